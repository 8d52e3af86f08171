import type { Sources } from "../arguments/connection-settings";
import type { Properties } from "../arguments/parse";
import { UNKNOWN } from "../arguments/schemas";
import { printable } from "../fdm/device-text";
import { isReadable, NOT_KNOWN, SECRET } from "./messages";
import { digestOf, PLAN_KEY } from "./plan-digest";
import type { Envelope, Fact } from "./records";
import { secretConfig } from "./secret-config";

/** Pulumi leaves shorter secrets in its messages too: hiding them would garble every word. */
const MIN_LENGTH = 3;

/** Of these arguments only the passwords are hidden in other text. A report needs their addresses and names. */
const MIXED = ["device", "testUser", "users", "triggers"];

function hide(text: string, secrets: unknown[]): string {
  const spellings = secrets
    .filter((it): it is string => typeof it === "string" && it.length >= MIN_LENGTH && !/^(true|false)$/i.test(it))
    .flatMap((it) => [it, JSON.stringify(it).slice(1, -1)])
    .sort((a, b) => b.length - a.length)
    .map((it) => it.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  // In one pass that skips earlier marks, since a secret may be the word "secret".
  const pattern = new RegExp(["\\[secret\\]", ...spellings].join("|"), "g");
  return text.replace(pattern, "[secret]");
}

/** Keeps the secrets of a run out of its records, and out of the sentences that are made from them. */
export class Concealment {
  private readonly credentials = new Set<unknown>();
  private readonly secretValues = new Set<unknown>();
  private readonly secretFields = new Map<string, string[]>();
  private config?: string[];

  constructor(private readonly sources: Sources) {}

  noteCredential(passwordOrKey: unknown): void {
    this.credentials.add(passwordOrKey);
  }

  /** `names` are those of a resource's arguments that the program gave as secrets, now or in the last update. */
  noteArguments(urn: string, names: string[] = [], inputs: Properties): void {
    if (names.length === 0) return;
    this.secretFields.set(urn, [...(this.secretFields.get(urn) ?? []), ...names]);
    for (const name of names.filter((it) => !MIXED.includes(it))) {
      const value = inputs[name];
      const parts: unknown[] = typeof value === "object" && value ? Object.values(value) : [value];
      for (const part of parts) if (part !== UNKNOWN) this.secretValues.add(part);
    }
  }

  /** For text that goes to the engine, which hides secret config by itself, but not a secret output. */
  message(text: string): string {
    return this.secretValues.size > 0 ? hide(text, [...this.secretValues]) : text;
  }

  record<Kind extends Fact>(urn: string, fact: Kind): Kind & Envelope {
    const record = { urn, ...fact, ...this.hiddenParts(urn, fact) };
    if (!("address" in fact)) return record;
    const address = this.text(fact.address);
    if (address === fact.address) return record;
    return { ...record, address, firewall: digestOf(this.sources.env[PLAN_KEY] ?? "", fact.address) };
  }

  private hiddenParts(urn: string, fact: Fact): object {
    const value = (field: string, it: unknown): unknown =>
      this.secretFields.get(urn)?.includes(field.split(".")[0]!) ? SECRET : this.value(it);
    const named = <T extends { name: string }>(object: T): T => ({ ...object, name: this.text(object.name) });
    switch (fact.kind) {
      case "drift": {
        const editor = fact.changedBy === undefined ? {} : { changedBy: printable(this.text(fact.changedBy)) };
        if (!isReadable(fact)) return editor;
        const [deviceValue, wantedValue] = [fact.deviceValue, fact.wantedValue].map((it) => value(fact.field, it));
        return { deviceValue, wantedValue, ...editor };
      }
      case "change":
        return { from: fact.to === SECRET ? SECRET : value(fact.field, fact.from), to: value(fact.field, fact.to) };
      case "write":
        return { object: named(fact.object) };
      case "deployment":
        return { objects: fact.objects.map(named) };
      default:
        return "text" in fact ? { text: this.text(fact.text) } : {};
    }
  }

  private text(text: string): string {
    this.config ??= secretConfig(this.sources);
    return hide(text, [...this.credentials, ...this.secretValues, ...this.config]);
  }

  private value(value: unknown): unknown {
    if (value === SECRET || value === NOT_KNOWN) return value;
    if (typeof value === "string") return printable(this.text(value));
    if (typeof value === "number") return this.text(`${value}`) === `${value}` ? value : "[secret]";
    if (Array.isArray(value)) return value.map((item) => this.value(item));
    if (typeof value !== "object" || !value) return value ?? null;
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [this.text(name), this.value(item)]));
  }
}
