import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import type { FdmClient, Lists } from "../fdm/client";
import { endsInFailure, type Job, lastDeployedId } from "../fdm/jobs";
import type { WireObject } from "../fdm/objects";
import { PENDING_CHANGES } from "../fdm/pending";
import { rewrite } from "../fdm/rewrite";
import type { Edit, Shortfall, Side, Values } from "../run/edits";
import type { FirewallRun } from "../run/firewall-run";
import { isReordered, MEMBERS } from "../run/member-orders";
import { bare, differingFields, type Earlier, hasValues } from "./earlier-values";
import { type ObjectType, shown } from "./object-type";

const OUR_SIDES = ["edited", "earlier", "found"] as const;

/** One write to an existing object: where it stands, and the way back from it. */
export class ObjectEdit implements Edit {
  readonly id: string;
  readonly entityType: string;
  readonly name: string;
  readonly changedFields: string[];
  staged: Side;
  live: Side;
  wasLive = false;
  isSecretLost = false;
  private readonly sides: Partial<Record<Side, Values>>;
  /** Only the version shows which secret an object has. */
  private readonly versions = new Map<string, Side>();
  private stagedBefore: Side;
  private jobId: string;
  private lastWritten?: Side;
  /** The device may have taken a write whose reply never came. */
  private isInDoubt = false;

  constructor(
    private readonly type: ObjectType,
    private readonly run: FirewallRun,
    object: WireObject,
    { earlier, found, staged, live, jobId }: Earlier,
    edited: Values,
  ) {
    ({ id: this.id, name: this.name } = object);
    this.entityType = type.collection.type;
    this.sides = { earlier, found, edited };
    this.changedFields = [
      ...new Set([earlier, found].flatMap((from) => (from ? differingFields(type, from, edited) : []))),
    ];
    this.staged = this.stagedBefore = staged;
    this.live = live;
    this.jobId = jobId;
    this.versions.set(object.version, staged);
  }

  get isPutBack(): boolean {
    return this.lastWritten !== "edited" && this.staged === this.lastWritten && !this.isSecretLost;
  }

  get owesFound(): boolean {
    const { earlier, found } = this.sides;
    return found !== undefined && this.lastWritten === (earlier ? "earlier" : "edited");
  }

  valuesOf(side: Side): Values | undefined {
    return this.sides[side];
  }

  /** `after` is missing if the reply never came. */
  noteWritten(side: Side, after: WireObject | undefined): void {
    this.lastWritten = side;
    this.isInDoubt = !after;
    if (!after) return;
    this.versions.set(after.version, side);
    this.noteStaged(side);
  }

  async look(lists: Lists, history: Job[]): Promise<void> {
    const object = (await lists.list(this.type.collection)).find(({ id }) => id === this.id);
    const pending = (await lists.list(PENDING_CHANGES)).find(({ id }) => id === this.id);
    const hasNewJob = lastDeployedId(history) !== this.jobId;
    // A failed job may empty the pending list without making anything live.
    const isAsLive = !pending && !endsInFailure(history);
    this.noteStaged((object && this.sideOf(object)) ?? (isAsLive && !hasNewJob ? this.live : "other"));
    // If the object still differs from the live one, then the job came before the last write.
    const [from, to] = [this.stagedBefore, this.staged].map((side) => this.sides[side]?.fields[MEMBERS]);
    const differs = pending?.isUndone
      ? isReordered(from, to)
      : pending?.changedFields.some((field) => this.staged === "other" || this.changedFields.includes(field));
    if (hasNewJob || isAsLive) this.live = differs ? this.stagedBefore : this.staged;
    if (this.live === "found")
      [this.sides.earlier, this.sides.found, this.live] = [this.sides.found, undefined, "earlier"];
    const hasOtherSecret = pending?.changedFields.some((field) => field === this.type.secret?.wire);
    const isWrongGuess = this.isPutBack && this.sides.earlier?.isGuess && this.live === "earlier" && hasOtherSecret;
    this.isSecretLost ||= Boolean(isWrongGuess);
    this.wasLive ||= this.live !== "earlier";
    this.jobId = lastDeployedId(history);
  }

  async put(client: FdmClient, side: Side): Promise<Shortfall | undefined> {
    const { type, run } = this;
    const [values, edited] = [this.sides[side], this.sides.edited];
    if (!values || !edited) return "values-unknown";
    const isSecretLost = type.secret !== undefined && values.secret === undefined;
    if (isSecretLost && this.staged === "edited" && hasValues(edited.fields, values.fields)) return "key-unknown";
    const object = await client.find(type.collection, this.id);
    if (!object) return "deleted";

    let isTheirs = false;
    const after = await rewrite(client, type.collection, object, async (current, mayBeOurs) => {
      this.isInDoubt &&= mayBeOurs;
      // A secret cannot be written field by field, and a colleague may have set a new one.
      isTheirs = type.secret !== undefined && this.sideOf(current) === undefined;
      if (isTheirs) return undefined;
      this.noteWritten(side, undefined);
      const secret = type.secret && { [type.secret.wire]: isSecretLost ? edited.secret : values.secret };
      const fields = { ...this.stillOurs(shown(type, run, current), values), ...secret };
      return type.standIn?.sent(run, current, fields, true) ?? fields;
    });
    if (isTheirs) return "changed-by-another";
    this.isSecretLost = isSecretLost;
    this.noteWritten(side, after);
    if (side !== "found") this.noteOwn(side, after);
    return this.sideOf(after) ? undefined : "changed-by-another";
  }

  /** Those of `values` whose field no colleague has set to a value of their own. */
  private stillOurs(object: WireObject, { fields }: Values): Properties {
    const isOurs = (wire: string): boolean =>
      OUR_SIDES.some((side) => isDeepStrictEqual(this.sides[side]?.fields[wire], bare(object[wire])));
    return Object.fromEntries(Object.entries(fields).filter(([wire]) => this.touches(wire) && isOurs(wire)));
  }

  private touches(wire: string): boolean {
    const values = OUR_SIDES.flatMap((side) => this.sides[side] ?? []).map(({ fields }) => fields[wire]);
    return values.some((value) => !isDeepStrictEqual(value, values[0]));
  }

  private noteOwn(side: Side, { version }: WireObject): void {
    const { id, run, type } = this;
    if (side === "earlier" && !this.sides.earlier?.isGuess) run.edits.notePutBack({ id, version });
    run.trials.forgetFailedTest(id);
    run.ownership.notePutBack(id, async (lists) => {
      const object = (await lists.list(type.collection)).find((it) => it.id === id);
      const { fields = {} } = this.sides[side] ?? {};
      return !!object && this.sideOf(object) === side && hasValues(shown(type, run, object), fields);
    });
  }

  private sideOf(object: WireObject): Side | undefined {
    const has = (side: Side | undefined): boolean => {
      const fields = Object.entries((side && this.sides[side]?.fields) ?? {}).filter(([wire]) => this.touches(wire));
      return !!side && !!this.sides[side] && hasValues(shown(this.type, this.run, object), Object.fromEntries(fields));
    };
    if (!this.type.secret) return [this.lastWritten, ...OUR_SIDES].find(has);
    if (this.isInDoubt && !this.versions.has(object.version) && has(this.lastWritten)) {
      this.noteWritten(this.lastWritten!, object);
    }
    return this.versions.get(object.version);
  }

  private noteStaged(side: Side): void {
    if (side !== this.staged) [this.stagedBefore, this.staged] = [this.staged, side];
  }
}
