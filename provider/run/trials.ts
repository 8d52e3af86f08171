import type { Lists } from "../fdm/client";
import type { Credentials } from "../fdm/tokens";
import { userKey } from "../fdm/user-names";
import type { Condition } from "./ownership";

/** What a login or a server test came to. */
export interface Result {
  /** `refused` is the device's verdict on the account. `no-verdict` is a device that was busy, or was not asked. */
  verdict: "in" | "refused" | "no-verdict";
  /** Why it did not pass. */
  cause?: string;
  /** Whether there is no verdict only because of the account's earlier failures. */
  hasFailedBefore?: boolean;
}

/** A third refusal would lock the account. */
const MOST_REFUSED_LOGINS = 2;
const NOT_AGAIN: Result = {
  verdict: "no-verdict",
  cause: "not tried again, since it has already failed in this run",
  hasFailedBefore: true,
};

const keyOf = ({ username, password }: Credentials): string => JSON.stringify([userKey(username), password]);

/** What a run's logins and server tests on one firewall have shown, so that none is made more often than it must. */
export class Trials {
  private readonly users = new Map<string, Credentials>();
  private readonly testUsers = new Map<string, Credentials>();
  private readonly results = new Map<string, Result>();
  private readonly refusedLogins = new Map<string, number>();
  private readonly failedTests = new Map<string, number>();
  private readonly rightPasswords = new Set<string>();
  private readonly failedObjects = new Map<string, Condition>();
  private readonly secrets = new Map<string, { secret: string; version?: string }>();
  private readonly passed = new Set<string>();
  private readonly proven = new Set<string>();
  private readonly settled = new Set<string>();
  private forecasts: { edited?: boolean; earlier?: boolean } = {};

  noteCheckedAccounts(accounts: Credentials[]): void {
    for (const { username, password } of accounts) this.users.set(userKey(username), { username, password });
  }

  noteTestUser(account: Credentials): void {
    this.testUsers.set(keyOf(account), account);
  }

  /** The users of the program's `AccessCheck` resources. */
  checkedAccounts(): Credentials[] {
    return this.likeliestFirst([...this.users.values()]);
  }

  /** `own`, those, and each `testUser`. A `testUser` may have no role in FDM, so it never logs in. */
  testAccounts(own: Credentials[]): Credentials[] {
    const all = [...own, ...this.users.values(), ...this.testUsers.values()];
    return this.likeliestFirst([...new Map(all.map((it) => [keyOf(it), it])).values()]);
  }

  noteRightPassword(account: Credentials): void {
    this.rightPasswords.add(keyOf(account));
  }

  /** Runs `attempt`, unless the account has been tried on the unit at `address` since the job `jobId`. */
  logIn(address: string, jobId: string, account: Credentials, attempt: () => Promise<Result>): Promise<Result> {
    const onUnit = address + userKey(account.username);
    return this.once(address + jobId, account, async () => {
      const refusals = this.refusedLogins.get(onUnit) ?? 0;
      const result = refusals < MOST_REFUSED_LOGINS ? await attempt() : NOT_AGAIN;
      if (result.verdict !== "no-verdict") this.refusedLogins.set(onUnit, result.verdict === "in" ? 0 : refusals + 1);
      return result;
    });
  }

  /**
   * Runs `attempt`, unless these values of a server have been tested. A wrong password counts against the account at
   * the directory, so one that has not got in anywhere fails at most `mostFailures` tests.
   */
  test(values: string, account: Credentials, mostFailures: number, attempt: () => Promise<Result>): Promise<Result> {
    return this.once(values, account, async () => {
      const failures = this.failedTests.get(keyOf(account)) ?? 0;
      if (failures >= mostFailures && !this.rightPasswords.has(keyOf(account))) return NOT_AGAIN;
      const result = await attempt();
      if (result.verdict !== "in") this.failedTests.set(keyOf(account), failures + 1);
      return result;
    });
  }

  /** What is known, before a login, of whether the edited and the earlier login path accept a checked account. */
  get forecast(): { edited?: boolean; earlier?: boolean } {
    return this.forecasts;
  }

  noteForecast(forecast: { edited?: boolean; earlier?: boolean }): void {
    this.forecasts = { ...this.forecasts, ...forecast };
  }

  /** The values that this run gives the server `id` have passed their test. */
  notePassed(id: string): void {
    this.passed.add(id);
  }

  hasPassed(id: string): boolean {
    return this.passed.has(id);
  }

  /** They have passed it with the provider's own account, if that depends on RADIUS. */
  noteProven(id: string): void {
    this.proven.add(id);
  }

  isProven(id: string): boolean {
    return this.proven.has(id);
  }

  /** The run has no further write for the object. */
  noteSettled(id: string): void {
    this.settled.add(id);
  }

  isSettled(id: string): boolean {
    return this.settled.has(id);
  }

  /** The device masks a secret, and a server test needs it. The object had it at `version`, if that is known. */
  noteSecret(id: string, secret: string, version?: string): void {
    this.secrets.set(id, { secret, version });
  }

  secretOf(id: string): { secret: string; version?: string } | undefined {
    return this.secrets.get(id);
  }

  noteFailedTest(id: string, isInUse: Condition): void {
    this.failedObjects.set(id, isInUse);
  }

  forgetFailedTest(id: string): void {
    this.failedObjects.delete(id);
  }

  /** An object that failed its test may go live only while nothing uses it. */
  async mustNotGoLive(id: string, lists: Lists): Promise<boolean> {
    return (await this.failedObjects.get(id)?.(lists)) ?? false;
  }

  private async once(subject: string, account: Credentials, attempt: () => Promise<Result>): Promise<Result> {
    const key = subject + keyOf(account);
    const result = this.results.get(key) ?? (await attempt());
    if (result !== NOT_AGAIN) this.results.set(key, result);
    if (result.verdict === "in") this.noteRightPassword(account);
    return result;
  }

  private likeliestFirst(accounts: Credentials[]): Credentials[] {
    const doubt = (it: Credentials): number =>
      this.rightPasswords.has(keyOf(it)) ? -1 : (this.failedTests.get(keyOf(it)) ?? 0);
    return accounts.toSorted((a, b) => doubt(a) - doubt(b));
  }
}
