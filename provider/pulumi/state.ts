// What the stack's state holds. The keys in it can never change, so this file translates them.
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import type { Properties } from "../arguments/parse";
import { coveredObject, type FirewallRecord, type Handover, type Sighting, sighting } from "../model/stack-state";
import type { Metadata, Plan } from "../protocol";
import { Refusal } from "../refusal";
import { parseStored } from "../resources/shared/private-state";

/**
 * The format of the outputs. Formats 2 and 3 add fields to the private state of objects and of `Deploy`, whose schemas
 * give them defaults. Format 2 adds the argument `rollback`, which `Operation.stored` fills in. Format 3 holds the plan
 * as text. Format 4 adds the sightings, without which less is known to be live, and allows `earlier.jobId` to be null.
 */
export const STATE_FORMAT = 4;

/** A look-up keeps nothing of its own, and a new number would make a refresh show it as changed. */
export const LOOK_UP_FORMAT = 1;

const endpoints = z.union([z.string(), z.object({ endpoint: z.string().optional(), haPeer: z.string().optional() })]);

const plan: z.ZodType<Plan> = z.object({
  policies: z.array(z.record(z.string(), z.unknown())),
  objects: z.array(z.object({ kind: coveredObject.shape.kind, name: z.string().optional() })),
  isUncovered: z.boolean().optional(),
  allowLockout: z.unknown().optional(),
  namesUnmanaged: z.boolean().optional(),
});

function fromText(value: unknown): unknown {
  try {
    return typeof value === "string" ? JSON.parse(value) : value;
  } catch {
    return undefined;
  }
}

const metadata: z.ZodType<Metadata> = z.object({
  kind: coveredObject.shape.kind,
  urn: z.string(),
  lookUp: z.boolean().optional(),
  ignoreChanges: z.array(z.string()).optional(),
  hideDiffs: z.array(z.string()).optional(),
  replaceOnChanges: z.array(z.array(z.string())).optional(),
  timeouts: z.object({ create: z.number(), update: z.number(), delete: z.number() }).partial().optional(),
  secrets: z.array(z.string()).optional().catch(undefined),
  // Formats 1 and 2 hold it as an object.
  plan: z.preprocess(fromText, plan).optional().catch(undefined),
  run: z
    .object({
      isPreview: z.boolean(),
      accounts: z.array(z.unknown()).optional().catch(undefined),
      refusal: z.string().optional(),
      variables: z.array(z.string()).optional(),
      isPlanCertain: z.boolean().optional(),
      earlyArguments: z.string().optional().catch(undefined),
      awaits: z.array(z.string()).optional().catch(undefined),
    })
    .optional(),
  skipped: z.array(z.string()).optional(),
  named: z.array(endpoints).optional(),
  covers: z.array(coveredObject.extend({ place: endpoints })).optional(),
  round: z.string().optional(),
  removal: z.object({ policy: z.record(z.string(), z.unknown()), objectNames: z.array(z.string()) }).optional(),
});

const storedRecord = z.object({
  home: z.object({
    addresses: z.array(z.string()).min(1),
    serialNumber: z.string(),
    trust: z.object({
      pins: z.array(z.string()).optional(),
      ca: z.string().optional(),
      insecure: z.boolean().optional(),
    }),
  }),
  applied: z.record(z.string(), z.unknown()),
  notes: z.unknown(),
  sightings: z.array(sighting).optional(),
});

const rollbacks = z.array(z.object({ id: z.string(), version: z.string() })).catch([]);

/** What the provider keeps of a resource in the hidden output `__memo`, which is always secret. */
export interface ResourceRecord {
  firewall: FirewallRecord;
  applied: Properties;
  /** The resource's private state, as stored. */
  state: unknown;
  sightings?: Sighting[];
}

function requireKnownFormat(outputs: Properties): void {
  if (typeof outputs.__format !== "number" || outputs.__format <= STATE_FORMAT) return;
  throw new Refusal(
    `This stack's state has format ${outputs.__format}, from a newer pulumi-ftd-aaa; this release reads format ` +
      `${STATE_FORMAT}. Nothing was changed. Upgrade the package.`,
  );
}

export function parseMetadata(properties: Properties): Metadata {
  requireKnownFormat(properties);
  const found = parseStored(metadata, properties.__ftd);
  // The stored inputs of formats 1 and 2 have what a transform ignores beside the metadata.
  const transformed = z.array(z.string()).safeParse(properties.__ignoreChanges).data;
  return transformed ? { ...found, ignoreChanges: [...transformed, ...(found.ignoreChanges ?? [])] } : found;
}

export function parseRecord(outputs: Properties): ResourceRecord {
  requireKnownFormat(outputs);
  const { home: firewall, applied, notes: state, sightings } = parseStored(storedRecord, outputs.__memo);
  return { firewall, applied, state, sightings };
}

export function recordOutputs({ firewall, applied, state, sightings }: ResourceRecord): Properties {
  return { __memo: { home: firewall, applied, notes: state, sightings } satisfies z.infer<typeof storedRecord> };
}

/** The rollbacks are not secret, so that they can be read from an export whose secrets stay sealed. */
export function parseRollbacks(outputs: Properties): Handover["rollbacks"] {
  return rollbacks.parse(outputs.__putBack);
}

/** The outputs of a resource that has failed, with what the next run must know. */
export function withHandover(outputs: Properties, { rollbacks, sightings }: Handover): Properties {
  return plain({ ...outputs, ...recordOutputs({ ...parseRecord(outputs), sightings }), __putBack: rollbacks });
}

/**
 * The outputs to keep after an update that wrote nothing. The engine keeps an output secret only if the new input of
 * that name is, so the old value of an argument that has changed is left out. `__memo` has it.
 */
export function unchangedOutputs(olds: Properties, news: Properties): Properties {
  const isKept = ([name, value]: [string, unknown]): boolean =>
    name.startsWith("__") || name === "version" || isDeepStrictEqual(value, news[name]);
  return Object.fromEntries(Object.entries(olds).filter(isKept));
}

/** Drops `undefined`, which the engine's wire format cannot carry. */
export function plain<T>(value: T): T {
  return JSON.parse(JSON.stringify(value)) as T;
}
