// Whether a job may start, and whether a write may be made that a job will have to take live. FDM deploys everything
// that is pending, and names no author. So a change counts as this stack's only if the ledger explains it, and any other
// is refused here.
import { GROUPS, isLocalSource, referencesIn, SERVERS, targetsOf, type WireObject } from "../fdm/objects";
import { isAaaChange, isReset, type PendingChange } from "../fdm/pending";
import type { DeclaredObject } from "../protocol";
import { Comparison } from "./comparison";
import { Edit } from "./edit";
import type { Ledger } from "./ledger";
import { type Change, changesIn, stagedValues, startingPoint, useLocalIn } from "./live-values";
import { isRisky, loginPath, proofFor } from "./login-path";
import { objectNamed } from "./object-type";
import type { Policy } from "./policy";
import type { Snapshot } from "./snapshot";
import { hasValues, onlyFields } from "./values";

export interface DeploymentRequest {
  policy: Policy;
  /** Whether the caller has a reason to deploy. */
  isDue(changes: SortedChanges, snapshot: Snapshot): boolean;
  /** Whether the caller tries a login afterwards and mends a lock-out, or the program accepts one. */
  isLockoutHandled: boolean;
  /** Whether the stack logs in as the local admin, and has not accepted the risk of a lock-out. */
  needsLocalAdmin?: boolean;
}

export type DeploymentDecision =
  | { kind: "nothing-to-do" }
  | { kind: "refuse"; why: "failed-test" | "foreign" | "unproven-under-never" | "shuts-stack-out"; changes: Change[] }
  /** A killed run has left a test's scratch copy behind, which must not go live. */
  | { kind: "delete-scratch-first" }
  | { kind: "deploy"; changes: Change[] };

export function decideDeployment(snapshot: Snapshot, ledger: Ledger, request: DeploymentRequest): DeploymentDecision {
  const sorted = sortChanges(snapshot, ledger, request.policy);
  const { ours, logins, allowed, foreign } = sorted;
  if (!request.isDue(sorted, snapshot)) return { kind: "nothing-to-do" };

  // A server that has failed its test may go live only while nothing uses it.
  const failed = ours.find(({ id }) => ledger.hasFailedTest(id) && usersOf(snapshot, id).length > 0);
  if (failed) return { kind: "refuse", why: "failed-test", changes: [failed] };

  const blocking = blockingChanges(foreign, request.policy);
  if (blocking.length > 0) return { kind: "refuse", why: "foreign", changes: blocking };

  const useLocal = useLocalIn(snapshot, ledger);
  const disablesLocalAdmin = useLocal.staged === "NEVER" && useLocal.live !== "NEVER";
  if (disablesLocalAdmin && request.needsLocalAdmin) return { kind: "refuse", why: "shuts-stack-out", changes: [] };

  const path = loginPath(snapshot);
  const changesWhoDecides = ({ id, changedFields }: Change): boolean =>
    id === path.setting.id && proofFor(changedFields) !== "nothing";
  const risky = [...allowed, ...foreign].filter((change) => isRisky(change, path) || changesWhoDecides(change));
  if (risky.length > 0 && path.setting.useLocal === "NEVER" && !request.isLockoutHandled) {
    return { kind: "refuse", why: "unproven-under-never", changes: risky };
  }

  const hasScratchCopy = snapshot.list(SERVERS).some(({ name }) => isScratch({ entityType: SERVERS.type, name }));
  if (hasScratchCopy) return { kind: "delete-scratch-first" };
  return { kind: "deploy", changes: [...ours.filter((it) => !isScratch(it)), ...logins, ...allowed, ...foreign] };
}

/** Those of the foreign changes that `policy` does not let a deployment publish. */
export function blockingChanges(foreign: Change[], policy: Policy): Change[] {
  return policy.foreignChanges === "deploy" ? [] : foreign;
}

/** The changes over which the `Deploy` is sure to refuse, asked before a write. It judges the doubtful ones itself. */
export function changesBlockingWrite(
  snapshot: Snapshot,
  ledger: Ledger,
  policy: Policy,
  stackObjects: DeclaredObject[],
): Change[] {
  const { foreign } = sortChanges(snapshot, ledger, policy, { countsPlannedWrites: true });
  return blockingChanges(foreign, policy).filter((change) => !mayTurnOutOurs(change, snapshot, ledger, stackObjects));
}

