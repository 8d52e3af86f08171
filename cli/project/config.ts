// Reads and writes a stack's config, and reads the variables of its ESC environments, with the Pulumi CLI.
import { copyFileSync, existsSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { z } from "zod";
import { writeWholeFile } from "../output/whole-file";
import { projectLayout, type StackFile } from "./project-layout";
import { askPulumi, runPulumi } from "./pulumi";

export interface Value {
  text: string;
  isSecret: boolean;
  /** What `text` stands for, if that is a list or an object. */
  structure?: unknown;
}

/** A stack's config, by key with its namespace. */
export type Config = Map<string, Value>;

const listedConfig = z.record(
  z.string(),
  z
    .object({ value: z.string().default(""), secret: z.boolean().default(false), objectValue: z.unknown().optional() })
    .transform(({ value, secret, objectValue }): Value => ({ text: value, isSecret: secret, structure: objectValue })),
);

export async function readConfig(stack: string): Promise<Config> {
  const listed = await askPulumi(["config", "--json", "--show-secrets", "--stack", stack], listedConfig);
  return new Map(Object.entries(listed));
}

/** Without `to`, the key is removed. */
export interface Change {
  key: string;
  to?: Value;
}

/** A Ctrl-C does not reach such a command, where it could leave a lock. */
function change(stack: string, args: string[], input?: string): Promise<string> {
  return runPulumi([...args, `--stack=${stack}`], { isShielded: true, input });
}

/** Pulumi adds its salt to a config file that is there already. If that fails, the file is put back. */
export async function makeStack(stack: string, secretsProvider?: string): Promise<void> {
  const provider = secretsProvider ? [`--secrets-provider=${secretsProvider}`] : [];
  const file = projectLayout().stackFilePath(stack);
  const backup = existsSync(file) ? `${file}.before-init` : undefined;
  if (backup) writeWholeFile(backup, readFileSync(file));
  try {
    await change(stack, ["stack", "init", "--no-select", ...provider]);
  } catch (error) {
    if (backup) renameSync(backup, file);
    throw error;
  }
  if (backup) rmSync(backup);
}

/** What the stack's config file would hold after `changes`. Pulumi works on a copy, since it rewrites a file in place. */
export async function draftConfig(stack: string, changes: Change[]): Promise<Buffer> {
  const file = projectLayout().stackFilePath(stack);
  const folder = mkdtempSync(path.join(tmpdir(), "ftd-aaa-config-"));
  const draft = path.join(folder, path.basename(file));
  const edit = (args: string[], input?: string): Promise<string> =>
    change(stack, ["config", ...args, `--config-file=${draft}`], input);
  try {
    if (existsSync(file)) copyFileSync(file, draft);
    else writeFileSync(draft, file.endsWith(".json") ? "{}" : "");
    const plain: string[] = [];
    const removed: string[] = [];
    for (const { key, to } of changes) {
      if (!to) removed.push(key);
      else if (to.isSecret) await edit(["set", "--secret", key], to.text);
      else plain.push(`--plaintext=${key}=${to.text}`);
    }
    if (removed.length > 0) await edit(["rm-all", ...removed]);
    if (plain.length > 0) await edit(["set-all", ...plain]);
    return readFileSync(draft);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The stack's config file gets all of the changes or none, also when the disk is full or the command is killed. */
export async function writeConfig(stack: string, changes: Change[]): Promise<void> {
  const file = projectLayout().stackFilePath(stack);
  try {
    writeWholeFile(file, await draftConfig(stack, changes));
  } catch (error) {
    throw new Error(`${file} was not changed. ${(error as Error).message}`, { cause: error });
  }
}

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

/** The variables that Pulumi sets for each run of `stack`, over those of the shell. `file` is its config file. */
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
