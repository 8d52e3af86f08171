import { isDeepStrictEqual } from "node:util";
import type { FdmClient } from "../fdm/client";
import { ApiError } from "../fdm/errors";
import type { WireObject } from "../fdm/objects";
import { retrying } from "../fdm/retry";
import { deletedMeanwhile, rewrite } from "../fdm/rewrite";
import type { Properties } from "../arguments/parse";
import { Refusal } from "../refusal";
import type { Call, Wanted } from "../run/resource";
import { existing, forTaking, nameTaken, requireAdoptable } from "./adoption";
import { Comparison, fieldsOf, sameMembers } from "./comparison";
import type { ObjectState, ObjectType } from "./object-type";

export interface Saved {
  object: WireObject;
  state: ObjectState;
  wasSent: boolean;
}

/** One create or update of one object, from fresh reads. The caller holds the device's turn. */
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

  /** Updates the object `id`; without one, creates or adopts. */
  async run(id: string | undefined): Promise<Saved> {
    try {
      if (!id) return await this.create();
      const object = await this.client.find(this.type.collection, id);
      if (!object) throw deletedMeanwhile(this.client);
      return await this.update(object);
    } catch (error) {
      const isTaken = error instanceof ApiError && error.isDuplicateName;
      throw isTaken ? nameTaken(this.client.address, this.wanted.inputs.name) : error;
    }
  }

  private async create(): Promise<Saved> {
    const { type, client } = this;
    const { inputs } = this.wanted;
    const { object, isOurs } = await retrying(client.pace, async (isRetry) => {
      const found = await existing(type, client, inputs);
      // After a POST without a reply, an object that was not there before and is as we sent it is ours.
      if (found) return { object: found, isOurs: isRetry && this.hasOurFields(found) };
      const body = { type: type.collection.type, ...(await this.toWire(Object.keys(type.fields))) };
      return { object: await client.post(type.collection.path, type.collection.item, { body }), isOurs: true };
    });
    if (isOurs && type.secret && !(type.secret.option in inputs)) {
      this.call.report.warn(`It has no ${type.secret.option}, so it is unlikely to work.`);
    }
    if (isOurs) return this.saved(object, undefined, true);
    requireAdoptable(type, this.call, object, inputs);
    const saved = await new Save(type, forTaking(type, this.call, object), client, this.wanted, this.state).update(
      object,
    );
    return { ...saved, state: { ...saved.state, found: type.permanent ? fieldsOf(type, object) : {} } };
  }

  private async update(before: WireObject): Promise<Saved> {
    const { type, client, comparison } = this;
    const { inputs, changed } = this.wanted;
    let wasSent = false;
    const after = await rewrite(client, type.collection, before, async (current) => {
      if (!comparison.needsWrite(current, inputs, changed)) return undefined;
      if (type.secret && current[type.secret.wire] && !(type.secret.option in inputs)) {
        throw new Refusal(
          `It has a key on ${client.address} that cannot be read, and an update without it might erase it. ` +
            `Set ${type.secret.option}.`,
        );
      }
      await type.guard?.(this.call, client, current, comparison.effective(current, inputs));
      wasSent = true;
      return this.toWire(comparison.managedFields(inputs));
    });
    return this.saved(after, before, wasSent);
  }

  private async toWire(names: string[]): Promise<Properties> {
    const { fields, secret } = this.type;
    const { inputs } = this.wanted;
    const body: Properties = secret ? { [secret.wire]: inputs[secret.option] ?? null } : {};
    for (const name of names) body[fields[name]!.wire] = await fields[name]!.toWire(inputs[name], this.client, name);
    return body;
  }

  private hasOurFields(object: WireObject): boolean {
    const actual = fieldsOf(this.type, object);
    const { inputs } = this.wanted;
    return this.comparison.differences(object, inputs).every((name) => sameMembers(actual[name], inputs[name]));
  }

  private saved(object: WireObject, before: WireObject | undefined, wasSent: boolean): Saved {
    if (!wasSent) return { object, wasSent, state: this.state };
    const actual = fieldsOf(this.type, object);
    const { inputs } = this.wanted;
    const reordered = this.comparison
      .managedFields(inputs)
      .filter((name) => !isDeepStrictEqual(actual[name], inputs[name]) && sameMembers(actual[name], inputs[name]));
    for (const name of reordered) {
      this.call.report.warn(
        `${this.client.address} returns ${name} in an order of its own, so failover may not follow the program's. ` +
          "From now on only the members are compared.",
      );
    }
    const state = {
      ...this.state,
      revision: object.version === before?.version ? this.state.revision : object.version,
      secretVersion: object.version,
      unordered: [...new Set([...this.state.unordered, ...reordered])],
    };
    return { object, wasSent, state };
  }
}
