import { isIP } from "node:net";
import { z } from "zod";
import { GROUP, SERVER, SETTING } from "./entities";
import { general, invalid, malformed } from "./replies";

export const KEY_RULE = /^\w[\w$&.+@-]*$/;

const DOTTED_NAME = /^(?!-)([a-z\d-]{1,63}\.)+[a-z\d]{1,63}$/i;
const name = z.string().regex(/^\S{1,128}$/);
const reference = z.looseObject({ id: z.string(), type: z.string() });
const nullable = <T extends z.ZodType>(schema: T): z.ZodType => schema.nullable().default(null);
const number = (min: number, max: number, unset: number): z.ZodType =>
  z.preprocess((value) => value ?? unset, z.int().min(min).max(max));
const description = z.string().regex(/^[^;\r\n]*$/);

const SCHEMAS: Record<string, z.ZodObject> = {
  [SERVER]: z.looseObject({
    name,
    description: nullable(description),
    host: z
      .string()
      .max(128)
      .refine((host) => (isIP(host) !== 0 && !host.includes("%")) || DOTTED_NAME.test(host)),
    timeout: number(1, 300, 10),
    serverAuthenticationPort: number(1, 65535, 1812),
    serverSecretKey: nullable(z.string().max(64)),
    capabilities: z.array(z.string()).default(["AUTHENTICATION", "AUTHORIZATION"]),
  }),
  [GROUP]: z.looseObject({
    name,
    description: nullable(description),
    maxFailedAttempts: number(1, 5, 3),
    deadTime: number(0, 1440, 10),
    radiusIdentitySources: z.array(reference).max(16).default([]),
    activeDirectoryRealm: nullable(reference),
  }),
  [SETTING]: z.looseObject({
    description: nullable(z.string().regex(/^[^;]{0,200}$/)),
    identitySourceGroup: reference,
    useLocal: z.enum(["BEFORE", "AFTER", "NEVER", "NOT_APPLICABLE"]),
    protocolType: z.enum(["HTTPS", "SSH"]),
  }),
};

const LATER_FIELDS: Record<string, object> = {
  [SERVER]: { useRoutingToSelectInterface: true, interface: null, redirectAcl: null },
  [GROUP]: { enableDynamicAuthorization: false, dynamicAuthorizationPort: 1700 },
};

/** The fields that releases after 6.3 add to `type`, with their defaults. */
export function laterFields(type: string, newer: object): object {
  return LATER_FIELDS[type] ? { ...LATER_FIELDS[type], ...newer } : {};
}

/** The fields of `body` that neither the type nor `known` has. */
export function unknownFields(type: string, body: object, known: object): string[] {
  const has = { id: 0, type: 0, name: 0, version: 0, links: 0, ...SCHEMAS[type]?.shape, ...known };
  return Object.keys(body).filter((field) => !Object.hasOwn(has, field));
}

/** Checks a body as the device does, and fills in defaults. Types that the simulator does not model pass as given. */
export function validated(type: string, body: unknown): Record<string, unknown> {
  const typed = z.looseObject({ type: z.string() }).safeParse(body);
  if (typed.data?.type.toLowerCase() !== type.toLowerCase()) throw malformed("The type is missing or wrong");
  const { id, version, links, ...fields } = typed.data;
  const result = SCHEMAS[type]?.safeParse(fields);
  if (!result) return fields;
  if (result.success) return result.data;
  const path = result.error.issues[0]?.path ?? [];
  const field = String(path[0]);
  if (path.at(-1) === "type") throw malformed("A reference has no type");
  if (fields[field] === null || fields[field] === undefined) throw general(422, "may not be null", field);
  throw invalid("invalidValue", `The value of ${field} is not valid`, field);
}
