// What a preview says on a resource's row: how its object differs from the program, and who made it so.
import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import { UNKNOWN } from "../arguments/schemas";
import type { LoggedEdit } from "../fdm/audit";
import { printable, quoted } from "../fdm/device-text";
import type { WireObject } from "../fdm/objects";
import { sameUser } from "../fdm/user-names";
import { Comparison } from "../model/comparison";
import { EXTRA_FIELDS, fieldNames, fieldOf, type ObjectType, valueOf } from "../model/object-type";
import { isDiffHidden } from "../model/options";
import type { Snapshot } from "../model/snapshot";
import type { ObjectState, PriorObject, Wanted } from "../model/stack-state";
import { about, adoptionSentence, KEY_DRIFT, NOT_KNOWN, OBJECT_GONE, sentence } from "../report/messages";
import type { Change, Drift } from "../report/records";
import type { Call } from "./device";

/** The device's clock and ours may differ a little. */
const CLOCK_SLACK_MS = 1000;

/** How a list of changes names the object of a resource with these arguments. */
export function labelOf(type: ObjectType, inputs: Properties): { entityType: string; name: string } {
  const { name = type.permanent?.name ?? NOT_KNOWN } = inputs;
  return { entityType: type.collection.type, name: String(name) };
}

/** Warns of values that FDM will probably refuse. `unsent` holds the arguments that the device has not yet taken. */
export function warnOfDoubts({ report }: Call, type: ObjectType, unsent: Properties): void {
  for (const [name, doubt] of Object.entries(type.doubts ?? {})) {
    const value = unsent[name];
    const problem = typeof value === "string" ? doubt(value) : undefined;
    if (problem) report.warn(`${name} ${problem}`);
  }
}

export class Explanation {
  private readonly comparison: Comparison;

  constructor(
    private readonly call: Call,
    private readonly snapshot: Snapshot,
    private readonly type: ObjectType,
    private readonly state: ObjectState,
  ) {
    this.comparison = new Comparison(call.ledger, type, call.metadata.ignoreChanges, state);
  }

  gone(prior: PriorObject): Promise<void> {
    return this.warnOf([OBJECT_GONE], prior, "deleted");
  }

  /** Warns of what people changed on the device. */
  async drift(object: WireObject, inputs: Properties, prior: PriorObject): Promise<void> {
    const { comparison } = this;
    const { secret } = comparison;
    const drifted = comparison.differences(object, prior.applied);
    const differing = comparison.differences(object, inputs);
    const found: Drift[] = [];
    for (const name of differing.filter((field) => drifted.includes(field))) {
      found.push(this.describe(name, object, inputs));
    }
    if (comparison.suspectsSecret(object, inputs) && inputs[secret] === prior.applied[secret]) found.push(KEY_DRIFT);
    if (found.length > 0) await this.warnOf(found, prior, "edited");

    const overwrites = secret in inputs && comparison.isIgnored(secret) && object.version !== this.state.secretVersion;
    if (overwrites && differing.length > 0) {
      this.call.report.warn(
        `FDM needs the key with every update, so this one sends the ${secret} in the stack's state, despite ` +
          "ignoreChanges. If the key was changed on the firewall, first give the program the current key, and take " +
          "it out of ignoreChanges.",
      );
    }
  }

  /** Names each field that the program changes. Pulumi cannot, since a dynamic provider returns no details. */
  changes(object: WireObject, { inputs, changed, unknown }: Wanted<Properties>, applied: Properties): void {
    const { comparison, call } = this;
    const say = (change: Change): void => call.report.change(change, isDiffHidden(call.metadata, change.field));
    const all = { ...inputs, ...unknown };
    const isNewOrder = (name: string): boolean => this.state.unordered.includes(name) && changed.has(name);
    if (all[EXTRA_FIELDS] === UNKNOWN) {
      say({ field: EXTRA_FIELDS, from: applied[EXTRA_FIELDS], to: NOT_KNOWN });
      delete all[EXTRA_FIELDS];
    }
    const differing = comparison.differences(object, all);
    for (const name of fieldNames(this.type, all).filter((it) => differing.includes(it) || isNewOrder(it))) {
      if (isDeepStrictEqual(valueOf(all, name), valueOf(applied, name))) continue;
      const { deviceValue: from, wantedValue: to } = this.describe(name, object, all);
      say({ field: name, from, to });
    }
  }

  /** Pulumi shows an adoption as a plain create. */
  adoption(object: WireObject, inputs: Properties, unknown: Properties): void {
    const { report, device } = this.call;
    const { secret } = this.comparison;
    const key = secret in inputs ? ` Its ${secret} cannot be read, so the program's is sent.` : "";
    report.info(`${this.label(object.name)} exists on ${device.address}, and is taken over.${key}`);
    report.record({ kind: "takeover" });
    const all = { ...inputs, ...unknown };
    const differing = this.comparison.differences(object, inputs);
    for (const name of this.comparison.managedFields({ ...all, [EXTRA_FIELDS]: inputs[EXTRA_FIELDS] })) {
      const { deviceValue: from, wantedValue: to } = this.describe(name, object, all);
      const change = { kind: "change", field: name, from, to } as const;
      if (differing.includes(name)) report.tell("warning", change, adoptionSentence);
      // A rollout's plan can name the objects that have no id yet, and always says which group decides logins.
      else if (name in unknown || name === "group") report.record(change);
    }
  }

  private label(name: unknown): string {
    return this.type.permanent ? this.type.title : `${this.type.title} ${quoted(name)}`;
  }

  private async warnOf(found: Drift[], { id, applied }: PriorObject, verb: LoggedEdit["verb"]): Promise<void> {
    const { device } = this.call;
    const edit = await (await device.activeUnit()).audit.lastEdit(id);
    // After a discard or a restore, the log's last word on the object is still our own write.
    const isOurs =
      edit &&
      sameUser(edit.user, device.settings.username) &&
      Date.parse(edit.time) <= this.state.writtenAt + CLOCK_SLACK_MS;
    const last = edit?.verb === verb && !isOurs ? edit : undefined;
    const editor = last && { changedBy: printable(last.user), changedAt: last.time };
    const ending = about(this.label(applied.name), last);
    for (const drift of found) {
      this.call.report.tell("warning", { kind: "drift", ...drift, ...editor }, (it) => sentence(it) + ending);
    }
  }

  private describe(name: string, object: WireObject, inputs: Properties): Drift {
    const field = fieldOf(this.type, name);
    const show = (value: unknown): unknown =>
      value === UNKNOWN ? NOT_KNOWN : field.show(value, object[field.wire], this.snapshot);
    const deviceValue = show(this.comparison.actual(object, name));
    return { field: name, deviceValue, wantedValue: show(valueOf(inputs, name)) };
  }
}
