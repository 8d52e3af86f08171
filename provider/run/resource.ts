import type { z } from "zod";
import type { Device } from "./device";
import type { Anchor } from "./inventory";
import type { Collection } from "../fdm/objects";
import type { Properties, Shape } from "../arguments/parse";
import type { Cover, Envelope } from "../protocol";
import type { Report } from "./report";

/** One operation on one resource. */
export interface Call {
  device: Device;
  envelope: Envelope;
  /** The envelope's covers that are on this device. */
  covers: Cover[];
  report: Report;
}

/** A resource as the state has it. */
export interface Prior<Inputs, Notes> {
  id: string;
  outputs: Properties;
  /** The arguments of the last create or update. A refresh does not touch them. */
  applied: Inputs;
  notes: Notes;
}

/** What the program wants, in full or, in a preview, as far as it is known. */
export interface Wanted<Inputs> {
  inputs: Inputs;
  /** The arguments that differ from those last applied, or are not known yet. */
  changed: Set<string>;
}

export interface Applied<Notes> {
  id: string;
  outputs: Properties;
  notes: Notes;
  /** Fails the operation, but records the resource as returned. */
  failure?: Error;
}

export interface LookUp {
  title: string;
  /** The outputs for a name or id, or nothing if there is no such object. */
  lookUp?(call: Call, nameOrId: string, isRefresh: boolean): Promise<Properties | undefined>;
}

/**
 * What a file in resources/ exports as its default. `Notes` is what it keeps in the state for itself.
 * The provider has already parsed the arguments and found the device.
 */
export interface Resource<Inputs = Properties, Notes = unknown> extends LookUp {
  inputs: Shape<Inputs>;
  notes: z.ZodType<Notes>;
  /** Where the device keeps it, if it is an FDM object. */
  collection?: Collection;
  /** Problems that involve several arguments. `given` includes those that are not known yet. */
  problems?(inputs: Partial<Inputs>, given: Set<string>): string[];
  anchor?(prior: Prior<Inputs, Notes>): Anchor | undefined;
  /** Runs for each resource of the program, in previews too. It must not write. */
  check?(call: Call, inputs: Partial<Inputs>, isNew: boolean): Promise<void>;
  /** A changed argument is an update whatever this says. */
  diff(
    call: Call,
    prior: Prior<Inputs, Notes>,
    wanted: Wanted<Partial<Inputs>>,
  ): Promise<"same" | "update" | "replace">;
  /** Creates, or updates `prior`. */
  apply(call: Call, wanted: Wanted<Inputs>, prior?: Prior<Inputs, Notes>): Promise<Applied<Notes>>;
  /** The outputs that the device decides, or nothing if the object is gone. */
  read?(call: Call, prior: Prior<Inputs, Notes>): Promise<Properties | undefined>;
  remove?(call: Call, prior: Prior<Inputs, Notes>): Promise<void>;
}
