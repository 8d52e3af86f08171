// Logins that only find out whether an account gets in.
import type { FdmReader } from "../fdm/client";
import { printable, quoted } from "../fdm/device-text";
import { AccountLockedError, FdmError, LoginRefusedError } from "../fdm/errors";
import { isLocalSource } from "../fdm/objects";
import type { Credentials } from "../fdm/tokens";
import { sameUser } from "../fdm/user-names";
import { canWrite, readUsers, roleOf } from "../fdm/users";
import type { Login, Result } from "../model/accounts";
import { loginPath, type LoginPath } from "../model/login-path";
import { type LoginRound, mayNeverBeLive, type Situation, type Verdict } from "../model/next-step";
import type { Snapshot } from "../model/snapshot";
import type { Call } from "./device";

export const NOT_TRIED_AGAIN: Result = {
  verdict: "no-verdict",
  cause: "not tried again, since it has already failed in this run",
  hasFailedBefore: true,
};

/** Those of `accounts` that say something about RADIUS. A local one gets in whatever RADIUS does. */
export async function radiusAccounts({ device, ledger }: Call, accounts: Credentials[]): Promise<Credentials[]> {
  if (accounts.length === 0 || ledger.localAdmin.isShutOut) return accounts;
  const local = (await readUsers(device.reads)).filter(({ external }) => !external);
  return accounts.filter(({ username }) => !local.some((user) => sameUser(user.username, username)));
}

/** The stack's own account, if it is a checked one: it logs in through RADIUS, and `allowLockout` is not set. */
export async function ownRadiusAccount(call: Call): Promise<Credentials | undefined> {
  const { username, password } = call.device.stackAccount;
  if (call.policies.allowsLockout) return undefined;
  const [own] = await radiusAccounts(call, [{ username, password }]);
  // The run has logged in with this password, unless the local admin stands in.
  if (own && !call.device.settings.standsInFor) call.ledger.accounts.noteRightPassword(own);
  return own;
}

/** Logs in to the active unit and out again, unless the account has been tried there since the last deployment. */
export async function logIn(call: Call, snapshot: Snapshot, account: Credentials): Promise<Login> {
  return logInTo(call, await call.device.activeUnit(), snapshot, account);
}

/** Tries each account in turn, until one gets in. */
export async function logInAny(call: Call, snapshot: Snapshot, accounts: Credentials[]): Promise<Login[]> {
  const logins: Login[] = [];
  for (const account of accounts) {
    logins.push(await logIn(call, snapshot, account));
    if (logins.at(-1)?.verdict === "in") break;
  }
  return logins;
}

/** Each unit of a pair asks RADIUS from its own address, so a server may know one and not the other. */
export async function logInOnStandby(call: Call, snapshot: Snapshot, account: Credentials): Promise<Login | undefined> {
  const standby = await call.device.standbyUnit();
  const login = standby && (await logInTo(call, standby, snapshot, account));
  // Otherwise a standby that refuses would pass once it has been asked often enough.
  return login?.hasFailedBefore ? { ...login, verdict: "refused" } : login;
}

/** Finds out who gets in with what is live, with as few logins as will do. */
export async function whoGetsIn(call: Call, situation: Situation, asksUsers: boolean): Promise<LoginRound> {
  const { device, ledger } = call;
  const { snapshot, path, useLocal } = situation;
  const own = await tryOwnAccount(call, situation, asksUsers);
  const isOwnInThroughRadius = own?.verdict === "in" && !own.isLocal;
  const isOwnOut = own !== undefined && own.verdict !== "in";
  const needsStandby = isOwnInThroughRadius && ledger.isNeverSuspended;
  const standby = needsStandby ? await logInOnStandby(call, snapshot, device.stackAccount) : undefined;

  // With its own account out, the run needs the others only to tell whether anybody is left.
  const isNever = mayNeverBeLive({ useLocal, isNeverSuspended: ledger.isNeverSuspended });
  const needsUsers = isOwnOut ? isNever : asksUsers && !isOwnInThroughRadius;
  const users = needsUsers ? await radiusAccounts(call, ledger.accounts.checkedUsers()) : [];
  const otherUsers = users.filter(({ username }) => !own || !sameUser(username, own.username));
  const others = await logInAny(call, snapshot, otherUsers);
  const admitted = others.find(({ verdict }) => verdict === "in");
  const isOtherEnough = admitted && (!isOwnOut || canWrite(await roleAfterLogin(call, path, admitted.username)));

  return {
    verdict: isOwnOut || isOwnInThroughRadius ? own.verdict : verdictOf(others),
    isAnyoneIn: own?.verdict === "in" || Boolean(isOtherEnough),
    isProof: isOwnInThroughRadius && standby?.verdict !== "refused",
    attempts: own ? [own, ...others] : others,
    own,
    standby,
  };
}

