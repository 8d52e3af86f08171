import { Removals, type RemovalPace } from "../deployment/removals";
import type { FdmClient } from "../fdm/client";
import type { Firewall } from "../fdm/firewall";
import { Jobs } from "../fdm/jobs";
import { readSystemInfo, type SystemInfo } from "../fdm/system";
import { Ledger } from "./ledger";
import { ReadCache } from "../fdm/read-cache";
import type { Report } from "./report";
import type { Settings } from "../arguments/connection-settings";
import type { Home } from "../engine/state";

/** What all accounts and addresses of one firewall share in a run. */
export class SharedState {
  readonly ledger = new Ledger();
  readonly caches: ReadCache[] = [];
  readonly removals: Removals;
  lastTurn: Promise<unknown> = Promise.resolve();

  constructor(pace: RemovalPace) {
    this.removals = new Removals(this.ledger, pace);
  }
}

/** One firewall as a resource sees it. */
export class Device {
  readonly address: string;
  readonly ledger: Ledger;
  readonly removals: Removals;
  /** Lists shared by all diffs and look-ups. A write never relies on them, and drops them. */
  readonly reads: ReadCache;
  private systemInfo?: Promise<SystemInfo>;

  constructor(
    readonly firewall: Firewall,
    readonly settings: Settings,
    private readonly shared: SharedState,
  ) {
    this.address = settings.addresses[0] ?? "";
    this.ledger = shared.ledger;
    this.removals = shared.removals;
    this.reads = new ReadCache({ list: async (listing) => (await firewall.active()).list(listing) });
    shared.caches.push(this.reads);
  }

  info(): Promise<SystemInfo> {
    return (this.systemInfo ??= this.firewall.reachable().then(({ client }) => readSystemInfo(client)));
  }

  /** This firewall as the state records it. */
  async asHome(): Promise<Home> {
    const { serialNumber } = await this.info();
    if (serialNumber) this.ledger.serialNumbers.add(serialNumber);
    return { addresses: this.settings.addresses, trust: this.settings.trust, serialNumber };
  }

  /** Only the endpoint counts: a peer's address may be left over from another firewall. */
  isAt(addresses: string[]): boolean {
    return addresses.includes(this.address);
  }

  /** Runs `action` alone, on the unit that is active now, with a token that has time left. */
  exclusively<T>(action: (client: FdmClient) => Promise<T>): Promise<T> {
    const turn = this.shared.lastTurn.then(async () => {
      const client = await this.firewall.confirmActive();
      await client.freshenLogin();
      try {
        return await action(client);
      } finally {
        for (const cache of this.shared.caches) cache.clear();
      }
    });
    this.shared.lastTurn = turn.catch(() => undefined);
    return turn;
  }

  /** Like `exclusively`, once no deployment runs. */
  write<T>(report: Report, action: (client: FdmClient) => Promise<T>): Promise<T> {
    return this.exclusively(async (client) => {
      await new Jobs(client, this.ledger.policy.timeout, report.progress).whenIdle();
      return action(client);
    });
  }
}
