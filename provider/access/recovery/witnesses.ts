import { isLocalSource } from "../../fdm/objects";
import { sameUser } from "../../fdm/user-names";
import { readUsers } from "../../fdm/users";
import type { Call } from "../../run/resource";
import {
  type Attempt,
  canWrite,
  logInAny,
  logInOnStandby,
  logInToWrite,
  ownRadiusAccount,
  radiusAccounts,
  roleOf,
} from "../logins";
import type { Seen } from "./look";
import type { Logins, Verdict } from "./next-step";

export interface Witnessed extends Logins {
  attempts: Attempt[];
  /** The provider's own account, if it was tried. */
  own?: Attempt & { isLocal: boolean };
  standby?: Attempt;
}

/** Finds out who gets in with what is live, with as few logins as will do. */
export async function whoGetsIn(call: Call, seen: Seen, asksUsers: boolean): Promise<Witnessed> {
  const { run, settings } = call.device;
  const { lists, path } = seen;
  const own = await tryOwnAccount(call, seen, asksUsers);
  const isThroughRadius = own?.verdict === "in" && !own.isLocal;
  const standby = isThroughRadius && run.edits.owesNever ? await logInOnStandby(call, seen, settings) : undefined;
  const isOwnOut = own !== undefined && own.verdict !== "in";
  // With its own account out, the run needs the others only to tell whether anybody is left.
  const needsUsers = isOwnOut
    ? (seen.useLocal.live ?? seen.useLocal.staged) === "NEVER"
    : asksUsers && !isThroughRadius;
  const users = needsUsers ? await radiusAccounts(lists, path, run.trials.checkedAccounts()) : [];
  const others = await logInAny(
    call,
    seen,
    users.filter(({ username }) => !own || !sameUser(username, own.username)),
  );

  const admitted = others.find(({ verdict }) => verdict === "in");
  const mayWrite = admitted && (!isOwnOut || canWrite(roleOf(admitted.username, await readUsers(seen.client), path)));
  return {
    verdict: isOwnOut || isThroughRadius ? own.verdict : verdictOf(others),
    isAnyoneIn: own?.verdict === "in" || Boolean(mayWrite),
    isProof: isThroughRadius && standby?.verdict !== "refused",
    attempts: own ? [own, ...others] : others,
    own,
    standby,
  };
}

async function tryOwnAccount(call: Call, seen: Seen, hasChanged: boolean): Promise<Witnessed["own"]> {
  const { run, settings } = call.device;
  const { client, lists, path, deciding } = seen;
  if (run.policies.allowsLockout) return undefined;
  const isNever = path.setting.useLocal === "NEVER" || run.edits.owesNever;
  if (!hasChanged && !isNever) return undefined;
  const isLocal = (await ownRadiusAccount(call, lists, path)).length === 0;
  if (isLocal) {
    // Only "AFTER" can keep the local admin out, on a device that does not fall back to it.
    const wasAfter = deciding.some((edit) => edit.valuesOf("edited")?.fields.useLocal === "AFTER");
    const isAfter = path.setting.useLocal === "AFTER" && !isLocalSource(path.setting.identitySourceGroup);
    if (!isAfter && !wasAfter) return undefined;
  }
  // This login ends the earlier one, and another server may give it a role that cannot put the change back.
  const mayBeOtherServer = run.edits.owesNever || deciding.some(({ live }) => live !== "earlier");
  if (!isLocal && mayBeOtherServer) await client.keepSpareToken();
  const attempt = await logInToWrite(call, seen, settings);
  if (attempt.weakRole) client.useSpareToken();
  return { ...attempt, isLocal };
}

function verdictOf(attempts: Attempt[]): Verdict {
  if (attempts.length === 0) return "no-account";
  if (attempts.some(({ verdict }) => verdict === "in")) return "in";
  return attempts.every(({ verdict }) => verdict === "refused") ? "refused" : "no-verdict";
}
