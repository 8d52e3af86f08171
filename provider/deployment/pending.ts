import { byWhom, type Edit } from "../fdm/audit";
import type { FdmClient, Lists } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import { LOCAL_SOURCES } from "../fdm/objects";
import { isAaaChange, listChanges, MAX_LISTED, type PendingChange } from "../fdm/pending";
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
  { intentions, orders, ownership }: FirewallRun,
  policy: Policy,
  isPreview = false,
): Promise<Pending> {
  const changes = await orders.pendingChanges(lists);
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
  const edits = await lastEdits(client, foreign);
  return (
    `${client.address} has ${count} that this stack did not make: ${listChanges(foreign)}. A deployment would publish ` +
    `${them} too. Deploy or discard ${them} in FDM, or ${allowance(foreign, edits, policy)}${hint}${editorSentence(edits)}`
  );
}

/** The narrowest setting that lets `foreign` through. */
function allowance(foreign: PendingChange[], edits: Map<PendingChange, Edit>, { allowPending }: Policy): string {
  // The device stages its own updates, such as sruversion for the intrusion rules.
  const own = foreign.filter(
    (change) => !isAaaChange(change) && (change.entityType.endsWith("version") || edits.get(change)?.user === "SYSTEM"),
  );
  if (own.length === 0) return 'set foreignChanges: "deploy".';
  const types = [...new Set([...allowPending, ...own.map(({ entityType }) => entityType)])];
  const narrow = `allowPending: [${types.map(quoted).join(", ")}]`;
  return own.length === foreign.length
    ? `set ${narrow} to let the firewall's own updates go with this stack's deployments.`
    : `set foreignChanges: "deploy". To let only the firewall's own updates through, set ${narrow}.`;
}

/** A sentence, with its leading space, on who made the listed `changes`; empty if the audit log names nobody. */
export async function editors(client: FdmClient, changes: PendingChange[]): Promise<string> {
  return editorSentence(await lastEdits(client, changes));
}

async function lastEdits({ audit }: FdmClient, changes: PendingChange[]): Promise<Map<PendingChange, Edit>> {
  const edits = new Map<PendingChange, Edit>();
  for (const change of changes.slice(0, MAX_LISTED)) {
    const edit = await audit.lastEdit(change.id);
    // The log's last word is about another change if only one of the two is a deletion.
    if (edit && (edit.verb === "deleted") === change.isDelete) edits.set(change, edit);
  }
  return edits;
}

function editorSentence(edits: Map<PendingChange, Edit>): string {
  const named = [...edits].map(([change, edit]) => `${listChanges([change])} ${byWhom(edit)}`);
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
