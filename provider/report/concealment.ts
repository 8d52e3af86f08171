// Decides which parts of a run's records and messages may hold a secret. secrets.ts does the hiding.
import type { Sources } from "../arguments/connection-settings";
import type { Properties } from "../arguments/parse";
import { UNKNOWN } from "../arguments/schemas";
import { printable } from "../fdm/device-text";
import { isReadable, NOT_KNOWN, SECRET } from "./messages";
import { digestOf, PLAN_KEY } from "./plan-digest";
import type { Envelope, Fact } from "./records";
import { secretConfig } from "./secret-config";
import { HIDDEN, Secrets } from "./secrets";

/** Of these arguments only the passwords are hidden in other text. A report needs their addresses and names. */
const MIXED = ["device", "testUser", "users", "triggers"];

const OWN_WORDS = [
  "kind",
  "edits",
  "field",
  "entityType",
  "nowRefersTo",
  "digest",
  "changedAt",
  "awaits",
  "purpose",
  "phase",
];

export class Concealment {
  /** Passwords, keys and tokens. */
  readonly credentials = new Secrets();
  /** Other arguments that the program gave as secrets. */
  private readonly secretValues = new Secrets();
  private readonly secretFields = new Map<string, string[]>();
  private config?: Secrets;

  constructor(private readonly sources: Sources) {}

  /** `names` are those of a resource's arguments that the program gave as secrets, now or in the last update. */
  noteArguments(urn: string, names: string[] = [], inputs: Properties): void {
    if (names.length === 0) return;
    this.secretFields.set(urn, [...(this.secretFields.get(urn) ?? []), ...names]);
    for (const name of names.filter((it) => !MIXED.includes(it))) {
      const value = inputs[name];
      const parts: unknown[] = typeof value === "object" && value ? Object.values(value) : [value];
      for (const part of parts)
        if (part !== UNKNOWN) this.secretValues.add(typeof part === "number" ? `${part}` : part);
    }
  }

  /** For text that goes to the engine, which hides secret config by itself, but not a secret output. */
  message(text: string): string {
    return this.secretValues.hide(text);
  }

  record<Kind extends Fact>(urn: string, fact: Kind): Kind & Envelope {
    const times = fact.kind === "admin-let-in" && { from: fact.from, until: fact.until };
    const record = { urn, ...(this.words(fact) as Kind), ...this.values(urn, fact), ...times };
    if (!("address" in fact) || this.text(fact.address) === fact.address) return record;
    return { ...record, firewall: digestOf(this.sources.env[PLAN_KEY] ?? "", fact.address) };
  }

  /** Any text may hold a secret, unless it is known to be of our own making. */
  private words(part: unknown): unknown {
    if (typeof part === "string") return this.text(part);
    if (Array.isArray(part)) return part.map((item) => this.words(item));
    if (typeof part !== "object" || !part) return part;
    const entries = Object.entries(part as Properties);
    return Object.fromEntries(entries.map(([key, item]) => [key, OWN_WORDS.includes(key) ? item : this.words(item)]));
  }

  /** The values of a field, which may also be secret numbers, or secret as a whole. */
  private values(urn: string, fact: Fact): object {
    if (fact.kind !== "drift" && fact.kind !== "change") return {};
    const isSecret = this.secretFields.get(urn)?.includes(fact.field.split(".")[0]!);
    const shown = (value: unknown): unknown => (isSecret ? SECRET : this.value(value));
    if (fact.kind === "change") return { from: fact.to === SECRET ? SECRET : shown(fact.from), to: shown(fact.to) };
    const { deviceValue, wantedValue } = fact;
    return isReadable(fact)
      ? { deviceValue: shown(deviceValue), wantedValue: shown(wantedValue) }
      : { deviceValue, wantedValue };
  }

  private text(text: string): string {
    if (!this.config) {
      const values = secretConfig(this.sources);
      this.config = new Secrets();
      this.config.add(...values);
    }
    return this.credentials.hide(text, this.secretValues, this.config);
  }

  private value(value: unknown): unknown {
    if (value === SECRET || value === NOT_KNOWN) return value;
    if (typeof value === "string") return printable(this.text(value));
    if (typeof value === "number") return this.text(`${value}`) === `${value}` ? value : HIDDEN;
    if (Array.isArray(value)) return value.map((item) => this.value(item));
    if (typeof value !== "object" || !value) return value ?? null;
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [this.text(name), this.value(item)]));
  }
}
