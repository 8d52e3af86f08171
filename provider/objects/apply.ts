// The create or update of one object, with the test that the program asks for.
import { randomUUID } from "node:crypto";
import type { Properties } from "../arguments/parse";
import type { FdmClient } from "../fdm/client";
import type { WireObject } from "../fdm/objects";
import type { Credentials } from "../fdm/tokens";
import type { Applied, Call, Prior, Wanted } from "../run/resource";
import { fieldsOf } from "./comparison";
import { EXTRA_FIELDS } from "./extra-fields";
import { NEW_STATE, type ObjectState, type ObjectType } from "./object-type";
import { noteManaged } from "./registration";
import { Save, type Saved } from "./save";

type ObjectPrior = Prior<Properties, ObjectState>;

export function outputsOf(type: ObjectType, object: WireObject, inputs: Properties): Properties {
  const extras = Object.keys(inputs[EXTRA_FIELDS] ?? {}).map((name) => [name, object[name] ?? null]);
  const extraFields = extras.length > 0 ? { [EXTRA_FIELDS]: Object.fromEntries(extras) as Properties } : {};
  return { ...fieldsOf(type, object), ...extraFields, version: object.version };
}

/** The caller holds the device's turn. */
export async function applyObject(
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
  type: ObjectType,
  call: Call,
  client: FdmClient,
  { object, wasSent, state }: Saved,
  { inputs, changed }: Wanted<Properties>,
): Promise<Error | undefined> {
  if (!type.test || !inputs.testUser || (!wasSent && !state.failedTest && !changed.has("testUser"))) return undefined;
  const secret = inputs[type.secret?.option ?? ""] as string;
  return type.test(call, client, object, secret, inputs.testUser as Credentials).then(
    () => undefined,
    (error: Error) => error,
  );
}
