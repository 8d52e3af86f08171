// What a stack remembers from one run to the next. pulumi/state.ts has the form in which Pulumi stores it.
import { z } from "zod";
import type { Properties } from "../arguments/parse";
import type { Trust } from "../fdm/trust";
import type { ObjectType } from "./object-type";

/** A resource as the state has it. */
export interface Prior<Inputs, State> {
  id: string;
  outputs: Properties;
  /** The arguments of the last create or update. A refresh does not touch them. */
  applied: Inputs;
  state: State;
}

/** What the program wants, in full or, in a preview, as far as it is known. */
export interface Wanted<Inputs> {
  inputs: Inputs;
  /** The arguments that differ from those last applied, or are not known yet. */
  changed: Set<string>;
  /** The arguments that hold a value which a preview does not know yet, as they came. */
  unknown: Properties;
}

/** The firewall that a resource was last applied to. It holds no credentials. */
export interface FirewallRecord {
  addresses: string[];
  serialNumber: string;
  trust: Trust;
}

/** An object whose creation --target has skipped has neither id nor revision. */
export const coveredObject = z.object({
  id: z.string().default(""),
  kind: z.string().regex(/^[\w-]+$/),
  revision: z.string().default(""),
});

const values = z.object({ fields: z.record(z.string(), z.unknown()), secret: z.string().nullish() });

/** What a run has seen to be live of one object. */
export const sighting = z.object({
  id: z.string(),
  /** The last deployment at the time. The values hold until there is another. */
  jobId: z.string(),
  /** Missing if the object was not live. */
  values: values.optional(),
  /** The object's version, if those values were also the staged ones. */
  version: z.string().optional(),
});
export type Sighting = z.infer<typeof sighting>;

export const objectStateSchema = z.object({
  /** Tells this resource's claim on the object from any other's. */
  claimId: z.string(),
  /** The object's version after the last write that changed it. */
  revision: z.string(),
  /** Its version after the last write, which also sent the secret if it has one. */
  secretVersion: z.string(),
  /** Lists that the device returned in another order after the last write. */
  unordered: z.array(z.string()),
  /** The fields of a permanent object before it was taken. */
  found: z.record(z.string(), z.unknown()),
  failedTest: z.boolean(),
  // Format 1 lacks the rest, and their defaults are its migration.
  /** Text that the device stored in another spelling than we sent, by field. */
  respelled: z.record(z.string(), z.object({ sent: z.string(), stored: z.string() })).default({}),
  /** The order in which it returned each of `unordered`. */
  returnedOrders: z.record(z.string(), z.unknown()).optional(),
  /** When the last write was, in epoch milliseconds. */
  writtenAt: z.number().default(0),
  /**
   * What a rollback of the last write returns to, as far as that is known. `jobId` is the job that had made those values
   * live. It is null if they were only staged.
   */
  earlier: z.object({ jobId: z.string().nullable(), values: values.optional() }).optional(),
});

/** What the resource of a server, a group or a setting keeps for itself. */
export type ObjectState = z.infer<typeof objectStateSchema>;
export type PriorObject = Prior<Properties, ObjectState>;

export const NEW_STATE: ObjectState = {
  claimId: "",
  revision: "",
  secretVersion: "",
  unordered: [],
  found: {},
  failedTest: false,
  respelled: {},
  writtenAt: 0,
};

/** What the stack last did to an object. */
export interface ObjectRecord {
  type: ObjectType;
  applied: Properties;
  state: ObjectState;
  /** The arguments under `ignoreChanges`. */
  ignored: string[];
}

/** An object as a rollback has left it. */
export interface Rollback {
  id: string;
  version: string;
}

/** What a run has learned of other objects than a resource's own, and has left with that resource for the next run. */
export interface Handover {
  /** What the run rolled back, if it failed at this resource. Pulumi had saved those objects' own resources by then. */
  rollbacks: Rollback[];
  sightings: Sighting[];
}

/**
 * One resource in an export of the stack. The engine tells each call only of its own resource, so the export is the
 * one way to learn what the others remember.
 */
export interface StoredResource extends Handover {
  urn: string;
  id: string;
  isLookUp: boolean;
  outputs: Properties;
  /** Both are missing if the export's secrets could not be opened. */
  firewall?: FirewallRecord;
  record?: ObjectRecord;
  /** For an object: its version after the stack's last write. */
  revision: string;
  /** For a `Deploy`: what it covered, at which revisions. */
  covers: { id: string; revision: string }[];
  hasFailed: boolean;
}
