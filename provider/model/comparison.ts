// Compares an object on the device with a resource's arguments.
import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import { isHttpsSetting, type WireObject } from "../fdm/objects";
import type { Ledger } from "./ledger";
import { EXTRA_FIELDS, fieldNames, fieldOf, isExtra, type ObjectType, valueOf } from "./object-type";
import type { ObjectState } from "./stack-state";
import { sameMembers } from "./values";

export function fieldsOf(type: ObjectType, object: WireObject): Properties {
  return Object.fromEntries(Object.keys(type.fields).map((name) => [name, actualValue(type, object, name)]));
}

export function actualValue(type: ObjectType, object: WireObject, name: string): unknown {
  const field = fieldOf(type, name);
  return field.fromWire(object[field.wire]);
}

/** Comparisons under one resource's `ignoreChanges` and private state. */
export class Comparison {
  /** The name of the masked argument; empty for a type without one. */
  readonly secret: string;

  constructor(
    private readonly ledger: Ledger,
    private readonly type: ObjectType,
    private readonly ignored: string[] = [],
    private readonly state: ObjectState,
  ) {
    this.secret = type.secret?.option ?? "";
  }

  isIgnored(name: string): boolean {
    return this.ignored.includes(name) || (isExtra(name) && this.ignored.includes(EXTRA_FIELDS));
  }

  /**
   * The device's value of an argument. While a run has suspended `"NEVER"`, the HTTPS setting counts as having it. So
   * its resource does not take `"BEFORE"` for drift, and only a login brings `"NEVER"` back.
   */
  actual(object: WireObject, name: string): unknown {
    const value = actualValue(this.type, object, name);
    const isSuspended = this.ledger.isNeverSuspended && isHttpsSetting(object) && name === "useLocal";
    return isSuspended && value === "BEFORE" ? "NEVER" : value;
  }

  /** The same for all arguments that the device gives back. */
  actualFields(object: WireObject): Properties {
    return Object.fromEntries(Object.keys(this.type.fields).map((name) => [name, this.actual(object, name)]));
  }

  /** The fields that `inputs` decide. */
  managedFields(inputs: Properties): string[] {
    return fieldNames(this.type, inputs).filter((name) => !this.isIgnored(name));
  }

  /** `inputs` with the device's values in place of those that are ignored. */
  effective(object: WireObject, inputs: Properties): Properties {
    const kept = Object.entries(this.actualFields(object)).filter(([name]) => this.isIgnored(name));
    return { ...inputs, ...Object.fromEntries(kept) };
  }

  differences(object: WireObject, inputs: Properties): string[] {
    return this.managedFields(inputs).filter((name) => !this.isSame(name, object, valueOf(inputs, name)));
  }

  /** A masked secret cannot be compared, but any edit of it shows in the version. */
  suspectsSecret(object: WireObject, inputs: Properties): boolean {
    return this.managesSecret(inputs) && object.version !== this.state.secretVersion;
  }

  matches(object: WireObject, inputs: Properties): boolean {
    return this.differences(object, inputs).length === 0 && !this.suspectsSecret(object, inputs);
  }

  needsWrite(object: WireObject, inputs: Properties, changed: Set<string>): boolean {
    const hasNewSecret = changed.has(this.secret) && this.managesSecret(inputs);
    // Even a device that keeps no order is told a new one.
    const hasNewOrder = this.managedFields(inputs).some(
      (name) => changed.has(name) && this.state.unordered.includes(name),
    );
    return hasNewSecret || hasNewOrder || !this.matches(object, inputs);
  }

  private isSame(name: string, object: WireObject, wanted: unknown): boolean {
    const actual = this.actual(object, name);
    if (this.hasOwnOrder(name, object)) return sameMembers(actual, wanted);
    if (typeof actual !== "string" || typeof wanted !== "string") return isDeepStrictEqual(actual, wanted);
    // What the device returned right after our write is our write.
    if (isDeepStrictEqual(this.state.respelled[name], { sent: wanted, stored: actual })) return true;
    const field = fieldOf(this.type, name);
    return actual === wanted || (field.meaning !== undefined && field.meaning(actual) === field.meaning(wanted));
  }

  /** Whether a list's order is the device's doing: nobody has edited it since our write, or it is as it was then. */
  private hasOwnOrder(name: string, object: WireObject): boolean {
    const { unordered, returnedOrders, secretVersion: writtenVersion } = this.state;
    if (!unordered.includes(name)) return false;
    return (
      object.version === writtenVersion ||
      isDeepStrictEqual(returnedOrders?.[name], actualValue(this.type, object, name))
    );
  }

  private managesSecret(inputs: Properties): boolean {
    return this.secret in inputs && !this.isIgnored(this.secret);
  }
}
