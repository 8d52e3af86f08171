import { randomUUID } from "node:crypto";
import type { Properties } from "../arguments/parse";
import { flag } from "../arguments/schemas";
import type { FdmClient } from "../fdm/client";
import type { WireObject } from "../fdm/objects";
import type { Credentials } from "../fdm/tokens";
import { NOT_KNOWN, noWrite, SECRET } from "../run/messages";
import { isDiffHidden } from "../run/options";
import type { Applied, Call, Prior, Resource, Wanted } from "../run/resource";
import { adoptionWrite, checkAdoptable, declareOnce, existing, forTaking } from "./adoption";
import { Comparison, fieldsOf } from "./comparison";
import { warnOfDoubts } from "./doubts";
import { Explanation } from "./explanation";
import { EXTRA_FIELDS, extraFieldsInput, fieldOf } from "./extra-fields";
import { NEW_STATE, type ObjectState, objectState, type ObjectType, shown } from "./object-type";
import { noteLastWrite, noteManaged } from "./registration";
import { removeObject } from "./remove";
import { removeFirst } from "./remove-first";
import { Save, type Saved } from "./save";
import { withoutUnmade } from "./still-to-make";

type ObjectPrior = Prior<Properties, ObjectState>;

/** The lifecycle that all FDM objects share. */
export function managedObject<Fields, Options, Wire extends WireObject>(
  description: ObjectType<Fields, Options, Wire>,
): Resource<Properties, ObjectState> & { objectType: ObjectType } {
  // The type parameters check the description's hooks; from here on, arguments are only handed through by name.
  const type = description as unknown as ObjectType;
  const { collection } = type;
  const fieldInputs = Object.fromEntries(Object.entries(type.fields).map(([name, { input }]) => [name, input]));
  if (type.hasExtraFields) fieldInputs[EXTRA_FIELDS] = extraFieldsInput(type);

  const find = async ({ device }: Call, id: string): Promise<WireObject | undefined> =>
    (await device.reads.list(collection)).find((object) => object.id === id);
  const labelOf = ({ name = type.permanent?.name ?? NOT_KNOWN }: Properties): { entityType: string; name: string } => ({
    entityType: collection.type,
    name: String(name),
  });

  return {
    objectType: type,
    title: type.title,
    inputs: { ...fieldInputs, ...type.options, adopt: flag.default(false) },
    explained: Object.keys(fieldInputs),
    state: objectState,
    collection,
    isPermanent: type.permanent !== undefined,
    problems: type.problems,
    uniqueObject: ({ id, applied }) => type.permanent?.uniqueObject(applied) ?? { collection, id },
    locate: (lists, name) => existing(type, lists, { name }),

    async check(call, inputs, isNew) {
      const { reads, run } = call.device;
      if (type.test && inputs.testUser) run.trials.noteTestUser(inputs.testUser as Credentials);
      const isNamed = type.permanent !== undefined || "name" in inputs;
      if (isNamed) declareOnce(call, inputs.name);
      const object = isNamed && isNew ? await existing(type, reads, inputs) : undefined;
      const taking = object && isNew ? forTaking(type, call, object) : call;
      if (isNew) {
        if (object) await checkAdoptable(type, call, object, inputs);
        else warnOfDoubts(type, call, inputs);
        const write = object ? adoptionWrite(type, taking, object, inputs) : { mayChangeNothing: false };
        run.intentions.noteNew(call.metadata.urn, write && { ...write, label: labelOf(inputs) }, object?.id);
        run.replacements.noteNew(call.metadata.urn);
      }
      if (!object) return;
      if (isNew && !type.permanent?.isFree(object))
        await new Explanation(type, taking, NEW_STATE).adoption(object, inputs);
      const current = shown(type, run, object);
      await type.guard?.(
        call,
        reads,
        current,
        new Comparison(type, taking, NEW_STATE).effective(current, inputs),
        false,
      );
    },

    async diff(call, prior, wanted) {
      const { id, state } = prior;
      const { claims, intentions, ownership, replacements, trials } = call.device.run;
      const { urn, kind } = call.metadata;
      if (claims.isInProgram(urn) && claims.hasOtherOwner(id, urn)) {
        call.report.info("Another resource takes its object over under the old name, so this one gets a new object.");
        return "replace";
      }
      noteManaged(type, call, prior);
      const staged = await find(call, id);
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
      const isSent = (name: string): boolean => name in fieldInputs || name === type.secret?.option;
      const comparison = new Comparison(type, call, state);
      const needsWrite =
        Object.keys(wanted.unknown).some(isSent) || comparison.needsWrite(object, wanted.inputs, wanted.changed);
      const mayChangeNothing =
        comparison.differences(object, wanted.inputs).length === 0 && !Object.keys(changed).some(isSent);
      intentions.noteCompared(id, urn, needsWrite ? { label: labelOf(wanted.inputs), mayChangeNothing } : undefined);
      if (!needsWrite) trials.noteSettled(id);
      if (state.failedTest && !needsWrite) call.report.info(noWrite("its last test failed, and is only repeated."));
      return needsWrite || state.failedTest ? "update" : "same";
    },

    apply: (call, wanted, prior) =>
      call.device.write(call.report, async (client) => {
        const { edits, policies, replacements } = call.device.run;
        replacements.noteCreated(call.metadata.urn);
        let hasFailed = true;
        try {
          const applied = await applyObject(type, call, client, wanted, prior);
          hasFailed = applied.failure !== undefined;
          return applied;
        } finally {
          // Before the turn ends, so that no write that is waiting gets in.
          if (hasFailed && policies.current.rollback) edits.stop();
        }
      }),

    async read(call, { id, applied }) {
      const object = await find(call, id);
      return object && outputsOf(type, object, applied);
    },

    remove: (call, prior) =>
      (call.device.run.replacements.isDeletedFirst(call.metadata.urn) ? removeFirst : removeObject)(type, call, prior),

    async lookUp(call, nameOrId, isRefresh) {
      const object = (await find(call, nameOrId)) ?? (await existing(type, call.device.reads, { name: nameOrId }));
      // A resource that the program now only looks up is deleted afterwards, and must leave its object.
      if (object && !isRefresh) call.device.run.claims.claim(object.id, call.metadata.urn, call.metadata.urn);
      return object && { ...outputsOf(type, object, {}), __objectId: object.id };
    },
  };
}

