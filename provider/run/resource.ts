import type { Properties, Shape } from "../arguments/parse";
import type { Lists } from "../fdm/client";
import type { Collection, WireObject } from "../fdm/objects";
import type { CoveredObject, Metadata } from "../protocol";
import type { Device } from "./device";
import type { ObjectId } from "./inventory";
import type { PrivateState } from "./private-state";
import type { Report } from "./report";

/** One operation on one resource. */
export interface Call {
  device: Device;
  metadata: Metadata;
  /** For a `Deploy`: the objects that it covers on this device. */
  covers: CoveredObject[];
  report: Report;
  /** Only a `Deploy` is told. */
  isPreview: boolean;
  /** Whether `ftd-aaa drift` wants to hear of foreign changes even where nothing is to be deployed. */
  listsPending: boolean;
}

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

export interface Applied<State> {
  id: string;
  outputs: Properties;
  state: State;
  /** Fails the operation, but records the resource as returned. */
  failure?: Error;
}

export interface LookUp {
  title: string;
  /** The outputs for a name or id, or nothing if there is no such object. */
  lookUp?(call: Call, nameOrId: string, isRefresh: boolean): Promise<Properties | undefined>;
}

/**
 * What a file in resources/ exports as its default. `State` is what it keeps in the state for itself.
 * The provider has already parsed the arguments and found the device.
 */
export interface Resource<Inputs = Properties, State = unknown> extends LookUp {
  inputs: Shape<Inputs>;
  state: PrivateState<State>;
  /** Where the device keeps it, if it is an FDM object. */
  collection?: Collection;
  /** Whether every firewall has that object, under the same id. */
  isPermanent?: boolean;
  /** The object that a resource with this name means, if the device has it. */
  locate?(lists: Lists, name: string | undefined): Promise<WireObject | undefined>;
  /** The arguments whose changes `diff` explains by itself. */
  explained: string[];
  /** Problems that involve several arguments. `given` includes those that are not known yet. */
  problems?(inputs: Partial<Inputs>, given: Set<string>): string[];
  /** An object that only this resource's firewall has, by which the other unit of a pair is recognised. */
  uniqueObject?(prior: Prior<Inputs, State>): ObjectId | undefined;
  /** Runs for each resource of the program, in previews too. It must not write. */
  check?(call: Call, inputs: Partial<Inputs>, isNew: boolean): Promise<void>;
  /** Says on the row why it is not `same`. A changed argument is an update, without a write, even if it is. */
  diff(
    call: Call,
    prior: Prior<Inputs, State>,
    wanted: Wanted<Partial<Inputs>>,
  ): Promise<"same" | "update" | "replace">;
  /** Creates, or updates `prior`. */
  apply(call: Call, wanted: Wanted<Inputs>, prior?: Prior<Inputs, State>): Promise<Applied<State>>;
  /** The outputs that the device decides, or nothing if the object is gone. */
  read?(call: Call, prior: Prior<Inputs, State>): Promise<Properties | undefined>;
  remove?(call: Call, prior: Prior<Inputs, State>): Promise<void>;
}
