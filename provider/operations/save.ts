// Creates, adopts or updates one object. Each write is checked first, and noted in the ledger whatever comes of it.
import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import { quoted } from "../fdm/device-text";
import { ApiError, mayHaveTakenEffect } from "../fdm/errors";
import type { WireObject } from "../fdm/objects";
import { retrying } from "../fdm/retry";
import { deletedMeanwhile, rewrite } from "../fdm/rewrite";
import type { Credentials } from "../fdm/tokens";
import { actualValue, Comparison, fieldsOf } from "../model/comparison";
import { Edit, type StartingPoint } from "../model/edit";
import { liveValues, stagedValues, startingPoint } from "../model/live-values";
import { fieldNames, fieldOf, isExtra, type ObjectType, secretIn, valueOf } from "../model/object-type";
import type { Snapshot } from "../model/snapshot";
import { NEW_STATE, type ObjectState, type PriorObject, type Wanted } from "../model/stack-state";
import { onlyFields, sameMembers, type Values, valuesIn } from "../model/values";
import { Refusal } from "../refusal";
import { KEY_DRIFT, SECRET } from "../report/messages";
import { existing, ignoredOnAdoption, requireAdoptable } from "./adopt";
import type { Turn } from "./device";
import { labelOf } from "./explanation";
import { isReturnToNever, keepingSuspension, letAdminIn, requireSafeNever, resumeSuspension } from "./local-admin";
import { look, lookAtSameUnit } from "./look";
import { nameTaken } from "./name-clashes";
import { requireDeployable } from "./publish";
import { requireTestUser, tryEdit } from "./server-tests";

export interface Saved {
  object: WireObject;
  state: ObjectState;
  wasSent: boolean;
  /** Why the run must fail although the object is saved. */
  failure?: Error;
}

/** A write to an existing object that has passed its checks. */
interface Write {
  before: WireObject;
  sent: WireObject;
  start: StartingPoint;
  /** All staged values that it replaces, and those of them that are someone else's edit. */
  replaced: Values;
  theirs: Properties;
  /** The readable fields that it sets, under FDM's names, and the key that it sends. */
  fields: string[];
  secret: Values["secret"];
  isAdminLetIn: boolean;
}

/** Updates the object of `prior`. Without one, it creates or adopts an object. */
export async function saveObject(
  turn: Turn,
  type: ObjectType,
  wanted: Wanted<Properties>,
  prior: PriorObject | undefined,
): Promise<Saved> {
  const { ledger, metadata } = turn;
  let hasFailed = true;
  try {
    const saved = await new Save(turn, type, wanted, prior).run();
    const { id } = saved.object;
    const failure = saved.failure ?? (await testSaved(turn, type, saved, wanted));
    const state = { ...saved.state, failedTest: failure !== undefined };
    ledger.noteSettled(id);
    ledger.noteManaged(id, metadata.urn, {
      type,
      applied: wanted.inputs,
      state,
      ignored: metadata.ignoreChanges ?? [],
    });
    hasFailed = failure !== undefined;
    return { ...saved, state, failure };
  } finally {
    if (hasFailed) turn.noteFailure();
  }
}

/** Runs the test that `testUser` asks for, and resolves to its error. Values that have passed are not tried again. */
async function testSaved(
  turn: Turn,
  type: ObjectType,
  { object, wasSent, state }: Saved,
  { inputs, changed }: Wanted<Properties>,
): Promise<Error | undefined> {
  const isDue = wasSent || state.failedTest || changed.has("testUser");
  if (!inputs.testUser || !isDue) return undefined;
  const member = { server: object, key: secretIn(type, inputs), isStaged: true };
  return requireTestUser(turn, member, inputs.testUser as Credentials).then(
    () => undefined,
    (error: Error) => error,
  );
}

class Save {
  private readonly inputs: Properties;
  private readonly state: ObjectState;
  private ignored: string[];

