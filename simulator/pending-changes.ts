import { isDeepStrictEqual } from "node:util";
import type { Behaviour } from "./behaviour";
import type { Change } from "./configuration";
import type { Device } from "./device";
import { type Reference, referencesIn } from "./entities";

/** One item of the list of pending changes. */
export interface PendingChange {
  entityId: string;
  entityType: string;
  entityName: string;
  type: string;
  [details: string]: unknown;
}

interface Difference {
  fieldName: string;
  [details: string]: unknown;
}

const SECRET_FIELDS = ["serverSecretKey", "password"];

export function pendingChanges(device: Device): PendingChange[] {
  return device.configuration.changes().map((change) => describe(device, change));
}

function describe(device: Device, { before, after }: Change): PendingChange {
  const { staged, running } = device.configuration;
  const { id, type, name, version, ...fields } = { ...before!, ...after! };
  const valuesAdded: Difference[] = [];
  const valuesDeleted: Difference[] = [];
  const valuesUpdated: Difference[] = [];
  const referencesAdded: Difference[] = [];
  const referencesDeleted: Difference[] = [];

  for (const fieldName of ["name", ...Object.keys(fields)]) {
    const [old, now] = [before?.[fieldName] ?? null, after?.[fieldName] ?? null];
    if (isDeepStrictEqual(old, now)) continue;
    const shown = (value: unknown): unknown => (SECRET_FIELDS.includes(fieldName) ? device.behaviour.mask : value);
    const onlyIn = (these: Reference[], those: Reference[]): Difference[] =>
      these
        .filter((reference) => !those.some((other) => other.id === reference.id))
        .map((reference) => ({
          fieldName,
          entityName: (staged.get(reference.id) ?? running.get(reference.id))?.name ?? reference.name,
          entityType: reference.type,
        }));
    const [had, has] = [referencesIn(old), referencesIn(now)];
    if (had.length + has.length > 0) {
      referencesAdded.push(...onlyIn(has, had));
      referencesDeleted.push(...onlyIn(had, has));
    } else if (old === null) valuesAdded.push({ fieldName, newValue: shown(now) });
    else if (now === null) valuesDeleted.push({ fieldName, oldValue: shown(old) });
    else valuesUpdated.push({ fieldName, oldValue: shown(old), newValue: shown(now) });
  }

  const kind = !before ? "EntityCreate" : !after ? "EntityDelete" : "EntityUpdate";
  const lists = {
    ...(after && { valuesAdded, referencesAdded }),
    ...(before && { valuesDeleted, referencesDeleted }),
    ...(before && after && { valuesUpdated }),
  };
  return {
    entityId: id,
    entityType: type,
    entityName: name,
    type: device.behaviour.camelCaseTypes ? kind : kind.toLowerCase(),
    ...inDetail(device.behaviour.pendingDetails, lists),
  };
}

type Lists = Record<string, Difference[] | undefined>;

function inDetail(details: Behaviour["pendingDetails"], lists: Lists): Lists {
  switch (details) {
    case "fields":
      return lists;
    case "paths": {
      const asPath = (entry: Difference): Difference =>
        entry.fieldName === "radiusIdentitySources" ? { ...entry, fieldName: `${entry.fieldName}[0].id` } : entry;
      return Object.fromEntries(Object.entries(lists).map(([name, entries]) => [name, entries?.map(asPath)]));
    }
    case "maps":
      // No source gives this list's name or shows which fields it serves, so here it takes all updated values.
      return lists.valuesUpdated ? { ...lists, valuesUpdated: [], mapsUpdated: lists.valuesUpdated } : lists;
    case "none":
      return {};
  }
}
