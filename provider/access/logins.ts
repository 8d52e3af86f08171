// Logins that only find out whether an account gets in.
import type { FdmClient, Lists } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import { AccountLockedError, FdmError, LoginRefusedError } from "../fdm/errors";
import { isLocalSource } from "../fdm/objects";
import type { Credentials } from "../fdm/tokens";
import { readUsers } from "../fdm/users";
import type { Call } from "../run/resource";
import { REFUSED } from "../run/trials";
import type { LoginPath } from "./login-path";

/** The cause for each user name that could not log in. */
export type Failures = Map<string, string>;

/** The provider's own account, if it is what stands between the firewall and a lock-out. */
export function guardedAccount({ device }: Call, { setting }: LoginPath): Credentials | undefined {
  const { username, password } = device.settings;
  return setting.useLocal === "NEVER" && !device.run.policies.allowsLockout ? { username, password } : undefined;
}

/** Those of `accounts` that say something about RADIUS. A local one gets in whatever RADIUS does. */
export async function radiusAccounts(
  lists: Lists,
  { setting }: LoginPath,
  accounts: Credentials[],
): Promise<Credentials[]> {
  if (accounts.length === 0 || setting.useLocal === "NEVER") return accounts;
  const local = (await readUsers(lists)).filter(({ external }) => !external).map(({ username }) => username);
  return accounts.filter(({ username }) => !local.includes(username));
}

/** The accounts whose logins show whether `path` works. */
export async function witnessesOf(call: Call, lists: Lists, path: LoginPath): Promise<Credentials[]> {
  const own = guardedAccount(call, path);
  return own ? [own] : radiusAccounts(lists, path, call.device.run.trials.checkedAccounts());
}

/** Whether RADIUS has let anyone in since the last deployment. */
export async function hasRadiusLogin({ device }: Call, lists: Lists, path: LoginPath): Promise<boolean> {
  return (await radiusAccounts(lists, path, device.run.trials.admittedAccounts())).length > 0;
}

/** Whether the device has judged each of these logins, as opposed to being busy, slow or out of reach. */
export function areAllRefused(failures: Failures): boolean {
  return [...failures.values()].every((cause) => cause === REFUSED);
}

/** Logs in as each account in turn, or only until one gets in. */
export async function tryLogins(
  { device, report }: Call,
  client: FdmClient,
  path: LoginPath,
  accounts: Credentials[],
  until: "one gets in" | "all are tried",
): Promise<Failures> {
  const failures: Failures = new Map();
  // The live path may be longer than the staged one that was read.
  const radiusMs = Math.max(path.radiusMs, client.pace.firstLoginMs);
  for (const { username, password } of accounts) {
    const failure = await device.run.trials.logIn({ username, password }, () => {
      report.progress(`Logging in as ${quoted(username)}`);
      return client.tryLogin({ username, password }, radiusMs).then(() => undefined, causeOf);
    });
    if (failure) failures.set(username, failure);
    else if (until === "one gets in") break;
  }
  return failures;
}

function causeOf(error: unknown): string {
  if (!(error instanceof FdmError)) throw error;
  if (error instanceof AccountLockedError) return "locked after earlier failures; wait several minutes";
  return error instanceof LoginRefusedError ? REFUSED : error.message;
}

/** FDM gives one answer to every refused login, so the cause can only be narrowed down. */
export function describeFailures(address: string, path: LoginPath, failures: Failures, isEveryone: boolean): string {
  const listed = [...failures].map(([name, cause]) => `${quoted(name)} (${cause})`).join(", ");
  const who = `These users cannot log in to ${address}: ${listed}.`;
  if (isLocalSource(path.setting.identitySourceGroup)) {
    return `${who} The HTTPS AAA setting does not point at a RADIUS group.`;
  }
  if (![...failures.values()].includes(REFUSED)) return who;
  const ofOneUser = "a wrong password, or no valid cisco-av-pair in the RADIUS server's reply";
  return isEveryone
    ? `${who} Likely causes: a wrong secretKey, a server that the firewall cannot reach, a missing Message-Authenticator in its replies, ${ofOneUser}.`
    : `${who} RADIUS works for others, so the likely cause is ${ofOneUser}.`;
}
