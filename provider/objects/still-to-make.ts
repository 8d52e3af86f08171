// A change that a failed run has put back is in the stack's state, so it would pass for drift.
import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import type { WireObject } from "../fdm/objects";
import type { Call, Prior } from "../run/resource";
import { actualValue, Comparison } from "./comparison";
import { bare, hasValues, isPutBack } from "./earlier-values";
import { fieldOf, withValue } from "./extra-fields";
import type { ObjectState, ObjectType } from "./object-type";

type ObjectPrior = Prior<Properties, ObjectState>;

/** `prior` without those of its last changes that are still to be made. It is `prior` itself if there are none. */
export async function withoutUnmade(
  type: ObjectType,
  call: Call,
  object: WireObject,
  prior: ObjectPrior,
): Promise<ObjectPrior> {
  const { run, reads } = call.device;
  const { applied, state } = prior;
  const comparison = new Comparison(type, call, state);
  const earlier = state.earlier?.values;
  const back = comparison.differences(object, applied).filter((name) => {
    const { wire } = fieldOf(type, name);
    return type.standIn?.isLeftOver(object, name) || isDeepStrictEqual(bare(object[wire]), earlier?.fields[wire]);
  });
  const mayHaveEarlierSecret =
    !!earlier && comparison.suspectsSecret(object, applied) && hasValues(object, earlier.fields);
  if (back.length === 0 && !mayHaveEarlierSecret) return prior;

  const isExact = await isPutBack(run, reads, object, state);
  if (!isExact && !(await run.lastRun.isUnfinished(object.id))) return prior;
  const fields = back.reduce((all, name) => withValue(all, name, actualValue(type, object, name)), applied);
  if (!mayHaveEarlierSecret || !(isExact || (await run.lastRun.mayHavePutBack(object)))) {
    return back.length > 0 ? { ...prior, applied: fields } : prior;
  }
  const secret = { [comparison.secret]: earlier.secret };
  return { ...prior, applied: { ...fields, ...secret }, state: { ...state, secretVersion: object.version } };
}
