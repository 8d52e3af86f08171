// What a stack knows of one firewall, and what this run has done to it. It has one entry for each object. Anyone may
// read an entry, but only the ledger's own verbs change one.
import type { Properties } from "../arguments/parse";
import type { WireObject } from "../fdm/objects";
import type { DeclaredObject } from "../protocol";
import { Accounts } from "./accounts";
import type { Edit, Named, Which } from "./edit";
import { LocalAdmin } from "./local-admin";
import { type ObjectType, type ObjectTypes, secretIn } from "./object-type";
import type { Snapshot } from "./snapshot";
import type { Handover, ObjectRecord, Rollback, Sighting, StoredResource } from "./stack-state";
import { hasValues, type Values, valuesIn } from "./values";

/** A write that a comparison has found necessary. In a preview, it stands in for the write itself. */
export interface PlannedWrite {
  /** Missing for an object that is yet to be created. */
  id?: string;
  label: Omit<Named, "id">;
  /** A key that cannot be read, or a value that a preview does not know, may be what the firewall has already. */
  mayChangeNothing: boolean;
}

/** Someone else's staged edit that a write of ours has replaced. `values` are theirs, as a message shows them. */
export interface ReplacedEdit extends Named {
  values: Properties;
}

export interface Entry {
  // Whose it is.
  /** The URN of the program's resource for it. */
  owner?: string;
  /** Two resources in the state can mean one object, even under one URN. Each has a claim, and a delete ends one. */
  claimIds: string[];
  /** What the stack last did to it. */
  record?: ObjectRecord;
  /** Whether a resource has compared or written it in this run. In a destroy, none has. */
  isManaged?: boolean;
  /** Whether a `Deploy` of this run covers it, or did so in the last. */
  isCovered?: boolean;
  /** Its kind, if it is on its way out of the stack. */
  droppedKind?: string;

  // What is wanted.
  willBeUpdated?: boolean;
  willBeAdopted?: boolean;
  /** Whether this run has no further write for it. */
  isSettled?: boolean;

  // What was written.
  /** The versions that earlier runs left it at: by writing it, and by rolling it back. */
  writtenVersions: string[];
  rolledBackVersions: string[];
  edit?: Edit;
  /** Which values this run has staged in place of the edit's, if any. */
  restaged?: Which;
  rollback?: Rollback;
  /** The version that this run's last write made, the values that it replaced, and the last job seen before it. */
  lastWrite?: { version: string; replaced: Values; jobId: string };
  replacedEdit?: ReplacedEdit;
  /** Set from its creation until its deployment. */
  created?: Named;
  removed?: Named;
  isUseLocalWritten?: boolean;

  // What was deployed.
  /** Those of earlier runs, and then those of this one. */
  sightings: Sighting[];
  /** The versions that a `Deploy` of an earlier run has taken live. */
  deployedVersions: string[];
  /** Whether the last run failed or ended before the `Deploy` that covers it was done. */
  isLastRunUnfinished?: boolean;

  // What was tested.
  /** `proven` is a pass with the provider's own account, or with any if that one does not depend on RADIUS. */
  test?: "passed" | "proven";
}

/** Whether each of the two login paths is known to let the checked accounts in, from tests and earlier logins. */
export interface KnownToWork {
  new?: boolean;
  old?: boolean;
}

export class Ledger {
  readonly accounts = new Accounts();
  readonly localAdmin = new LocalAdmin();
  private readonly entries = new Map<string, Entry>();
  /** The ids of the edited objects, in the order of the edits. */
  private readonly editOrder = new Set<string>();
  /** What each resource of the program means, by URN. */
  private readonly declared = new Map<string, DeclaredObject>();
  private readonly plannedWrites = new Map<string, PlannedWrite>();
  private readonly removedComponentNames = new Set<string>();
  private readonly run = {
    isNeverSuspended: false,
    hasStartedJob: false,
    isDeployDone: false,
    isStopped: false,
    knownToWork: {} as KnownToWork,
  };

  constructor(readonly types: ObjectTypes) {}

