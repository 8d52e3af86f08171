// Logins that only find out whether an account gets in.
import type { FdmClient, Lists } from "../fdm/client";
import { printable, quoted } from "../fdm/device-text";
import { AccountLockedError, FdmError, LoginRefusedError } from "../fdm/errors";
import { isLocalSource } from "../fdm/objects";
import type { Credentials } from "../fdm/tokens";
import { readUsers, sameUser, type User } from "../fdm/users";
import type { Call } from "../run/resource";
import type { Result } from "../run/trials";
import type { LoginPath } from "../deployment/login-path";

/** A unit and its live configuration, for which a login holds until the next job. */
export interface Moment {
  client: FdmClient;
  lists: Lists;
  path: LoginPath;
  jobId: string;
}

export interface Attempt extends Result {
  username: string;
  /** The role of an account that RADIUS has let in, where it has to write and cannot. */
  weakRole?: string;
}

export function canWrite(role: string | undefined): boolean {
  return role === "admin" || role === "read-write";
}

/** The role that FDM has noted at the account's last login through `path`, or else that of the local account. */
export function roleOf(username: string, users: User[], { setting }: Pick<LoginPath, "setting">): string | undefined {
  const named = users.filter((user) => sameUser(user.username, username));
  const viaGroup = named.filter(({ sourceId }) => sourceId === setting.identitySourceGroup.id);
  return (viaGroup.find((it) => it.username === username) ?? viaGroup[0] ?? named.find((it) => !it.external))?.role;
}

/** Those of `accounts` that say something about RADIUS. A local one gets in whatever RADIUS does. */
export async function radiusAccounts(lists: Lists, path: LoginPath, accounts: Credentials[]): Promise<Credentials[]> {
  if (accounts.length === 0 || path.setting.useLocal === "NEVER") return accounts;
  const local = (await readUsers(lists)).filter(({ external }) => !external);
  return accounts.filter(({ username }) => !local.some((user) => sameUser(user.username, username)));
}

/** The provider's own account, if it is a checked one: it logs in through RADIUS, and `allowLockout` is not set. */
export async function ownRadiusAccount({ device }: Call, lists: Lists, path: LoginPath): Promise<Credentials[]> {
  const { username, password } = device.settings;
  if (device.run.policies.allowsLockout || isLocalSource(path.setting.identitySourceGroup)) return [];
  const own = await radiusAccounts(lists, path, [{ username, password }]);
  for (const account of own) device.run.trials.noteRightPassword(account);
  return own;
}

export async function logIn({ device, report }: Call, moment: Moment, account: Credentials): Promise<Attempt> {
  const { client, path, jobId } = moment;
  const { username, password } = account;
  // The live path may be longer than the staged one that was read.
  const radiusMs = Math.max(path.radiusMs, client.pace.firstLoginMs);
  const result = await device.run.trials.logIn(client.address, jobId, account, () => {
    report.progress(`Logging in to ${client.address} as ${quoted(username)}`);
    return client.tryLogin({ username, password }, radiusMs).then((): Result => ({ verdict: "in" }), failureOf);
  });
  return { username, ...result };
}

/** Tries each account in turn, until one gets in. */
export async function logInAny(call: Call, moment: Moment, accounts: Credentials[]): Promise<Attempt[]> {
  const attempts: Attempt[] = [];
  for (const account of accounts) {
    attempts.push(await logIn(call, moment, account));
    if (attempts.at(-1)?.verdict === "in") break;
  }
  return attempts;
}

/** Like `logIn`, for an account that must be able to write. */
export async function logInToWrite(call: Call, moment: Moment, account: Credentials): Promise<Attempt> {
  const attempt = await logIn(call, moment, account);
  const role = attempt.verdict === "in" && roleOf(account.username, await readUsers(moment.client), moment.path);
  if (!role || canWrite(role)) return attempt;
  return {
    ...attempt,
    verdict: "refused",
    cause: `gets the role ${printable(role)}, which cannot write`,
    weakRole: role,
  };
}

/** Each unit of a pair asks RADIUS from its own address, so a server may know one and not the other. */
export async function logInOnStandby(call: Call, moment: Moment, account: Credentials): Promise<Attempt | undefined> {
  const client = await call.device.firewall.standby();
  const attempt = client && (await logIn(call, { ...moment, client }, account));
  // Otherwise a standby that refuses would pass once it has been asked often enough.
  return attempt?.hasFailedBefore ? { ...attempt, verdict: "refused" } : attempt;
}

function failureOf(error: unknown): Result {
  if (!(error instanceof FdmError)) throw error;
  if (error instanceof AccountLockedError) {
    return {
      verdict: "no-verdict",
      cause: "locked after earlier failures; wait several minutes",
      hasFailedBefore: true,
    };
  }
  return error instanceof LoginRefusedError
    ? { verdict: "refused", cause: "refused" }
    : { verdict: "no-verdict", cause: error.message };
}
