// What is live on a firewall. FDM's API shows only the staged values, so the live ones have to be worked out from the
// pending list, the jobs and what the stack has seen before. `liveValues` is the one function that does.
import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import { referencesIn, type WireObject } from "../fdm/objects";
import type { PendingChange } from "../fdm/pending";
import type { StartingPoint } from "./edit";
import type { Ledger } from "./ledger";
import type { UseLocal } from "./local-admin";
import type { ObjectType } from "./object-type";
import type { Snapshot } from "./snapshot";
import type { Sighting } from "./stack-state";
import {
  differingFields,
  hasValues,
  idsIn,
  type Live,
  type NotKnownReason,
  MEMBERS,
  onlyFields,
  sameMembers,
  type Values,
  valuesIn,
} from "./values";

/** Stands for all fields of an object that is only staged, or only live. */
const WHOLE_OBJECT = ["id"];

/**
 * The live values of the object `id`, or why they are not known. Nothing here is a guess.
 *
 * The firewall's own word comes first: the staged values, with the former ones that its pending list gives. That word
 * counts for nothing after a failed job, which may empty the list without making anything live. Then, and where the
 * list has no details, only what the stack has seen itself can tell.
 */
export function liveValues(snapshot: Snapshot, ledger: Ledger, id: string): Live {
  const jobId = snapshot.lastDeployedJobId;
  const found = snapshot.isPartial
    ? undefined
    : (toldByFirewall(snapshot, ledger, id) ?? seenByStack(snapshot, ledger, id));
  if (found) return { isKnown: true, isOrderKnown: true, jobId, ...found };
  const changedFields = Object.keys(snapshot.staged(id) ?? { id });
  return { isKnown: false, reason: whyNotKnown(snapshot) ?? "no-details", jobId, changedFields };
}

interface Found {
  values: Values | undefined;
  changedFields: string[];
  isOrderKnown?: boolean;
}

/** The pending list gives no key, no order and not every id. What the stack has seen adds those, where it agrees. */
function toldByFirewall(snapshot: Snapshot, ledger: Ledger, id: string): Found | undefined {
  const change = snapshot.pendingOf(id);
  if (change?.isCreate) return { values: undefined, changedFields: WHOLE_OBJECT };
  const listed = change ? change.listedFields : [];
  if (snapshot.hasLastJobFailed || !listed) return undefined;
  const object = snapshot.staged(id);
  const type = object && ledger.typeOf(object);
  const former = change ? snapshot.formerFields(object ?? {}, change) : {};
  if (!type && !change) return { values: undefined, changedFields: [] };
  if (!type) return { values: { fields: former }, changedFields: WHOLE_OBJECT };

  const keyField = type.secret?.wire;
  const hasFormerValue = (field: string): boolean => field in object && field in former;
  if (!listed.every((field) => field === keyField || hasFormerValue(field))) return undefined;
  const staged = valuesIn(type, object, ledger.keyOf(type, object));
  const told = { ...staged.fields, ...former };
  const seen = sightingThatHolds(snapshot, ledger, id)?.values;
  const remembered = seen && agrees(told, seen.fields) ? seen : undefined;
  const commonKey = staged.secret === undefined ? remembered?.secret : staged.secret;
  if (!change) return { values: { fields: told, secret: commonKey }, changedFields: [] };

  const changedFields = new Set(listed);
  // A firewall may leave a masked field out of its list.
  const areKeysKnown = staged.secret !== undefined && remembered?.secret !== undefined;
  if (keyField && areKeysKnown && staged.secret !== remembered.secret) changedFields.add(keyField);
  const secret = keyField && changedFields.has(keyField) ? remembered?.secret : commonKey;

  const fields = { ...told, ...remembered?.fields };
  const members = idsIn(fields[MEMBERS]);
  const isOrderKnown = members.length < 2 || remembered?.fields[MEMBERS] !== undefined;
  if (!isOrderKnown || !isDeepStrictEqual(members, idsIn(staged.fields[MEMBERS]))) changedFields.add(MEMBERS);
  return { values: { fields, secret }, changedFields: [...changedFields], isOrderKnown };
}

