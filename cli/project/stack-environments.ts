// Pulumi sets the variables of a stack's ESC environments for each run, over those of the shell.
import { z } from "zod";
import type { StackFile } from "./project-layout";
import { askPulumi } from "./pulumi-command";

/** What Pulumi lists, after the imports, for values that the stack's own file defines. */
const INLINE = "yaml";
const CANNOT_READ_INLINE =
  "This stack may take FTD_ variables from the environment that its own config file defines. Only a Pulumi run can " +
  "read that environment. Move them to a named ESC environment, or to ftd: config values.";

const variables = z.record(z.string(), z.unknown()).nullable();

/** By environment, since one often serves a whole fleet. */
const opened = new Map<string, Promise<Record<string, unknown>>>();

async function open(name: string): Promise<Record<string, unknown>> {
  // Without a property's path, this command would leave the environment's files on the disk.
  const [plain, certificate] = await Promise.all([
    askPulumi(["env", "open", name, "environmentVariables", "--format", "json"], variables),
    askPulumi(["env", "open", name, "files.FTD_CA_CERT", "--format", "json"], z.string().nullable()),
  ]);
  return { ...plain, ...(certificate && { FTD_CA_CERT: certificate }) };
}

/** A failure is not kept, so that a moment's outage does not fail every later stack. */
function openOnce(name: string): Promise<Record<string, unknown>> {
  const known = opened.get(name);
  if (known) return known;
  const opening = open(name);
  opened.set(name, opening);
  opening.catch(() => opened.delete(name));
  return opening;
}

/** An import is looked up in the stack's organization. */
function fullName(imported: string, stack: string): string {
  if (!stack.includes("/")) return imported;
  return `${stack.split("/")[0]}/${imported.includes("/") ? imported : `default/${imported}`}`;
}

/** The variables that the environments of `stack` set. `file` is its config file, if it has one. */
export async function environmentVariables(
  stack: string,
  file: StackFile | undefined,
): Promise<Record<string, string>> {
  const imports = await askPulumi(["config", "env", "ls", "--json", "--stack", stack], z.array(z.string()));
  const hasInline = imports.at(-1) === INLINE;
  const maySetOurs = !file?.environment || JSON.stringify(file.environment).includes("FTD_");
  if (hasInline && maySetOurs) throw new Error(CANNOT_READ_INLINE);
  const names = (hasInline ? imports.slice(0, -1) : imports).map((name) => fullName(name, stack));
  const merged = Object.fromEntries((await Promise.all(names.map(openOnce))).flatMap(Object.entries));
  const scalars = Object.entries(merged).filter(([, value]) => typeof value !== "object");
  return Object.fromEntries(scalars.map(([name, value]) => [name, String(value)]));
}
