import type { Address } from "./address";
import { FdmClient } from "./client";
import type { SecretFilter } from "./device-text";
import { Firewall } from "./firewall";
import { Login, type PasswordOrigin } from "./login";
import type { Pace } from "./retry";
import type { Credentials } from "./tokens";
import type { HowToPin, Trust } from "./trust";
import { Unit } from "./unit";
import { userKey } from "./user-names";

/** A first login may meet the longest group that the defaults allow: 16 servers, 3 attempts, 10 seconds each. */
export const USUAL_PACE: Pace = { backoffMs: 500, pollMs: 1000, firstLoginMs: 480_000 };

/** All that it takes to reach one firewall. */
export interface Connection extends Credentials {
  /** The endpoint, then the HA peer if there is one. */
  addresses: Address[];
  trust: Trust;
  howToPin?: HowToPin;
  timeoutMs: number;
  passwordOrigin?: PasswordOrigin;
}

/** The connections of one run. Each account has one login on each unit, however often it is asked for. */
export class Connections {
  private readonly logins = new Map<string, Login>();
  private readonly units: Unit[] = [];

  constructor(
    private readonly env: NodeJS.ProcessEnv,
    private readonly secrets: SecretFilter,
    private readonly pace: Pace = USUAL_PACE,
  ) {}

  open({ addresses, username, password, passwordOrigin, trust, howToPin, timeoutMs }: Connection): Firewall {
    const { env, pace, secrets } = this;
    const clients = addresses.map((address) => {
      const key = JSON.stringify([address, userKey(username), password]);
      const login = this.logins.get(key) ?? new Login({ username, password }, passwordOrigin);
      const unit = new Unit(address, { trust, howToPin, timeoutMs, env, pace, secrets });
      this.logins.set(key, login);
      this.units.push(unit);
      return new FdmClient(unit, login);
    });
    return new Firewall(clients);
  }

  /** Logs out everywhere. */
  async close(): Promise<void> {
    await Promise.all([...this.logins.values()].map((login) => login.close()));
    await Promise.all(this.units.map((unit) => unit.close()));
  }
}
