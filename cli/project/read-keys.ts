// Tells which config keys the project reads. Any other key in a stack's config is a mere label, such as its site.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import * as path from "node:path";
import type { ProjectLayout } from "./project-layout";

const SOURCE_FILE = /\.([cm]?[jt]s|py|go|cs|fs|java)$|^(Pulumi|Main)\.(ya?ml|json)$/;
/** Other people's code. A Python environment shows by its pyvenv.cfg. */
const FOREIGN_FOLDER = /^(\..*|node_modules|sdks|vendor)$/;

/** What stands before a word that is no key, but a field's value or a resource's name: `role: `, `role=`, `new Deploy(`. */
const NO_KEY = /(?:\w:\s*|\w=|(?:new [\w.]+|ftd\.\w+)\(\s*)/;
/** The call that reads a secret, as in `config.requireSecret("key")`. */
const SECRET_CALL = /(?<secret>secret\w{0,9}(?:<\w*>)?\(\s*)/;
const IN_CODE = new RegExp(`${SECRET_CALL.source}?["'\`](?<!${NO_KEY.source}.)(?<name>[\\p{L}\\w.:-]+)["'\`]`, "giu");
const IN_YAML = /\$\{(?<name>[\p{L}\w:-]+)/gu;

/** By key, with its namespace. */
export type ReadKeys = Map<string, { isSecret: boolean }>;

function sourceFilesIn(folder: string): string[] {
  if (!existsSync(folder) || existsSync(path.join(folder, "pyvenv.cfg"))) return [];
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (entry.isDirectory()) return FOREIGN_FOLDER.test(entry.name) ? [] : sourceFilesIn(file);
    return SOURCE_FILE.test(entry.name) && existsSync(file) ? [file] : [];
  });
}

/**
 * The keys that Pulumi.yaml declares, and those that the program names. The program is not run: each word that it has in
 * quotes counts, so that a key is also found where a function of the user's reads it. It reads each file, so call it once.
 */
export function keysReadBy({ name: project, declaredConfig, programFolder }: ProjectLayout): ReadKeys {
  const keys: ReadKeys = new Map();
  const note = (key: string, isSecret: boolean): void =>
    void keys.set(key, { isSecret: isSecret || keys.get(key)?.isSecret === true });
  for (const [key, { isSecret = false }] of declaredConfig) note(key, isSecret);
  for (const file of new Set([process.cwd(), programFolder].flatMap(sourceFilesIn))) {
    const pattern = /\.(ya?ml|json)$/.test(file) ? IN_YAML : IN_CODE;
    for (const { groups } of readFileSync(file, "utf8").matchAll(pattern)) {
      const { name = "", secret } = groups!;
      note(name.includes(":") ? name : `${project}:${name}`, secret !== undefined);
    }
  }
  return keys;
}
