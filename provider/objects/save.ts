import type { Properties } from "../arguments/parse";
import { requireDeployable } from "../deployment/before-write";
import type { FdmClient } from "../fdm/client";
import { ApiError, isOutage, LoginLostError, LoginRefusedError } from "../fdm/errors";
import { type Job, lastDeployedId } from "../fdm/jobs";
import type { WireObject } from "../fdm/objects";
import { ReadCache } from "../fdm/read-cache";
import { retrying } from "../fdm/retry";
import { deletedMeanwhile, rewrite } from "../fdm/rewrite";
import { Refusal } from "../refusal";
import type { Call, Prior, Wanted } from "../run/resource";
import { existing, forTaking, nameTaken, requireAdoptable } from "./adoption";
import { actualValue, Comparison, fieldsOf, sameMembers } from "./comparison";
import { type Earlier, findEarlier } from "./earlier-values";
import { fieldNames, fieldOf, valueOf } from "./extra-fields";
import { ObjectEdit } from "./object-edit";
import type { ObjectState, ObjectType } from "./object-type";
import { readBack } from "./read-back";
import { withScratchCopy } from "./scratch";

export interface Saved {
  object: WireObject;
  state: ObjectState;
  wasSent: boolean;
  /** Whether these values were tried before the write. */
  isProven: boolean;
  /** Why a new object is not as it should be. */
  failure?: Error;
}

/** The device's turn, during which no job runs. */
export interface Turn {
  client: FdmClient;
  history: Job[];
}

/** One create or update of one object, from fresh reads. */
export class Save {
  private readonly comparison: Comparison;
  private readonly client: FdmClient;

  constructor(
    private readonly type: ObjectType,
    private readonly call: Call,
    private readonly turn: Turn,
    private readonly wanted: Wanted<Properties>,
    private readonly state: ObjectState,
  ) {
    this.comparison = new Comparison(type, call, state);
    this.client = turn.client;
  }

  /** Updates the object of `prior`; without one, creates or adopts. */
  async run(prior: Prior<Properties, ObjectState> | undefined): Promise<Saved> {
    try {
      if (!prior) return await this.create();
      const object = await this.client.find(this.type.collection, prior.id);
      if (!object) throw deletedMeanwhile(this.client);
      return await this.update(object, prior);
    } catch (error) {
      const isTaken = error instanceof ApiError && error.isDuplicateName;
      throw isTaken ? nameTaken(this.client.address, this.wanted.inputs.name) : error;
    }
  }

  private async create(): Promise<Saved> {
    const { type, client, call } = this;
    const { inputs } = this.wanted;
    const { object, isOurs } = await retrying(client.pace, async (isRetry) => {
      const found = await existing(type, client, inputs);
      // After a POST without a reply, an object that was not there before and is as we sent it is ours.
      if (found) return { object: found, isOurs: isRetry && this.hasOurFields(found) };
      const body = { type: type.collection.type, ...(await this.toWire(fieldNames(type, inputs))) };
      call.device.run.edits.requireRunning(call.device.address);
      await requireDeployable(call, client, new ReadCache(client));
      const label = { entityType: type.collection.type, name: String(inputs.name) };
      call.report.record({ kind: "write", address: call.device.address, object: label });
      return { object: await client.post(type.collection.path, type.collection.item, { body }), isOurs: true };
    });
    if (!isOurs) {
      requireAdoptable(type, call, object, inputs);
      const saved = await new Save(type, forTaking(type, call, object), this.turn, this.wanted, this.state).update(
        object,
      );
      return { ...saved, state: { ...saved.state, found: type.permanent ? fieldsOf(type, object) : {} } };
    }
    if (type.secret && !(type.secret.option in inputs)) {
      call.report.warn(`It has no ${type.secret.option}, so it is unlikely to work.`);
    }
    call.device.run.edits.noteCreated({ id: object.id, entityType: type.collection.type, name: object.name });
    return this.saved(object, undefined, false);
  }