/** The same before a delete. The engine has not told of the other deletes yet, so any AAA change may be ours. */
export function changesBlockingRemoval(snapshot: Snapshot, ledger: Ledger, policy: Policy, type: string): Change[] {
  const { foreign } = sortChanges(snapshot, ledger, policy, { countsPlannedWrites: true });
  return blockingChanges(foreign, policy).filter((change) => !isAaaChange(change) && change.entityType !== type);
}

/** Why a `Deploy` has work to do, as far as its state and its arguments say by themselves. */
export interface Reasons {
  /** A covered object was written since the last deployment, or that deployment failed. */
  hasUndeployedWrites: boolean;
  /** The program asks for a deployment of whatever its policy allows. */
  isTriggered: boolean;
}

/** Whether a `Deploy` needs a job. */
export function needsJob(reasons: Reasons, { ours }: SortedChanges, snapshot: Snapshot, ledger: Ledger): boolean {
  if (ours.length > 0) return true;
  // An edit of ours that a colleague has edited further is foreign, and must not pass for deployed.
  if (ledger.edits.some(({ staged, live }) => staged !== live && staged !== "old")) return true;
  return reasons.isTriggered && snapshot.pending.length > 0;
}

export interface SortedChanges {
  ours: Change[];
  /** User objects that RADIUS logins made. */
  logins: Change[];
  /** Of the types in `allowPending`. */
  allowed: Change[];
  foreign: Change[];
}

/** With `countsPlannedWrites`, a change of an object that the run is going to overwrite counts as ours already. */
export function sortChanges(
  snapshot: Snapshot,
  ledger: Ledger,
  policy: Policy,
  { countsPlannedWrites = false } = {},
): SortedChanges {
  const sorted: SortedChanges = { ours: [], logins: [], allowed: [], foreign: [] };
  for (const change of changesIn(snapshot, ledger)) {
    const { willBeUpdated, willBeAdopted } = ledger.entry(change.id);
    const willBeOurs = countsPlannedWrites && (willBeUpdated || willBeAdopted);
    if (willBeOurs || isOurs(change, snapshot, ledger)) sorted.ours.push(change);
    else if (snapshot.isMadeByLogin(change)) sorted.logins.push(change);
    else if (policy.allowPending.includes(change.entityType)) sorted.allowed.push(change);
    else sorted.foreign.push(change);
  }
  return sorted;
}

/** A copy of a server that a run has made for a test. The name tells, so a killed run's copy is no colleague's work. */
export function isScratch({ entityType, name }: Pick<PendingChange, "entityType" | "name">): boolean {
  return entityType === SERVERS.type && /^pulumi-scratch-[\da-f]{8}$/.test(name);
}

/** Whether an object is as the resource that manages it has left it. Nothing if no resource of this run does. */
export function isIntact(snapshot: Snapshot, ledger: Ledger, id: string): boolean | undefined {
  const { isManaged, record } = ledger.entry(id);
  if (!isManaged || !record) return undefined;
  const object = snapshot.staged(id);
  const { type, ignored, state, applied } = record;
  return object !== undefined && new Comparison(ledger, type, ignored, state).matches(object, applied);
}

/**
 * The stack's writes that are only staged, as after `--target` or a killed run, and that this run has not made itself.
 * A `Deploy` takes them for its own edits, so that it tests them and can roll them back.
 */
export function editsLeftStaged(snapshot: Snapshot, ledger: Ledger): Edit[] {
  return snapshot.objects.flatMap((object) => {
    const { record, edit, isUseLocalWritten } = ledger.entry(object.id);
    if (!record || edit || !isIntact(snapshot, ledger, object.id)) return [];
    const { type, state } = record;
    const written = Object.keys(state.earlier?.values?.fields ?? {});
    const readable = isUseLocalWritten ? written.filter((field) => field !== "useLocal") : written;
    const fields = type.secret ? [...readable, type.secret.wire] : readable;
    const start = startingPoint(snapshot, ledger, type, object, { fields, hasDeployAhead: true });
    if (start.staged === "old" || !start.old) return [];
    const leftover = new Edit(type, object, start, onlyFields(stagedValues(snapshot, ledger, type, object), fields));
    leftover.noteWritten("new", object);
    return leftover.changedFields.length > 0 ? [leftover] : [];
  });
}