function seenByStack(snapshot: Snapshot, ledger: Ledger, id: string): Found | undefined {
  const object = snapshot.staged(id);
  const type = object && ledger.typeOf(object);
  const staged = type && valuesIn(type, object, ledger.keyOf(type, object));
  // Each edit makes a new version. So if the staged version was ever deployed, it is still live.
  if (object && ledger.wasVersionLive(id, object.version)) return { values: staged, changedFields: [] };

  const seen = sightingThatHolds(snapshot, ledger, id);
  if (!seen) return undefined;
  const { values } = seen;
  if (!type || !staged || !values) return { values, changedFields: staged || values ? WHOLE_OBJECT : [] };
  // An object's own record has only the fields that the stack writes, which under `ignoreChanges` are not all.
  const isComplete = Object.values(type.fields).every(({ wire }) => wire in values.fields);
  return isComplete ? { values, changedFields: differingFields(type, staged, values) } : undefined;
}

/** Why the firewall's own word does not tell what is live, for any of its objects. */
export function whyNotKnown({ isPartial, hasLastJobFailed }: Snapshot): NotKnownReason | undefined {
  if (isPartial) return "may-not-read";
  return hasLastJobFailed ? "last-job-failed" : undefined;
}

/** The staged values. FDM never shows a key, so it is known only from the object's version, or if it is the live one. */
export function stagedValues(snapshot: Snapshot, ledger: Ledger, type: ObjectType, object: WireObject): Values {
  const staged = valuesIn(type, object, ledger.keyOf(type, object));
  if (!type.secret || staged.secret !== undefined) return staged;
  const live = liveValues(snapshot, ledger, object.id);
  const hasLiveKey = live.isKnown && !live.changedFields.includes(type.secret.wire);
  return hasLiveKey ? { ...staged, secret: live.values?.secret } : staged;
}

export function useLocalIn(snapshot: Snapshot, ledger: Ledger): UseLocal {
  const setting = snapshot.httpsSetting;
  const live = liveValues(snapshot, ledger, setting.id);
  return { staged: setting.useLocal, live: live.isKnown ? (live.values?.fields.useLocal as string) : undefined };
}

/** Something that a deployment would make live. */
export interface Change extends PendingChange {
  /** The fields that differ between the staged and the live object, or may. */
  changedFields: string[];
  /** Whether nothing differs. FDM may go on listing an edit that was undone. */
  isUndone: boolean;
  /** False for one that a failed job has taken off the pending list. */
  isListed: boolean;
  /** Whether it is neither listed nor known to differ, so that it may be no change at all. */
  isUnsure?: boolean;
}

/**
 * The pending list, and what a failed job has taken off it. Of the objects whose live values are not known, only the
 * stack's own count. Otherwise one failed job would turn every object of the firewall into somebody's change.
 */
export function changesIn(snapshot: Snapshot, ledger: Ledger): Change[] {
  const listed = snapshot.pending.map((change): Change => {
    const isEditOfOurType = snapshot.staged(change.id) !== undefined && !change.isCreate;
    const changedFields = isEditOfOurType ? liveValues(snapshot, ledger, change.id).changedFields : WHOLE_OBJECT;
    return { ...change, changedFields, isUndone: changedFields.length === 0, isListed: true };
  });
  if (whyNotKnown(snapshot) !== "last-job-failed") return listed;

  const objects = snapshot.objects.map(({ id, name, type }) => ({ id, name, entityType: type.toLowerCase() }));
  const deleted = ledger.removed.filter(({ id }) => !snapshot.staged(id));
  const unlisted = [...objects, ...deleted].flatMap((object): Change[] => {
    const { isKnown, changedFields } = liveValues(snapshot, ledger, object.id);
    const { isManaged, isCovered, removed } = ledger.entry(object.id);
    if (snapshot.pendingOf(object.id) || changedFields.length === 0) return [];
    if (!isKnown && !isManaged && !isCovered && !removed) return [];
    const isDelete = deleted.includes(object);
    return [
      { ...WITHOUT_DETAILS, ...object, isDelete, changedFields, isUndone: false, isListed: false, isUnsure: !isKnown },
    ];
  });
  return [...listed, ...unlisted];
}

const WITHOUT_DETAILS = {
  isCreate: false,
  listedFields: undefined,
  formerValues: {},
  referencesAdded: [],
  referencesDeleted: [],
  nowRefersTo: [],
};

