// One set of an object's values, such as the staged or the live one, in a form that can be compared and stored.
import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import { referencesIn } from "../fdm/objects";
import type { ObjectType } from "./object-type";

/** The field of a group that lists its servers. */
export const MEMBERS = "radiusIdentitySources";

const NOT_VALUES = ["id", "type", "version", "links"];

export interface Values {
  /** Under FDM's names, without the secret. */
  fields: Properties;
  /** Null if the object has none; missing if the stack does not know it. */
  secret?: string | null;
}

export type NotKnownReason = "may-not-read" | "last-job-failed" | "no-details";

interface KnownLive {
  isKnown: true;
  /** Missing if the object is not live at all. */
  values: Values | undefined;
  /** The pending list tells which servers a group has live, but not in which order. */
  isOrderKnown: boolean;
}

export type Live = (KnownLive | { isKnown: false; reason: NotKnownReason }) & {
  /** The job that made them live. The live values stay the same for as long as this does. */
  jobId: string;
  /** The fields in which the staged object differs from the live one, or may. */
  changedFields: string[];
};

/** A field's value without what a reference copies from its target, which changes when that is edited. */
export function bare(value: unknown): unknown {
  const references = referencesIn(value).map(({ id, type }) => ({ id, type }));
  if (references.length === 0) return value;
  return Array.isArray(value) ? references : references[0];
}

export function valuesIn(type: ObjectType, object: Properties, secret: Values["secret"]): Values {
  const readable = Object.keys(object).filter((field) => field !== type.secret?.wire && !NOT_VALUES.includes(field));
  return { fields: Object.fromEntries(readable.map((field) => [field, bare(object[field])])), secret };
}

export function onlyFields(values: Values, fields: string[]): Values {
  return { ...values, fields: Object.fromEntries(Object.entries(values.fields).filter(([it]) => fields.includes(it))) };
}

export function hasValues(object: Properties, fields: Properties): boolean {
  return Object.entries(fields).every(([field, value]) => isDeepStrictEqual(bare(object[field]), value));
}

/** The fields of `to` that `from` does not have the same. A key that is not known counts as different. */
export function differingFields({ secret }: ObjectType, from: Values, to: Values): string[] {
  const fields = Object.keys(to.fields).filter((field) => !isDeepStrictEqual(from.fields[field], to.fields[field]));
  const isSameKey = from.secret !== undefined && from.secret === to.secret;
  return secret && !isSameKey ? [...fields, secret.wire] : fields;
}

export function idsIn(references: unknown): string[] {
  return referencesIn(references).map(({ id }) => id);
}

export function sameMembers(a: unknown, b: unknown): boolean {
  return Array.isArray(a) && Array.isArray(b) && isDeepStrictEqual(a.toSorted(), b.toSorted());
}
