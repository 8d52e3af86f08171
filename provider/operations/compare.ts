// Compares one object on the firewall with its resource, for a preview, a refresh or an update. It never writes.
import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import { isHttpsSetting, type WireObject } from "../fdm/objects";
import { actualValue, Comparison } from "../model/comparison";
import { Edit } from "../model/edit";
import { exactValues, liveValues, startingPoint, wasRolledBackEarlier } from "../model/live-values";
import { EXTRA_FIELDS, fieldOf, type ObjectType, withValue } from "../model/object-type";
import { isDiffHidden } from "../model/options";
import type { Snapshot } from "../model/snapshot";
import type { ObjectRecord, PriorObject, Wanted } from "../model/stack-state";
import { bare, onlyFields } from "../model/values";
import { noWrite, SECRET } from "../report/messages";
import type { Call } from "./device";
import { Explanation, labelOf, warnOfDoubts } from "./explanation";
import { announceSuspension, isReturnToNever, requireSafeNever } from "./local-admin";
import { glance } from "./look";
import { requireFreeName } from "./name-clashes";

export async function findObject({ device }: Call, type: ObjectType, id: string): Promise<WireObject | undefined> {
  return (await device.reads.list(type.collection)).find((object) => object.id === id);
}

/** Says on the resource's row why the answer is not `same`. A clean object costs no request but its list. */
export async function compareObject(
  call: Call,
  type: ObjectType,
  prior: PriorObject,
  wanted: Wanted<Properties>,
): Promise<"same" | "update" | "replace"> {
  const { device, ledger, metadata, report } = call;
  const { id, applied, state } = prior;
  const { urn, kind, ignoreChanges: ignored = [] } = metadata;
  if (ledger.isInProgram(urn) && ledger.hasOtherOwner(id, urn)) {
    report.info("Another resource takes its object over under the old name, so this one gets a new object.");
    return "replace";
  }
  const record = { type, applied, state, ignored };
  ledger.noteManaged(id, urn, record);
  const object = await findObject(call, type, id);
  if (!object) {
    ledger.noteGone(id, kind);
    await new Explanation(call, await glance(call), type, state).gone(prior);
    return "replace";
  }
  device.run.stack.replacements.noteOwnObject(urn, id);

  const comparison = new Comparison(ledger, type, ignored, state);
  if (ledger.isInProgram(urn)) {
    const effective = comparison.effective(object, wanted.inputs);
    const hadNever = isReturnToNever(call, object, applied);
    await requireSafeNever(call, object, effective, { hadNever });
    if (hadNever) announceReturnToNever(call, object, effective);
    const { name } = effective;
    if (typeof name === "string" && wanted.changed.has("name") && name !== object.name) {
      await requireFreeName(call, type, name);
    }
  }
  const isSent = (name: string): boolean =>
    name in type.fields || name === EXTRA_FIELDS || name === type.secret?.option;
  const needsWrite =
    Object.keys(wanted.unknown).some(isSent) || comparison.needsWrite(object, wanted.inputs, wanted.changed);
  const isIntact = comparison.matches(object, applied);
  if (!isIntact) noteStagedRollback(call, await glance(call), object, record);
  const fieldsToWrite = isIntact && !needsWrite ? [] : await explain(call, type, object, prior, wanted);
  await announceSuspension(call, id, fieldsToWrite);

  const changed = Object.fromEntries(Object.entries(wanted.inputs).filter(([name]) => wanted.changed.has(name)));
  warnOfDoubts(call, type, changed);
  const mayChangeNothing =
    comparison.differences(object, wanted.inputs).length === 0 && !Object.keys(changed).some(isSent);
  ledger.noteCompared(id, urn, needsWrite ? { label: labelOf(type, wanted.inputs), mayChangeNothing } : undefined);
  if (state.failedTest && !needsWrite) report.info(noWrite("its last test failed, so the test is repeated."));
  return needsWrite || state.failedTest ? "update" : "same";
}

