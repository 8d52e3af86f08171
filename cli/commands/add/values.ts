// Checks one value for a stack's config, from a cell or an option. No message repeats the value: it may be secret.
import { isIPv4 } from "node:net";
import type { z } from "zod";
import {
  choice,
  deviceArgument,
  flag,
  password,
  secretKey,
  serverHost,
  username,
} from "../../../provider/doors/firewall";
import type { Value } from "../../project/config";
import { parseJson } from "../../project/json-values";
import type { ProjectLayout } from "../../project/project-layout";
import type { Column } from "../../project/table";
import { shortKey } from "./keys";

/** What people write for "nothing". As an address, "n/a" would mean the host n. */
const PLACEHOLDER = /^(#?n\/?a|none|null|no|tbd|[-–—?]+)$/i;

/** What Go reads as a number or as true or false. */
const GO_LITERAL = /^([+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?inf(inity)?|nan|t|f|true|false)$/i;

/** The checks of the keys that the programs from `ftd-aaa init` read. Each throws the end of a sentence. */
const CHECKS = new Map<string, (text: string) => unknown>([
  ["radiusServers", requireHosts],
  ["radiusServer", (text) => parsed(serverHost, text)],
  ["radiusKey", (text) => parsed(secretKey, text)],
  ["checkUser", (text) => parsed(username, text)],
  ["useLocal", (text) => parsed(choice("BEFORE", "AFTER", "NEVER"), text)],
]);

function parsed<T>(schema: z.ZodType<T>, typed: unknown): T {
  const result = schema.safeParse(typed);
  if (!result.success) throw new Error(result.error.issues[0]?.message);
  return result.data;
}

function requireHosts(text: string): void {
  const hosts = text.split(",").map((host) => host.trim().toLowerCase());
  if (/\n/.test(text) || hosts.some((host) => !host || /[;|\s]/.test(host))) {
    throw new Error(
      "must have one comma between two hosts, and no semicolon, line break or comma at its end, " +
        'as in "192.0.2.10,192.0.2.11"',
    );
  }
  if (new Set(hosts).size < hosts.length) throw new Error("has one host twice");
  const [issue] = hosts.flatMap((host) => serverHost.safeParse(host).error?.issues ?? []);
  if (issue) throw new Error(`has a host that ${issue.message}`);
}

/** The one spelling of a value of an `ftd:` key. */
function deviceSetting(key: string, typed: string): string {
  const [clean] = Object.values(parsed(deviceArgument, { [key.slice("ftd:".length)]: typed }) ?? {});
  return String(clean);
}

function address(key: string, typed: string): string {
  if (PLACEHOLDER.test(typed)) throw new Error("must be an address, or be left empty");
  const clean = deviceSetting(key, typed);
  // A URL parser takes 010.1.1.1 for 8.1.1.1, and a number that has lost its dots for some other address.
  const host = clean.replace(/:\d+$/, "");
  if (isIPv4(host) && !typed.match(/[\d.]+/g)?.includes(host)) {
    throw new Error("must have four numbers without leading zeros. In a spreadsheet, format the column as text");
  }
  return clean;
}

/** Pulumi's YAML host converts such a value even if it is declared as text, and a long number loses digits. */
function requireTextInYaml(text: string): void {
  if (/^0[^.]/.test(text) || (!GO_LITERAL.test(text) && parseJson(text) === undefined)) return;
  throw new Error(
    "looks like a number, true, false or JSON, and Pulumi gives a YAML program no such value as text. " +
      "Choose another value, such as one that begins with a letter, or make the project in TypeScript or Python",
  );
}

function cleanText({ key, isSecret }: Column, typed: string, project: ProjectLayout): string {
  const text = isSecret ? parsed(password, typed) : typed.trim();
  if (key === "ftd:endpoint" || key === "ftd:haPeer") return address(key, text);
  if (key.startsWith("ftd:")) return deviceSetting(key, text);
  const type = project.declaredConfig.get(key)?.type;
  // A spreadsheet writes TRUE, which Pulumi refuses.
  if (type === "boolean") return String(parsed(flag, text));
  if (type === "integer" && !/^[+-]?\d+$/.test(text)) throw new Error("must be a whole number");
  CHECKS.get(shortKey(key, project))?.(text);
  if (type === "string" && project.runtime === "yaml") requireTextInYaml(text);
  return text;
}

/** Throws a sentence that names the column, if `typed` will not do. A secret is kept to the byte. */
export function valueOf(column: Column, typed: string, project: ProjectLayout): Value {
  try {
    return { text: cleanText(column, typed, project), isSecret: column.isSecret };
  } catch (error) {
    throw new Error(`The value of ${column.label} ${(error as Error).message}.`, { cause: error });
  }
}

/** A stored value in the spelling that `valueOf` gives, so that another spelling is no change. */
export function usualSpelling(key: string, stored: string): string {
  try {
    return key.startsWith("ftd:") ? deviceSetting(key, stored) : stored;
  } catch {
    return stored;
  }
}
