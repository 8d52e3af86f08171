// Reads what a stack last applied, with the Pulumi CLI. It takes no lock.
import { z } from "zod";
import { type ExportedResource, parseExport, type StackExport } from "../../provider/doors/fleet";
import { Secrets } from "../../provider/doors/records";
import type { Properties } from "../../provider/doors/state";
import { type Backlog, backlogOf, type ConfigTexts, lastUpdate, NEVER_APPLIED, type Progress } from "./backlog";
import { environmentVariables, readConfig } from "./config";
import { mapStrings } from "./json-values";
import { projectLayout } from "./project-layout";
import { askPulumi } from "./pulumi";
import { isOurs, nameIn, typeIn } from "./stack-report";

/** The secrets in a stack's state and config. The engine hides those in what a provider says, but here there is none. */
export class StoredSecrets extends Secrets {
  /** A secret object, such as `device`, also holds addresses and names that a report needs. Those are not noted. */
  addResource({ inputs, outputs, secrets }: ExportedResource): void {
    this.add(...secrets);
    this.addFieldsOf([inputs, outputs]);
  }

  /** `value` with each secret hidden, at any depth. */
  hideIn<T>(value: T): T {
    return mapStrings(value, (text) => this.hide(text));
  }
}

/** A `pulumi-nodejs` provider that the program made. It gets its inputs in place of the stack's config. */
export interface ExplicitProvider {
  urn: string;
  inputs: Properties;
  /** The name under which it sees each of these variables. */
  envVarMappings: Record<string, string>;
}

export interface StoredResource {
  urn: string;
  id: string;
  inputs: Properties;
  outputs: Properties;
  provider?: ExplicitProvider;
  initErrors?: string[] | null;
  /** The step that the engine would take whatever the provider says. */
  owed?: "update" | "replace" | "delete";
}

/** What `pulumi stack export` tells of a stack. */
export interface StoredState extends Progress {
  /** Those that this package manages, each after what it depends on. */
  resources: StoredResource[];
  secrets: StoredSecrets;
  /** Whether it has no resource at all, of any provider. */
  isEmpty: boolean;
}

export const EMPTY_STATE: StoredState = { resources: [], secrets: new StoredSecrets(), isEmpty: true, isCutOff: false };

/** What a stack last applied, and how it reaches its firewalls today. */
export interface StoredStack extends Backlog {
  /** Those that this package manages, each after what it depends on. */
  resources: StoredResource[];
  config: ConfigTexts;
  /** Those that its ESC environments set. */
  variables?: Record<string, string>;
  programFolder?: string;
  name: string;
  /** What was typed for `--as-local-admin`. It takes the place of the stack's account. */
  localAdminPassword?: string;
  secrets: StoredSecrets;
}

const providerOptions = z.object({ envVarMappings: z.record(z.string(), z.string()) }).catch({ envVarMappings: {} });
const configTexts = z.record(z.string(), z.string().optional().catch(undefined));

export async function exportStack(stack: string, ...flags: string[]): Promise<StackExport> {
  return parseExport(await askPulumi(["stack", "export", ...flags, "--stack", stack], z.looseObject({})));
}

function isDynamicProvider({ urn }: ExportedResource): boolean {
  return typeIn(urn) === "pulumi:providers:pulumi-nodejs";
}

function isExplicit({ urn, parent }: ExportedResource): boolean {
  return !!parent || !/^default(_|$)/.test(nameIn(urn));
}

function owedStep(entry: ExportedResource): StoredResource["owed"] {
  if (entry.delete) return "delete";
  if (entry.pendingReplacement || entry.taint) return "replace";
  return entry.initErrors?.length ? "update" : undefined;
}

function stored(entry: ExportedResource, providers: ExportedResource[]): StoredResource {
  const { urn, id, initErrors } = entry;
  // `stack rename` and `state move` do not rewrite a URN inside a property.
  const withUrn = (found: Properties): Properties => ({ ...found, __ftd: { ...(found.__ftd as Properties), urn } });
  const own = providers.find((it) => `${it.urn}::${it.id}` === entry.provider);
  const provider = own && { urn: own.urn, inputs: own.inputs, ...providerOptions.parse(own.inputs.__internal) };
  const [inputs, outputs] = [withUrn(entry.inputs), withUrn(entry.outputs)];
  return { urn, id, provider, initErrors, inputs, outputs, owed: owedStep(entry) };
}

export async function readState(stack: string): Promise<StoredState> {
  const { resources: all, isCutOff } = await exportStack(stack, "--show-secrets");
  const providers = all.filter(isDynamicProvider).filter(isExplicit);
  const ours = all.filter(({ urn, external }) => isOurs(urn) && !external);
  const secrets = new StoredSecrets();
  for (const resource of [...providers, ...ours]) secrets.addResource(resource);
  secrets.add(...providers.map(({ inputs }) => inputs["ftd:password"]));
  // The engine hands the stack's whole config to the default provider, as its inputs.
  const byDefault = all.find((it) => isDynamicProvider(it) && !isExplicit(it) && !it.delete);
  const config = byDefault && configTexts.parse(byDefault.inputs);
  const resources = ours.map((entry) => stored(entry, providers));
  return { resources, secrets, isEmpty: all.length === 0, isCutOff, config };
}

/** Why the stack needs an update, even if a preview shows nothing to do. */
export async function whyUnfinished(stack: string, state: StoredState): Promise<string | undefined> {
  return (await backlogOf(stack, state, await readConfig(stack), await lastUpdate(stack))).unfinished;
}

/** Adds the config and the last run to a stack's state. They are those of this name, not of one in a stored URN. */
export async function readStoredStack(stack: string, state: StoredState): Promise<StoredStack> {
  const { resources, secrets, isEmpty } = state;
  if (isEmpty) return { name: stack, resources, config: {}, secrets, unfinished: NEVER_APPLIED };

  const values = await readConfig(stack);
  for (const { text, structure } of [...values.values()].filter(({ isSecret }) => isSecret)) {
    secrets.add(text);
    secrets.addFieldsOf(structure);
  }
  const update = await lastUpdate(stack);
  const layout = projectLayout();
  const file = layout.stackFile(stack);
  // Only these hints save every other stack one more command.
  const mayUseEsc = !!file?.environment || update?.environment?.["stack.environments"]?.includes("{");
  const variables = mayUseEsc ? await environmentVariables(stack, file) : {};
  secrets.add(variables.FTD_PASSWORD);

  const config = Object.fromEntries([...values].map(([key, { text }]) => [key, text]));
  const backlog = await backlogOf(stack, state, values, update);
  return { name: stack, resources, config, variables, programFolder: layout.programFolder, secrets, ...backlog };
}
