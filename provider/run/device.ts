import type { Settings } from "../arguments/connection-settings";
import type { FdmClient } from "../fdm/client";
import type { Firewall } from "../fdm/firewall";
import { Jobs } from "../fdm/jobs";
import { Memo } from "../fdm/memo";
import { ReadCache } from "../fdm/read-cache";
import { readSystemInfo, type SystemInfo } from "../fdm/system";
import type { Trust } from "../fdm/trust";
import type { FirewallRun } from "./firewall-run";
import type { Report } from "./report";

/** The firewall that a resource was last applied to. It holds no credentials. */
export interface FirewallRecord {
  addresses: string[];
  serialNumber: string;
  trust: Trust;
}

/** A firewall as one `device` argument reaches it: at one address, with one account. */
export class Device {
  readonly address: string;
  /** Lists shared by all diffs and look-ups. A write never relies on them, and drops them. */
  readonly reads: ReadCache;
  private readonly systemInfo = new Memo<SystemInfo>();

  constructor(
    readonly firewall: Firewall,
    readonly settings: Settings,
    readonly run: FirewallRun,
  ) {
    this.address = settings.addresses[0] ?? "";
    this.reads = new ReadCache({ list: async (listing) => (await firewall.active()).list(listing) });
    run.clearAfterEachTurn(this.reads);
  }

  info(): Promise<SystemInfo> {
    return this.systemInfo.get(async () => readSystemInfo((await this.firewall.reachable()).client));
  }

  async record(): Promise<FirewallRecord> {
    const { serialNumber } = await this.info();
    this.run.noteSerialNumber(serialNumber);
    return { addresses: this.settings.addresses, trust: this.settings.trust, serialNumber };
  }

  /** Only the endpoint counts: a peer's address may be left over from another firewall. */
  isAt(addresses: string[]): boolean {
    return addresses.includes(this.address);
  }

  /** Runs `action` alone, on the unit that is active now, with a token that has time left. */
  exclusively<T>(action: (client: FdmClient) => Promise<T>): Promise<T> {
    return this.run.takeTurn(async () => {
      const client = await this.firewall.confirmActive();
      await client.freshenLogin();
      return action(client);
    });
  }

  /** Like `exclusively`, once no deployment runs. */
  write<T>(report: Report, action: (client: FdmClient) => Promise<T>): Promise<T> {
    return this.exclusively(async (client) => {
      await new Jobs(client, this.run.policies.current.timeout, report.progress).whenIdle();
      return action(client);
    });
  }
}
