// Reads the Pulumi project in the working directory: its name, where its program is, and its stacks' config files.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import * as path from "node:path";
import { parseDocument } from "yaml";
import { z } from "zod";
import { decodeText } from "./decode-text";

const folder = z.coerce
  .string()
  .nullish()
  .transform((given) => given ?? ".");
const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String);
/** An entry under `config` in Pulumi.yaml: a value for all stacks, or what a stack's value must be like. */
const declaration = z.union([
  scalar.transform((value): Declaration => ({ value })),
  z
    .object({ type: z.string(), secret: z.boolean(), default: z.unknown(), value: z.unknown() })
    .partial()
    .catch({ value: null })
    .transform((entry): Declaration => {
      const given = "value" in entry ? entry.value : entry.default;
      const value = scalar.safeParse(given).data;
      return { value, isRequired: given === undefined, isSecret: entry.secret, type: entry.type };
    }),
]);
const projectFile = z.object({
  name: z.coerce.string().default(""),
  runtime: z.union([z.string(), z.object({ name: z.string() }).transform(({ name }) => name)]).catch(""),
  main: folder,
  stackConfigDir: z.coerce.string().nullish(),
  /** As text, this is the older name of `stackConfigDir`. */
  config: z
    .union([z.string(), z.record(z.string(), declaration)])
    .optional()
    .catch(undefined),
});

const STACK_FILE_NAME = /^Pulumi\.([\w.-]+)\.(yaml|yml|json)$/;

const stackFile = z.object({
  /** The ESC environments that the stack imports, and the values that it defines itself. */
  environment: z.unknown().optional(),
  /** With a passphrase, and with a cloud key: a random value that `stack init` also writes into the state. */
  encryptionsalt: z.string().nullish(),
  encryptedkey: z.string().nullish(),
  /** A secret or a structured value has its key here, but no value. */
  config: z.record(z.string(), scalar.optional().catch(undefined)).optional().catch(undefined),
});
export type StackFile = z.infer<typeof stackFile>;

/** What Pulumi.yaml says of one config key. */
export interface Declaration {
  /** For each stack that has none of its own. */
  value?: string;
  isRequired?: boolean;
  isSecret?: boolean;
  /** Such as "string" or "boolean". */
  type?: string;
}

export interface ProjectLayout {
  name: string;
  /** Such as "nodejs" or "yaml". */
  runtime: string;
  /** By key, with its namespace. */
  declaredConfig: Map<string, Declaration>;
  /** Where Pulumi runs the program and its providers, and so where their relative paths start. */
  programFolder: string;
  /** A stack's config file, if it has one. */
  stackFile(stack: string): StackFile | undefined;
  /** Where Pulumi looks for that file. */
  stackFilePath(stack: string): string;
  /** The path of each stack's config file, by the name of the stack. The stack itself may not exist. */
  stackFilePaths(): Map<string, string>;
  /** That of the project's own file, such as ".yaml". Pulumi reads no config file with another. */
  fileEnding: string;
}

/** The file by this name that ends in .yaml, .yml or .json. */
function find(stem: string): string | undefined {
  return ["yaml", "yml", "json"].map((ending) => `${stem}.${ending}`).find((name) => existsSync(name));
}

/** JSON is YAML too. */
function read<Content>(stem: string, schema: z.ZodType<Content>): Content | undefined {
  const file = find(stem);
  if (!file) return undefined;
  // Pulumi also takes UTF-16, which Windows PowerShell writes.
  const decoded = decodeText(readFileSync(file));
  // Pulumi judges the syntax, and allows more than the YAML standard does. So the parser's complaints are passed over.
  const content =
    decoded && schema.safeParse(parseDocument(decoded.text, { merge: true, logLevel: "error" }).toJS() ?? {});
  if (!content?.success) throw new Error(`${file} cannot be read as a Pulumi settings file. Check that it is YAML.`);
  return content.data;
}

function stackFilesIn(configFolder: string): Map<string, string> {
  const paths = new Map<string, string>();
  for (const file of existsSync(configFolder) ? readdirSync(configFolder) : []) {
    const stack = STACK_FILE_NAME.exec(file)?.[1];
    // Pulumi Deployments keeps a stack's settings in Pulumi.<stack>.deploy.yaml.
    if (stack && !stack.endsWith(".deploy")) paths.set(stack, path.join(configFolder, file));
  }
  return paths;
}

/** The entries of a `config` section. A key without a namespace is in that of the project. */
export function byFullKey<T>(section: Record<string, T> | undefined, project: string): Map<string, T> {
  return new Map(Object.entries(section ?? {}).map(([key, it]) => [key.includes(":") ? key : `${project}:${key}`, it]));
}

export function projectLayout(): ProjectLayout {
  const { name, runtime, main, stackConfigDir, config } = read("Pulumi", projectFile) ?? projectFile.parse({});
  const configFolder = stackConfigDir || (typeof config === "string" && config) || ".";
  // A file may be one that a build has yet to make.
  const isFolder = statSync(main, { throwIfNoEntry: false })?.isDirectory() ?? path.extname(main) === "";
  const fileEnding = path.extname(find("Pulumi") ?? "Pulumi.yaml");
  const stemOf = (stack: string): string => path.join(configFolder, `Pulumi.${stack.split("/").at(-1)}`);
  return {
    name,
    runtime,
    declaredConfig: byFullKey(typeof config === "string" ? undefined : config, name),
    programFolder: path.resolve(isFolder ? main : path.dirname(main)),
    stackFile: (stack) => read(stemOf(stack), stackFile),
    stackFilePath: (stack) => stemOf(stack) + fileEnding,
    fileEnding,
    stackFilePaths: () => stackFilesIn(configFolder),
  };
}
