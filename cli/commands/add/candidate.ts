// One row on its way to a stack: what it wants, what the stack has, and what would have to change.
import { resolveAddresses } from "../../../provider/doors/firewall";
import type { FirewallIdentity } from "../../../provider/doors/fleet";
import type { Config, Value } from "../../project/config";
import type { Row } from "./rows";
import { usualSpelling } from "./values";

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

/** Without `to`, the key is removed. */
export interface Change {
  key: string;
  from?: Value;
  to?: Value;
}

export class Candidate {
  readonly line: number;
  readonly stack: string;
  /** Why the row goes no further. */
  problem?: string;
  sighting?: Sighting;
  stored: Stored = { exists: false, config: new Map(), ownKeys: [] };
  private readonly wanted: Config;
  private readonly emptyKeys: string[];

  /** A cell wins over a value that all rows share. */
  constructor(row: Row, shared: Config) {
    this.line = row.line;
    this.stack = row.stack;
    this.problem = row.problem;
    this.wanted = new Map([...shared, ...row.values]);
    this.emptyKeys = row.emptyKeys;
  }

  /** Whether the table or an option gives this key a value. */
  gives(key: string): boolean {
    return this.wanted.has(key);
  }

  /** The value that the stack will have. */
  textOf(key: string): string | undefined {
    if (this.removes(key)) return undefined;
    return (this.wanted.get(key) ?? this.stored.config.get(key))?.text;
  }

  pin(fingerprints: string[]): void {
    const text = usualSpelling("ftd:fingerprint", fingerprints.join(","));
    this.wanted.set("ftd:fingerprint", { text, isSecret: false });
  }

  /** Its serial number is empty before the login. */
  get firewall(): FirewallIdentity {
    const addresses = resolveAddresses({}, { config: (key) => this.textOf(key), env: {} });
    return { addresses, serialNumber: this.sighting?.serialNumber ?? "" };
  }

  get changes(): Change[] {
    const changes: Change[] = [];
    for (const [key, { text, isSecret }] of this.wanted) {
      const from = this.stored.config.get(key);
      // What someone has stored as a secret stays one.
      const to = { text, isSecret: isSecret || from?.isSecret === true };
      const isSame = from && usualSpelling(key, from.text) === text && from.isSecret === to.isSecret;
      if (!isSame) changes.push({ key, from, to });
    }
    const removed = this.emptyKeys.filter((key) => this.removes(key));
    return [...changes, ...removed.map((key) => ({ key, from: this.stored.config.get(key) }))];
  }

  get action(): "make" | "update" | "none" {
    if (!this.stored.exists) return "make";
    return this.changes.length > 0 ? "update" : "none";
  }

  /** An emptied cell removes its value. But secrets should be wiped from a table, and an accepted pin was never in it. */
  private removes(key: string): boolean {
    if (!this.emptyKeys.includes(key) || this.wanted.has(key) || !this.stored.ownKeys.includes(key)) return false;
    return key !== "ftd:fingerprint" && this.stored.config.get(key)?.isSecret === false;
  }
}

/** The endpoint and the HA peer in a stack's config, as far as it has them. */
export function addressesIn(config: Config): string[] {
  return ["ftd:endpoint", "ftd:haPeer"].flatMap((key) => {
    const value = config.get(key);
    return value ? [usualSpelling(key, value.text)] : [];
  });
}
