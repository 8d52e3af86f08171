import { randomUUID } from "node:crypto";
import type { FdmClient } from "../fdm/client";
import type { WireObject } from "../fdm/objects";
import { OBJECT_GONE } from "../run/messages";
import { flag } from "../arguments/schemas";
import type { Properties } from "../arguments/parse";
import type { Call, Resource, Wanted } from "../run/resource";
import { declareOnce, existing, forTaking, requireAdoptable } from "./adoption";
import { Comparison, fieldsOf } from "./comparison";
import { type ObjectState, objectState, type ObjectType } from "./object-type";
import { removeObject } from "./remove";
import { Save, type Saved } from "./save";

const NEW_STATE: ObjectState = {
  claimId: "",
  revision: "",
  secretVersion: "",
  unordered: [],
  found: {},
  failedTest: false,
};

/** The lifecycle that all FDM objects share. */
export function managedObject<Fields, Options, Wire extends WireObject>(
  description: ObjectType<Fields, Options, Wire>,
): Resource<Properties, ObjectState> & { objectType: ObjectType } {
  // The type parameters check the description's hooks; from here on, arguments are only handed through by name.
  const type = description as unknown as ObjectType;
  const { collection } = type;
  const fieldInputs = Object.fromEntries(Object.entries(type.fields).map(([name, { input }]) => [name, input]));

  const outputsOf = (object: WireObject): Properties => ({ ...fieldsOf(type, object), version: object.version });
  const find = async ({ device }: Call, id: string): Promise<WireObject | undefined> =>
    (await device.reads.list(collection)).find((object) => object.id === id);

  function manage(call: Call, id: string, applied: Properties, state: ObjectState): void {
    const { claims, ownership, trials } = call.device.run;
    claims.claim(id, state.claimId, call.metadata.urn);
    if (state.failedTest) trials.noteFailedTest(id, async (lists) => (await type.usedBy?.(lists, id))?.length !== 0);
    else trials.forgetFailedTest(id);
    ownership.noteManaged(id, async (lists) => {
      const object = (await lists.list(collection)).find((candidate) => candidate.id === id);
      return object !== undefined && new Comparison(type, call, state).matches(object, applied);
    });
  }

  async function test(call: Call, client: FdmClient, saved: Saved, wanted: Wanted<Properties>): Promise<Error | void> {
    const option = type.test?.option ?? "";
    if (!(option in wanted.inputs) || !(saved.wasSent || saved.state.failedTest || wanted.changed.has(option))) return;
    try {
      await type.test?.run(call, client, saved.object, wanted.inputs);
    } catch (error) {
      return error as Error;
    }
  }

  return {
    objectType: type,
    title: type.title,
    inputs: { ...fieldInputs, ...type.options, adopt: flag.default(false) },
    state: objectState,
    collection,
    isPermanent: type.permanent !== undefined,
    problems: type.problems,
    uniqueObject: ({ id, applied }) => type.permanent?.uniqueObject(applied) ?? { collection, id },

    async check(call, inputs, isNew) {
      if (!type.permanent && !("name" in inputs)) return;
      declareOnce(call, inputs.name);
      const { reads, run } = call.device;
      const object = isNew || type.guard ? await existing(type, reads, inputs) : undefined;
      if (!object) return;
      const comparison = new Comparison(type, isNew ? forTaking(type, call, object) : call, NEW_STATE);
      if (isNew) {
        requireAdoptable(type, call, object, inputs);
        run.intentions.noteAdoption(object.id);
        if (!type.permanent?.isFree(object)) await comparison.reportAdoption(object, inputs);
      }
      await type.guard?.(call, reads, object, comparison.effective(object, inputs));
    },

    async diff(call, prior, { inputs, changed }) {
      const { id, applied, state } = prior;
      const { claims, intentions, ownership } = call.device.run;
      const { urn, kind } = call.metadata;
      // A new resource has adopted its object under the name that this one is giving up.
      if (claims.isInProgram(urn) && claims.hasOtherOwner(id, urn)) return "replace";
      manage(call, id, applied, state);
      const object = await find(call, id);
      if (!object) {
        ownership.noteGone(id, kind);
        call.report.warn(OBJECT_GONE);
        return "replace";
      }
      const comparison = new Comparison(type, call, state);
      await comparison.reportDrift(object, inputs, prior);
      const awaitsValue = Object.keys(type.fields).some((name) => !(name in inputs));
      const needsWrite = awaitsValue || comparison.needsWrite(object, inputs, changed);
      intentions.noteCompared(id, needsWrite);
      return needsWrite || state.failedTest ? "update" : "same";
    },

    apply: (call, wanted, prior) =>
      call.device.write(call.report, async (client) => {
        const before = prior?.state ?? { ...NEW_STATE, claimId: randomUUID() };
        const saved = await new Save(type, call, client, wanted, before).run(prior?.id);
        const { id } = saved.object;
        const failure = (await test(call, client, saved, wanted)) ?? undefined;
        const { policies, ownership } = call.device.run;
        if (saved.wasSent && policies.isAfterDeploy && !ownership.isCovered(id)) {
          call.report.warn(
            "This change came after the deployment and stays staged. Add it to the resources of Deploy.",
          );
        }
        const state = { ...saved.state, failedTest: failure !== undefined };
        manage(call, id, wanted.inputs, state);
        return { id, state, failure, outputs: { ...outputsOf(saved.object), __revision: state.revision } };
      }),

    async read(call, { id }) {
      const object = await find(call, id);
      return object && outputsOf(object);
    },

    remove: (call, prior) => removeObject(type, call, prior),

    async lookUp(call, nameOrId, isRefresh) {
      const object = (await find(call, nameOrId)) ?? (await existing(type, call.device.reads, { name: nameOrId }));
      // A resource that the program now only looks up is deleted afterwards, and must leave its object.
      if (object && !isRefresh) call.device.run.claims.claim(object.id, call.metadata.urn, call.metadata.urn);
      return object && { ...outputsOf(object), __objectId: object.id };
    },
  };
}