  constructor(
    private readonly turn: Turn,
    private readonly type: ObjectType,
    private readonly wanted: Wanted<Properties>,
    private readonly prior: PriorObject | undefined,
  ) {
    this.inputs = wanted.inputs;
    this.state = prior?.state ?? { ...NEW_STATE, claimId: randomUUID() };
    this.ignored = turn.metadata.ignoreChanges ?? [];
  }

  async run(): Promise<Saved> {
    const { turn, prior } = this;
    const snapshot = await look(turn);
    try {
      if (!prior) return await this.createOrAdopt(snapshot);
      const object = snapshot.staged(prior.id);
      if (!object) throw deletedMeanwhile(turn.client);
      return await this.update(snapshot, object);
    } catch (error) {
      const isTaken = error instanceof ApiError && error.isDuplicateName;
      throw isTaken ? nameTaken(snapshot.address, this.inputs.name) : error;
    }
  }

  private get comparison(): Comparison {
    return new Comparison(this.turn.ledger, this.type, this.ignored, this.state);
  }

  private async createOrAdopt(first: Snapshot): Promise<Saved> {
    const { turn, type, inputs } = this;
    let snapshot = first;
    const { object, isOurs } = await retrying(turn.client.pace, async (isRetry) => {
      if (isRetry) snapshot = await lookAtSameUnit(turn);
      const found = existing(type, snapshot.list(type.collection), inputs.name);
      // After a POST without a reply, an object that was not there before and is as we sent it is ours.
      if (found) return { object: found, isOurs: isRetry && this.hasOurFields(found) };
      return { object: await this.post(snapshot), isOurs: true };
    });
    if (!isOurs) return this.adopt(snapshot, object);

    turn.ledger.noteCreated({ id: object.id, entityType: type.collection.type, name: object.name });
    if (type.secret && !(type.secret.option in inputs)) {
      turn.report.warn(`It has no ${type.secret.option}, so it is unlikely to work.`);
    }
    return this.readBack(await this.withListedOrder(object), { revision: object.version });
  }

  private async post(snapshot: Snapshot): Promise<WireObject> {
    const { turn, type, inputs } = this;
    const body = { type: type.collection.type, ...this.toWire(snapshot, fieldNames(type, inputs)) };
    turn.requireRunning();
    await requireDeployable(turn, snapshot);
    turn.recordWrite(labelOf(type, inputs));
    return turn.client.post(type.collection.path, type.collection.item, { body });
  }

  private async adopt(snapshot: Snapshot, object: WireObject): Promise<Saved> {
    const { turn, type } = this;
    requireAdoptable(turn, type, object, this.inputs);
    this.ignored = ignoredOnAdoption(turn, type, object);
    const saved = await this.update(snapshot, object);
    return { ...saved, state: { ...saved.state, found: type.permanent ? fieldsOf(type, object) : {} } };
  }

  private async update(first: Snapshot, object: WireObject): Promise<Saved> {
    const { turn, type, inputs, comparison } = this;
    const { client } = turn;
    const isReturn = isReturnToNever(turn, object, this.prior?.applied);
    if (isReturn) resumeSuspension(turn, object, inputs);

    let write = undefined as Write | undefined;
    // After a conflict, `rewrite` asks again with the newer object. The conflict may be with our own write.
    const fieldsToSend = async (staged: WireObject, mayBeOurs: boolean): Promise<Properties | undefined> => {
      if (!mayBeOurs) write = undefined;
      if (!comparison.needsWrite(staged, inputs, this.wanted.changed)) return undefined;
      if (!write) turn.requireRunning();
      const snapshot = staged === object ? first : await lookAtSameUnit(turn);
      await requireSafeNever(turn, staged, comparison.effective(staged, inputs), { hadNever: isReturn, snapshot });
      const fields = this.toWire(snapshot, comparison.managedFields(inputs));
      write ??= await this.checkWrite(snapshot, staged, fields);
      return keepingSuspension(turn, staged, fields, isReturn);
    };
    const reply = await rewrite(client, type.collection, object, fieldsToSend).catch((error: unknown) => {
      if (write && mayHaveTakenEffect(error)) this.noteWithoutReply(write);
      throw error;
    });
    if (!write) return { object: reply, state: this.state, wasSent: false };

    // The write is made. Nothing from here on may throw, or the state would not have it.
    const after = await this.withListedOrder(reply);
    const { old, isOldLive, jobId } = this.noteReply(write, after);
    const saved = this.readBack(after, {
      revision: after.version === write.before.version ? this.state.revision : after.version,
      earlier: { jobId: isOldLive ? jobId : null, values: old },
    });
    // A colleague's discard between "BEFORE" and this write has taken only the first away.
    const lateFailure = write.isAdminLetIn ? await letAdminIn(turn).catch((error: Error) => error) : undefined;
    return { ...saved, failure: saved.failure ?? lateFailure ?? undefined };
  }

