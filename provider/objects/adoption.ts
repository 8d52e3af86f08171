import type { Properties } from "../arguments/parse";
import type { Lists } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import type { WireObject } from "../fdm/objects";
import { Refusal } from "../refusal";
import type { Write } from "../run/intentions";
import type { Call } from "../run/resource";
import { Comparison, fieldsOf } from "./comparison";
import { NEW_STATE, type ObjectType } from "./object-type";

/** The object that a new resource with these arguments would mean. Only the exact name will do. */
export async function existing(type: ObjectType, lists: Lists, inputs: Properties): Promise<WireObject | undefined> {
  const objects = await lists.list(type.collection);
  const found = objects.find((object) => type.permanent?.is(object) ?? object.name === inputs.name);
  if (!found && type.permanent) throw new Refusal(`The firewall has no ${type.title}. Check its FTD version.`);
  return found;
}

/** Why a new resource may not have `object` without `adopt`, if it may not. */
function obstacle(type: ObjectType, call: Call, object: WireObject, inputs: Properties): string | undefined {
  if (inputs.adopt !== false || call.device.run.replacements.isOwnObject(call.metadata.urn, object.id))
    return undefined;
  return type.permanent
    ? type.permanent.otherUse(object, inputs, call)
    : `already has one named ${quoted(object.name)}`;
}

/** Throws unless a new resource may have `object`. */
export function requireAdoptable(type: ObjectType, call: Call, object: WireObject, inputs: Properties): void {
  const { address, run } = call.device;
  if (run.claims.hasOtherOwner(object.id, call.metadata.urn)) throw nameTaken(address, object.name);
  const use = obstacle(type, call, object, inputs);
  if (!use) return;
  const replacing = run.replacements.mayBeUnnoticed
    ? " A replacement, as with --replace, needs adopt too, since pulumi stack export could not tell whose it is."
    : "";
  throw new Refusal(
    `${address} ${use}. Set adopt: true to take it over. If this stack has it under another name or parent, ` +
      `the aliases option serves too.${replacing}`,
  );
}

/** The same ahead of the write, which is when a replacement learns that the object is its own. */
export async function checkAdoptable(
  type: ObjectType,
  call: Call,
  object: WireObject,
  inputs: Properties,
): Promise<void> {
  if (obstacle(type, call, object, inputs)) {
    // Every firewall has a permanent object under the same id, so it must also point where the state says.
    const target = type.permanent?.uniqueObject(fieldsOf(type, object)).id;
    await call.device.run.replacements.lookInState(call.metadata.urn, object.id, target);
  }
  requireAdoptable(type, call, object, inputs);
}

/** The write that taking `object` over needs, if any. A field that `inputs` lack is not known yet. */
export function adoptionWrite(
  type: ObjectType,
  call: Call,
  object: WireObject,
  inputs: Properties,
): Omit<Write, "label"> | undefined {
  const comparison = new Comparison(type, call, NEW_STATE);
  if (comparison.differences(object, inputs).length > 0) return { mayChangeNothing: false };
  const isOpen = Object.keys(type.fields).some((name) => !(name in inputs) && !comparison.isIgnored(name));
  return isOpen || type.secret ? { mayChangeNothing: true } : undefined;
}

/** `ignoreChanges` keeps what an adopted object has, but a permanent one that nobody uses has nothing to keep. */
export function forTaking(type: ObjectType, call: Call, object: WireObject): Call {
  return type.permanent?.isFree(object) ? { ...call, metadata: { ...call.metadata, ignoreChanges: [] } } : call;
}

/** Two resources for one object would undo each other's work on every run. */
export function declareOnce({ device, metadata: { kind, urn } }: Call, name: unknown): void {
  const other = device.run.claims.declare(kind, name, urn);
  if (other) throw new Refusal(`${other} already declares this object of ${device.address}. Keep one of the two.`);
}

export function nameTaken(address: string, name: unknown): Refusal {
  return new Refusal(
    `${address} has another object named ${quoted(name)}; names may collide across case, and between servers and ` +
      "groups. Choose another name, or adopt that object under its exact name. To swap or reuse a name, take two " +
      "steps: give its holder a temporary name and run pulumi up, then set the final names and run it again.",
  );
}
