// One write of ours to an object that existed before: where it stands now, and what it takes to roll it back.
import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import type { WireObject } from "../fdm/objects";
import type { ObjectType } from "./object-type";
import { bare, differingFields, hasValues, idsIn, type Live, MEMBERS, sameMembers, type Values } from "./values";

export interface Named {
  id: string;
  entityType: string;
  name: string;
}

/** The values from before an edit, or those that it wrote. */
export type Which = "old" | "new";

const BOTH = ["new", "old"] as const;

/** How an object stands right before a write. */
export interface StartingPoint {
  /** Missing if the stack does not know what is live. */
  old?: Values;
  /** Whether the old values are exactly the live ones. They can also be the stack's own that are only staged. */
  isOldLive: boolean;
  staged: Edit["staged"];
  live: Edit["live"];
  /** The last job that has made a configuration live. */
  jobId: string;
}

export class Edit implements Named {
  readonly id: string;
  readonly entityType: string;
  readonly name: string;
  /** The fields in which the new values differ from the old ones, or may. */
  readonly changedFields: string[];
  /** As the last snapshot or the last reply to a write has shown. */
  staged: Which | "other";
  live: Which | "other" | "unknown";
  /** Whether anything but the old values has been live at any time in this run, or may have been. */
  wasLive = false;
  /** Whether a rollback has had to leave the new key on the object, since the old one is not known. */
  isSecretLost = false;

  private readonly values: Partial<Record<Which, Values>>;
  /** FDM masks a key, so only the version shows which one an object has. */
  private readonly versions = new Map<string, Which>();
  private jobId: string;
  /** `reply` is missing for as long as the firewall may or may not have taken the write. */
  private lastWrite?: { which: Which; reply?: WireObject };

  constructor(
    readonly type: ObjectType,
    object: WireObject,
    { old, staged, live, jobId }: StartingPoint,
    written: Values,
  ) {
    this.id = object.id;
    this.name = object.name;
    this.entityType = type.collection.type;
    this.values = { old, new: written };
    this.changedFields = differingFields(type, old ?? { fields: {} }, written);
    this.staged = staged;
    this.live = live;
    this.jobId = jobId;
    if (staged !== "other") this.versions.set(object.version, staged);
  }

  valuesOf(which: Which): Values | undefined {
    return this.values[which];
  }

  /** Whether the values from before the edit are staged, and whole. It does not matter who has staged them. */
  get isUndone(): boolean {
    return this.staged === "old" && !this.isSecretLost;
  }

  /** The same, if it was this run that has written them. */
  get isRolledBack(): boolean {
    return this.isUndone && this.lastWrite?.which === "old";
  }

  /** Which of the two sets of values `object` has, if any. */
  whichIs(object: WireObject): Which | undefined {
    const { lastWrite } = this;
    const has = (which: Which): boolean => !!this.values[which] && hasValues(object, this.changedValues(which));
    if (this.type.secret) {
      const isLostWrite = lastWrite && !lastWrite.reply && has(lastWrite.which);
      return this.versions.get(object.version) ?? (isLostWrite ? lastWrite.which : undefined);
    }
    // What the firewall held right after our write is our write.
    const isAsLastWritten = (field: string): boolean =>
      isDeepStrictEqual(bare(object[field]), bare(lastWrite?.reply?.[field]));
    if (lastWrite && (has(lastWrite.which) || this.changedFields.every(isAsLastWritten))) return lastWrite.which;
    return BOTH.find(has);
  }

  /** The key that `object` has, if one of this edit's writes has put it there or found it there. */
  keyOf(object: WireObject): Values["secret"] {
    const which = this.whichIs(object);
    const isLossyRollback = this.isSecretLost && object.version === this.lastWrite?.reply?.version;
    return which && this.values[isLossyRollback ? "new" : which]?.secret;
  }

  /** The fields to write so that `object` gets these values. A field that a colleague has set since is left out. */
  fieldsToStage(object: WireObject, which: Which): Properties {
    const ours = [this.values.old?.fields, this.values.new?.fields, this.lastWrite?.reply];
    const isOurs = ([field]: [string, unknown]): boolean =>
      ours.some((fields) => fields && isDeepStrictEqual(bare(fields[field]), bare(object[field])));
    return Object.fromEntries(Object.entries(this.changedValues(which)).filter(isOurs));
  }

  /** A write of these values is on its way. Until its reply comes, the firewall may or may not have taken it. */
  noteSending(which: Which): void {
    this.lastWrite = { which };
  }

  /** A write whose reply did not come has had no effect. */
  noteNotWritten(): void {
    if (!this.lastWrite?.reply) this.lastWrite = undefined;
  }

  noteWritten(which: Which, reply: WireObject): void {
    this.lastWrite = { which, reply };
    this.isSecretLost = this.type.secret !== undefined && this.values[which]?.secret === undefined;
    this.versions.set(reply.version, which);
    this.staged = which;
  }

  /** Takes in what a look has found. `object` is missing if someone has deleted it. */
  noteSeen(object: WireObject | undefined, live: Live): void {
    const which = object && this.whichIs(object);
    const isLostWrite = which && which === this.lastWrite?.which && !this.lastWrite.reply;
    if (isLostWrite) this.noteWritten(which, object);
    if (object?.version !== this.lastWrite?.reply?.version) this.isSecretLost = false;

    const isStagedAsLive = live.changedFields.length === 0;
    const hasNewJob = live.jobId !== this.jobId;
    // A discard gives an object the live values again, perhaps under a version that we have not seen.
    const isDiscarded = isStagedAsLive && !hasNewJob;
    this.staged = which ?? (isDiscarded && this.live !== "unknown" ? this.live : "other");
    if (isStagedAsLive) this.live = this.staged;
    else if (hasNewJob) this.live = this.whichAreLive(live);
    if (this.live !== "old") this.wasLive = true;
    this.jobId = live.jobId;
  }

  /** A key or an order that is not known fits either set of values. If both sets fit, the answer is not known. */
  private whichAreLive(live: Live): Edit["live"] {
    if (!live.isKnown) return "unknown";
    const { fields = {}, secret } = live.values ?? {};
    const isLive = ([field, value]: [string, unknown]): boolean =>
      field === MEMBERS && !live.isOrderKnown
        ? sameMembers(idsIn(fields[field]), idsIn(value))
        : isDeepStrictEqual(fields[field], value);
    const fitting = BOTH.filter((which) => {
      const values = this.values[which];
      const mayBeItsKey = secret === undefined || values?.secret === undefined || secret === values.secret;
      return values && mayBeItsKey && Object.entries(this.changedValues(which)).every(isLive);
    });
    return fitting.length > 1 ? "unknown" : (fitting[0] ?? "other");
  }

  private changedValues(which: Which): Properties {
    const fields = Object.entries(this.values[which]?.fields ?? {});
    return Object.fromEntries(fields.filter(([field]) => this.changedFields.includes(field)));
  }
}
