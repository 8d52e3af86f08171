import { isDeepStrictEqual } from "node:util";
import type { WireObject } from "../fdm/objects";
import { type Drift, fieldAdoption, fieldDrift, KEY_DRIFT } from "../run/messages";
import type { Properties } from "../arguments/parse";
import type { Call, Prior } from "../run/resource";
import type { ObjectState, ObjectType } from "./object-type";

export function fieldsOf(type: ObjectType, object: WireObject): Properties {
  return Object.fromEntries(
    Object.entries(type.fields).map(([name, field]) => [name, field.fromWire(object[field.wire])]),
  );
}

export function sameMembers(a: unknown, b: unknown): boolean {
  return Array.isArray(a) && Array.isArray(b) && isDeepStrictEqual(a.toSorted(), b.toSorted());
}

/** Compares an object on the device with arguments, under one resource's `ignoreChanges` and state. */
export class Comparison {
  private readonly ignored: string[];
  /** The name of the masked argument; empty for a type without one. */
  private readonly secret: string;

  constructor(
    private readonly type: ObjectType,
    private readonly call: Call,
    private readonly state: ObjectState,
  ) {
    this.ignored = call.metadata.ignoreChanges ?? [];
    this.secret = type.secret?.option ?? "";
  }

  /** The fields that `inputs` decide. */
  managedFields(inputs: Properties): string[] {
    return Object.keys(this.type.fields).filter((name) => name in inputs && !this.ignored.includes(name));
  }

  /** `inputs` with the device's values in place of those that are ignored. */
  effective(object: WireObject, inputs: Properties): Properties {
    const kept = Object.entries(fieldsOf(this.type, object)).filter(([name]) => this.ignored.includes(name));
    return { ...inputs, ...Object.fromEntries(kept) };
  }

  differences(object: WireObject, inputs: Properties): string[] {
    const actual = fieldsOf(this.type, object);
    return this.managedFields(inputs).filter((name) => {
      const isSame = this.state.unordered.includes(name) ? sameMembers : isDeepStrictEqual;
      return !isSame(actual[name], inputs[name]);
    });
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

  /** Warns of what people changed on the device. What the program changed, Pulumi shows by itself. */
  async reportDrift(
    object: WireObject,
    inputs: Properties,
    { applied }: Prior<Properties, ObjectState>,
  ): Promise<void> {
    const { report } = this.call;
    const drifted = this.differences(object, applied);
    for (const name of this.differences(object, inputs).filter((field) => drifted.includes(field))) {
      report.warn(fieldDrift(await this.describe(name, object, inputs)));
    }
    if (this.suspectsSecret(object, inputs) && inputs[this.secret] === applied[this.secret]) report.warn(KEY_DRIFT);
    const overwrites =
      this.secret in inputs && this.ignored.includes(this.secret) && object.version !== this.state.secretVersion;
    if (overwrites && this.differences(object, inputs).length > 0) {
      report.warn(
        `FDM needs the key with every update, so this one sends the ${this.secret} in the stack's state, despite ` +
          "ignoreChanges. If the key was changed on the device, give the current one and stop ignoring it first.",
      );
    }
  }

  /** Pulumi shows an adoption as a plain create, so this says what it will overwrite. */
  async reportAdoption(object: WireObject, inputs: Properties): Promise<void> {
    for (const name of this.differences(object, inputs)) {
      this.call.report.warn(fieldAdoption(await this.describe(name, object, inputs)));
    }
  }

  private managesSecret(inputs: Properties): boolean {
    return this.secret in inputs && !this.ignored.includes(this.secret);
  }

  private async describe(name: string, object: WireObject, inputs: Properties): Promise<Drift> {
    const field = this.type.fields[name]!;
    const raw = object[field.wire];
    const show = (value: unknown): Promise<unknown> => field.show(value, raw, this.call.device.reads);
    return { field: name, deviceValue: await show(field.fromWire(raw)), wantedValue: await show(inputs[name]) };
  }
}
