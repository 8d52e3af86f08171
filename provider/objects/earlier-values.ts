// What an object had before a write, which is what a rollback puts back.
import type { Properties } from "../arguments/parse";
import { wasRolledBackTo } from "../deployment/job-names";
import type { Lists } from "../fdm/client";
import { type Job, lastDeployedId } from "../fdm/jobs";
import { referencesIn, type WireObject } from "../fdm/objects";
import { PENDING_CHANGES, type PendingChange } from "../fdm/pending";
import { Refusal } from "../refusal";
import type { Values } from "../run/edits";
import type { Prior } from "../run/resource";
import { fieldNames, fieldOf, valueOf } from "./extra-fields";
import type { ObjectState, ObjectType } from "./object-type";

type ObjectPrior = Prior<Properties, ObjectState>;

export interface Earlier {
  /** The last successful job. */
  jobId: string;
  /** The object's version before the write. */
  version: string;
  /** Whether it has never been deployed. */
  isNew?: boolean;
  /** Whether `staged` is an earlier run's write, which no job has deployed. */
  isStagedByUs?: boolean;
  staged: Values;
  /** Secrets that the stack has had, one of which an unknown one may be. */
  secretGuesses: string[];
  /** Nothing if the object is not live, or if a colleague's staged edit hides what is. */
  live: Values | undefined;
}

/** A field's value without what a reference copies from its target, which changes when that is edited. */
export function bare(value: unknown): unknown {
  const references = referencesIn(value).map(({ id, type }) => ({ id, type }));
  return references.length === 0 ? value : Array.isArray(value) ? references : references[0];
}

/** `wires` are the fields that the write is going to set. */
export async function findEarlier(
  type: ObjectType,
  { lists, history }: { lists: Lists; history: Job[] },
  object: WireObject,
  wires: string[],
  prior: ObjectPrior | undefined,
): Promise<Earlier> {
  const pending = (await lists.list(PENDING_CHANGES)).find(({ id }) => id === object.id);
  const jobId = lastDeployedId(history);
  const managed = wires.filter((wire) => wire !== type.secret?.wire && wire in object);
  const fields = Object.fromEntries(managed.map((wire) => [wire, bare(object[wire])]));
  const staged = { fields, secret: knownSecret(type, object, history, pending, prior) };
  const earlier = prior?.state.earlier;
  const guesses = [earlier?.values?.secret ?? earlier?.secretGuess, prior?.applied[type.secret?.option ?? ""]];
  const secretGuesses = guesses.filter((guess) => typeof guess === "string");
  const found = { jobId, version: object.version, staged, secretGuesses, isNew: pending?.isCreate };

  if (earlier?.jobId === jobId) {
    const live = earlier.values && { ...earlier.values, fields: { ...fields, ...earlier.values.fields } };
    return { ...found, live, isStagedByUs: live && object.version === prior?.state.secretVersion };
  }
  if (!pending || pending.isUndone) return { ...found, live: staged };
  // What a colleague has staged must not go live with a rollback. The stack's last values stand in for the live ones.
  const applied = prior && !pending.isCreate ? await appliedFields(type, lists, prior) : undefined;
  return { ...found, live: applied && { fields: applied, secret: undefined } };
}

/** The masked secret that `object` has, if the stack can be sure of it. */
function knownSecret(
  { secret }: ObjectType,
  object: WireObject,
  history: Job[],
  pending: PendingChange | undefined,
  prior: ObjectPrior | undefined,
): Values["secret"] {
  if (!secret) return undefined;
  if (!object[secret.wire]) return null;
  if (!prior) return undefined;
  if (object.version === prior.state.secretVersion) return prior.applied[secret.option] as string | undefined;
  // The last write was put back, if nothing has been deployed or staged since, or if a rollback's job says so.
  const { earlier } = prior.state;
  const isAsLive = earlier?.jobId === lastDeployedId(history) && (!pending || pending.isUndone);
  return isAsLive || wasRolledBackTo(history, object) ? earlier?.values?.secret : undefined;
}

async function appliedFields(
  type: ObjectType,
  lists: Lists,
  { applied }: ObjectPrior,
): Promise<Properties | undefined> {
  const fields: Properties = {};
  try {
    for (const name of fieldNames(type, applied)) {
      const field = fieldOf(type, name);
      fields[field.wire] = bare(await field.toWire(valueOf(applied, name), lists, name));
    }
    return fields;
  } catch (error) {
    // It referred to an object that is gone.
    if (!(error instanceof Refusal)) throw error;
  }
}