  entry(id: string): Readonly<Entry> {
    return this.entries.get(id) ?? newEntry();
  }

  typeOf(object: WireObject): ObjectType | undefined {
    const isItsType = ({ collection, permanent }: ObjectType): boolean =>
      collection.type === object.type.toLowerCase() && (permanent?.is(object) ?? true);
    return [...this.types.values()].find(isItsType);
  }

  // The stack's state.

  /** Takes in those resources of the stack's export that live on this firewall. */
  noteStoredState(resources: StoredResource[]): void {
    const isUndeployed = ({ id, revision }: StoredResource["covers"][number]): boolean =>
      resources.some((it) => it.id === id && it.revision !== revision);
    for (const resource of resources) {
      const { id, record, revision, covers, hasFailed } = resource;
      if (record) this.noteRecord(id, this.entry(id).record ?? record);
      if (revision) this.open(id).writtenVersions.push(revision);
      this.noteHandover(resource);
      if (!hasFailed) for (const covered of covers) this.noteDeployedEarlier(covered.id, covered.revision);
      if (!hasFailed && !covers.some(isUndeployed)) continue;
      for (const covered of covers) this.open(covered.id).isLastRunUnfinished = true;
    }
  }

  noteHandover({ rollbacks, sightings }: Handover): void {
    for (const { id, version } of rollbacks) this.open(id).rolledBackVersions.push(version);
    for (const sighting of sightings) this.open(sighting.id).sightings.push(sighting);
  }

  /** What the next run should know of the stack's objects: each rollback, and what was last seen to be live. */
  get handover(): Handover {
    const own = [...this.entries].filter(([, { record }]) => record);
    const earlierRollbacks = [...this.entries].flatMap(([id, { rolledBackVersions }]) =>
      [...new Set(rolledBackVersions)].map((version) => ({ id, version })),
    );
    return {
      rollbacks: [...earlierRollbacks, ...this.rollbacks],
      sightings: own.flatMap(([, { sightings }]) => sightings.slice(-1)),
    };
  }

  /** The key that the stack last gave a server. Someone may have changed it since. */
  lastSecretOf(id: string): string | undefined {
    const { record } = this.entry(id);
    return record && secretIn(record.type, record.applied);
  }

  /** The key of a staged object, if the stack knows it for this very version. It is null if the object has none. */
  keyOf(type: ObjectType, object: WireObject): Values["secret"] {
    if (!type.secret) return undefined;
    if (!object[type.secret.wire]) return null;
    const { record, edit, sightings, rolledBackVersions } = this.entry(object.id);
    if (object.version === record?.state.secretVersion) return secretIn(type, record.applied);
    const earlier = record?.state.earlier?.values;
    const isRollback = earlier && rolledBackVersions.includes(object.version) && hasValues(object, earlier.fields);
    const seen = sightings.findLast(({ version, values }) => version === object.version && values?.secret);
    return edit?.keyOf(object) ?? seen?.values?.secret ?? (isRollback ? earlier.secret : undefined);
  }

  // The program's resources, and the objects that they hold.

  noteDeclared(urn: string, object: DeclaredObject): void {
    this.declared.set(urn, object);
  }

  get declaredObjects(): DeclaredObject[] {
    return [...this.declared.values()];
  }

  /** Whether the program has any object on this firewall. In a destroy it has none. */
  get hasProgram(): boolean {
    return this.declared.size > 0;
  }

  /** A refresh also compares resources that have left the program. */
  isInProgram(urn: string): boolean {
    return this.declared.has(urn);
  }

  hasOtherOwner(id: string, urn: string): boolean {
    return (this.entry(id).owner ?? urn) !== urn;
  }

  claim(id: string, claimId: string, urn: string): void {
    const entry = this.open(id);
    if (!entry.claimIds.includes(claimId)) entry.claimIds.push(claimId);
    if (this.isInProgram(urn)) entry.owner = urn;
  }

