import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import { UNKNOWN } from "../arguments/schemas";
import type { Edit } from "../fdm/audit";
import { printable, quoted } from "../fdm/device-text";
import type { WireObject } from "../fdm/objects";
import { sameUser } from "../fdm/users";
import { about, adoptionSentence, KEY_DRIFT, NOT_KNOWN, OBJECT_GONE, sentence } from "../run/messages";
import { isDiffHidden } from "../run/options";
import type { Change, Drift } from "../run/records";
import type { Call, Prior, Wanted } from "../run/resource";
import { actualValue, Comparison } from "./comparison";
import { EXTRA_FIELDS, fieldNames, fieldOf, valueOf } from "./extra-fields";
import type { ObjectState, ObjectType } from "./object-type";

/** The device's clock and ours may differ a little. */
const CLOCK_SLACK_MS = 1000;

/** Says on a resource's row how its object differs from the program, and who made it so. */
export class Explanation {
  private readonly comparison: Comparison;

  constructor(
    private readonly type: ObjectType,
    private readonly call: Call,
    private readonly state: ObjectState,
  ) {
    this.comparison = new Comparison(type, call, state);
  }

  gone(prior: Prior<Properties, ObjectState>): Promise<void> {
    return this.warnOf([OBJECT_GONE], prior, "deleted");
  }

  /** Warns of what people changed on the device. */
  async drift(object: WireObject, inputs: Properties, prior: Prior<Properties, ObjectState>): Promise<void> {
    const { comparison } = this;
    const { secret } = comparison;
    const drifted = comparison.differences(object, prior.applied);
    const differing = comparison.differences(object, inputs);
    const found: Drift[] = [];
    for (const name of differing.filter((field) => drifted.includes(field))) {
      found.push(await this.describe(name, object, inputs));
    }
    if (comparison.suspectsSecret(object, inputs) && inputs[secret] === prior.applied[secret]) found.push(KEY_DRIFT);
    if (found.length > 0) await this.warnOf(found, prior, "edited");

    const overwrites = secret in inputs && comparison.isIgnored(secret) && object.version !== this.state.secretVersion;
    if (overwrites && differing.length > 0) {
      this.call.report.warn(
        `FDM needs the key with every update, so this one sends the ${secret} in the stack's state, despite ` +
          "ignoreChanges. If the key was changed on the device, give the current one and stop ignoring it first.",
      );
    }
  }

  /** Names each field that the program changes. Pulumi cannot, since a dynamic provider returns no details. */
  async changes(
    object: WireObject,
    { inputs, changed, unknown }: Wanted<Properties>,
    applied: Properties,
  ): Promise<void> {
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
      const { deviceValue: from, wantedValue: to } = await this.describe(name, object, all);
      say({ field: name, from, to });
    }
  }

  /** Pulumi shows an adoption as a plain create. */
  async adoption(object: WireObject, inputs: Properties): Promise<void> {
    const { report, device } = this.call;
    const { secret } = this.comparison;
    const key = secret in inputs ? ` Its ${secret} cannot be read, so the program's is sent.` : "";
    report.info(`${this.label(object.name)} exists on ${device.address}, and is taken over.${key}`);
    for (const name of this.comparison.differences(object, inputs)) {
      const { deviceValue: from, wantedValue: to } = await this.describe(name, object, inputs);
      report.tell("warning", { kind: "change", field: name, from, to }, adoptionSentence);
    }
  }

  private label(name: unknown): string {
    return this.type.permanent ? this.type.title : `${this.type.title} ${quoted(name)}`;
  }

  private async warnOf(
    found: Drift[],
    { id, applied }: Prior<Properties, ObjectState>,
    verb: Edit["verb"],
  ): Promise<void> {
    const { firewall, settings } = this.call.device;
    const edit = await (await firewall.active()).audit.lastEdit(id);
    // After a discard or a restore, the log's last word on the object is still our own write.
    const isOurs =
      edit && sameUser(edit.user, settings.username) && Date.parse(edit.time) <= this.state.writtenAt + CLOCK_SLACK_MS;
    const last = edit?.verb === verb && !isOurs ? edit : undefined;
    const editor = last && { changedBy: printable(last.user), changedAt: last.time };
    const ending = about(this.label(applied.name), last);
    for (const drift of found) {
      this.call.report.tell("warning", { kind: "drift", ...drift, ...editor }, (it) => sentence(it) + ending);
    }
  }

  private async describe(name: string, object: WireObject, inputs: Properties): Promise<Drift> {
    const field = fieldOf(this.type, name);
    const show = async (value: unknown): Promise<unknown> =>
      value === UNKNOWN ? NOT_KNOWN : field.show(value, object[field.wire], this.call.device.reads);
    const deviceValue = await show(actualValue(this.type, object, name));
    return { field: name, deviceValue, wantedValue: await show(valueOf(inputs, name)) };
  }
}
