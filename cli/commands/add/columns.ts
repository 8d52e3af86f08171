// Decides which config key a column's name stands for, and whether its values are secret.
import { quoted } from "../../../provider/doors/records";
import { DEVICE_FIELDS } from "../../../provider/protocol";
import type { ProjectLayout } from "../../project/project-layout";

/** The one column that is no config key. */
export const STACK = "stack";

export type Project = Pick<ProjectLayout, "name" | "declaredConfig">;

/** A column of the table, or the key of a --set or --secret. */
export interface Column {
  /** How a message names it, such as `the column "IP address"`. */
  label: string;
  /** With its namespace, such as `ftd:endpoint` or `my-project:site`. Or `STACK`. */
  key: string;
  isSecret: boolean;
  /** Whether Pulumi.yaml declares it as true or false. */
  isFlag: boolean;
}

/** Each name is written as `folded` gives it. */
const STANDARD_NAMES: Record<string, string[]> = {
  [STACK]: ["stack", "stackname", "name"],
  "ftd:endpoint": ["endpoint", "address", "ipaddress", "ip", "host", "managementaddress", "managementip"],
  "ftd:username": ["username", "user"],
  "ftd:password": ["password", "passwd", "pwd"],
  "ftd:fingerprint": ["fingerprint", "sha256fingerprint"],
  "ftd:haPeer": ["hapeer"],
};

/** Those that the programs of `ftd-aaa init` read. */
const TEMPLATE_KEYS = ["radiusServers", "radiusKey", "checkUser", "checkPassword", "adopt"];

const SPEAKS_OF_SECRET = /pass|pwd|pw$|psk|key|secret|token|credential|kennwort/;

/** The same for all spellings of a name: "HA peer", "ha_peer" and "haPeer". */
function folded(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

export function keyOfStandardName(name: string): string | undefined {
  const plain = folded(name.replace(/^\s*ftd:/i, ""));
  return Object.keys(STANDARD_NAMES).find((key) => STANDARD_NAMES[key]!.includes(plain));
}

/** A name that looks like a key stays as typed. A heading such as "Dead time" or "SITE" becomes deadTime or site. */
function asKey(name: string): string {
  if (/^[a-z][\w.-]*$/.test(name)) return name;
  const words =
    name
      .normalize("NFC")
      .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? [];
  return words.map((word, index) => (index === 0 ? word : word[0]!.toUpperCase() + word.slice(1))).join("");
}

function keyOf(name: string, label: string, project: Project): string {
  const standard = keyOfStandardName(name);
  if (standard) return standard;
  if (/^ftd:/i.test(name)) {
    const field = DEVICE_FIELDS.find((it) => folded(`ftd${it}`) === folded(name));
    if (field) return `ftd:${field}`;
    throw new Error(`This package has no setting for ${label}. After ftd: it takes ${DEVICE_FIELDS.join(", ")}.`);
  }
  if (/^[a-z][\w.-]*:[\w.-]+$/.test(name)) return name;
  if (!folded(name))
    throw new Error(`No config key can be made from ${label}. Give it a name with letters, or delete it.`);
  const known = [...project.declaredConfig.keys(), ...TEMPLATE_KEYS.map((key) => `${project.name}:${key}`)];
  const own = `${project.name}:${asKey(name)}`;
  return known.includes(own) ? own : (known.find((key) => folded(key) === folded(own)) ?? own);
}

export function columnNamed(name: string, label: string, project: Project): Column {
  const key = keyOf(name, label, project);
  const declared = project.declaredConfig.get(key);
  const isSecret = SPEAKS_OF_SECRET.test(folded(key.replace(/.*:/, ""))) || declared?.isSecret === true;
  return { label, key, isSecret, isFlag: declared?.type === "boolean" };
}

export function requireDistinct(columns: Column[]): void {
  const seen = new Map<string, Column>();
  for (const column of columns) {
    const earlier = seen.get(column.key);
    if (earlier) throw new Error(`Both ${earlier.label} and ${column.label} stand for ${column.key}. Keep only one.`);
    seen.set(column.key, column);
  }
}

/** One entry for each heading. It is empty where the heading is. */
export function columnsOf(headings: string[], project: Project): (Column | undefined)[] {
  const columns = headings.map((name) => (name ? columnNamed(name, `the column ${quoted(name)}`, project) : undefined));
  requireDistinct(columns.filter((column) => column !== undefined));
  return columns;
}