  /** Ends one claim, and tells whether another resource still has one. */
  release(id: string, claimId: string): boolean {
    const entry = this.open(id);
    entry.claimIds = entry.claimIds.filter((it) => it !== claimId);
    return entry.claimIds.length > 0;
  }

  /** The resource `urn` has compared its object, or has just written it. */
  noteManaged(id: string, urn: string, record: ObjectRecord): void {
    this.claim(id, record.state.claimId, urn);
    this.noteRecord(id, record);
    this.open(id).isManaged = true;
  }

  noteCovered(id: string, revision: string): void {
    const entry = this.open(id);
    entry.isCovered = true;
    entry.writtenVersions.push(revision);
  }

  noteDropped(id: string, kind: string): void {
    this.open(id).droppedKind = kind;
  }

  /** Someone has deleted a managed object, which its resource replaces. */
  noteGone(id: string, kind: string): void {
    Object.assign(this.open(id), { droppedKind: kind, isManaged: false });
  }

  droppedOfKind(kind: string): string[] {
    return [...this.entries].filter(([, entry]) => entry.droppedKind === kind).map(([id]) => id);
  }

  /** These are the objects of an `ExternalAaa` that is being removed. */
  noteComponentRemoval(objectNames: string[]): void {
    for (const name of objectNames) this.removedComponentNames.add(name);
  }

  isOfRemovedComponent(name: string): boolean {
    return this.removedComponentNames.has(name);
  }

  // What is wanted.

  noteCompared(id: string, urn: string, write: Omit<PlannedWrite, "id"> | undefined): void {
    this.open(id).willBeUpdated = write !== undefined;
    this.planWrite(urn, write && { ...write, id });
    if (!write) this.noteSettled(id);
  }

  /** A new resource will create its object, or take the object `adoptedId` over. */
  noteNewResource(urn: string, write: Omit<PlannedWrite, "id"> | undefined, adoptedId?: string): void {
    if (adoptedId) this.open(adoptedId).willBeAdopted = true;
    this.planWrite(urn, write && { ...write, id: adoptedId });
  }

  noteSettled(id: string): void {
    this.open(id).isSettled = true;
  }

  /** By type in the order of the run, and then by name, since the engine asks about siblings in any order. */
  writesAhead(): PlannedWrite[] {
    const all = [...this.plannedWrites.values()];
    const rank = ({ label }: PlannedWrite): number => all.findIndex((it) => it.label.entityType === label.entityType);
    return all.toSorted((a, b) => rank(a) - rank(b) || a.label.name.localeCompare(b.label.name));
  }

  // What was written.

  noteCreated(object: Named): void {
    this.open(object.id).created = object;
  }

  noteRemoved({ id, entityType, name }: Named): void {
    this.open(id).removed = { id, entityType, name };
    this.localAdmin.noteWrite(id);
  }

  get removed(): Named[] {
    return [...this.entries.values()].flatMap(({ removed }) => removed ?? []);
  }

  noteEdit(edit: Edit): void {
    this.open(edit.id).edit = edit;
    this.editOrder.delete(edit.id);
    this.editOrder.add(edit.id);
    this.localAdmin.noteWrite(edit.id);
  }

  noteLastWrite(id: string, lastWrite: Entry["lastWrite"]): void {
    this.open(id).lastWrite = lastWrite;
  }

  noteReplacedEdit(replaced: ReplacedEdit): void {
    const entry = this.open(replaced.id);
    entry.replacedEdit = { ...replaced, values: { ...replaced.values, ...entry.replacedEdit?.values } };
  }

  get replacedEdits(): ReplacedEdit[] {
    return [...this.entries.values()].flatMap(({ replacedEdit }) => replacedEdit ?? []);
  }

  /** The run has staged other values for an edited object: the old ones, or after all the new ones. */
  noteRestaged(edit: Edit, which: Which, reply: WireObject): void {
    edit.noteWritten(which, reply);
    const entry = Object.assign(this.open(edit.id), { restaged: which });
    if (which === "old") entry.rollback = { id: edit.id, version: reply.version };
  }

