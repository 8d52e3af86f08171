// What an object had before a write, which is what a failed run puts back.
import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import type { Lists } from "../fdm/client";
import { endsInFailure, JOBS, lastDeployedId, oldestFirst } from "../fdm/jobs";
import { referencesIn, type WireObject } from "../fdm/objects";
import { PENDING_CHANGES } from "../fdm/pending";
import { Refusal } from "../refusal";
import type { Side, Values } from "../run/edits";
import type { FirewallRun } from "../run/firewall-run";
import type { Prior } from "../run/resource";
import { fieldNames, fieldOf, valueOf } from "./extra-fields";
import type { ObjectState, ObjectType } from "./object-type";

type ObjectPrior = Pick<Prior<Properties, ObjectState>, "applied" | "state">;

/** How an object stands before a write. */
export interface Earlier {
  /** What to go back to. Nothing if a colleague's staged edit hides it. */
  earlier?: Values;
  /** What is staged, if that is a colleague's edit. */
  found?: Values;
  staged: Side;
  live: Side;
  /** The last successful job. */
  jobId: string;
}

/** A field's value without what a reference copies from its target, which changes when that is edited. */
export function bare(value: unknown): unknown {
  const references = referencesIn(value).map(({ id, type }) => ({ id, type }));
  return references.length === 0 ? value : Array.isArray(value) ? references : references[0];
}

export function valuesIn(type: ObjectType, object: Properties, wires: string[], secret: Values["secret"]): Values {
  const readable = wires.filter((wire) => wire !== type.secret?.wire && wire in object);
  return { fields: Object.fromEntries(readable.map((wire) => [wire, bare(object[wire])])), secret };
}

export function hasValues(object: Properties, fields: Properties): boolean {
  return Object.entries(fields).every(([wire, value]) => isDeepStrictEqual(bare(object[wire]), value));
}

/** A secret that is not known counts as different. */
export function differingFields({ secret }: ObjectType, from: Values, to: Values): string[] {
  const wires = Object.keys(to.fields).filter((wire) => !isDeepStrictEqual(from.fields[wire], to.fields[wire]));
  return secret && (from.isGuess || from.secret !== to.secret) ? [...wires, secret.wire] : wires;
}

/**
 * Whether `object` is as it was before the stack's last write, secret and all. Pulumi saves that write before a failed
 * run puts it back, so the resource's own state cannot know.
 */
export async function isPutBack(
  run: FirewallRun,
  lists: Lists,
  object: WireObject,
  { earlier, secretVersion }: ObjectState,
): Promise<boolean> {
  if (!earlier?.values || object.version === secretVersion || !hasValues(object, earlier.values.fields)) return false;
  const pending = (await lists.list(PENDING_CHANGES)).find(({ id }) => id === object.id);
  const hasNoJobSince = earlier.jobId === lastDeployedId(oldestFirst(await lists.list(JOBS)));
  return (hasNoJobSince && (!pending || pending.isUndone)) || run.lastRun.hasPutBack(object);
}

