// What keeps a check of many firewalls from locking an account, on a unit or at the directory behind RADIUS.
import { type Credentials, userKey } from "../../../provider/doors/firewall";
import { type Effect, REFUSED_ELSEWHERE } from "../../../provider/doors/fleet";
import { Budget, keyOf, MOST_REFUSALS_IN_FLEET } from "../../survey/budget";
import type { LoginResult } from "./facts";

const MOST_FAILED_TESTS = 2;
/** A third blocks logins, and whether only that account's or everyone's is not known. */
const MOST_REFUSALS_IN_A_ROW = 2;

/** A login's result, with the firewall's words or the reason why it was not tried. */
export interface Verdict {
  result: LoginResult;
  detail?: string;
}

export type LoginAttempt = () => Promise<Verdict & { effect: Effect }>;

const notTried = (detail: string): Verdict => ({ result: "not-tried", detail });

/** Firewalls and directories may take any spelling of a name for one account. */
const accountOf = ({ username }: Credentials): string => userKey(username);

/** The logins and server tests of one command. A unit is given as all the names that it is known by. */
export class Attempts {
  private readonly budgets = new Map<string, Budget>();
  private readonly refusals = new Map<string, { key: string; verdict: Verdict }>();
  private readonly inARow = new Map<string, number>();

  /** A local account is another one on each firewall. Attempts on one unit must not overlap. */
  async logIn(unit: string[], account: Credentials, isLocal: boolean, attempt: LoginAttempt): Promise<Verdict> {
    const slots = unit.map((name) => JSON.stringify([name, accountOf(account)]));
    const earlier = slots.map((slot) => this.refusals.get(slot)).find(Boolean);
    if (earlier?.key === keyOf(account)) return earlier.verdict;
    if (earlier) return notTried("the unit has refused this name once already, with another password or spelling");
    if (this.isAtLimit(unit)) return notTried("the unit has refused two logins in a row, and a third may block all");

    const made = await (isLocal
      ? attempt()
      : this.budget([accountOf(account)], MOST_REFUSALS_IN_FLEET).spend(keyOf(account), attempt));
    if (!made) return notTried(REFUSED_ELSEWHERE);
    const { effect, ...verdict } = made;
    if (effect === "success") this.noteAdmission(unit);
    if (effect === "failure") {
      const count = this.refusalsInARow(unit) + 1;
      for (const name of unit) this.inARow.set(name, count);
      for (const slot of slots) this.refusals.set(slot, { key: keyOf(account), verdict });
    }
    return verdict;
  }

  /** Whether the unit must let someone in before it may refuse anyone else. */
  isAtLimit(unit: string[]): boolean {
    return this.refusalsInARow(unit) >= MOST_REFUSALS_IN_A_ROW;
  }

  noteAdmission(unit: string[]): void {
    for (const name of unit) this.inARow.delete(name);
  }

  /** A right password can count as a wrong one too: a server may have its own, and a wrong key garbles it. */
  test<T extends { effect: Effect }>(
    server: { address: string; key: string; isAnswering: boolean },
    account: Credentials,
    attempt: () => Promise<T>,
  ): Promise<T | undefined> {
    const budget = this.budget([accountOf(account), server.address], MOST_FAILED_TESTS);
    return budget.spend(server.key + keyOf(account), attempt, server.isAnswering);
  }

  private refusalsInARow(unit: string[]): number {
    return Math.max(...unit.map((name) => this.inARow.get(name) ?? 0));
  }

  private budget(names: string[], limit: number): Budget {
    const key = JSON.stringify(names);
    if (!this.budgets.has(key)) this.budgets.set(key, new Budget(limit));
    return this.budgets.get(key)!;
  }
}
