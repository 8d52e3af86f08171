// What a resource tells the run about its object.
import type { Properties } from "../arguments/parse";
import type { WireObject } from "../fdm/objects";
import type { Call, Prior } from "../run/resource";
import { Comparison } from "./comparison";
import { ObjectEdit } from "./object-edit";
import type { ObjectState, ObjectType } from "./object-type";

type Managed = Omit<Prior<Properties, ObjectState>, "outputs">;

function secretOf({ secret }: ObjectType, applied: Properties): string | undefined {
  return secret && (applied[secret.option] as string | undefined);
}

export function noteManaged(type: ObjectType, call: Call, { id, applied, state }: Managed): void {
  const { claims, ownership, trials } = call.device.run;
  claims.claim(id, state.claimId, call.metadata.urn);
  if (state.failedTest) trials.noteFailedTest(id, async (lists) => (await type.usedBy?.(lists, id))?.length !== 0);
  else trials.forgetFailedTest(id);
  const secret = secretOf(type, applied);
  if (secret) trials.noteSecret(id, secret);
  ownership.noteManaged(id, async (lists) => {
    const object = (await lists.list(type.collection)).find((candidate) => candidate.id === id);
    return object !== undefined && new Comparison(type, call, state).matches(object, applied);
  });
}

/** The last write may still be only staged, as after `--target` or a killed run, and then this run deploys it. */
export function noteEarlierEdit(type: ObjectType, call: Call, object: WireObject, { applied, state }: Managed): void {
  const { run } = call.device;
  const live = state.earlier?.values;
  if (!state.earlier || !live || !new Comparison(type, call, state).matches(object, applied)) return;
  if (type.secret && object.version !== state.secretVersion) return;
  const earlier = { jobId: state.earlier.jobId, version: "", staged: live, live, secretGuesses: [] };
  const secret = type.secret && (secretOf(type, applied) ?? null);
  run.edits.noteEarlierEdit(new ObjectEdit(type, run, earlier, { object, secret, isProven: false }));
}
