import { byWhom } from "../fdm/audit";
import type { FdmClient, Lists } from "../fdm/client";
import { LOCAL_SOURCES } from "../fdm/objects";
import { isAaaChange, listChanges, MAX_LISTED, PENDING_CHANGES, type PendingChange } from "../fdm/pending";
import { readUsers } from "../fdm/users";
import type { FirewallRun } from "../run/firewall-run";
import type { Policy } from "../run/policy";

/** The pending changes, by whose they are. */
export interface Pending {
  ours: PendingChange[];
  /** User objects that RADIUS logins made. */
  logins: PendingChange[];
  /** Of the types in `allowPending`. */
  allowed: PendingChange[];
  foreign: PendingChange[];
}

/** In a preview, what the run is going to overwrite counts as ours already. */
export async function sortPending(
  lists: Lists,
  { intentions, ownership }: FirewallRun,
  policy: Policy,
  isPreview = false,
): Promise<Pending> {
  const changes = await lists.list(PENDING_CHANGES);
  const isLogin = changes.some(isUser) ? await loginTest(lists) : () => false;
  const sorted: Pending = { ours: [], logins: [], allowed: [], foreign: [] };
  for (const change of changes) {
    const willBeOurs = isPreview && (intentions.willUpdate(change.id) || intentions.willAdopt(change.id));
    if (willBeOurs || (await ownership.explain(change, lists))) sorted.ours.push(change);
    else if (isLogin(change)) sorted.logins.push(change);
    else sorted[policy.allowPending.includes(change.entityType) ? "allowed" : "foreign"].push(change);
  }
  return sorted;
}

/** Why `policy` forbids a deployment now, if it does. */
export async function objection(
  client: FdmClient,
  foreign: PendingChange[],
  policy: Policy,
): Promise<string | undefined> {
  if (foreign.length === 0 || policy.foreignChanges === "deploy") return undefined;
  const [count, them] =
    foreign.length === 1 ? ["1 pending change", "it"] : [`${foreign.length} pending changes`, "them"];
  // Of a resource that is not in the program, the provider hears only when it is deleted, or refreshed.
  const hint = foreign.some(isAaaChange) ? " If a failed run of this stack left one, add --refresh." : "";
  return (
    `${client.address} has ${count} that this stack did not make: ${listChanges(foreign)}. A deployment would publish ` +
    `${them} too. Deploy or discard ${them} in FDM, or set foreignChanges: "deploy".${hint}${await editors(client, foreign)}`
  );
}

/** A sentence, with its leading space, on who made the listed `changes`; empty if the audit log names nobody. */
export async function editors({ audit }: FdmClient, changes: PendingChange[]): Promise<string> {
  const named: string[] = [];
  for (const change of changes.slice(0, MAX_LISTED)) {
    const edit = await audit.lastEdit(change.id);
    // The log's last word is about another change if only one of the two is a deletion.
    if (edit && (edit.verb === "deleted") === change.isDelete) named.push(`${listChanges([change])} ${byWhom(edit)}`);
  }
  return named.length > 0 ? ` Last changed: ${named.join("; ")}.` : "";
}

function isUser({ entityType }: PendingChange): boolean {
  return entityType === "user";
}

/** A local user is somebody's work, like any other object. */
async function loginTest(lists: Lists): Promise<(change: PendingChange) => boolean> {
  const external = new Set((await readUsers(lists)).filter((user) => user.external).map(({ id }) => id));
  const locals = await lists.list(LOCAL_SOURCES);
  const wasExternal = ({ isDelete, formerSourceId }: PendingChange): boolean =>
    isDelete && formerSourceId !== undefined && !locals.some(({ id }) => id === formerSourceId);
  return (change) => isUser(change) && (external.has(change.id) || wasExternal(change));
}
