// Decides which config key a heading or an option stands for, and which columns are left out.
import { distance } from "fastest-levenshtein";
import { quoted } from "../../../provider/doors/records";
import { DEVICE_FIELDS } from "../../../provider/protocol";
import { folded, speaksOfSecret, standardName } from "../../project/headings";
import { byFullKey, type ProjectLayout } from "../../project/project-layout";
import { keysReadBy, type ReadKeys } from "../../project/read-keys";
import type { Meaning } from "../../project/table";

const DEVICE_KEYS = DEVICE_FIELDS.map((field) => `ftd:${field}`);

/** A key of the project, as the table would name it. */
export function shortKey(key: string, project: Pick<ProjectLayout, "name">): string {
  return key.startsWith(`${project.name}:`) ? key.slice(project.name.length + 1) : key;
}

function withoutNamespace(key: string): string {
  return key.replace(/.*:/, "");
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

/** A letter or two may be wrong. A key of several words may also be cut short or drawn out, as in "Check username". */
function isAlmost(name: string, key: string): boolean {
  const [typed, known] = [folded(name), folded(key)];
  if (known.length < 5) return false;
  if (known.length < 8) return distance(typed, known) <= 1;
  const beginsAlike = typed.length >= 8 && (typed.startsWith(known) || known.startsWith(typed));
  return distance(typed, known) <= 2 || (beginsAlike && /[A-Z]/.test(key));
}

export class Keys {
  private readonly read: ReadKeys;
  /** Those that the project reads, that a stack has already, or that an option names. */
  private readonly known = new Set(DEVICE_KEYS);

  constructor(
    readonly project: ProjectLayout,
    kept: string[],
  ) {
    this.read = keysReadBy(project);
    for (const key of this.read.keys()) this.known.add(key);
    for (const stack of project.stackFilePaths().keys()) {
      for (const key of byFullKey(project.stackFile(stack)?.config, project.name).keys()) this.known.add(key);
    }
    for (const name of kept) this.keep(this.meaningOf(name).key);
  }

  keep(key: string): void {
    this.known.add(key);
  }

  isKnown(key: string): boolean {
    return this.known.has(key);
  }

  meaningOf(name: string): Meaning {
    const key = this.keyOf(name);
    return { key, isSecret: speaksOfSecret(withoutNamespace(key)) || this.read.get(key)?.isSecret === true };
  }

  /** Throws if `name` looks like a slip for a known key, unless that key is among those `given` in another way. */
  requireNoSlip(name: string, label: string, given: string[]): void {
    const meant = [...this.known].filter((key) => isAlmost(name, withoutNamespace(key)));
    if (meant.length === 0 || meant.some((key) => given.includes(key))) return;
    throw new Error(
      `The project does not read ${label}. Did you mean ${shortKey(meant[0]!, this.project)}? ` +
        `If not, leave it out, or store it as it is with --keep ${quoted(name)}.`,
    );
  }

  private keyOf(name: string): string {
    const standard = `ftd:${standardName(name)}`;
    if (DEVICE_KEYS.includes(standard)) return standard;
    if (/^ftd:/i.test(name)) {
      const key = DEVICE_KEYS.find((it) => folded(it) === folded(name));
      if (key) return key;
      throw new Error(`This package has no setting ${quoted(name)}. After ftd: it takes ${DEVICE_FIELDS.join(", ")}.`);
    }
    if (/^[a-z][\w.-]*:[\w.-]+$/.test(name)) return name;
    const own = `${this.project.name}:${asKey(name)}`;
    if (this.known.has(own)) return own;
    return [...this.known].find((key) => folded(key) === folded(own)) ?? own;
  }
}