/** "NEVER" comes back only after a login. If anything has to go live before that, the return is a deployment of its own. */
function announceReturnToNever({ device, report, isPreview }: Call, setting: WireObject, inputs: Properties): void {
  const isReturn = setting.useLocal !== "NEVER" && inputs.useLocal === "NEVER" && !inputs.allowLockout;
  if (isPreview && isReturn)
    report.record({ kind: "will-deploy", address: device.address, purpose: "never", isCertain: false });
}

/** The last run's change may be live and its rollback only staged. Then this run must see that rollback through. */
function noteStagedRollback(
  { ledger, policies }: Call,
  snapshot: Snapshot,
  object: WireObject,
  record: ObjectRecord,
): void {
  if (!wasRolledBackEarlier(snapshot, ledger, object)) return;
  const { type, state } = record;
  const readable = Object.keys(state.earlier?.values?.fields ?? {});
  const fields = type.secret ? [...readable, type.secret.wire] : readable;
  const start = startingPoint(snapshot, ledger, type, object, { fields, hasDeployAhead: policies.expectsDeploy });
  const live = exactValues(liveValues(snapshot, ledger, object.id));
  if (start.live !== "other" || !live) return;
  const edit = new Edit(type, object, { ...start, live: "new" }, onlyFields(live, fields));
  if (edit.changedFields.length > 0) ledger.noteEdit(edit);
}

/** Reports drift and the program's changes. Resolves to the fields that a write would change, under FDM's names. */
async function explain(
  call: Call,
  type: ObjectType,
  object: WireObject,
  prior: PriorObject,
  wanted: Wanted<Properties>,
): Promise<string[]> {
  const { metadata, report } = call;
  const snapshot = await glance(call);
  const made = withoutRolledBackChanges(call, snapshot, type, object, prior);
  if (made !== prior) report.info("The last run did not finish its change, so the firewall has the earlier values.");
  const explanation = new Explanation(call, snapshot, type, made.state);
  await explanation.drift(object, wanted.inputs, made);
  explanation.changes(object, wanted, made.applied);

  const comparison = new Comparison(call.ledger, type, metadata.ignoreChanges, made.state);
  const { secret } = comparison;
  const all = { ...wanted.inputs, ...wanted.unknown };
  const hasNewSecret = secret in all && !comparison.isIgnored(secret) && all[secret] !== made.applied[secret];
  if (hasNewSecret && !wanted.changed.has(secret)) {
    report.change({ field: secret, from: SECRET, to: SECRET }, isDiffHidden(metadata, secret));
  }
  const fields = comparison.differences(object, all).map((name) => fieldOf(type, name).wire);
  if (type.secret && (hasNewSecret || comparison.suspectsSecret(object, all))) fields.push(type.secret.wire);
  return fields;
}

/**
 * A change that a failed run has rolled back is in the stack's state, so the old values would pass for drift. This
 * gives `prior` without such changes, which then show as still to be made. It is `prior` itself if there are none.
 */
function withoutRolledBackChanges(
  { ledger, metadata }: Call,
  snapshot: Snapshot,
  type: ObjectType,
  object: WireObject,
  prior: PriorObject,
): PriorObject {
  const { applied, state } = prior;
  const isCertain = wasRolledBackEarlier(snapshot, ledger, object);
  if (!isCertain && !ledger.entry(object.id).isLastRunUnfinished) return prior;

  const comparison = new Comparison(ledger, type, metadata.ignoreChanges, state);
  const earlier = state.earlier?.values;
  const isBack = (name: string): boolean => {
    const { wire } = fieldOf(type, name);
    const isAdminLeftIn = name === "useLocal" && isHttpsSetting(object) && object.useLocal === "BEFORE";
    return isAdminLeftIn || isDeepStrictEqual(bare(object[wire]), earlier?.fields[wire]);
  };
  const back = comparison.differences(object, applied).filter(isBack);
  const fields = back.reduce((all, name) => withValue(all, name, actualValue(type, object, name)), applied);

  if (isCertain && comparison.suspectsSecret(object, applied)) {
    const secret = { [comparison.secret]: earlier?.secret };
    return { ...prior, applied: { ...fields, ...secret }, state: { ...state, secretVersion: object.version } };
  }
  return back.length > 0 ? { ...prior, applied: fields } : prior;
}