  private async update(before: WireObject, prior?: Prior<Properties, ObjectState>): Promise<Saved> {
    const { type, client, comparison, call } = this;
    const { inputs, changed } = this.wanted;
    const secret = type.secret && ((inputs[type.secret.option] as string | undefined) ?? null);
    let attempt = undefined as { earlier: Earlier; sent: WireObject; isProven: boolean } | undefined;
    const noteEdit = ({ earlier, isProven }: NonNullable<typeof attempt>, object: WireObject): void =>
      call.device.run.edits.noteEdit(new ObjectEdit(type, call.device.run, earlier, { object, secret, isProven }));

    const after = await rewrite(client, type.collection, before, async (current, mayBeOurs) => {
      if (!mayBeOurs) attempt = undefined;
      if (!comparison.needsWrite(current, inputs, changed)) return undefined;
      if (!attempt) call.device.run.edits.requireRunning(call.device.address);
      if (type.secret && current[type.secret.wire] && !secret) {
        throw new Refusal(
          `It has a key on ${client.address} that cannot be read, and an update without it might erase it. ` +
            `Set ${type.secret.option}.`,
        );
      }
      await type.guard?.(call, client, current, comparison.effective(current, inputs));
      const fields = await this.toWire(comparison.managedFields(inputs));
      if (attempt) return fields;
      const lists = new ReadCache(client);
      await requireDeployable(call, client, lists);
      const earlier = await findEarlier(type, { ...this.turn, lists }, current, Object.keys(fields), prior);
      const sent = { ...current, ...fields };
      attempt = { earlier, sent, isProven: await this.tryFirst(sent, earlier) };
      const label = { entityType: type.collection.type, name: sent.name };
      call.report.record({ kind: "write", address: call.device.address, object: label });
      return fields;
    }).catch((error: unknown) => {
      // The device may have taken a write whose reply never came.
      const isOpen = isOutage(error) || error instanceof LoginLostError || error instanceof LoginRefusedError;
      if (attempt && isOpen) noteEdit(attempt, { ...attempt.sent, version: "" });
      throw error;
    });
    if (!attempt) return { object: after, state: this.state, wasSent: false, isProven: false };

    const { earlier } = attempt;
    // A write that changed nothing shows that the key was the program's all along.
    if (after.version === earlier.version) earlier.staged.secret = secret;
    if (after.version !== earlier.version || earlier.live !== earlier.staged) noteEdit(attempt, after);
    const { failure, ...saved } = this.saved(after, earlier, attempt.isProven);
    if (failure) throw failure;
    return saved;
  }

  /** Tries new values on a scratch object, if the program asks for a test or the old secret could not be put back. */
  private async tryFirst(candidate: WireObject, earlier: Earlier): Promise<boolean> {
    const { type, call, client } = this;
    const { test, secret, collection } = type;
    const { inputs } = this.wanted;
    if (!test || !call.device.run.policies.current.rollback) return false;
    const isAsked = test.option in inputs;
    const isSecretUnknown = secret !== undefined && earlier.staged.secret === undefined;
    const accounts = !isAsked && isSecretUnknown ? await test.accounts(call, new ReadCache(client), candidate.id) : [];
    if (!isAsked && accounts.length === 0) return false;
    const trial = { id: candidate.id, inputs, accounts };
    await withScratchCopy(call, client, collection, candidate, (copy) => test.run(call, client, copy, trial));
    return true;
  }

  private async toWire(names: string[]): Promise<Properties> {
    const { secret } = this.type;
    const { inputs } = this.wanted;
    const body: Properties = secret ? { [secret.wire]: inputs[secret.option] ?? null } : {};
    for (const name of names) {
      const field = fieldOf(this.type, name);
      body[field.wire] = await field.toWire(valueOf(inputs, name), this.client, name);
    }
    return body;
  }

  private hasOurFields(object: WireObject): boolean {
    const { inputs } = this.wanted;
    return this.comparison
      .differences(object, inputs)
      .every((name) => !(name in this.type.fields) || sameMembers(actualValue(this.type, object, name), inputs[name]));
  }

  private saved(object: WireObject, earlier: Earlier | undefined, isProven: boolean): Saved {
    const { state, failure } = readBack(this.type, this.call, object, this.wanted.inputs, this.state);
    const secretGuess = earlier?.live?.secret === undefined ? earlier?.secretGuesses[0] : undefined;
    const written = {
      revision: object.version === earlier?.version ? state.revision : object.version,
      secretVersion: object.version,
      writtenAt: Date.now(),
      earlier: { jobId: lastDeployedId(this.turn.history), values: earlier?.live, secretGuess },
    };
    return { object, wasSent: true, isProven, failure, state: { ...state, ...written } };
  }
}
