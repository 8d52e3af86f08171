import type { Lists } from "../fdm/client";
import { AAA_SETTINGS, GROUPS, SERVERS } from "../fdm/objects";
import { isReset, type PendingChange } from "../fdm/pending";
import type { LastRun } from "./last-run";

/** A question about one object, answered from the device's lists. */
export type Condition = (lists: Lists) => Promise<boolean>;

/** Why a pending change is this stack's. */
export type OursBecause =
  /** This run deleted the object, or reset it. */
  | "removed-in-this-run"
  /** A rollback wrote it, and nobody has since. */
  | "put-back"
  /** This run has let the local admin in or shut it out again, and nothing else about the setting is pending. */
  | "use-local"
  /** It is a copy of a server that a run made for a test. */
  | "scratch"
  /** It is an object of the stack, and an edit of it was undone, which FDM may go on listing. */
  | "undone"
  /** A resource manages it, and its fields are as that resource left them. */
  | "as-applied"
  /** No resource has compared it, as in a destroy, but a `Deploy` knows its version as one that we wrote. */
  | "as-recorded"
  /** It is a member of an `ExternalAaa` that is being removed, and an earlier attempt made or deleted it. */
  | "part-of-removed-component"
  /** A run that failed before its `Deploy` created it, and the program may have dropped it since. */
  | "left-by-failed-run"
  /** It has left the stack, and the change is its removal. */
  | "removal-of-dropped";

/** By its name, so that one which a killed run has left is no colleague's work to the next run. */
export function isScratch({ entityType, name }: Pick<PendingChange, "entityType" | "name">): boolean {
  return entityType === SERVERS.type && /^pulumi-scratch-[\da-f]{8}$/.test(name);
}

async function isOnlyAdminsWay({ id, changedFields }: PendingChange, lists: Lists): Promise<boolean> {
  if (changedFields.some((field) => field !== "useLocal")) return false;
  return (await lists.list(AAA_SETTINGS)).some((it) => it.id === id && ["BEFORE", "NEVER"].includes(it.useLocal));
}

/** Decides whether a pending change is this stack's. FDM names no author there, so it is if the run can explain it. */
export class Ownership {
  private readonly removed = new Set<string>();
  private readonly useLocalWritten = new Set<string>();
  private readonly putBack = new Map<string, Condition>();
  private readonly managed = new Map<string, Condition>();
  private readonly recorded = new Map<string, Condition>();
  private readonly componentNames = new Set<string>();
  /** The kind of each object. */
  private readonly dropped = new Map<string, string>();

  constructor(private readonly lastRun: LastRun) {}

  async explain(change: PendingChange, lists: Lists): Promise<OursBecause | undefined> {
    const { id, name, entityType, isCreate, isDelete } = change;
    if (this.removed.has(id)) return "removed-in-this-run";
    if (isScratch(change)) return "scratch";
    if (this.useLocalWritten.has(id) && (await isOnlyAdminsWay(change, lists))) return "use-local";
    if (await this.putBack.get(id)?.(lists)) return "put-back";
    if (await this.isAsApplied(id, lists)) return "as-applied";
    if (change.isUndone && (this.managed.has(id) || this.recorded.has(id))) return "undone";
    // A resource's own comparison is the last word: anything else about its object is a colleague's edit.
    if (this.managed.has(id)) return undefined;
    if (await this.recorded.get(id)?.(lists)) return "as-recorded";
    const collection = [SERVERS, GROUPS].find(({ type }) => type === entityType);
    if (collection && this.componentNames.has(name) && (isCreate || isDelete)) return "part-of-removed-component";
    const created = collection && isCreate && (await lists.list(collection)).find((object) => object.id === id);
    if (created && (await this.lastRun.hasWritten(created))) return "left-by-failed-run";
    return this.dropped.has(id) && (isDelete || isReset(change)) ? "removal-of-dropped" : undefined;
  }

  noteManaged(id: string, isAsApplied: Condition): void {
    this.managed.set(id, isAsApplied);
  }

  notePutBack(id: string, isAsPutBack: Condition): void {
    this.putBack.set(id, isAsPutBack);
  }

  noteCovered(id: string, isAsRecorded: Condition): void {
    this.recorded.set(id, isAsRecorded);
  }

  /** The object is on its way out of the stack. */
  noteDropped(id: string, kind: string): void {
    this.dropped.set(id, kind);
  }

  /** Someone has deleted a managed object, which its resource replaces. */
  noteGone(id: string, kind: string): void {
    this.managed.delete(id);
    this.noteDropped(id, kind);
  }

  noteRemoved(id: string): void {
    this.removed.add(id);
  }

  noteUseLocalWritten(id: string): void {
    this.useLocalWritten.add(id);
  }

  noteComponentRemoval(objectNames: string[]): void {
    for (const name of objectNames) this.componentNames.add(name);
  }

  /** Resolves to nothing for an object that no resource has compared. */
  async isAsApplied(id: string, lists: Lists): Promise<boolean | undefined> {
    return this.managed.get(id)?.(lists);
  }

  isCovered(id: string): boolean {
    return this.recorded.has(id);
  }

  droppedOfKind(kind: string): string[] {
    return [...this.dropped].filter(([, itsKind]) => itsKind === kind).map(([id]) => id);
  }
}
