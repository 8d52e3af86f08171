// One firewall at one moment. Every decision and every report about a firewall starts from this.
import type { Properties } from "../arguments/parse";
import { endsInFailure, type Job, lastDeployedId } from "../fdm/jobs";
import { type AaaSetting, type Collection, isHttpsSetting, referencesIn, type WireObject } from "../fdm/objects";
import type { NamedReference, PendingChange } from "../fdm/pending";
import { Refusal } from "../refusal";

const USE_LOCAL_VALUES = ["NOT_APPLICABLE", "BEFORE", "AFTER", "NEVER"];

/** What was read from the firewall. */
export interface Reading {
  /** The address of the unit that answered. */
  address: string;
  /** The staged objects of each collection. FDM's API never shows the live ones. */
  lists: Map<Collection, WireObject[]>;
  /** Both are missing if the account may not read them. The jobs are oldest first. */
  pending?: PendingChange[];
  jobs?: Job[];
  /** The ids of the pending User objects that RADIUS logins have made. */
  loginUserIds?: string[];
}

export class Snapshot {
  readonly address: string;
  /** As they are staged. */
  readonly objects: WireObject[];
  readonly pending: PendingChange[];
  readonly jobs: Job[];
  /** Whether the account may not read the pending changes or the jobs. Then nothing is known to be live. */
  readonly isPartial: boolean;
  /** The last job that has made a configuration live. It is empty if there is none. */
  readonly lastDeployedJobId: string;
  /** Whether the last job has failed, or is still running. */
  readonly hasLastJobFailed: boolean;

  constructor(private readonly reading: Reading) {
    this.address = reading.address;
    this.objects = [...reading.lists.values()].flat();
    this.pending = reading.pending ?? [];
    this.jobs = reading.jobs ?? [];
    this.isPartial = !reading.pending || !reading.jobs;
    this.lastDeployedJobId = lastDeployedId(this.jobs);
    this.hasLastJobFailed = endsInFailure(this.jobs);
  }

  list<T extends WireObject>(collection: Collection<T>): T[] {
    return (this.reading.lists.get(collection) ?? []) as T[];
  }

  staged(id: string): WireObject | undefined {
    return this.objects.find((object) => object.id === id);
  }

  pendingOf(id: string): PendingChange | undefined {
    return this.pending.find((change) => change.id === id);
  }

  get httpsSetting(): AaaSetting {
    return httpsSettingIn(this.objects);
  }

  isMadeByLogin({ id }: PendingChange): boolean {
    return this.reading.loginUserIds?.includes(id) ?? false;
  }

  /** The objects whose delete is pending. They have no fields but their id, name and type. */
  get deletedObjects(): WireObject[] {
    const types = [...this.reading.lists.keys()].map(({ type }) => type);
    return this.pending
      .filter(({ isDelete, entityType }) => isDelete && types.includes(entityType))
      .map(({ id, name, entityType }) => ({ id, name, type: entityType, version: "" }));
  }

  /** The former values that a pending change gives, as far as they are legal. Only `liveValues` may believe them. */
  formerFields(object: Properties, change: PendingChange): Properties {
    const fields: Properties = {};
    for (const field of change.listedFields ?? []) {
      const hasReferences = [...change.referencesAdded, ...change.referencesDeleted].some((it) => it.field === field);
      const value = hasReferences
        ? this.formerReferences(object, field, change)
        : legalValue(field, change.formerValues[field], object[field]);
      if (value !== undefined) fields[field] = value;
    }
    return fields;
  }

  /** The staged references, without those that the change adds, and with those that it deletes. */
  private formerReferences(object: Properties, field: string, change: PendingChange): unknown {
    const known = [...this.objects, ...this.deletedObjects];
    const resolve = (references: NamedReference[]): { id: string; type: string; name: string }[] =>
      references
        .filter((reference) => reference.field === field)
        .map(({ name, entityType: type }) => {
          // A source that is no RADIUS object, such as the local one, is not in a snapshot.
          const id = known.find((it) => it.name === name && it.type.toLowerCase() === type)?.id ?? "";
          return { id, type, name };
        });
    const added = resolve(change.referencesAdded);
    const deleted = resolve(change.referencesDeleted);
    const holdsOne = object[field] && !Array.isArray(object[field]);
    if (holdsOne) return deleted[0];
    return [...referencesIn(object[field]).filter(({ id }) => !added.some((it) => it.id === id)), ...deleted];
  }
}

export function httpsSettingIn(objects: WireObject[]): AaaSetting {
  const setting = objects.find(isHttpsSetting);
  if (!setting) throw new Refusal("The firewall has no HTTPS AAA setting. Check its FTD version.");
  return setting;
}

/** A former value in the type of the staged one, since the list may give it as text. Nothing if it is not legal. */
function legalValue(field: string, former: unknown, staged: unknown): unknown {
  if (field === "useLocal") return USE_LOCAL_VALUES.find((value) => value === former);
  if (former === null) return null;
  if (typeof former !== "string" && typeof former !== "number" && typeof former !== "boolean") return undefined;
  const text = String(former);
  if (typeof staged === "number") return /^\d+$/.test(text) ? Number(text) : undefined;
  if (typeof staged === "boolean") return /^(true|false)$/.test(text) ? text === "true" : undefined;
  return typeof staged === "object" && staged !== null ? undefined : former;
}