function isOurs(change: Change, snapshot: Snapshot, ledger: Ledger): boolean {
  const entry = ledger.entry(change.id);
  const object = snapshot.staged(change.id);
  if (entry.removed || isScratch(change)) return true;
  if (object && hasOurUseLocal(ledger, object) && change.changedFields.every((it) => it === "useLocal")) return true;
  if (object && isAsRestaged(ledger, object)) return true;
  if (object && entry.rolledBackVersions.includes(object.version)) return true;
  if (change.isUndone && (entry.isManaged || entry.isCovered)) return true;
  // A resource's own comparison is the last word: anything else about its object is a colleague's edit.
  if (entry.isManaged) return isIntact(snapshot, ledger, change.id) === true;

  // The rest has left the program, as everything has in a destroy.
  if (object && entry.writtenVersions.includes(object.version) && (entry.isCovered || change.isCreate)) return true;
  const isServerOrGroup = change.entityType === SERVERS.type || change.entityType === GROUPS.type;
  if (isServerOrGroup && (change.isCreate || change.isDelete) && ledger.isOfRemovedComponent(change.name)) return true;
  return entry.droppedKind !== undefined && isRemoval(change, object);
}

/** Whether this run has let the local admin in, or has staged the `"NEVER"` that it owes for that. */
function hasOurUseLocal(ledger: Ledger, { id, useLocal }: WireObject): boolean {
  if (!ledger.entry(id).isUseLocalWritten) return false;
  return useLocal === "BEFORE" || (useLocal === "NEVER" && ledger.isNeverSuspended);
}

/** Whether a rollback of this run has written the object, and nobody has since. */
function isAsRestaged(ledger: Ledger, object: WireObject): boolean {
  const { edit, restaged } = ledger.entry(object.id);
  const values = restaged && edit?.valuesOf(restaged);
  if (!values || edit?.whichIs(object) !== restaged) return false;
  const { useLocal, ...others } = values.fields;
  return hasValues(object, hasOurUseLocal(ledger, object) ? others : values.fields);
}

/** Whether the change deletes an object, or returns an AAA setting to the local source. */
function isRemoval(change: Change, object: WireObject | undefined): boolean {
  if (change.isDelete || isReset(change)) return true;
  const isLocalNow = referencesIn(object?.identitySourceGroup).some(isLocalSource);
  return isLocalNow && change.changedFields.includes("identitySourceGroup");
}

/**
 * Whether a change that is not ours so far may turn out to be. Resources that come later in the run have not said yet
 * which objects they have. So a change may be ours if it has one of the program's names, is linked to an object that
 * has one, or could be an earlier run's removal or rollback.
 */
export function mayTurnOutOurs(change: Change, snapshot: Snapshot, ledger: Ledger, objects: DeclaredObject[]): boolean {
  const declared = objects.flatMap(({ kind, name }) => {
    const type = ledger.types.get(kind);
    return type ? [{ type, name }] : [];
  });
  const ofItsType = declared.filter(({ type }) => type.collection.type === change.entityType);
  if (ofItsType.length === 0 && !isAaaChange(change)) return false;
  const object = snapshot.staged(change.id);
  if (change.isUndone || isRemoval(change, object)) return true;

  const named = declared.flatMap(({ type, name }) => objectNamed(type, snapshot.list(type.collection), name) ?? []);
  const linked = new Set(named);
  for (const from of linked) {
    for (const target of targetsOf(from).flatMap((id) => snapshot.staged(id) ?? [])) linked.add(target);
  }
  if (object && linked.has(object)) return true;

  const refersToNamed = object !== undefined && named.some(({ id }) => targetsOf(object).includes(id));
  const isItsName = (name: string | undefined): boolean =>
    name === undefined || name === change.formerValues.name || name.toLowerCase() === change.name.toLowerCase();
  return ofItsType.some(({ type, name }) => (type.permanent ? refersToNamed : isItsName(name)));
}

/** The staged objects that refer to the object `id`. FDM deletes nothing that is in use. */
export function usersOf(snapshot: Snapshot, id: string): WireObject[] {
  return snapshot.objects.filter((object) => targetsOf(object).includes(id));
}
