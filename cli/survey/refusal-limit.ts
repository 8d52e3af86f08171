// Keeps one command from locking an account, on a firewall or at the directory behind RADIUS. Every password that the
// command sends passes through here, and so does every directory password of a provider that it has started.
import {
  type Credentials,
  type Effect,
  FdmError,
  isLocalAdmin,
  mayHaveCounted,
  NotTriedError,
  userKey,
} from "../../provider/doors/fleet";

/** How often an account that many firewalls share may be refused, with passwords that none of them has accepted. */
const MOST_REFUSALS_IN_FLEET = 3;
const MOST_FAILED_TESTS = 2;
/** A third blocks logins, and whether only that account's or everyone's is not known. */
const MOST_REFUSALS_IN_A_ROW = 2;

type Attempt<T> = () => Promise<T & { effect: Effect }>;

export function keyOf({ username, password }: Credentials): string {
  return JSON.stringify([username, password]);
}

/** Lets attempts on one account run in parallel, and yet no more than `limit` fail with secrets that never succeed. */
class Budget {
  private readonly proven = new Set<string>();
  private readonly waiting: (() => void)[] = [];
  private failures: { secret: string; mayBeOutage: boolean }[] = [];
  private running = 0;

  constructor(private readonly limit: number) {}

  /**
   * Resolves to nothing if the attempt may not be made. `isAnswering` says that the server has just answered here, so
   * that an outage seen elsewhere is no reason to hold back.
   */
  async spend<T>(secret: string, attempt: Attempt<T>, isAnswering = false): Promise<T | undefined> {
    for (;;) {
      if (this.proven.has(secret)) return attempt();
      const room = this.limit - this.failures.filter(({ mayBeOutage }) => !(isAnswering && mayBeOutage)).length;
      if (room <= 0) return undefined;
      // Each attempt under way may yet fail.
      if (this.running < room) break;
      await new Promise<void>((resolve) => this.waiting.push(resolve));
    }
    this.running++;
    try {
      const result = await attempt();
      this.note(secret, result.effect, isAnswering);
      return result;
    } finally {
      this.running--;
      for (const wake of this.waiting.splice(0)) wake();
    }
  }

  private note(secret: string, effect: Effect, isAnswering: boolean): void {
    if (effect === "success") this.proven.add(secret);
    else if (effect !== "none") this.failures.push({ secret, mayBeOutage: effect === "silence" && !isAnswering });
    // A secret that works somewhere was not what failed.
    this.failures = this.failures.filter((failed) => !this.proven.has(failed.secret));
  }
}

/** A login that a unit has judged, or may have. */
interface PastLogin {
  /** All that the unit is known by: its address, and its serial number once that is known. */
  unit: string[];
  account: Credentials;
  refusal?: FdmError;
}

/** What kind of account a login is for. */
interface AccountKind {
  /** Other firewalls know the same account. */
  isShared: boolean;
  /** Its password is being changed, so the unit's earlier verdicts on it may no longer hold. */
  isChanging?: boolean;
}

export class RefusalLimit {
  private readonly budgets = new Map<string, Budget>();
  private readonly logins: PastLogin[] = [];

  /**
   * Logs in by calling `send`, or throws. A password that the unit has refused gets that same error again, unsent.
   * Logins on one unit must not overlap.
   */
  async logIn<T>(unit: string[], account: Credentials, kind: AccountKind, send: () => Promise<T>): Promise<T> {
    this.requireRoom(unit, account, kind);
    const attempt: Attempt<{ reply?: T; error?: FdmError }> = () =>
      send().then(
        (reply) => ({ reply, effect: "success" }),
        (error: unknown) => {
          if (!(error instanceof FdmError)) throw error;
          return { error, effect: mayHaveCounted(error) ? "failure" : "none" };
        },
      );
    const made = await (kind.isShared ? this.sendShared(unit[0]!, account, attempt) : attempt());
    if (!made) throw new NotTriedError(account.username);
    if (!made.error || mayHaveCounted(made.error)) this.logins.push({ unit, account, refusal: made.error });
    if (made.error) throw made.error;
    return made.reply as T;
  }

  /** Whether the unit must let someone in before it may refuse anyone else. */
  isAtLimit(unit: string[]): boolean {
    const latest = this.loginsOn(unit).slice(-MOST_REFUSALS_IN_A_ROW);
    return latest.filter(({ refusal }) => refusal).length === MOST_REFUSALS_IN_A_ROW;
  }

  /** For a password that many firewalls are sent. Resolves to nothing if the account has had all its refusals. */
  sendShared<T>(address: string, { username, password }: Credentials, attempt: Attempt<T>): Promise<T | undefined> {
    // That one firewall accepts its local admin's password says nothing about the next one.
    const secret = JSON.stringify([username, password, isLocalAdmin(username) && address]);
    return this.budget([userKey(username)], MOST_REFUSALS_IN_FLEET).spend(secret, attempt);
  }

  /** A right password can count as a wrong one too: a server may have its own, and a wrong key garbles it. */
  testServer<T>(
    server: { address: string; key: string; isAnswering: boolean },
    account: Credentials,
    attempt: Attempt<T>,
  ): Promise<T | undefined> {
    const budget = this.budget([userKey(account.username), server.address], MOST_FAILED_TESTS);
    return budget.spend(server.key + keyOf(account), attempt, server.isAnswering);
  }

  /** Firewalls and directories may take any spelling of a name for one account. */
  private requireRoom(unit: string[], account: Credentials, { isChanging }: AccountKind): void {
    const { username } = account;
    const verdicts = isChanging ? [] : this.loginsOn(unit);
    const ofName = verdicts.filter((login) => userKey(login.account.username) === userKey(username));
    const same = ofName.findLast((login) => keyOf(login.account) === keyOf(account));
    if (same?.refusal) throw same.refusal;
    // This very password has got in here, so it is the way to end a run of refusals.
    if (same) return;
    if (ofName.some(({ refusal }) => refusal)) {
      throw new NotTriedError(username, "the unit has refused this name already, with another password or spelling");
    }
    if (this.isAtLimit(unit)) {
      throw new NotTriedError(username, "the unit has refused two logins in a row, and a third may block all");
    }
  }

  private loginsOn(unit: string[]): PastLogin[] {
    return this.logins.filter((login) => login.unit.some((name) => unit.includes(name)));
  }

  private budget(names: string[], limit: number): Budget {
    const key = JSON.stringify(names);
    if (!this.budgets.has(key)) this.budgets.set(key, new Budget(limit));
    return this.budgets.get(key)!;
  }
}