function outputsOf(type: ObjectType, object: WireObject, inputs: Properties): Properties {
  const extras = Object.keys(inputs[EXTRA_FIELDS] ?? {}).map((name) => [name, object[name] ?? null]);
  const extraFields = extras.length > 0 ? { [EXTRA_FIELDS]: Object.fromEntries(extras) as Properties } : {};
  return { ...fieldsOf(type, object), ...extraFields, version: object.version };
}

async function applyObject(
  type: ObjectType,
  call: Call,
  client: FdmClient,
  wanted: Wanted<Properties>,
  prior: ObjectPrior | undefined,
): Promise<Applied<ObjectState>> {
  const saved = await new Save(type, call, client, wanted, prior?.state ?? { ...NEW_STATE, claimId: randomUUID() }).run(
    prior,
  );
  const { id } = saved.object;
  const failedTest = saved.failure ? undefined : await testSaved(type, call, client, saved, wanted);
  const { policies, ownership, trials } = call.device.run;
  trials.noteSettled(id);
  if (saved.wasSent && policies.isAfterDeploy && !ownership.isCovered(id)) {
    call.report.warn("This change came after the deployment and stays staged. Add it to the resources of Deploy.");
  }
  const failure = saved.failure ?? failedTest;
  const state = { ...saved.state, failedTest: failure !== undefined };
  noteManaged(type, call, { id, applied: wanted.inputs, state });
  return {
    id,
    state,
    failure,
    outputs: { ...outputsOf(type, saved.object, wanted.inputs), __revision: state.revision },
  };
}

/** Runs the test that the program asks for, and resolves to its error. Values that have passed are not tried again. */
async function testSaved(
  { test, secret }: ObjectType,
  call: Call,
  client: FdmClient,
  { object, wasSent, state }: Saved,
  { inputs, changed }: Wanted<Properties>,
): Promise<Error | undefined> {
  if (!test || !inputs.testUser || (!wasSent && !state.failedTest && !changed.has("testUser"))) return undefined;
  return test(call, client, object, inputs[secret?.option ?? ""] as string, inputs.testUser as Credentials).then(
    () => undefined,
    (error: Error) => error,
  );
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