  /** Throws if the write must not be made. `fields` are under FDM's names, with the key. */
  private async checkWrite(snapshot: Snapshot, before: WireObject, fields: Properties): Promise<Write> {
    const { turn, type } = this;
    const secret = type.secret && (fields[type.secret.wire] as string | null);
    if (type.secret && before[type.secret.wire] && !secret) {
      throw new Refusal(
        `It has a key on ${snapshot.address} that cannot be read, and an update without it might erase it. ` +
          `Set ${type.secret.option}.`,
      );
    }
    await requireDeployable(turn, snapshot);
    const readable = Object.keys(fields).filter((field) => field in before);
    const hasDeployAhead = turn.policies.expectsDeploy;
    const start = startingPoint(snapshot, turn.ledger, type, before, { fields: readable, hasDeployAhead });
    const replaced = stagedValues(snapshot, turn.ledger, type, before);
    const theirs = start.staged === "other" ? this.theirValues(snapshot, before, replaced) : {};
    const sent = { ...before, ...fields };
    const write = { before, sent, start, replaced, theirs, fields: readable, secret, isAdminLetIn: false };
    const testUser = this.inputs.testUser as Credentials | undefined;
    write.isAdminLetIn = await tryEdit(turn, snapshot, this.editOf(write, sent), { replaced, sent, testUser });
    turn.recordWrite({ entityType: type.collection.type, name: write.sent.name });
    return write;
  }

  /** The values that someone else has staged and that the write replaces, as a message shows them. */
  private theirValues(snapshot: Snapshot, before: WireObject, { secret }: Values): Properties {
    const { turn, type, inputs, prior, comparison } = this;
    const { changedFields } = liveValues(snapshot, turn.ledger, before.id);
    const notOurs = comparison.differences(before, prior?.applied ?? inputs);
    const theirs: Properties = {};
    for (const name of comparison.differences(before, inputs).filter((it) => notOurs.includes(it))) {
      const field = fieldOf(type, name);
      if (!changedFields.includes(field.wire)) continue;
      const isSecret = turn.metadata.secrets?.includes(name.split(".")[0] ?? "");
      theirs[name] = isSecret ? SECRET : field.show(comparison.actual(before, name), before[field.wire], snapshot);
    }
    const mayHaveTheirKey = type.secret && secret === undefined && changedFields.includes(type.secret.wire);
    return mayHaveTheirKey ? { ...theirs, [KEY_DRIFT.field]: KEY_DRIFT.deviceValue } : theirs;
  }

  /** Its new values are as the firewall spells them, and have the program's `useLocal` even if that is put off. */
  private editOf({ before, sent, start, fields, secret }: Write, after: WireObject): Edit {
    const written = onlyFields(valuesIn(this.type, { ...after, useLocal: sent.useLocal }, secret), fields);
    return new Edit(this.type, { ...before, name: after.name }, start, written);
  }

  private noteWithoutReply(write: Write): void {
    const edit = this.editOf(write, write.sent);
    edit.noteSending("new");
    this.noteEdit(edit, write);
  }