/** Nothing if the provider's own account has nothing to do with what has changed. */
async function tryOwnAccount(call: Call, situation: Situation, hasChanged: boolean): Promise<LoginRound["own"]> {
  const { device, ledger, policies } = call;
  const { snapshot, path, loginEdits } = situation;
  const isNever = path.setting.useLocal === "NEVER" || ledger.isNeverSuspended;
  if (policies.allowsLockout || (!hasChanged && !isNever)) return undefined;
  const isLocal = !(await ownRadiusAccount(call));
  if (isLocal) {
    // Only "AFTER" can keep the local admin out, on a device that does not fall back to it.
    const wasAfter = loginEdits.some((edit) => edit.valuesOf("new")?.fields.useLocal === "AFTER");
    const isAfter = path.setting.useLocal === "AFTER" && !isLocalSource(path.setting.identitySourceGroup);
    if (!isAfter && !wasAfter) return undefined;
  }

  // This login ends the earlier one, and another server may give it a role that cannot roll the change back.
  const unit = await device.activeUnit();
  const mayBeOtherServer = ledger.isNeverSuspended || loginEdits.some(({ live }) => live !== "old");
  if (!isLocal && mayBeOtherServer && !device.settings.standsInFor) await unit.keepSpareToken();
  const login = await logIn(call, snapshot, device.stackAccount);
  const role = login.verdict === "in" ? await roleAfterLogin(call, path, login.username) : undefined;
  if (!role || canWrite(role)) return { ...login, isLocal };
  unit.useSpareToken();
  const cause = `gets the role ${printable(role)}, which cannot write`;
  return { ...login, isLocal, verdict: "refused", cause, weakRole: role };
}

/** A login changes the list of users, so it is read anew. */
async function roleAfterLogin({ device }: Call, path: LoginPath, username: string): Promise<string | undefined> {
  return roleOf(username, await readUsers(await device.activeUnit()), path.setting.identitySourceGroup.id);
}

async function logInTo(call: Call, unit: FdmReader, snapshot: Snapshot, account: Credentials): Promise<Login> {
  const { accounts } = call.ledger;
  const { username, password } = account;
  const subject = { address: unit.address, lastDeployedJobId: snapshot.lastDeployedJobId };
  const known = accounts.knownLogin(subject, account);
  if (known) return { username, ...known };
  if (!accounts.mayLogIn(subject, account)) return { username, ...NOT_TRIED_AGAIN };

  call.report.record({ kind: "phase", phase: "login" });
  call.report.progress(`Logging in to ${unit.address} as ${quoted(username)}`);
  // The live path may be longer than the staged one.
  const radiusMs = Math.max(loginPath(snapshot).radiusMs, unit.pace.firstLoginMs);
  const result = await unit
    .tryLogin({ username, password }, radiusMs)
    .then((): Result => ({ verdict: "in" }), failureOf);
  accounts.noteLogin(subject, account, result);
  return { username, ...result };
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
  if (error instanceof LoginRefusedError) return { verdict: "refused", cause: "refused" };
  return { verdict: "no-verdict", cause: error.message };
}

function verdictOf(logins: Login[]): Verdict {
  if (logins.length === 0) return "no-account";
  if (logins.some(({ verdict }) => verdict === "in")) return "in";
  return logins.every(({ verdict }) => verdict === "refused") ? "refused" : "no-verdict";
}
