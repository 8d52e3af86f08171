// What a file in resources/ offers the engine's calls.
import type { Properties, Shape } from "../../arguments/parse";
import type { ObjectType, UniqueObject } from "../../model/object-type";
import type { Prior, Wanted } from "../../model/stack-state";
import type { Call } from "../../operations/device";
import type { PrivateState } from "./private-state";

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
  /** Set if it manages an FDM object. */
  objectType?: ObjectType;
  /** The arguments whose changes `diff` explains by itself. */
  explained: string[];
  /** Problems that involve several arguments. `given` includes those that are not known yet. */
  problems?(inputs: Partial<Inputs>, given: Set<string>): string[];
  /** An object that only this resource's firewall has, by which the other unit of a pair is recognised. */
  uniqueObject?(prior: Prior<Inputs, State>): UniqueObject | undefined;
  /** Runs for each resource of the program, in previews too. It must not write. */
  check?(call: Call, inputs: Partial<Inputs>, isNew: boolean, unknown: Properties): Promise<void>;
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
