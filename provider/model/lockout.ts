// When useLocal "NEVER" is safe to stage, and when the local admin can be let in for a while instead.
import type { AaaSetting } from "../fdm/objects";
import { sameUser } from "../fdm/user-names";
import { canWrite, type User } from "../fdm/users";
import type { CoveredObject, Metadata } from "../protocol";
import type { Ledger } from "./ledger";
import { liveValues } from "./live-values";
import { loginPath } from "./login-path";
import { isCovered, type Policies } from "./policy";
import type { Snapshot } from "./snapshot";
import { idsIn } from "./values";

/** Why nothing shows yet that someone could still log in under `"NEVER"`. */
export type Doubt =
  "group-not-live" | "not-through-group" | "as-local-admin" | "cannot-write" | "live-not-known" | "path-changed";

/** The program asks for `"NEVER"` on the HTTPS setting. */
export interface NeverRequest {
  /** As it is staged. */
  setting: AaaSetting;
  /** The group that the program wants. A preview does not know the id of one that is about to be adopted. */
  groupId: string | undefined;
  /** The stack's own account, and the firewall's users. */
  username: string;
  users: User[];
  /** Whether the stack has had `"NEVER"` before. Its `Deploy` then stages it only after a new login. */
  isReturn: boolean;
  /** Whether the run has logged in as the local admin, and so has not seen the stack's account get in. */
  isAsLocalAdmin?: boolean;
}

export function doubtAboutNever(snapshot: Snapshot, ledger: Ledger, request: NeverRequest): Doubt | undefined {
  const { setting, groupId, username, users, isReturn } = request;
  const live = liveValues(snapshot, ledger, setting.id);
  const isWanted = (id = ""): boolean => (groupId ? groupId === id : ledger.entry(id).willBeAdopted === true);
  const isWantedStaged = isWanted(setting.identitySourceGroup.id);
  const isOtherGroupLive = live.isKnown && !isWanted(idsIn(live.values?.fields.identitySourceGroup)[0]);
  // A return may undo a colleague's staged choice of another source, since a login follows it.
  if (isOtherGroupLive || (!isWantedStaged && !isReturn)) return "group-not-live";
  const isNeverAlready = setting.useLocal === "NEVER" && isWantedStaged;
  if (isNeverAlready && !live.changedFields.includes("useLocal")) return undefined;

  // A repair may go ahead, since "NEVER" comes back only after a login of the stack's own account.
  if (request.isAsLocalAdmin) return isReturn && !isNeverAlready ? undefined : "as-local-admin";

  const own = users.filter((user) => sameUser(user.username, username));
  const roles = own.filter(({ sourceId }) => isWanted(sourceId)).map(({ role }) => role);
  if (own.some(({ external }) => !external) || roles.length === 0) return "not-through-group";
  // A preview that only looks for drift may well run as a read-only account.
  if (isNeverAlready) return undefined;
  if (!roles.some(canWrite)) return "cannot-write";
  if (isReturn) return undefined;

  const { ids } = loginPath(snapshot);
  const isChanged = (id: string): boolean => {
    const { willBeUpdated, edit } = ledger.entry(id);
    return Boolean(willBeUpdated || edit) || liveValues(snapshot, ledger, id).changedFields.length > 0;
  };
  if (ids.some((id) => !liveValues(snapshot, ledger, id).isKnown)) return "live-not-known";
  return ids.some((id) => id !== setting.id && isChanged(id)) ? "path-changed" : undefined;
}

/** Why a run cannot let the local admin in for a while, and shut it out again. */
export type SuspensionObstacle = "no-deploy-ahead" | "setting-not-held";

export function obstacleToSuspendingNever(resource: {
  ledger: Ledger;
  policies: Policies;
  metadata: Metadata;
  covers: CoveredObject[];
}): SuspensionObstacle | undefined {
  const { ledger, policies, metadata, covers } = resource;
  const hasDeployAhead = policies.expectsDeploy && (!ledger.isDeployDone || isCovered(metadata));
  if (!hasDeployAhead) return "no-deploy-ahead";
  const holdsSetting = [...policies.stackObjects(), ...covers].some(({ kind }) => kind === "https-aaa-setting");
  return holdsSetting ? undefined : "setting-not-held";
}

/** Whether the local admin is to be shut out, and the program has not accepted the risk of that. */
export function isNeverGuarded(setting: AaaSetting, ledger: Ledger, policies: Policies): boolean {
  return !policies.allowsLockout && (setting.useLocal === "NEVER" || ledger.isNeverSuspended);
}
