import { randomUUID } from "node:crypto";
import type { FdmClient } from "../fdm/client";
import type { WireObject } from "../fdm/objects";
import { OBJECT_GONE } from "../run/messages";
import { flag } from "../arguments/schemas";
import type { Properties } from "../arguments/parse";
import type { Call, Resource, Wanted } from "../run/resource";
import { declareOnce, existing, forTaking, hasOtherOwner, isInProgram, requireAdoptable } from "./claim";
import { Comparison, fieldsOf } from "./comparison";
import { type ObjectNotes, objectNotes, type ObjectType } from "./object-type";
import { removeObject } from "./remove";
import { Save, type Saved } from "./save";

const NO_NOTES: ObjectNotes = {
  holder: "",
  revision: "",
  secretVersion: "",
  unordered: [],
  found: {},
  failedTest: false,
};

/** The lifecycle that all FDM objects share. */
export function managedObject<Fields, Options, Wire extends WireObject>(
  description: ObjectType<Fields, Options, Wire>,
): Resource<Properties, ObjectNotes> & { objectType: ObjectType } {
  // The type parameters check the description's hooks; from here on, arguments are only handed through by name.
  const type = description as unknown as ObjectType;
  const { collection } = type;
  const fieldInputs = Object.fromEntries(Object.entries(type.fields).map(([name, { input }]) => [name, input]));

  const outputsOf = (object: WireObject): Properties => ({ ...fieldsOf(type, object), version: object.version });
  const find = async ({ device }: Call, id: string): Promise<WireObject | undefined> =>
    (await device.reads.list(collection)).find((object) => object.id === id);

  function manage(call: Call, id: string, applied: Properties, notes: ObjectNotes): void {
    const { ledger } = call.device;
    ledger.hold(id, notes.holder);
    if (notes.failedTest) ledger.unverified.set(id, async (lists) => (await type.usedBy?.(lists, id))?.length !== 0);
    else ledger.unverified.delete(id);
    if (isInProgram(call)) ledger.owners.set(id, call.envelope.urn);
    ledger.managed.set(id, async (lists) => {
      const object = (await lists.list(collection)).find((candidate) => candidate.id === id);
      return object !== undefined && new Comparison(type, call, notes).matches(object, applied);
    });
  }

  async function test(call: Call, client: FdmClient, saved: Saved, wanted: Wanted<Properties>): Promise<Error | void> {
    const option = type.test?.option ?? "";
    if (!(option in wanted.inputs) || !(saved.wasSent || saved.notes.failedTest || wanted.changed.has(option))) return;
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
    notes: objectNotes,
    collection,
    problems: type.problems,
    anchor: ({ id, applied }) => type.permanent?.anchor(applied) ?? { collection, id },

    async check(call, inputs, isNew) {
      if (!type.permanent && !("name" in inputs)) return;
      declareOnce(call, inputs.name);
      const { reads, ledger } = call.device;
      const object = isNew || type.guard ? await existing(type, reads, inputs) : undefined;
      if (!object) return;
      const comparison = new Comparison(type, isNew ? forTaking(type, call, object) : call, NO_NOTES);
      if (isNew) {
        requireAdoptable(type, call, object, inputs);
        ledger.adopting.add(object.id);
        if (!type.permanent?.isFree(object)) await comparison.reportAdoption(object, inputs);
      }
      await type.guard?.(call, reads, object, comparison.effective(object, inputs));
    },

    async diff(call, prior, { inputs, changed }) {
      const { id, applied, notes } = prior;
      const { ledger } = call.device;
      // A new resource has adopted its object under the name that this one is giving up.
      if (isInProgram(call) && hasOtherOwner(call, id)) return "replace";
      manage(call, id, applied, notes);
      const object = await find(call, id);
      if (!object) {
        ledger.managed.delete(id);
        ledger.leaving.set(id, call.envelope.kind);
        call.report.warn(OBJECT_GONE);
        return "replace";
      }
      const comparison = new Comparison(type, call, notes);
      await comparison.reportDrift(object, inputs, prior);
      const awaitsValue = Object.keys(type.fields).some((name) => !(name in inputs));
      const needsWrite = awaitsValue || comparison.needsWrite(object, inputs, changed);
      ledger.planned[needsWrite ? "add" : "delete"](id);
      return needsWrite || notes.failedTest ? "update" : "same";
    },

    apply: (call, wanted, prior) =>
      call.device.write(call.report, async (client) => {
        const before = prior?.notes ?? { ...NO_NOTES, holder: randomUUID() };
        const saved = await new Save(type, call, client, wanted, before).run(prior?.id);
        const { id } = saved.object;
        const failure = (await test(call, client, saved, wanted)) ?? undefined;
        const { ledger } = call.device;
        if (saved.wasSent && ledger.deployHasRun && !ledger.covered.has(id)) {
          call.report.warn(
            "This change came after the deployment and stays staged. Add it to the resources of Deploy.",
          );
        }
        const notes = { ...saved.notes, failedTest: failure !== undefined };
        manage(call, id, wanted.inputs, notes);
        return { id, notes, failure, outputs: { ...outputsOf(saved.object), __revision: notes.revision } };
      }),

    async read(call, { id }) {
      const object = await find(call, id);
      return object && outputsOf(object);
    },

    remove: (call, prior) => removeObject(type, call, prior),

    async lookUp(call, nameOrId, isRefresh) {
      const object = (await find(call, nameOrId)) ?? (await existing(type, call.device.reads, { name: nameOrId }));
      // A resource that the program now only looks up is deleted afterwards, and must leave its object.
      if (object && !isRefresh) call.device.ledger.hold(object.id, call.envelope.urn);
      return object && { ...outputsOf(object), __objectId: object.id };
    },
  };
}
