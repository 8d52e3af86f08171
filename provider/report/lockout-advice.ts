// The words for useLocal "NEVER": why it is refused, and when the local admin is let in meanwhile.
import type { Settings } from "../arguments/connection-settings";
import { AS_LOCAL_ADMIN, rolloutCommand } from "../commands";
import { quoted } from "../fdm/device-text";
import { isLocalAdmin } from "../fdm/user-names";
import type { Doubt, SuspensionObstacle } from "../model/lockout";
import type { AdminLetIn } from "./records";

export function describeUnsafeNever(address: string, doubt: Doubt, username: string, accountPlace: string): string {
  const doubts: Record<Doubt, string> = {
    "group-not-live": "HTTPS logins do not use this group yet",
    "not-through-group": `the stack's account ${quoted(username)} does not log in through this setting's RADIUS group`,
    "as-local-admin": `this run has ${AS_LOCAL_ADMIN}, and so has not logged in through RADIUS`,
    "cannot-write": `the account ${quoted(username)} has no role that can write`,
    "live-not-known": "the staged setting, group and servers are not known to be live, as after a failed deployment",
    "path-changed": "the group or one of its servers has changes that no login has tried yet",
  };
  return (
    `useLocal "NEVER" would disable the local admin on ${address}, but ${doubts[doubt]}. Take two steps: 1. apply ` +
    'the stack with useLocal "BEFORE", unless RADIUS login already works; 2. change only useLocal to "NEVER", and ' +
    `apply it as a RADIUS account with the admin role, given in ${accountPlace}. Or accept the risk with ` +
    "allowLockout: true."
  );
}

const OBSTACLES: Record<SuspensionObstacle, string> = {
  "no-deploy-ahead": "no Deploy follows this change",
  "setting-not-held": "this stack does not hold the HTTPS AAA setting",
};

export function describeNoWayIn(address: string, obstacle: SuspensionObstacle): string {
  return (
    `useLocal is "NEVER" on ${address}, and no login has tried this change. The local admin cannot be enabled ` +
    `meanwhile, since ${OBSTACLES[obstacle]}. If the change is wrong, a deployment can lock everybody out.`
  );
}

const STEPS =
  'To enable the local admin, the run deploys useLocal "BEFORE" with the change. It returns to "NEVER" once a login ' +
  "has worked. To keep the local admin disabled, and risk a lock-out, set allowLockout: true.";

export const ADMIN_WILL_BE_LET_IN = `The local admin will be enabled while this change is tried. ${STEPS}`;
export const ADMIN_MAY_BE_LET_IN =
  "If the new values fail their test, the local admin is enabled for a while. If the test shows that all " +
  `RADIUS logins would stop, the change is refused instead. ${STEPS}`;

/** What is known when the firewall has refused the account of a run. */
export interface RefusedRun {
  settings: Pick<Settings, "username" | "isAsLocalAdmin" | "accountPlace">;
  stack: string;
  /** Whether `useLocal` is `"NEVER"`: as the run has seen, or else as the stack last applied. */
  isAdminShutOut: boolean;
  /** Whether it is `pulumi destroy`, for which a rollout cannot stand in. */
  isDestroy?: boolean;
}

export const REPAIR_AS_ADMIN = "If a key or a setting of the firewall is wrong, repair it as the local admin";
export const WAY_IN_UNDER_NEVER =
  'The local admin is disabled, since the stack has set useLocal "NEVER". If RADIUS lets nobody in, bring a server ' +
  'back, or give one the key that the firewall has, and run again. Or set useLocal to "BEFORE" in an FDM session ' +
  "that is still open, and deploy.";

/** How to get in all the same. It is empty if there is no other way, and else begins with a space. */
export function describeWayIn({ settings, stack, isAdminShutOut, isDestroy }: RefusedRun): string {
  const { username, isAsLocalAdmin, accountPlace } = settings;
  if (isLocalAdmin(username)) {
    const way = isAsLocalAdmin ? `leave ${AS_LOCAL_ADMIN} out` : `give a RADIUS account in ${accountPlace}`;
    return isAdminShutOut ? ` ${WAY_IN_UNDER_NEVER} If RADIUS works, ${way}.` : "";
  }
  if (isAdminShutOut) return ` ${WAY_IN_UNDER_NEVER}`;
  if (isDestroy) return ` To go on as the local admin, give that account in ${accountPlace}.`;
  return ` ${REPAIR_AS_ADMIN}: ${rolloutCommand([stack], AS_LOCAL_ADMIN)}`;
}

export function describeAdminLetIn({ address, from, until }: AdminLetIn): string {
  const end = until ? ` until ${until}` : ", and was not seen to be disabled again";
  return `The local admin was enabled on ${address} from ${from ?? "before this run"}${end}.`;
}
