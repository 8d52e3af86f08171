import { z } from "zod";
import {
  type DeviceArgument,
  resolveSettings,
  setting,
  type Settings,
  type Sources,
} from "../arguments/connection-settings";
import { Connections } from "../fdm/connections";
import type { Firewall } from "../fdm/firewall";
import { fleetLineIn } from "../fdm/fleet-line";
import type { Pace } from "../fdm/retry";
import type { Trust } from "../fdm/trust";
import { sameUser } from "../fdm/user-names";
import type { ObjectTypes, UniqueObject } from "../model/object-type";
import { Replacements } from "../model/replacements";
import type { FirewallRecord, StoredResource } from "../model/stack-state";
import { Device, FirewallRun, type RemovalPace, type Stack } from "../operations/device";
import { Refusal } from "../refusal";
import type { Secrets } from "../report/secrets";
import { objectTypes } from "../resources/shared/catalog";
import { askCommand } from "./fleet-run";
import { parseStoredResources } from "./stored-resources";

/** The firewalls of one run, and which of them a stored resource lives on. */
export class Inventory {
  readonly connections: Connections;
  private readonly stack: Stack;
  private asking?: Promise<void>;
  private exported?: Promise<StoredResource[]>;
  private readonly bySettings = new Map<string, Device>();
  private readonly runsByAddress = new Map<string, FirewallRun>();
  private readonly inProgram = new Set<Device>();
  private readonly former = new Set<Device>();

  constructor(
    private sources: Sources,
    private readonly secrets: Secrets,
    pace: Pace & RemovalPace,
    private readonly borrowed?: Firewall,
  ) {
    const types = objectTypes();
    this.connections = new Connections(sources.env, secrets, pace);
    this.stack = {
      types,
      pace,
      replacements: new Replacements(),
      storedResources: () => (this.exported ??= this.readExport(types)),
      givenName: () => sources.stack?.(),
    };
  }

  /** Fetches the password of `--as-local-admin`, if the run has that option. Call it before any device is named. */
  async prepare(): Promise<void> {
    const line = fleetLineIn(this.sources.env);
    if (!line?.isAsLocalAdmin) return;
    await (this.asking ??= askCommand(line, { kind: "local-admin" }, z.string()).then((localAdminPassword) => {
      this.sources = { ...this.sources, localAdminPassword };
    }));
  }

  /** The device that an argument names now. Nothing is sent until it is used. */
  named(argument: DeviceArgument = {}): Device {
    return this.open(resolveSettings(argument, this.sources));
  }

  /** State that the program itself uses `device`, so that its address and credentials beat stored ones. */
  prefer(device: Device): void {
    this.inProgram.add(device);
  }

  /**
   * Whether `device` is the stored `firewall`. The same address counts as the same firewall, so that a reset or a
   * swapped unit is repaired in place. The units of a pair differ in serial number but share their objects.
   */
  async isSameFirewall(device: Device, firewall: FirewallRecord, uniqueObject?: UniqueObject): Promise<boolean> {
    const isSame =
      device.isKnownAs(firewall) ||
      (firewall.serialNumber !== "" && (await device.info()).serialNumber === firewall.serialNumber) ||
      (uniqueObject !== undefined &&
        (await device.haState()) !== "SINGLE_NODE" &&
        (await device.reads.list(uniqueObject.collection)).some(({ id }) => id === uniqueObject.id));
    if (isSame) device.noteSerialNumber(firewall.serialNumber);
    return isSame;
  }

  /** The device that a stored resource lives on, wherever the program and the config point by now. */
  async deviceOf(
    firewall: FirewallRecord,
    argument: DeviceArgument = {},
    uniqueObject?: UniqueObject,
  ): Promise<Device> {
    const used = [...this.inProgram].filter((device) => device.isKnownAs(firewall));
    const preferred = used.find(({ settings }) => sameUser(settings.username, argument.username ?? "")) ?? used[0];
    if (preferred) return preferred;

    const hasEndpoint = setting("endpoint", argument, this.sources) !== undefined;
    const settings = resolveSettings(
      hasEndpoint ? argument : { ...argument, endpoint: firewall.addresses[0] },
      this.sources,
    );
    if (hasEndpoint && (await this.isSameFirewall(this.open(settings), firewall, uniqueObject)))
      return this.open(settings);
    const former = this.open({
      ...settings,
      addresses: firewall.addresses,
      trust: eitherTrust(firewall.trust, settings.trust),
    });
    if (hasEndpoint) this.former.add(former);
    return former;
  }

  /** Whether `device` is one that the stack has moved away from. */
  isFormer(device: Device): boolean {
    return this.former.has(device);
  }

  private async readExport(types: ObjectTypes): Promise<StoredResource[]> {
    const resources = await this.sources.storedResources?.().catch((error: unknown) => {
      // Any other error may quote the export, and so its secrets.
      throw error instanceof Refusal ? error : new Refusal("pulumi stack export has failed.");
    });
    const stored = parseStoredResources(resources ?? [], types);
    this.secrets.addFieldsOf(stored.map(({ record, sightings }) => [record?.applied, record?.state, sightings]));
    return stored;
  }

  private open(settings: Settings): Device {
    const key = JSON.stringify(settings);
    const known = this.bySettings.get(key);
    if (known) return known;
    const run = this.runsByAddress.get(settings.addresses[0] ?? "") ?? new FirewallRun(this.stack);
    for (const address of settings.addresses) this.runsByAddress.set(address, run);
    const device = new Device(settings, run, (it) => this.borrowed ?? this.connections.open(it));
    this.bySettings.set(key, device);
    return device;
  }
}

/** The config's pin is now for another firewall, yet may also list the old one's renewed certificate. */
function eitherTrust(stored: Trust, configured: Trust): Trust {
  return stored.pins ? { pins: [...new Set([...stored.pins, ...(configured.pins ?? [])])] } : stored;
}
