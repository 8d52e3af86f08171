import { z } from "zod";
import { printable, quoted } from "./device-text";
import { AAA_SETTINGS, GROUPS, LOCAL_SOURCES, SERVERS } from "./objects";
import { listing } from "./paging";

const lowerCase = z
  .string()
  .nullish()
  .transform((text) => text?.toLowerCase() ?? "unknown");

// Values are left out on purpose: they may hold secrets. Only a few former ones are of use.
const values = z.array(z.object({ fieldName: z.string().nullish(), oldValue: z.unknown().optional() })).catch([]);
const references = z.array(z.object({ entityType: lowerCase, fieldName: z.string().nullish() })).catch([]);

const pendingChange = z
  .object({
    type: lowerCase,
    entityId: z.string().nullish(),
    entityType: lowerCase,
    entityName: z.string().nullish(),
    referencesAdded: references,
    referencesDeleted: references,
    valuesAdded: z.array(z.object({ fieldName: z.string().nullish() })).catch([]),
    valuesDeleted: values,
    valuesUpdated: values.nullish(),
  })
  .transform((item) => ({
    id: item.entityId ?? "",
    entityType: item.entityType,
    name: item.entityName ?? item.entityId ?? "",
    isCreate: item.type === "entitycreate",
    isDelete: item.type === "entitydelete",
    /** An update that is listed with no difference at all. */
    isUndone:
      item.type === "entityupdate" &&
      item.valuesUpdated?.length === 0 &&
      [item.valuesAdded, item.valuesDeleted, item.referencesAdded, item.referencesDeleted].flat().length === 0,
    /** The fields in which the staged object differs from the live one. A new order in a list may not show. */
    changedFields: [
      item.valuesAdded,
      item.valuesDeleted,
      item.valuesUpdated,
      item.referencesAdded,
      item.referencesDeleted,
    ]
      .flatMap((entries) => entries ?? [])
      .map(({ fieldName }) => fieldName ?? ""),
    formerUseLocal: item.valuesUpdated?.find(({ fieldName }) => fieldName === "useLocal")?.oldValue,
    formerName: item.valuesUpdated?.find(({ fieldName }) => fieldName === "name")?.oldValue,
    /** The types of the objects that it newly refers to. */
    nowRefersTo: item.referencesAdded.map(({ entityType }) => entityType),
    formerSourceId: item.valuesDeleted.find(({ fieldName }) => fieldName === "identitySourceId")?.oldValue,
  }));

export type PendingChange = z.infer<typeof pendingChange>;

export const PENDING_CHANGES = listing("operational/pendingchanges", pendingChange, (change) =>
  JSON.stringify([change.id, change.entityType, change.name]),
);

export function isAaaChange({ entityType }: PendingChange): boolean {
  return [SERVERS, GROUPS, AAA_SETTINGS].some(({ type }) => type === entityType);
}

/** Whether it returns an AAA setting to the local source. */
export function isReset({ entityType, nowRefersTo }: Pick<PendingChange, "entityType" | "nowRefersTo">): boolean {
  return entityType === AAA_SETTINGS.type && nowRefersTo.includes(LOCAL_SOURCES.type);
}

export const MAX_LISTED = 20;

/** Any other type keeps FDM's name, which is what `allowPending` takes. */
const WORDS = new Map([
  [SERVERS.type, "RADIUS server"],
  [GROUPS.type, "RADIUS server group"],
  [AAA_SETTINGS.type, "AAA setting"],
]);

/** An object, or a pending change of one. */
type Listed = Pick<PendingChange, "entityType" | "name"> & Partial<Pick<PendingChange, "isDelete" | "nowRefersTo">>;

function inWords({ entityType, name, isDelete, nowRefersTo = [] }: Listed): string {
  const object = `${WORDS.get(entityType) ?? printable(entityType)} ${quoted(name)}`;
  if (isReset({ entityType, nowRefersTo })) return `the removal of external login from ${object}`;
  return isDelete ? `the removal of ${object}` : object;
}

/** Such as `RADIUS server "ise-1", the removal of accessrule "guest-wifi"`. */
export function listChanges(changes: Listed[]): string {
  const listed = changes.slice(0, MAX_LISTED).map(inWords);
  return listed.join(", ") + (changes.length > MAX_LISTED ? ` and ${changes.length - MAX_LISTED} more` : "");
}
