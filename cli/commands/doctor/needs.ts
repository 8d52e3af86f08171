// Every request that the provider makes, derived from the resources' descriptions and the client's own parsers.
import type { z } from "zod";
import { AAA_SETTINGS, type Listing, LOCAL_SOURCES, PENDING_CHANGES, SERVERS } from "../../../provider/doors/firewall";
import {
  AUDIT_EVENTS,
  HA_STATUS,
  JOB_ERRORS,
  JOBS,
  type ObjectType,
  SESSIONS,
  SOURCE_TEST,
  SYSTEM_INFO,
  TOKEN,
  USERS,
} from "../../../provider/doors/schema";
import { managedFields } from "./managed-fields";
import { type Shape, shapeOf, withFields } from "./shape";

export interface Need {
  method: "GET" | "POST" | "PUT" | "DELETE";
  /** Under the API's base path. An object's id is `{id}`. */
  path: string;
  /** A PUT also sends back every other field that it has just read. */
  sends?: Shape;
  reads?: Shape;
  /** Set where the request reads a list. */
  listing?: Listing<unknown>;
  /** Set where the request only adds to a message: what is lost without it. */
  loss?: string;
}

const EXTRA = { isExtra: true };

/** Enum values that hooks act on, which no description shows. */
const HOOK_VALUES: Record<string, Record<string, Partial<Shape>>> = {
  [AAA_SETTINGS.path]: { protocolType: { values: ["HTTPS", "SSH"] }, useLocal: { values: ["NOT_APPLICABLE"] } },
};

export function needsOf(types: ObjectType[]): Need[] {
  const all = [...types.flatMap(objectNeeds), ...clientNeeds(types)];
  // The two AAA settings share their collection.
  return [...new Map(all.map((need) => [JSON.stringify({ ...need, listing: undefined }), need])).values()];
}

function itemOf(parser: z.ZodType, more: Record<string, Partial<Shape>> = {}): Shape {
  return withFields(shapeOf(parser), more);
}

function list(listing: Listing<unknown>, item = shapeOf(listing.item)): Need {
  return { method: "GET", path: listing.path, listing, reads: itemOf(listing.page, { items: { item } }) };
}

function objectShape(type: ObjectType): Shape {
  return withFields(itemOf(type.collection.item, managedFields(type)), HOOK_VALUES[type.collection.path] ?? {});
}

function objectNeeds(type: ObjectType): Need[] {
  const { path } = type.collection;
  const object = objectShape(type);
  const one = `${path}/{id}`;
  const always: Need[] = [
    list(type.collection, object),
    { method: "GET", path: one, reads: object },
    { method: "PUT", path: one, sends: object, reads: object },
  ];
  if (type.permanent) return always;
  const sends: Shape = { kind: "object", fields: { type: { kind: "text" }, ...managedFields(type) } };
  return [...always, { method: "POST", path, sends, reads: object }, { method: "DELETE", path: one }];
}

function clientNeeds(types: ObjectType[]): Need[] {
  const server = types.find(({ collection }) => collection === SERVERS);
  const identitySource = { ...(server && objectShape(server)), subtypes: [SERVERS.type] };
  const job = itemOf(JOBS.item, { state: { values: ["DEPLOYED"] } });
  const jobName: Shape = { kind: "object", fields: { name: { kind: "text" } }, ...EXTRA };
  const change = { ...itemOf(PENDING_CHANGES.item, { entityName: EXTRA }), subtypes: kinds("entity%") };
  const event = { ...shapeOf(AUDIT_EVENTS.item), subtypes: kinds("auditentity%event") };
  const system = itemOf(SYSTEM_INFO.item, { platformModel: EXTRA, serialNumber: EXTRA, applianceUuid: EXTRA });
  const ha = itemOf(HA_STATUS.item, { nodeState: { values: ["SINGLE_NODE", "HA_ACTIVE_NODE"] } });
  return [
    {
      method: "POST",
      path: TOKEN.path,
      sends: shapeOf(TOKEN.body),
      reads: itemOf(TOKEN.reply, { refresh_token: EXTRA }),
    },
    { method: "GET", path: SYSTEM_INFO.path, reads: system },
    { method: "GET", path: HA_STATUS.path, reads: ha },
    list(LOCAL_SOURCES),
    list(USERS),
    list(PENDING_CHANGES, change),
    list(JOBS, job),
    { method: "GET", path: `${JOBS.path}/{id}`, reads: job },
    { method: "POST", path: JOBS.path, sends: jobName, reads: job },
    {
      method: "POST",
      path: SOURCE_TEST.path,
      sends: itemOf(SOURCE_TEST.body, { identitySource }),
      reads: itemOf(SOURCE_TEST.reply, { statusMessage: EXTRA }),
    },
    { ...list(AUDIT_EVENTS, event), loss: "A drift report will not say who made the change." },
    { ...list(SESSIONS), loss: "A conflict's message will not say who is logged in." },
    {
      method: "GET",
      path: `${JOB_ERRORS.path}/{id}`,
      reads: shapeOf(JOB_ERRORS.item),
      loss: "A failed deployment's message will have less detail.",
    },
  ];
}

function kinds(pattern: string): string[] {
  return ["create", "update", "delete"].map((verb) => pattern.replace("%", verb));
}
