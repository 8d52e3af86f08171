// A new resource whose object exists already: when it may take that object over, and what a preview says of it.
import type { Properties } from "../arguments/parse";
import { quoted } from "../fdm/device-text";
import type { WireObject } from "../fdm/objects";
import { Comparison, fieldsOf } from "../model/comparison";
import type { PlannedWrite } from "../model/ledger";
import { objectNamed, type ObjectType } from "../model/object-type";
import { isHeldInState } from "../model/replacements";
import { NEW_STATE } from "../model/stack-state";
import { Refusal } from "../refusal";
import type { Call } from "./device";
import { Explanation, labelOf, warnOfDoubts } from "./explanation";
import { requireSafeNever } from "./local-admin";
import { glance } from "./look";
import { nameTaken, requireFreeName } from "./name-clashes";

/** The object among `objects` that a new resource with this name would mean. */
export function existing(type: ObjectType, objects: WireObject[], name: unknown): WireObject | undefined {
  const found = objectNamed(type, objects, name);
  if (!found && type.permanent) throw new Refusal(`The firewall has no ${type.title}. Check its FTD version.`);
  return found;
}

/** Notes the write that a new resource will make, and throws if it may not. A preview may have `unknown` arguments. */
export async function checkNewObject(
  call: Call,
  type: ObjectType,
  inputs: Properties,
  unknown: Properties,
): Promise<void> {
  const { device, ledger, metadata } = call;
  const isNameKnown = type.permanent !== undefined || "name" in inputs;
  const object = isNameKnown ? existing(type, await device.reads.list(type.collection), inputs.name) : undefined;
  const label = labelOf(type, inputs);
  if (!object) {
    if (isNameKnown) await requireFreeName(call, type, String(inputs.name), { isNew: true });
    warnOfDoubts(call, type, inputs);
    ledger.noteNewResource(metadata.urn, { label, mayChangeNothing: false });
    return device.run.stack.replacements.noteNew(metadata.urn);
  }

  await checkAdoptable(call, type, object, inputs);
  const comparison = new Comparison(ledger, type, ignoredOnAdoption(call, type, object), NEW_STATE);
  const write = adoptionWrite(type, comparison, object, inputs);
  ledger.noteNewResource(metadata.urn, write && { ...write, label }, object.id);
  device.run.stack.replacements.noteNew(metadata.urn);
  if (!type.permanent?.isFree(object)) {
    new Explanation(call, await glance(call), type, NEW_STATE).adoption(object, inputs, unknown);
  }
  await requireSafeNever(call, object, comparison.effective(object, inputs), { hadNever: false });
}

/** Throws unless a new resource may have `object`. */
export function requireAdoptable(
  call: Call,
  type: ObjectType,
  object: WireObject,
  inputs: Properties,
  hint = "",
): void {
  const { device, ledger, metadata } = call;
  if (ledger.hasOtherOwner(object.id, metadata.urn)) throw nameTaken(device.address, object.name);
  const use = otherUse(call, type, object, inputs);
  if (!use) return;
  throw new Refusal(
    `${device.address} ${use}. Set adopt: true to take it over. If this stack has it under another name or parent, ` +
      `you can use the aliases option instead.${hint}`,
  );
}

/** `ignoreChanges` keeps what an adopted object has, but a permanent one that nobody uses has nothing to keep. */
export function ignoredOnAdoption({ metadata }: Call, type: ObjectType, object: WireObject): string[] {
  return type.permanent?.isFree(object) ? [] : (metadata.ignoreChanges ?? []);
}

/** A replacement looks like a new resource, so before a refusal the state is asked whether the object is its own. */
async function checkAdoptable(call: Call, type: ObjectType, object: WireObject, inputs: Properties): Promise<void> {
  if (!otherUse(call, type, object, inputs)) return requireAdoptable(call, type, object, inputs);
  const { stack } = call.device.run;
  const { urn } = call.metadata;
  const stored = await stack.storedResources().catch(() => undefined);
  const target = type.permanent?.uniqueObject(fieldsOf(type, object)).id;
  if (stored && isHeldInState(stored, urn, object.id, target)) stack.replacements.noteOwnObject(urn, object.id);
  const hint =
    " A replacement, as with --replace, needs adopt too, since pulumi stack export could not tell which resource " +
    "holds the object.";
  requireAdoptable(call, type, object, inputs, stored ? "" : hint);
}

/** Why a new resource may not have `object` without `adopt`, if it may not. */
function otherUse(call: Call, type: ObjectType, object: WireObject, inputs: Properties): string | undefined {
  const { device, ledger, metadata } = call;
  if (inputs.adopt !== false || device.run.stack.replacements.isOwnObject(metadata.urn, object.id)) return undefined;
  if (!type.permanent) return `already has one named ${quoted(object.name)}`;
  return type.permanent.otherUse(object, inputs, (id) => ledger.entry(id).willBeAdopted === true);
}

/** The write that taking `object` over needs, if any. A field that `inputs` lack is not known yet. */
function adoptionWrite(
  type: ObjectType,
  comparison: Comparison,
  object: WireObject,
  inputs: Properties,
): Pick<PlannedWrite, "mayChangeNothing"> | undefined {
  if (comparison.differences(object, inputs).length > 0) return { mayChangeNothing: false };
  const hasUnknownField = Object.keys(type.fields).some((name) => !(name in inputs) && !comparison.isIgnored(name));
  return hasUnknownField || type.secret ? { mayChangeNothing: true } : undefined;
}
