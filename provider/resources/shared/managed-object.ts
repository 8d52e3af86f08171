// Turns the description of an FDM object type into a resource. All such resources have this one lifecycle.
import type { Properties } from "../../arguments/parse";
import { flag } from "../../arguments/schemas";
import type { WireObject } from "../../fdm/objects";
import type { Credentials } from "../../fdm/tokens";
import { Comparison } from "../../model/comparison";
import { EXTRA_FIELDS, objectNamed, type ObjectType } from "../../model/object-type";
import { NEW_STATE, type ObjectState, objectStateSchema } from "../../model/stack-state";
import { checkNewObject } from "../../operations/adopt";
import { compareObject, findObject } from "../../operations/compare";
import type { Call } from "../../operations/device";
import { requireDistinctNames } from "../../operations/name-clashes";
import { removeObject } from "../../operations/remove";
import { saveObject } from "../../operations/save";
import { extraFieldsInput } from "./extra-fields";
import { privateState } from "./private-state";
import type { Resource } from "./resource";

export type ManagedObject = Resource<Properties, ObjectState> & { objectType: ObjectType };

export const objectState = privateState(objectStateSchema, { claimId: "holder" });

export function managedObject<Fields, Options, Wire extends WireObject>(
  description: ObjectType<Fields, Options, Wire>,
): ManagedObject {
  // The type parameters check the description; from here on, arguments are only handed through by name.
  const type = description as unknown as ObjectType;
  const fieldInputs = Object.fromEntries(Object.entries(type.fields).map(([name, { input }]) => [name, input]));
  if (type.hasExtraFields) fieldInputs[EXTRA_FIELDS] = extraFieldsInput(type);

  return {
    objectType: type,
    title: type.title,
    inputs: { ...fieldInputs, ...type.options, adopt: flag.default(false) },
    explained: Object.keys(fieldInputs),
    state: objectState,
    problems: type.problems,
    uniqueObject: ({ id, applied }) => type.permanent?.uniqueObject(applied) ?? { collection: type.collection, id },

    async check(call, inputs, isNew, unknown) {
      if (inputs.testUser) call.ledger.accounts.noteTestUser(inputs.testUser as Credentials);
      if (call.metadata.kind === "https-aaa-setting") call.policies.noteAllowLockout(inputs.allowLockout === true);
      if (type.permanent || "name" in inputs) await declare(call, inputs.name as string | undefined);
      if (isNew) await checkNewObject(call, type, inputs, unknown);
    },

    diff: (call, prior, wanted) => compareObject(call, type, prior, wanted),

    apply: (call, wanted, prior) =>
      call.device.takeTurn(call, async (turn) => {
        turn.device.run.stack.replacements.noteCreated(turn.metadata.urn);
        const { object, state, failure } = await saveObject(turn, type, wanted, prior);
        const outputs = { ...outputsOf(turn, type, object, wanted.inputs), __revision: state.revision };
        return { id: object.id, state, failure, outputs };
      }),

    async read(call, { id, applied }) {
      const object = await findObject(call, type, id);
      return object && outputsOf(call, type, object, applied);
    },

    remove: (call, prior) => removeObject(call, type, prior),

    async lookUp(call, nameOrId, isRefresh) {
      const { device, ledger, metadata } = call;
      const objects = await device.reads.list(type.collection);
      const object = objects.find(({ id }) => id === nameOrId) ?? objectNamed(type, objects, nameOrId);
      if (!object) return undefined;
      // A resource that the program now only looks up is deleted afterwards, and must leave its object.
      if (!isRefresh) ledger.claim(object.id, metadata.urn, metadata.urn);
      return { ...outputsOf(call, type, object, {}), __objectId: object.id };
    },
  };
}

/** This finds the clashes that the program could not tell of beforehand, such as those that a transform makes. */
function declare(call: Call, name: string | undefined): Promise<void> {
  const { ledger, metadata } = call;
  ledger.noteDeclared(metadata.urn, { kind: metadata.kind, name });
  return requireDistinctNames(call, ledger.declaredObjects);
}

function outputsOf({ ledger }: Call, type: ObjectType, object: WireObject, inputs: Properties): Properties {
  const extras = Object.keys(inputs[EXTRA_FIELDS] ?? {}).map((name) => [name, object[name] ?? null]);
  const extraFields = extras.length > 0 ? { [EXTRA_FIELDS]: Object.fromEntries(extras) as Properties } : {};
  return {
    ...new Comparison(ledger, type, [], NEW_STATE).actualFields(object),
    ...extraFields,
    version: object.version,
  };
}