/** The live values, if they are known well enough to be written back. The pending list may not give an id or an order. */
export function exactValues(live: Live): Values | undefined {
  if (!live.isKnown || !live.values) return undefined;
  return Object.values(live.values.fields).some((value) => idsIn(value).includes("")) ? undefined : live.values;
}

/** What a write of `fields` starts from. Its `old` values are those that a failed run goes back to. */
export function startingPoint(
  snapshot: Snapshot,
  ledger: Ledger,
  type: ObjectType,
  object: WireObject,
  { fields, hasDeployAhead }: { fields: string[]; hasDeployAhead: boolean },
): StartingPoint {
  const live = liveValues(snapshot, ledger, object.id);
  const { jobId } = live;
  const staged = onlyFields(stagedValues(snapshot, ledger, type, object), fields);
  const isStagedAsLive = live.isKnown && !!live.values && !live.changedFields.some((field) => fields.includes(field));
  if (isStagedAsLive) return { old: staged, isOldLive: true, staged: "old", live: "old", jobId };

  // The last run's change may still be live. Its rollback, although only staged, is the way back.
  if (wasRolledBackEarlier(snapshot, ledger, object)) {
    return { old: staged, isOldLive: false, staged: "old", live: live.isKnown ? "other" : "unknown", jobId };
  }
  // Without a Deploy, the stack's last write is meant to stay staged. With one, it is as untried as this write.
  const isLastWrite = object.version === ledger.entry(object.id).record?.state.secretVersion;
  const isOnlyStaged = live.isKnown && !live.values;
  if (isOnlyStaged || (isLastWrite && !hasDeployAhead)) {
    return { old: staged, isOldLive: false, staged: "old", live: "old", jobId };
  }
  const exact = exactValues(live);
  const hasAllFields = exact && Object.keys(staged.fields).every((field) => field in exact.fields);
  const old = hasAllFields ? onlyFields(exact, fields) : undefined;
  return { old, isOldLive: live.isKnown && live.isOrderKnown, staged: "other", live: "old", jobId };
}

/**
 * Whether `object` is as it was before the stack's last write, key and all. Pulumi saves that write before a failed
 * run rolls it back, so the object's own record cannot know.
 */
export function wasRolledBackEarlier(snapshot: Snapshot, ledger: Ledger, object: WireObject): boolean {
  const { record, rolledBackVersions } = ledger.entry(object.id);
  const earlier = record?.state.earlier;
  if (!earlier?.values || object.version === record?.state.secretVersion) return false;
  if (!hasValues(object, earlier.values.fields)) return false;
  if (rolledBackVersions.includes(object.version)) return true;
  const { jobId, changedFields } = liveValues(snapshot, ledger, object.id);
  return jobId === earlier.jobId && changedFields.length === 0;
}

/** What the stack has seen to be live, if no deployment can have changed that since. */
function sightingThatHolds(snapshot: Snapshot, ledger: Ledger, id: string): Pick<Sighting, "values"> | undefined {
  const { sightings, lastWrite } = ledger.entry(id);
  const sighting = sightings.findLast(({ jobId }) => jobId === snapshot.lastDeployedJobId);
  if (sighting || !lastWrite) return sighting;
  // A job has run since the look before our write, and the write is still pending. So that job came in between.
  const isStillPending = snapshot.pendingOf(id) !== undefined && snapshot.staged(id)?.version === lastWrite.version;
  return isStillPending && lastWrite.jobId !== snapshot.lastDeployedJobId ? { values: lastWrite.replaced } : undefined;
}

/** Whether both tell of the same values. The pending list gives no order, and no id for the local source. */
function agrees(told: Properties, remembered: Properties): boolean {
  const typesIn = (value: unknown): string[] => referencesIn(value).map(({ type }) => type.toLowerCase());
  return Object.entries(remembered).every(([field, value]) => {
    const toldValue = told[field];
    if (idsIn(toldValue).includes("")) return isDeepStrictEqual(typesIn(toldValue), typesIn(value));
    return field === MEMBERS ? sameMembers(idsIn(toldValue), idsIn(value)) : isDeepStrictEqual(toldValue, value);
  });
}
