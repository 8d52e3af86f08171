import { isDeepStrictEqual } from "node:util";
import { type DeviceArgument, deviceArgument, resolveAddresses, type Sources } from "../arguments/connection-settings";
import { type Parsed, parseInputs, type Properties } from "../arguments/parse";
import { quoted } from "../fdm/device-text";
import { FdmError, isOutage, LoginRefusedError, NotActiveError } from "../fdm/errors";
import { type Endpoints, logicalName, type Metadata } from "../protocol";
import { Refusal } from "../refusal";
import type { FirewallRecord, Handover, Prior, Wanted } from "../model/stack-state";
import type { Call, Device } from "../operations/device";
import type { Concealment } from "../report/concealment";
import { LIST_PENDING, sentence } from "../report/messages";
import type { Report } from "../report/report";
import type { Resource } from "../resources/shared/resource";
import type { Inventory } from "./inventory";
import type { ProgramFacts } from "./program-facts";
import { parseMetadata, parseRecord, parseRollbacks, plain } from "./state";

export type Arguments = Properties & { device?: DeviceArgument };
export type Stored = Prior<Arguments, unknown> & { firewall: FirewallRecord; handover: Handover };

/** The steps that all of the engine's calls share, for one resource. */
export class Operation {
  /** The latest call that was made for it. */
  lastCall?: Call;

  constructor(
    readonly resource: Resource,
    readonly metadata: Metadata,
    readonly report: Report,
    private readonly inventory: Inventory,
    private readonly sources: Sources,
    private readonly program: ProgramFacts,
    private readonly concealment: Concealment,
  ) {}

  get isFromProgram(): boolean {
    return this.program.isFromProgram(this.metadata.urn);
  }

  /**
   * Whether it names a resource that this update has skipped. Only its own create or update refuses that, which
   * `--continue-on-error` skips too. An error in its check or its diff would end the run for all firewalls.
   */
  get dependsOnSkipped(): boolean {
    return this.isFromProgram && this.metadata.skipped !== undefined;
  }

  parse(raw: Properties): Parsed<Arguments> {
    this.concealment.credentials.addFieldsOf(raw);
    this.concealment.noteArguments(this.metadata.urn, this.metadata.secrets, raw);
    const parsed = parseInputs<Arguments>({ ...this.resource.inputs, device: deviceArgument }, raw);
    // The engine drops the ids of such resources, which would pass for a shorter list or a missing argument.
    if (this.dependsOnSkipped) {
      const names = this.metadata.skipped!.map((urn) => quoted(logicalName(urn))).join(", ");
      return { ...parsed, problems: [`it needs ${names}, which --target or --exclude keeps from being created`] };
    }
    const given = new Set(Object.keys({ ...parsed.known, ...parsed.unknown }));
    if (parsed.problems.length === 0) parsed.problems.push(...(this.resource.problems?.(parsed.known, given) ?? []));
    return parsed;
  }

  /** Like `parse`, for arguments that must be valid by now, with those that differ from `prior`'s. */
  wanted(raw: Properties, prior?: Stored): Wanted<Arguments> {
    const { known, unknown, problems } = this.parse(raw);
    if (problems.length > 0 && this.isFromProgram) throw new Refusal(`${problems.join("; ")}.`);
    // A refresh has the stored arguments, which an earlier release may have judged less strictly.
    const inputs = plain(problems.length > 0 ? { ...prior?.applied, ...known } : known);
    const names = Object.keys({ ...inputs, ...unknown, ...prior?.applied });
    const changed = names.filter((name) => name in unknown || !isDeepStrictEqual(inputs[name], prior?.applied[name]));
    return { inputs, changed: new Set(changed), unknown };
  }

  stored(id: string, outputs: Properties): Stored {
    const { firewall, applied, state, sightings = [] } = parseRecord(outputs);
    this.concealment.credentials.addFieldsOf([applied, state, sightings]);
    this.concealment.noteArguments(this.metadata.urn, parseMetadata(outputs).secrets, applied);
    // An argument that is newer than the state had its default all along.
    const defaults = parseInputs(this.resource.inputs, {}).known;
    return {
      id,
      outputs,
      firewall,
      handover: { rollbacks: parseRollbacks(outputs), sightings },
      applied: plain({ ...defaults, ...applied }),
      state: this.resource.state.read(state),
    };
  }

  isOnSameFirewall({ device }: Call, prior: Stored): Promise<boolean> {
    return this.inventory.isSameFirewall(device, prior.firewall, this.resource.uniqueObject?.(prior));
  }

  /** A call on the device that the arguments name. */
  on(argument: DeviceArgument | undefined): Call {
    const device = this.inventory.named(argument);
    for (const endpoints of this.metadata.named ?? []) {
      if (this.isOn(device, endpoints)) continue;
      throw new Refusal(
        `It is for ${device.address}, but names a resource on ${resolveAddresses(endpoints as Endpoints, this.sources)[0]}. ` +
          "Each firewall needs its own servers, group, settings and Deploy.",
      );
    }
    return this.call(device);
  }

  /** The same for arguments with problems, unless `device` is among them. */
  callIfPossible({ device }: Partial<Arguments>, raw: Properties): Call | undefined {
    try {
      return device || !raw.device ? this.call(this.inventory.named(device), false) : undefined;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }

  /** A call on the device that a stored resource lives on. */
  async onStoredDevice(prior: Stored): Promise<Call> {
    const device = await this.inventory.deviceOf(
      prior.firewall,
      prior.applied.device,
      this.resource.uniqueObject?.(prior),
    );
    device.run.ledger.noteHandover(prior.handover);
    return this.call(device, false);
  }

  /**
   * Runs reads. With `whenUnreachable: "warn"` a failure becomes a warning and `fallback`. A refused password never
   * does, or the update that follows a preview would try it again.
   */
  async tolerating<T>({ device }: Call, fallback: T, read: () => Promise<T>): Promise<T> {
    try {
      return await read();
    } catch (error) {
      const isTolerated = error instanceof FdmError && !(error instanceof LoginRefusedError);
      if (!isTolerated || device.settings.whenUnreachable !== "warn") throw error;
      this.report.tell("warning", { kind: "unreadable", text: error.message }, sentence);
      this.recordIfOffline(error);
      return fallback;
    }
  }

  recordIfOffline(error: unknown): void {
    if (isOutage(error) || error instanceof NotActiveError) this.report.record({ kind: "offline" });
  }

  private call(device: Device, withCovers = true): Call {
    const { metadata, report } = this;
    this.concealment.credentials.add(device.settings.password, device.stackAccount.password);
    if (device.settings.trust.insecure && device.run.isFirstMention("insecure")) {
      report.warn(`The certificate of ${device.address} is not verified, since insecure is set. Pin its fingerprint.`);
    }
    const covers = (withCovers ? (metadata.covers ?? []) : [])
      .filter(({ place }) => this.isOn(device, place))
      .map(({ id, kind, revision }) => ({ id, kind, revision }));
    const listsPending = Boolean(this.sources.env[LIST_PENDING]);
    const { ledger, policies } = device.run;
    const { isPreview } = this.program;
    return (this.lastCall = { device, ledger, policies, metadata, covers, report, isPreview, listsPending });
  }

  private isOn(device: Device, endpoints: Endpoints | string): boolean {
    return typeof endpoints === "string" || device.isAt(resolveAddresses(endpoints, this.sources));
  }
}
