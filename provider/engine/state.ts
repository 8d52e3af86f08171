import { z } from "zod";
import type { Properties } from "../arguments/parse";
import type { Envelope } from "../protocol";
import { Refusal } from "../refusal";

/** The format of the outputs. Raise it only together with a migration in `parseState`. */
export const STATE_FORMAT = 1;

const kind = z.string().regex(/^[a-z-]+$/);
const place = z.union([z.string(), z.object({ endpoint: z.string().optional(), haPeer: z.string().optional() })]);
/** An object whose creation --target has skipped has neither id nor revision. */
export const cover = z.object({ id: z.string().default(""), kind, revision: z.string().default("") });

const envelope: z.ZodType<Envelope> = z.object({
  kind,
  urn: z.string(),
  lookUp: z.boolean().optional(),
  ignoreChanges: z.array(z.string()).optional(),
  named: z.array(place).optional(),
  covers: z.array(cover.extend({ place })).optional(),
  round: z.string().optional(),
  removal: z.object({ policy: z.record(z.string(), z.unknown()), objectNames: z.array(z.string()) }).optional(),
});

const home = z.object({
  addresses: z.array(z.string()).min(1),
  serialNumber: z.string(),
  trust: z.object({
    pins: z.array(z.string()).optional(),
    ca: z.string().optional(),
    insecure: z.boolean().optional(),
  }),
});

/** The firewall that a resource was last applied to. It holds no credentials. */
export type Home = z.infer<typeof home>;

const stored = z.object({ home, applied: z.record(z.string(), z.unknown()), notes: z.unknown() });

/** The hidden output `__memo`, which is always secret. */
export type Memo = z.infer<typeof stored>;

function requireKnownFormat(outputs: Properties): void {
  if (typeof outputs.__format !== "number" || outputs.__format <= STATE_FORMAT) return;
  throw new Refusal(
    `This stack's state has format ${outputs.__format}, from a newer pulumi-ftd-aaa; this release reads format ` +
      `${STATE_FORMAT}. Nothing was changed. Upgrade the package.`,
  );
}

export function parseStored<T>(schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw new Refusal(
    `The resource's own record is damaged at "${result.error.issues[0]?.path.join(".")}". Restore the stack's state ` +
      "from a backup, or drop the resource with pulumi state delete and set adopt: true.",
  );
}

export function parseEnvelope(properties: Properties): Envelope {
  requireKnownFormat(properties);
  return parseStored(envelope, properties.__ftd);
}

export function parseState(outputs: Properties): Memo {
  requireKnownFormat(outputs);
  return parseStored(stored, outputs.__memo);
}

/** Drops `undefined`, which the engine's wire format cannot carry. */
export function plain<T>(value: T): T {
  return JSON.parse(JSON.stringify(value)) as T;
}