  /** Last first, which is the order in which they can be rolled back. */
  get edits(): Edit[] {
    return [...this.editOrder].reverse().flatMap((id) => this.entry(id).edit ?? []);
  }

  get rollbacks(): Rollback[] {
    return [...this.entries.values()].flatMap(({ rollback }) => rollback ?? []);
  }

  /** What this run has written and is not live, as far as the last snapshot has shown. */
  get undeployed(): Named[] {
    const created = [...this.entries.values()].flatMap((entry) => entry.created ?? []);
    return [...created, ...this.edits.toReversed().filter(({ staged, live }) => staged !== live)];
  }

  /** After a failure, the run's other resources write nothing more to this firewall. */
  stop(): void {
    this.run.isStopped = true;
  }

  get isStopped(): boolean {
    return this.run.isStopped;
  }

  // What was deployed.

  noteSighting(sighting: Sighting): void {
    this.open(sighting.id).sightings.push(sighting);
  }

  /** A job has deployed what `snapshot` shows as staged. A key is left out, since the version tells it. */
  noteDeployed(snapshot: Snapshot, jobId: string): void {
    for (const object of snapshot.objects) {
      const type = this.typeOf(object);
      const values = type && valuesIn(type, object, undefined);
      if (values) this.noteSighting({ id: object.id, jobId, values, version: object.version });
    }
  }

  noteDeployedEarlier(id: string, version: string): void {
    this.open(id).deployedVersions.push(version);
  }

  wasVersionLive(id: string, version: string): boolean {
    const { deployedVersions, sightings } = this.entry(id);
    return deployedVersions.includes(version) || sightings.some((sighting) => sighting.version === version);
  }

  noteNewObjectsLive(): void {
    for (const entry of this.entries.values()) entry.created = undefined;
  }

  noteJobStarting(): void {
    this.run.hasStartedJob = true;
  }

  get hasStartedJob(): boolean {
    return this.run.hasStartedJob;
  }

  noteDeployDone(): void {
    this.run.isDeployDone = true;
  }

  /** Whether a `Deploy` of the program has finished. */
  get isDeployDone(): boolean {
    return this.run.isDeployDone;
  }

  // The local admin.

  /** Whether the HTTPS setting is to have `"NEVER"`, and has `"BEFORE"` only until the login path is proven. */
  get isNeverSuspended(): boolean {
    return this.run.isNeverSuspended;
  }

  noteNeverSuspended(isSuspended: boolean): void {
    this.run.isNeverSuspended = isSuspended;
  }

  noteUseLocalWritten(settingId: string): void {
    this.open(settingId).isUseLocalWritten = true;
  }

  // What was tested.

  noteTestPassed(id: string, result: "passed" | "proven"): void {
    const entry = this.open(id);
    if (entry.test !== "proven") entry.test = result;
  }

  /** Whether the values that the stack last wrote have failed their `testUser`'s test, and were not rolled back since. */
  hasFailedTest(id: string): boolean {
    const { record, restaged } = this.entry(id);
    return Boolean(record?.state.failedTest) && !restaged;
  }

  get knownToWork(): KnownToWork {
    return this.run.knownToWork;
  }

  noteKnownToWork(paths: KnownToWork): void {
    this.run.knownToWork = { ...this.run.knownToWork, ...paths };
  }

  /** A record also tells what was live before its write. That is older than any other sighting. */
  private noteRecord(id: string, record: ObjectRecord): void {
    const entry = Object.assign(this.open(id), { record });
    const { jobId, values } = record.state.earlier ?? {};
    if (typeof jobId === "string" && values) entry.sightings.unshift({ id, jobId, values });
  }

  private planWrite(urn: string, write: PlannedWrite | undefined): void {
    if (write) this.plannedWrites.set(urn, write);
    else this.plannedWrites.delete(urn);
  }

  private open(id: string): Entry {
    const entry = this.entries.get(id) ?? newEntry();
    this.entries.set(id, entry);
    return entry;
  }
}

function newEntry(): Entry {
  return { claimIds: [], writtenVersions: [], rolledBackVersions: [], sightings: [], deployedVersions: [] };
}
