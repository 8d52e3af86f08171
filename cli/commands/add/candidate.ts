// One row on its way to a stack: what it wants, what the stack has, and what would have to change.
import { resolveAddresses, setting, type Sources } from "../../../provider/doors/firewall";
import type { FirewallIdentity } from "../../../provider/doors/fleet";
import type { Change, Config, Value } from "../../project/config";
import { usualSpelling } from "./values";

/** How a stack reaches its firewall. Only a change of one of these needs a visit. */
const CONNECTION = ["endpoint", "haPeer", "username", "password", "fingerprint", "caCert"].map((it) => `ftd:${it}`);

/** What a stack has before the command. For a new stack, that is what Pulumi.yaml and a left-over config file give. */
export interface Stored {
  exists: boolean;
  config: Config;
  /** The keys in the stack's own file. Only those can be removed. */
  ownKeys: string[];
  /** The variables that its ESC environments set. */
  variables?: Record<string, string>;
}

/** What the login to a firewall has shown. */
export interface Sighting {
  serialNumber: string;
  isInPair: boolean;
  /** Such as HTTPS and the name of a RADIUS group, for each setting that does not use the local accounts alone. */
  externalLogins: { protocol: string; source: string }[];
}

export interface Difference extends Change {
  from?: Value;
}

export class Candidate {
  /** Why the row goes no further. */
  problem?: string;
  /** Whether the problem is only that the firewall does not answer. All but the connection is then written. */
  isAway = false;
  sighting?: Sighting;
  stored: Stored = { exists: false, config: new Map(), ownKeys: [] };
  private readonly wanted: Config;

  /** One of the row's `cells` wins over a value that is `shared` by all rows. */
  constructor(
    readonly line: number,
    readonly stack: string,
    readonly cells: Config = new Map(),
    private readonly emptyKeys: string[] = [],
    readonly shared: Config = new Map(),
  ) {
    this.wanted = new Map([...shared, ...cells]);
  }

  /** Whether the table or an option gives this key a value. */
  gives(key: string): boolean {
    return this.wanted.has(key);
  }

  /** Adds a plain value that neither the table nor an option gives. */
  want(key: string, text: string): void {
    this.wanted.set(key, { text: usualSpelling(key, text), isSecret: false });
  }

  /** The value that the stack will have. */
  textOf(key: string): string | undefined {
    if (this.removes(key)) return undefined;
    return (this.wanted.get(key) ?? this.stored.config.get(key))?.text || undefined;
  }

  /** The account comes from where a rollout would take it. The address and the trust come from the config alone. */
  get sources(): Sources {
    const { FTD_USERNAME, FTD_PASSWORD, FTD_REQUEST_TIMEOUT, HOME } = { ...process.env, ...this.stored.variables };
    const config = (key: string): string | undefined => (key === "ftd:insecure" ? undefined : this.textOf(key));
    return { config, env: { FTD_USERNAME, FTD_PASSWORD, FTD_REQUEST_TIMEOUT, HOME } };
  }

  get pins(): string[] {
    return setting("fingerprint", {}, this.sources) ?? [];
  }

  /** Its serial number is empty without a visit. */
  get firewall(): FirewallIdentity {
    return { addresses: resolveAddresses({}, this.sources), serialNumber: this.sighting?.serialNumber ?? "" };
  }

  /** Whether the stack's config points at the row's firewall already. */
  get isEstablished(): boolean {
    return this.stored.exists && addressesIn(this.stored.config).includes(this.firewall.addresses[0]!);
  }

  get changes(): Difference[] {
    const changes: Difference[] = [];
    for (const [key, { text, isSecret }] of this.wanted) {
      const from = this.stored.config.get(key);
      // What someone has stored as a secret stays one.
      const to = { text, isSecret: isSecret || from?.isSecret === true };
      if (this.alters(key) || from?.isSecret !== to.isSecret) changes.push({ key, from, to });
    }
    for (const key of this.emptyKeys) if (this.removes(key)) changes.push({ key, from: this.stored.config.get(key) });
    return changes.filter(({ key }) => !this.isAway || !CONNECTION.includes(key));
  }

  /** Whether the key will have another value than it has. */
  alters(key: string): boolean {
    return usualSpelling(key, this.stored.config.get(key)?.text ?? "") !== usualSpelling(key, this.textOf(key) ?? "");
  }

  get needsVisit(): boolean {
    return !this.stored.exists || CONNECTION.some((key) => this.alters(key));
  }

  get action(): "make" | "update" | "none" | "refuse" {
    if (this.problem) return this.isAway && this.changes.length > 0 ? "update" : "refuse";
    if (!this.stored.exists) return "make";
    return this.changes.length > 0 ? "update" : "none";
  }

  /** An emptied cell removes its value. But secrets should be wiped from a table, and an accepted pin was never in it. */
  private removes(key: string): boolean {
    if (!this.emptyKeys.includes(key) || this.wanted.has(key) || !this.stored.ownKeys.includes(key)) return false;
    return key !== "ftd:fingerprint" && this.stored.config.get(key)?.isSecret === false;
  }
}

export function soundOnes(candidates: Candidate[]): Candidate[] {
  return candidates.filter(({ problem }) => !problem);
}

export function pendingOnes(candidates: Candidate[]): Candidate[] {
  return candidates.filter(({ action }) => action === "make" || action === "update");
}

/** The endpoint and the HA peer in a stack's config, as far as it has them. */
export function addressesIn(config: Config): string[] {
  return ["ftd:endpoint", "ftd:haPeer"].flatMap((key) => {
    const value = config.get(key);
    return value ? [usualSpelling(key, value.text)] : [];
  });
}
