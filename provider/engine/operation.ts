import { isDeepStrictEqual } from "node:util";
import type { Device } from "../run/device";
import type { Devices } from "../run/inventory";
import { FdmError, LoginRefusedError } from "../fdm/errors";
import { unreadable } from "../run/messages";
import { type Parsed, parseInputs, type Properties } from "../arguments/parse";
import type { Envelope, Place } from "../protocol";
import { Refusal } from "../refusal";
import type { Report } from "../run/report";
import type { Call, Prior, Resource } from "../run/resource";
import { type DeviceArgument, deviceArgument, resolveAddresses, type Sources } from "../arguments/connection-settings";
import { type Home, parseState, parseStored, plain } from "./state";

export type Arguments = Properties & { device?: DeviceArgument };
export type Stored = Prior<Arguments, unknown> & { home: Home };

const SECRET_ARGUMENT = /^(password|secret\w*)$/;

/** The steps that all of the engine's calls share, for one resource. */
export class Operation {
  constructor(
    readonly resource: Resource,
    readonly envelope: Envelope,
    readonly report: Report,
    private readonly devices: Devices,
    private readonly sources: Sources,
  ) {}

  parse(raw: Properties): Parsed<Arguments> {
    this.noteSecrets(raw);
    const parsed = parseInputs<Arguments>({ ...this.resource.inputs, device: deviceArgument }, raw);
    const given = new Set(Object.keys({ ...parsed.known, ...parsed.unknown }));
    if (parsed.problems.length === 0) parsed.problems.push(...(this.resource.problems?.(parsed.known, given) ?? []));
    return parsed;
  }

  /** Like `parse`, for arguments that must be valid by now, with those that differ from `prior`'s. */
  wanted(raw: Properties, prior?: Stored): { inputs: Arguments; changed: Set<string>; unknown: Properties } {
    const { known, unknown, problems } = this.parse(raw);
    if (problems.length > 0) throw new Refusal(`${problems.join("; ")}.`);
    const inputs = plain(known);
    const names = Object.keys({ ...inputs, ...unknown, ...prior?.applied });
    const changed = names.filter((name) => name in unknown || !isDeepStrictEqual(inputs[name], prior?.applied[name]));
    return { inputs, changed: new Set(changed), unknown };
  }

  stored(id: string, outputs: Properties): Stored {
    const { home, applied, notes } = parseState(outputs);
    this.noteSecrets(applied);
    return { id, outputs, home, applied, notes: parseStored(this.resource.notes, notes) };
  }

  /** A call on the device that the arguments name. */
  on(argument: DeviceArgument | undefined): Call {
    const device = this.devices.named(argument);
    for (const place of this.envelope.named ?? []) {
      if (this.isOn(device, place)) continue;
      throw new Refusal(
        `It is for ${device.address}, but names a resource on ${resolveAddresses(place as Place, this.sources)[0]}. ` +
          "Each firewall needs its own servers, group, settings and Deploy.",
      );
    }
    return this.call(device);
  }

  /** A call on the device that a stored resource lives on. */
  async atHome(prior: Stored): Promise<Call> {
    const device = await this.devices.homeOf(prior.home, prior.applied.device, this.resource.anchor?.(prior));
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
      this.report.warn(unreadable(error.message));
      return fallback;
    }
  }

  private call(device: Device, withCovers = true): Call {
    const { envelope, report } = this;
    if (device.settings.trust.insecure && !device.ledger.warnedInsecure) {
      device.ledger.warnedInsecure = true;
      report.warn(`The certificate of ${device.address} is not verified, since insecure is set. Pin its fingerprint.`);
    }
    const covers = (withCovers ? (envelope.covers ?? []) : [])
      .filter(({ place }) => this.isOn(device, place))
      .map(({ id, kind, revision }) => ({ id, kind, revision }));
    return { device, envelope, covers, report };
  }

  private isOn(device: Device, place: Place | string): boolean {
    return typeof place === "string" || device.isAt(resolveAddresses(place, this.sources));
  }

  private noteSecrets(value: unknown): void {
    if (typeof value !== "object" || !value) return;
    for (const [name, field] of Object.entries(value)) {
      if (SECRET_ARGUMENT.test(name)) this.devices.connections.secrets.add(field);
      else this.noteSecrets(field);
    }
  }
}
