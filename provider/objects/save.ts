import type { Properties } from "../arguments/parse";
import { requireDeployable } from "../deployment/before-write";
import type { FdmClient } from "../fdm/client";
import { ApiError, isOutage, LoginLostError, LoginRefusedError } from "../fdm/errors";
import type { WireObject } from "../fdm/objects";
import { ReadCache } from "../fdm/read-cache";
import { retrying } from "../fdm/retry";
import { deletedMeanwhile, rewrite } from "../fdm/rewrite";
import type { Call, Prior, Wanted } from "../run/resource";
import { existing, forTaking, nameTaken, requireAdoptable } from "./adoption";
import { actualValue, Comparison, fieldsOf, sameMembers } from "./comparison";
import { fieldNames, fieldOf, valueOf } from "./extra-fields";
import { type ObjectState, type ObjectType, shown } from "./object-type";
import { readBack, withListedOrder } from "./read-back";
import { prepareWrite, type Write } from "./write";

export interface Saved {
  object: WireObject;
  state: ObjectState;
  wasSent: boolean;
  /** Why the run must fail although the object is saved. */
  failure?: Error;
}

/** One create or update of one object, from fresh reads. The caller holds the device's turn, and no job runs. */
export class Save {
  private readonly comparison: Comparison;

  constructor(
    private readonly type: ObjectType,
    private readonly call: Call,
    private readonly client: FdmClient,
    private readonly wanted: Wanted<Properties>,
    private readonly state: ObjectState,
  ) {
    this.comparison = new Comparison(type, call, state);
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
      const saved = await new Save(type, forTaking(type, call, object), client, this.wanted, this.state).update(object);
      return { ...saved, state: { ...saved.state, found: type.permanent ? fieldsOf(type, object) : {} } };
    }
    if (type.secret && !(type.secret.option in inputs)) {
      call.report.warn(`It has no ${type.secret.option}, so it is unlikely to work.`);
    }
    call.device.run.edits.noteCreated({ id: object.id, entityType: type.collection.type, name: object.name });
    return this.saved(await withListedOrder(type, client, object, inputs));
  }

  private async update(before: WireObject, prior?: Prior<Properties, ObjectState>): Promise<Saved> {
    const { type, client, comparison, call } = this;
    const { run, address } = call.device;
    const { inputs, changed } = this.wanted;
    const isReturn = (prior && type.standIn?.isReturn(call, prior.applied)) ?? false;
    const sent = (object: WireObject, fields: Properties): Properties =>
      type.standIn?.sent(run, object, fields, isReturn) ?? fields;
    if (isReturn) type.standIn?.resume(run, before, inputs);

    let write = undefined as Write | undefined;
    const after = await rewrite(client, type.collection, before, async (staged, mayBeOurs) => {
      if (!mayBeOurs) write = undefined;
      const current = shown(type, run, staged);
      if (!comparison.needsWrite(current, inputs, changed)) return undefined;
      if (!write) run.edits.requireRunning(address);
      await type.guard?.(call, client, current, comparison.effective(current, inputs), isReturn);
      const fields = await this.toWire(comparison.managedFields(inputs));
      write ??= await prepareWrite(type, call, client, { current, fields, inputs, prior });
      return sent(staged, fields);
    }).catch((error: unknown) => {
      const isOpen = isOutage(error) || error instanceof LoginLostError || error instanceof LoginRefusedError;
      if (isOpen) write?.noteReply(undefined);
      throw error;
    });
    if (!write) return { object: shown(type, run, after), state: this.state, wasSent: false };

    const object = shown(type, run, await withListedOrder(type, client, after, inputs));
    const { earlier, jobId } = write.noteReply(object);
    const { failure, ...saved } = this.saved(object, write.version, { jobId, values: earlier });
    // The write is made, so the state must have it whatever comes of what follows.
    const lateFailure = await write.followUp?.().catch((error: Error) => error);
    if (failure) throw failure;
    return { ...saved, failure: lateFailure ?? undefined };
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

  private saved(object: WireObject, versionBefore?: string, earlier?: ObjectState["earlier"]): Saved {
    const { state, failure } = readBack(this.type, this.call, object, this.wanted.inputs, this.state);
    const revision = object.version === versionBefore ? state.revision : object.version;
    const written = { revision, secretVersion: object.version, writtenAt: Date.now(), earlier };
    return { object, wasSent: true, failure, state: { ...state, ...written } };
  }
}
