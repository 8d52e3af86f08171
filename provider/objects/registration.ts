// What a resource tells the run about its object.
import type { Properties } from "../arguments/parse";
import type { WireObject } from "../fdm/objects";
import type { Call, Prior } from "../run/resource";
import { Comparison } from "./comparison";
import { appliedValues, findEarlier, isPutBack, presumedLive, valuesIn } from "./earlier-values";
import { ObjectEdit } from "./object-edit";
import { type ObjectState, type ObjectType, shown } from "./object-type";

type Managed = Omit<Prior<Properties, ObjectState>, "outputs">;

function secretOf({ secret }: ObjectType, applied: Properties): string | null | undefined {
  return secret && ((applied[secret.option] as string | undefined) ?? null);
}

export function noteManaged(type: ObjectType, call: Call, { id, applied, state }: Managed): void {
  const { run } = call.device;
  const { claims, ownership, trials } = run;
  claims.claim(id, state.claimId, call.metadata.urn);
  if (state.failedTest) trials.noteFailedTest(id, async (lists) => (await type.usedBy?.(lists, id))?.length !== 0);
  else trials.forgetFailedTest(id);
  const secret = secretOf(type, applied);
  if (secret) trials.noteSecret(id, secret, state.secretVersion);
  ownership.noteManaged(id, async (lists) => {
    const object = (await lists.list(type.collection)).find((candidate) => candidate.id === id);
    return object !== undefined && new Comparison(type, call, state).matches(shown(type, run, object), applied);
  });
}

/** The stack's last write may be only staged, as after `--target` or a killed run. So may its put-back. */
export async function noteLastWrite(type: ObjectType, call: Call, object: WireObject, prior: Managed): Promise<void> {
  const { run, reads } = call.device;
  const { applied, state } = prior;
  const asStaged = valuesIn(type, object, Object.keys(object), undefined);
  run.orders.notePresumed(object.id, (lists) => presumedLive(type, run, lists, object, prior, asStaged));
  const earlier = state.earlier?.values;
  if (!state.earlier || !earlier) return;
  const wires = Object.keys(earlier.fields);
  const secret = secretOf(type, applied);
  const staged = valuesIn(type, object, wires, secret);

  if (new Comparison(type, call, state).matches(object, applied)) {
    if (type.secret && object.version !== state.secretVersion) return;
    const { jobId } = state.earlier;
    const edit = new ObjectEdit(type, run, object, { earlier, staged: "earlier", live: "earlier", jobId }, staged);
    edit.noteWritten("edited", object);
    run.edits.noteEarlierEdit(edit, jobId);
  } else if (await isPutBack(run, reads, object, state)) {
    if (earlier.secret) run.trials.noteSecret(object.id, earlier.secret, object.version);
    const stand = await findEarlier(type, run, reads, object, wires, prior);
    const failed = stand.live === "other" && (await appliedValues(type, reads, prior, staged));
    if (failed) run.edits.noteEdit(new ObjectEdit(type, run, object, stand, { ...failed, secret }));
  }
}
