import type { FdmClient } from "./client";
import { printable } from "./device-text";
import { isOutage, NotActiveError, UnreachableError } from "./errors";
import { Memo } from "./memo";
import { readHaState } from "./system";

export interface UnitState {
  client: FdmClient;
  haState: string;
}

/** One firewall: a single unit, or an HA pair of which the active unit is used. */
export class Firewall {
  private readonly found = new Memo<UnitState>((state) => this.isActive(state));

  /** The search for the active unit goes on to the peer only after an error that `isPassedOver`. */
  constructor(
    private readonly units: FdmClient[],
    private readonly isPassedOver: (error: unknown) => error is Error = isOutage,
  ) {}

  /** The active unit if there is one, else any that answers. */
  reachable(): Promise<UnitState> {
    return this.found.get(() => this.search(this.units));
  }

  async active(): Promise<FdmClient> {
    return this.requireActive(await this.reachable());
  }

  /** The unit that is active at this moment, asked anew: for use right before a write. */
  async confirmActive(): Promise<FdmClient> {
    const wasKnown = !this.found.isEmpty;
    const { client } = await this.reachable();
    if (!wasKnown) return this.active();
    const state = await this.search([client, ...this.units.filter((unit) => unit !== client)]);
    return this.requireActive(await this.found.set(Promise.resolve(state)));
  }

  /** The other unit of a pair, if `haPeer` names it and the active one is not alone. */
  async standby(): Promise<FdmClient | undefined> {
    const { client, haState } = await this.reachable();
    return haState === "HA_ACTIVE_NODE" ? this.units.find((unit) => unit !== client) : undefined;
  }

  private async search(order: FdmClient[]): Promise<UnitState> {
    const answered: UnitState[] = [];
    const failures: Error[] = [];
    for (const client of order) {
      try {
        const state = { client, haState: await readHaState(client) };
        if (this.isActive(state)) return state;
        answered.push(state);
      } catch (error) {
        if (!this.isPassedOver(error) || order.length === 1) throw error;
        failures.push(error);
      }
    }
    if (answered[0]) return answered[0];
    throw new UnreachableError(failures.map(({ message }) => message).join(" "), "connect", 1);
  }

  /** A peer that stands alone is not the other half of a pair, but some other firewall. */
  private isActive({ client, haState }: UnitState): boolean {
    return haState === "HA_ACTIVE_NODE" || (haState === "SINGLE_NODE" && client === this.units[0]);
  }

  private requireActive(state: UnitState): FdmClient {
    if (this.isActive(state)) return state.client;
    const other = this.units.find((unit) => unit !== state.client);
    const advice = other
      ? `Neither it nor ${other.address} answers as the active unit of a pair. Check the pair's health, then run again.`
      : "Only the active unit is used. Wait until it is ready, or set haPeer to the other unit's address.";
    throw new NotActiveError(`${state.client.address} is in the HA state ${printable(state.haState)}. ${advice}`);
  }
}
