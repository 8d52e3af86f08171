import type { Properties } from "../arguments/parse";
import type { Lists } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import type { WireObject } from "../fdm/objects";
import { Refusal } from "../refusal";
import type { Call } from "../run/resource";
import type { ObjectType } from "./object-type";

/** The object that a new resource with these arguments would mean. Only the exact name will do. */
export async function existing(type: ObjectType, lists: Lists, inputs: Properties): Promise<WireObject | undefined> {
  const objects = await lists.list(type.collection);
  const found = objects.find((object) => type.permanent?.is(object) ?? object.name === inputs.name);
  if (!found && type.permanent) throw new Refusal(`The firewall has no ${type.title}. Check its FTD version.`);
  return found;
}

/** Throws unless a new resource may have `object`. */
export function requireAdoptable(type: ObjectType, call: Call, object: WireObject, inputs: Properties): void {
  if (call.device.run.claims.hasOtherOwner(object.id, call.metadata.urn))
    throw nameTaken(call.device.address, object.name);
  const use = type.permanent
    ? type.permanent.otherUse(object, inputs, call)
    : `already has one named ${quoted(object.name)}`;
  if (!use || inputs.adopt !== false) return;
  throw new Refusal(
    `${call.device.address} ${use}. Set adopt: true to take it over. If this stack has it under another name or parent, ` +
      "the aliases option serves too.",
  );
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
