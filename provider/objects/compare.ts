// The diff of one object.
import type { Properties } from "../arguments/parse";
import type { WireObject } from "../fdm/objects";
import { NOT_KNOWN, noWrite, SECRET } from "../run/messages";
import { isDiffHidden } from "../run/options";
import type { Call, Prior, Wanted } from "../run/resource";
import { Comparison } from "./comparison";
import { warnOfDoubts } from "./doubts";
import { Explanation } from "./explanation";
import { EXTRA_FIELDS, fieldOf } from "./extra-fields";
import { type ObjectState, type ObjectType, shown } from "./object-type";
import { noteLastWrite, noteManaged } from "./registration";
import { withoutUnmade } from "./still-to-make";

type ObjectPrior = Prior<Properties, ObjectState>;

export async function findObject(
  { collection }: ObjectType,
  { device }: Call,
  id: string,
): Promise<WireObject | undefined> {
  return (await device.reads.list(collection)).find((object) => object.id === id);
}

export function labelOf(
  type: ObjectType,
  { name = type.permanent?.name ?? NOT_KNOWN }: Properties,
): { entityType: string; name: string } {
  return { entityType: type.collection.type, name: String(name) };
}

export async function compareObject(
  type: ObjectType,
  call: Call,
  prior: ObjectPrior,
  wanted: Wanted<Properties>,
): Promise<"same" | "update" | "replace"> {
  const { id, state } = prior;
  const { claims, intentions, ownership, replacements, trials } = call.device.run;
  const { urn, kind } = call.metadata;
  if (claims.isInProgram(urn) && claims.hasOtherOwner(id, urn)) {
    call.report.info("Another resource takes its object over under the old name, so this one gets a new object.");
    return "replace";
  }
  noteManaged(type, call, prior);
  const staged = await findObject(type, call, id);
  if (!staged) {
    ownership.noteGone(id, kind);
    await new Explanation(type, call, state).gone(prior);
    return "replace";
  }
  replacements.noteOwnObject(urn, id);
  const object = shown(type, call.device.run, staged);
  if (claims.isInProgram(urn)) await guardUpdate(type, call, object, prior, wanted.inputs);
  await noteLastWrite(type, call, object, prior);
  await explain(type, call, object, prior, wanted);
  const changed = Object.fromEntries(Object.entries(wanted.inputs).filter(([name]) => wanted.changed.has(name)));
  warnOfDoubts(type, call, changed);
  const isSent = (name: string): boolean =>
    name in type.fields || name === EXTRA_FIELDS || name === type.secret?.option;
  const comparison = new Comparison(type, call, state);
  const needsWrite =
    Object.keys(wanted.unknown).some(isSent) || comparison.needsWrite(object, wanted.inputs, wanted.changed);
  const mayChangeNothing =
    comparison.differences(object, wanted.inputs).length === 0 && !Object.keys(changed).some(isSent);
  intentions.noteCompared(id, urn, needsWrite ? { label: labelOf(type, wanted.inputs), mayChangeNothing } : undefined);
  if (!needsWrite) trials.noteSettled(id);
  if (state.failedTest && !needsWrite) call.report.info(noWrite("its last test failed, and is only repeated."));
  return needsWrite || state.failedTest ? "update" : "same";
}

async function guardUpdate(
  type: ObjectType,
  call: Call,
  object: WireObject,
  prior: ObjectPrior,
  inputs: Properties,
): Promise<void> {
  const effective = new Comparison(type, call, prior.state).effective(object, inputs);
  await type.guard?.(call, call.device.reads, object, effective, type.standIn?.isReturn(call, prior.applied) ?? false);
}

async function explain(
  type: ObjectType,
  call: Call,
  object: WireObject,
  prior: ObjectPrior,
  wanted: Wanted<Properties>,
): Promise<void> {
  const made = await withoutUnmade(type, call, object, prior);
  const explanation = new Explanation(type, call, made.state);
  const comparison = new Comparison(type, call, made.state);
  const { secret } = comparison;
  const all = { ...wanted.inputs, ...wanted.unknown };
  const hasNewSecret = secret in all && !comparison.isIgnored(secret) && all[secret] !== made.applied[secret];
  if (made !== prior) call.report.info("The last run did not finish, and has left the earlier values on the firewall.");
  await explanation.drift(object, wanted.inputs, made);
  await explanation.changes(object, wanted, made.applied);
  if (hasNewSecret && !wanted.changed.has(secret))
    call.report.change({ field: secret, from: SECRET, to: SECRET }, isDiffHidden(call.metadata, secret));
  const wires = comparison.differences(object, all).map((name) => fieldOf(type, name).wire);
  if (type.secret && (hasNewSecret || comparison.suspectsSecret(object, all))) wires.push(type.secret.wire);
  await type.loginPath?.announce(call, object, wires);
}
