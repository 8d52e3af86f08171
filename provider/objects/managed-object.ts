import type { Properties } from "../arguments/parse";
import { flag } from "../arguments/schemas";
import type { WireObject } from "../fdm/objects";
import type { Credentials } from "../fdm/tokens";
import type { Resource } from "../run/resource";
import { adoptionWrite, checkAdoptable, declareOnce, existing, forTaking } from "./adoption";
import { applyObject, outputsOf } from "./apply";
import { compareObject, findObject, labelOf } from "./compare";
import { Comparison } from "./comparison";
import { warnOfDoubts } from "./doubts";
import { Explanation } from "./explanation";
import { EXTRA_FIELDS, extraFieldsInput } from "./extra-fields";
import { NEW_STATE, type ObjectState, objectState, type ObjectType, shown } from "./object-type";
import { removeObject } from "./remove";
import { removeFirst } from "./remove-first";

/** The lifecycle that all FDM objects share. */
export function managedObject<Fields, Options, Wire extends WireObject>(
  description: ObjectType<Fields, Options, Wire>,
): Resource<Properties, ObjectState> & { objectType: ObjectType } {
  // The type parameters check the description's hooks; from here on, arguments are only handed through by name.
  const type = description as unknown as ObjectType;
  const { collection } = type;
  const fieldInputs = Object.fromEntries(Object.entries(type.fields).map(([name, { input }]) => [name, input]));
  if (type.hasExtraFields) fieldInputs[EXTRA_FIELDS] = extraFieldsInput(type);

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
      if (!isNew) return;
      const object = isNamed ? await existing(type, reads, inputs) : undefined;
      const taking = object ? forTaking(type, call, object) : call;
      if (object) await checkAdoptable(type, call, object, inputs);
      else warnOfDoubts(type, call, inputs);
      const write = object ? adoptionWrite(type, taking, object, inputs) : { mayChangeNothing: false };
      run.intentions.noteNew(call.metadata.urn, write && { ...write, label: labelOf(type, inputs) }, object?.id);
      run.replacements.noteNew(call.metadata.urn);
      if (!object) return;
      if (!type.permanent?.isFree(object)) await new Explanation(type, taking, NEW_STATE).adoption(object, inputs);
      const current = shown(type, run, object);
      const effective = new Comparison(type, taking, NEW_STATE).effective(current, inputs);
      await type.guard?.(call, reads, current, effective, false);
    },

    diff: (call, prior, wanted) => compareObject(type, call, prior, wanted),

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
      const object = await findObject(type, call, id);
      return object && outputsOf(type, object, applied);
    },

    remove: (call, prior) =>
      (call.device.run.replacements.isDeletedFirst(call.metadata.urn) ? removeFirst : removeObject)(type, call, prior),

    async lookUp(call, nameOrId, isRefresh) {
      const object =
        (await findObject(type, call, nameOrId)) ?? (await existing(type, call.device.reads, { name: nameOrId }));
      // A resource that the program now only looks up is deleted afterwards, and must leave its object.
      if (object && !isRefresh) call.device.run.claims.claim(object.id, call.metadata.urn, call.metadata.urn);
      return object && { ...outputsOf(type, object, {}), __objectId: object.id };
    },
  };
}
