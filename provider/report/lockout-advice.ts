// The words for useLocal "NEVER": why it is refused, and when the local admin is let in meanwhile.
import { quoted } from "../fdm/device-text";
import type { Doubt, SuspensionObstacle } from "../model/lockout";
import type { AdminLetIn } from "./records";

export function describeUnsafeNever(address: string, doubt: Doubt, username: string): string {
  const doubts: Record<Doubt, string> = {
    "group-not-live": "HTTPS logins do not use this group yet",
    "not-through-group": `Pulumi's own account ${quoted(username)} does not log in through this setting's RADIUS group`,
    "cannot-write": `the account ${quoted(username)} has no role that can write`,
    "live-not-known": "the staged setting, group and servers are not known to be live, as after a failed deployment",
    "path-changed": "the group or one of its servers has changes that no login has tried yet",
  };
  return (
    `useLocal "NEVER" would disable the local admin on ${address}, but ${doubts[doubt]}. Take two steps: 1. run ` +
    'pulumi up with useLocal "BEFORE", unless RADIUS login already works; 2. set ftd:username and ftd:password to a ' +
    'RADIUS account with the admin role, change only useLocal to "NEVER", and run it again. Or accept the risk with ' +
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
  "If the new values fail their test, the local admin is enabled for a while, or the change is refused. It is refused " +
  `if the test shows that all RADIUS logins would stop. ${STEPS}`;

/** What to do when the provider's own login is refused although its password is right. */
export function describeWayIn(facts: { isAdminShutOut: boolean; isAdminRefused: boolean }): string {
  const { isAdminShutOut, isAdminRefused } = facts;
  if (isAdminRefused) {
    return isAdminShutOut ? ' This stack has set "NEVER", so give ftd:username and ftd:password a RADIUS account.' : "";
  }
  if (!isAdminShutOut) {
    return (
      ' If useLocal is not "NEVER", or this run has turned RADIUS login off, you can run again as the local admin ' +
      "(ftd:username and ftd:password, or FTD_USERNAME and FTD_PASSWORD)."
    );
  }
  return (
    ' This stack has set useLocal "NEVER", so only RADIUS lets anyone in. If the key was changed on the servers ' +
    "first, give one of them the earlier key again. Run pulumi up with the new key, and then give that server the " +
    'new key too. Otherwise bring a server back, or set useLocal to "BEFORE" and deploy from an FDM session that is ' +
    "still open."
  );
}

export function describeAdminLetIn({ address, from, until }: AdminLetIn): string {
  const end = until ? ` until ${until}` : ", and was not seen to be disabled again";
  return `The local admin was enabled on ${address} from ${from ?? "before this run"}${end}.`;
}
