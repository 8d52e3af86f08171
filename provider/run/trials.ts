import type { Lists } from "../fdm/client";
import type { Credentials } from "../fdm/tokens";
import type { Condition } from "./ownership";

/** Resolves to the reason for a failure, or to nothing. */
export type Attempt = () => Promise<string | undefined>;

/** The reason for a login that the device has judged, and failed. */
export const REFUSED = "refused";

/** A third refusal would lock the account. */
const MOST_FAILED_LOGINS = 2;
const NOT_AGAIN = "not tried again, since it has already failed in this run";

const keyOf = ({ username, password }: Credentials): string => JSON.stringify([username, password]);

/** What a run's logins and source tests on one firewall have shown, so that none is made more often than it must. */
export class Trials {
  private readonly accounts = new Map<string, Credentials>();
  private readonly logins = new Map<string, { account: Credentials; failure: string | undefined }>();
  private readonly failedLogins = new Map<string, number>();
  private readonly failedTests = new Set<string>();
  private readonly passedTests = new Set<string>();
  private readonly failedObjects = new Map<string, Condition>();
  private readonly secrets = new Map<string, string>();
  private earlierLogin: "worked" | "refused" | undefined;

  noteCheckedAccounts(accounts: Credentials[]): void {
    for (const { username, password } of accounts) this.accounts.set(username, { username, password });
  }

  /** The users of the program's `AccessCheck` resources. Those that have failed in this run come last. */
  checkedAccounts(): Credentials[] {
    const failures = (it: Credentials): number =>
      (this.failedLogins.get(keyOf(it)) ?? 0) + Number(this.failedTests.has(keyOf(it)));
    return [...this.accounts.values()].sort((a, b) => failures(a) - failures(b));
  }

  /** Runs `attempt`, unless these credentials have been tried since the last deployment. */
  async logIn(credentials: Credentials, attempt: Attempt): Promise<string | undefined> {
    const key = keyOf(credentials);
    if (this.logins.has(key)) return this.logins.get(key)?.failure;
    const failures = this.failedLogins.get(key) ?? 0;
    const failure = failures < MOST_FAILED_LOGINS ? await attempt() : REFUSED;
    this.logins.set(key, { account: credentials, failure });
    if (failure === REFUSED) this.failedLogins.set(key, failures + 1);
    return failure;
  }

  /** After a deployment, earlier logins prove nothing. */
  forgetLogins(): void {
    this.logins.clear();
  }

  /** Since the last deployment. */
  admittedAccounts(): Credentials[] {
    return [...this.logins.values()].flatMap(({ account, failure }) => (failure ? [] : [account]));
  }

  /** Whether a checked account could log in before the deployment, if that is known. */
  noteEarlierLogin(outcome: "worked" | "refused" | undefined): void {
    this.earlierLogin = outcome;
  }

  get loginBeforeDeployment(): "worked" | "refused" | undefined {
    return this.earlierLogin;
  }

  /** Runs the source test `attempt` for the server `id`, unless these credentials have failed one. */
  async test(id: string, credentials: Credentials, attempt: Attempt): Promise<string | undefined> {
    const key = keyOf(credentials);
    if (this.failedTests.has(key)) return NOT_AGAIN;
    const failure = await attempt();
    if (failure) this.failedTests.add(key);
    else this.passedTests.add(id + key);
    return failure;
  }

  hasPassedTest(id: string, credentials: Credentials): boolean {
    return this.passedTests.has(id + keyOf(credentials));
  }

  /** The device masks a secret, and a source test needs it. */
  noteSecret(id: string, secret: string): void {
    this.secrets.set(id, secret);
  }

  secretOf(id: string): string | undefined {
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
}
