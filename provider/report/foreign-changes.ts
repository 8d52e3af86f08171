// The words for pending changes that this stack did not make.
import { byWhom, type LoggedEdit } from "../fdm/audit";
import { quoted } from "../fdm/device-text";
import { isAaaChange, listChanges, type PendingChange } from "../fdm/pending";
import type { Change } from "../model/live-values";
import type { Policy } from "../model/policy";

/** The audit log's last entry for each change, where it names somebody. */
export type Authors = Map<PendingChange, LoggedEdit>;

/** Why `policy` forbids a deployment, and the ways out. */
export function describeBlocking(address: string, foreign: Change[], authors: Authors, policy: Policy): string {
  const [count, them] =
    foreign.length === 1 ? ["1 pending change", "it"] : [`${foreign.length} pending changes`, "them"];
  return (
    `${address} has ${count} that this stack did not make: ${listChanges(foreign)}. A deployment would make ${them} ` +
    `live too. Deploy or discard ${them} in FDM, or ${allowance(foreign, authors, policy)}` +
    `${describeUnlisted(foreign)}${byLine(authors)}`
  );
}

/** A sentence with its leading space, or nothing. */
export function describeUnlisted(changes: Change[]): string {
  const unlisted = changes.filter(({ isListed }) => !isListed);
  if (unlisted.length === 0) return "";
  return ` The last deployment has not succeeded, so ${listChanges(unlisted)} may not be live, although FDM lists no such change.`;
}

/** For a policy that lets them through. */
export function describeGoingAlong(foreign: PendingChange[], authors: Authors): string {
  return `The deployment also includes what this stack did not make: ${listChanges(foreign)}.${byLine(authors)}`;
}

/** The narrowest setting that lets `foreign` through. */
function allowance(foreign: PendingChange[], authors: Authors, { allowPending }: Policy): string {
  // The device stages its own updates, such as sruversion for the intrusion rules.
  const isDevicesOwn = (change: PendingChange): boolean =>
    !isAaaChange(change) && (change.entityType.endsWith("version") || authors.get(change)?.user === "SYSTEM");
  const own = foreign.filter(isDevicesOwn);
  if (own.length === 0) return 'set foreignChanges: "deploy".';
  const types = [...new Set([...allowPending, ...own.map(({ entityType }) => entityType)])];
  const narrow = `allowPending: [${types.map(quoted).join(", ")}]`;
  return own.length === foreign.length
    ? `set ${narrow} to let the firewall's own updates go with this stack's deployments.`
    : `set foreignChanges: "deploy". To let only the firewall's own updates through, set ${narrow}.`;
}

/** A sentence with its leading space, or nothing. */
function byLine(authors: Authors): string {
  const named = [...authors].map(([change, edit]) => `${listChanges([change])} ${byWhom(edit)}`);
  return named.length > 0 ? ` Last changed: ${named.join("; ")}.` : "";
}