  /** Returns where the write has started from. */
  private noteReply(write: Write, after: WireObject): StartingPoint {
    const { before, replaced, secret } = write;
    let { start } = write;
    // A write that changed nothing shows that the key was the program's all along.
    if (after.version === before.version && start.staged === "old" && start.old) {
      start = { ...start, old: { ...start.old, secret } };
    }
    const edit = this.editOf({ ...write, start }, after);
    edit.noteWritten("new", after);
    this.noteEdit(edit, write);
    if (after.version !== before.version) {
      this.turn.ledger.noteLastWrite(after.id, { version: after.version, replaced, jobId: start.jobId });
    }
    return start;
  }

  /** A write of the very values that a rollback would return to leaves nothing to roll back. */
  private noteEdit(edit: Edit, { theirs }: Write): void {
    const { ledger } = this.turn;
    const { id, entityType, name } = edit;
    if (edit.changedFields.length > 0) ledger.noteEdit(edit);
    if (Object.keys(theirs).length > 0) ledger.noteReplacedEdit({ id, entityType, name, values: theirs });
  }

  private toWire(snapshot: Snapshot, names: string[]): Properties {
    const { type, inputs } = this;
    const body: Properties = type.secret ? { [type.secret.wire]: secretIn(type, inputs) ?? null } : {};
    for (const name of names) {
      const field = fieldOf(type, name);
      body[field.wire] = field.toWire(valueOf(inputs, name), snapshot, name);
    }
    return body;
  }

  private hasOurFields(object: WireObject): boolean {
    const { type, inputs } = this;
    const isOnlyOrder = (name: string): boolean => sameMembers(actualValue(type, object, name), inputs[name]);
    return this.comparison.differences(object, inputs).every((name) => isExtra(name) || isOnlyOrder(name));
  }

  /** `reply` as the device lists it, if it has a list in another order than we sent. One odd reply proves nothing. */
  private async withListedOrder(reply: WireObject): Promise<WireObject> {
    const { turn, type, inputs } = this;
    const isReordered = Object.entries(fieldsOf(type, reply)).some(
      ([name, value]) => sameMembers(value, inputs[name]) && !isDeepStrictEqual(value, inputs[name]),
    );
    if (!isReordered) return reply;
    const listed = await turn.client.find(type.collection, reply.id).catch(() => undefined);
    return listed?.version === reply.version ? listed : reply;
  }

  /** Learns the device's own order and spelling, so that neither is taken for drift. Also finds fields that it dropped. */
  private readBack(object: WireObject, written: Pick<ObjectState, "revision" | "earlier">): Saved {
    const { turn, type, inputs } = this;
    const { address } = turn.device;
    const state: ObjectState = {
      ...this.state,
      ...written,
      secretVersion: object.version,
      writtenAt: Date.now(),
      unordered: [],
      returnedOrders: undefined,
      respelled: {},
    };
    const dropped: string[] = [];
    for (const name of new Comparison(turn.ledger, type, this.ignored, state).differences(object, inputs)) {
      const [stored, sent] = [actualValue(type, object, name), valueOf(inputs, name)];
      if (isExtra(name)) {
        const returned = `returns ${name} as ${quoted(stored)}, not ${quoted(sent)}`;
        dropped.push(stored === null ? `does not return ${name}` : returned);
      } else if (sameMembers(stored, sent)) {
        state.unordered.push(name);
        state.returnedOrders = { ...state.returnedOrders, [name]: stored };
        if (this.state.unordered.includes(name)) continue;
        turn.report.warn(
          `${address} returns ${name} in an order of its own, so failover may not follow the program's. This ` +
            "difference is not reported as drift. Check the order in FDM.",
        );
      } else if (fieldOf(type, name).meaning && typeof stored === "string" && typeof sent === "string") {
        state.respelled[name] = { sent, stored };
      }
    }
    if (dropped.length === 0) return { object, state, wasSent: true };
    const advice = "Check the name and the kind of value; ftd-aaa doctor lists the fields that this firewall has.";
    const failure = new Refusal(`After the write, ${address} ${dropped.join(", and ")}. ${advice}`);
    return { object, state, wasSent: true, failure };
  }
}
