import { type Credentials, FdmError, isLocalAdmin, type Pace } from "../../../provider/doors/firewall";
import { printable } from "../../../provider/doors/records";
import type { Account } from "./accounts";
import type { Attempts } from "./attempts";
import type { Target } from "./targets";
import { UnitVisit } from "./unit-visit";

/** The units of one firewall during one check, and which of them is active. */
export class FirewallVisit {
  readonly units: UnitVisit[];
  /** Whether the stack now gives an address that its state lacks, which may be anybody's. */
  readonly hasMoved: boolean;

  constructor(
    private readonly target: Target,
    attempts: Attempts,
    pace: Pace,
  ) {
    const { settings, env, https, secrets, home } = target;
    const { addresses, trust, timeoutMs } = settings;
    this.hasMoved = !addresses.some((address) => home.addresses.includes(address));
    const isLocal = ({ username }: Credentials): boolean => isLocalAdmin(username) && https?.useLocal !== "NEVER";
    const serialNumber = addresses.length === 1 && !this.hasMoved ? home.serialNumber : "";
    const options = { trust, timeoutMs, env, pace, secrets };
    this.units = addresses.map((address) => new UnitVisit(address, options, attempts, isLocal, serialNumber));
  }

  /** The units that answer, and have let nobody in. */
  get shut(): UnitVisit[] {
    return this.units.filter(({ reader, fault }) => !reader && !fault);
  }

  /** Tries `accounts` in turn until one is in on the active unit, and resolves to that unit. */
  async enter(accounts: Account[]): Promise<UnitVisit | undefined> {
    for (const account of accounts) {
      for (const unit of this.shut) {
        await unit.logIn(account);
        const state = unit.reader?.haState;
        // A peer that stands alone is not the other half of a pair, but some other firewall.
        if (state === "HA_ACTIVE_NODE" || (state === "SINGLE_NODE" && unit === this.units[0])) return unit;
      }
    }
    return undefined;
  }

  /** For when no unit is active, and none is shut. */
  outage(): FdmError {
    const states = this.units.map(
      ({ address, reader, fault }) => fault ?? `${address} is in the HA state ${printable(reader?.haState ?? "")}.`,
    );
    const advice = this.units.some(({ reader }) => reader) ? ["No unit is active. Check the pair, and haPeer."] : [];
    return new FdmError([...states, ...advice].join(" "));
  }

  /** The units of a pair differ in serial number, but share their objects. */
  requireSameFirewall({ address, reader }: UnitVisit, serverIds: string[]): void {
    const { home, servers } = this.target;
    const isPeer = reader?.haState !== "SINGLE_NODE" && servers.some(({ id }) => serverIds.includes(id));
    if (!this.hasMoved || isPeer || (home.serialNumber && reader?.serialNumber === home.serialNumber)) return;
    throw new FdmError(
      `${address} is another firewall than ${home.addresses[0]}, which the stack was last applied to, so its ` +
        "accounts are not tried there. Correct the endpoint, or run pulumi up.",
    );
  }

  async close(): Promise<void> {
    await Promise.all(this.units.map((unit) => unit.close()));
  }
}