/** `wires` are the fields that the write is going to set. */
export async function findEarlier(
  type: ObjectType,
  run: FirewallRun,
  lists: Lists,
  object: WireObject,
  wires: string[],
  prior: ObjectPrior | undefined,
): Promise<Earlier> {
  const history = oldestFirst(await lists.list(JOBS));
  const jobId = lastDeployedId(history);
  const pending = (await run.orders.pendingChanges(lists)).find(({ id }) => id === object.id);
  const differs = pending !== undefined && !pending.isUndone;
  const staged = valuesIn(type, object, wires, knownSecret(type, object, prior));
  const stored = prior?.state.earlier;
  const remembered = stored?.values && { ...stored.values, fields: { ...staged.fields, ...stored.values.fields } };

  if (prior && (await isPutBack(run, lists, object, prior.state))) {
    // A repair that is only staged is still the way back.
    const isOnlyStaged = stored?.jobId !== jobId && (differs || endsInFailure(history));
    return { earlier: remembered, staged: "earlier", live: isOnlyStaged ? "other" : "earlier", jobId };
  }
  const looksPutBack = remembered && staged.secret === undefined && !differs && hasValues(object, remembered.fields);
  if (type.secret && looksPutBack && (await run.lastRun.mayHavePutBack(object))) {
    return { earlier: { ...remembered, isGuess: true }, staged: "earlier", live: "earlier", jobId };
  }
  const isUndeployed = remembered !== undefined && stored?.jobId === jobId && (differs || endsInFailure(history));
  // What an earlier run left staged for a Deploy is as untried as this write.
  if (isUndeployed && object.version === prior?.state.secretVersion && run.policies.expectsDeploy) {
    return { earlier: remembered, staged: "other", live: "earlier", jobId };
  }
  if (!isUndeployed && (!differs || pending.isCreate))
    return { earlier: staged, staged: "earlier", live: "earlier", jobId };
  const presumed = prior && (await presumedLive(type, run, lists, object, prior, staged));
  // After a failed job the pending list may lack a field, and under a name that we do not know it may hide one.
  const isListWhole = pending && !endsInFailure(history) && pending.changedFields.every((field) => field in object);
  const [earlier, found] =
    presumed && isListWhole
      ? agreeing(type, prior, presumed, staged, { listed: pending.changedFields, isCertain: isUndeployed })
      : [presumed, staged];
  const isHidden = !earlier || differingFields(type, { ...earlier, isGuess: false }, found).length > 0;
  return {
    earlier,
    found: isHidden ? found : undefined,
    staged: isHidden ? "found" : "earlier",
    live: "earlier",
    jobId,
  };
}

/** The live and the staged values, which are the same in each field but those that are `listed` as pending. */
function agreeing(
  { secret }: ObjectType,
  { applied }: ObjectPrior,
  presumed: Values,
  staged: Values,
  { listed, isCertain }: { listed: string[]; isCertain: boolean },
): [live: Values, staged: Values] {
  const differing = Object.entries(presumed.fields).filter(([wire]) => listed.includes(wire));
  const live = { ...presumed, fields: { ...staged.fields, ...Object.fromEntries(differing) } };
  if (!secret || listed.includes(secret.wire)) return [live, staged];
  if (isCertain && presumed.secret !== undefined) return [live, { ...staged, secret: presumed.secret }];
  const likeliest = (presumed.secret ?? applied[secret.option]) as string | undefined;
  const key = staged.secret === undefined ? { secret: likeliest, isGuess: true } : { secret: staged.secret };
  return [
    { ...live, ...key },
    { ...staged, ...key },
  ];
}

/** The live values of an object whose staged ones may differ, as far as the stack's state can tell. */
export async function presumedLive(
  type: ObjectType,
  run: FirewallRun,
  lists: Lists,
  object: WireObject,
  prior: ObjectPrior,
  staged: Values,
): Promise<Values | undefined> {
  const { values, jobId } = prior.state.earlier ?? {};
  const isLastWriteOut =
    values &&
    (jobId === lastDeployedId(oldestFirst(await lists.list(JOBS))) || (await run.lastRun.hasPutBackOther(object)));
  return isLastWriteOut
    ? { ...values, fields: { ...staged.fields, ...values.fields } }
    : appliedValues(type, lists, prior, staged);
}

function knownSecret({ secret }: ObjectType, object: WireObject, prior: ObjectPrior | undefined): Values["secret"] {
  if (!secret) return undefined;
  if (!object[secret.wire]) return null;
  return object.version === prior?.state.secretVersion
    ? (prior.applied[secret.option] as string | undefined)
    : undefined;
}

/** The fields of `staged` as the stack last applied them. */
export async function appliedValues(
  type: ObjectType,
  lists: Lists,
  { applied, state }: ObjectPrior,
  staged: Values,
): Promise<Values | undefined> {
  const fields = { ...staged.fields };
  try {
    for (const name of fieldNames(type, applied)) {
      const field = fieldOf(type, name);
      const value = state.returnedOrders?.[name] ?? valueOf(applied, name);
      if (field.wire in fields) fields[field.wire] = bare(await field.toWire(value, lists, name));
    }
    return { fields };
  } catch (error) {
    // It referred to an object that is gone.
    if (!(error instanceof Refusal)) throw error;
  }
}
