// Reads what a stack last applied, with the Pulumi CLI. It takes no lock.
import { z } from "zod";
import { type ExportedResource, parseExport, type StackExport } from "../../provider/doors/fleet";
import { Secrets } from "../../provider/doors/records";
import type { Properties } from "../../provider/doors/state";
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
export interface StoredState {
  /** Those that this package manages, each after what it depends on. */
  resources: StoredResource[];
  secrets: StoredSecrets;
  /** Whether it has no resource at all, of any provider. */
  isEmpty: boolean;
  /** Whether an operation has begun and not ended. */
  isCutOff: boolean;
}

export const EMPTY_STATE: StoredState = { resources: [], secrets: new StoredSecrets(), isEmpty: true, isCutOff: false };

/** What a stack last applied, and how it reaches its firewalls today. */
export interface StoredStack {
  /** Those that this package manages, each after what it depends on. */
  resources: StoredResource[];
  config: Record<string, string | undefined>;
  /** Those that its ESC environments set. */
  variables?: Record<string, string>;
  programFolder?: string;
  secrets: StoredSecrets;
  /** Why the stack cannot count as clean, whatever the firewall has. */
  unfinished?: string;
}

const providerOptions = z.object({ envVarMappings: z.record(z.string(), z.string()) }).catch({ envVarMappings: {} });
const run = z.object({
  kind: z.string(),
  result: z.string().optional(),
  environment: z.object({ "stack.environments": z.string().optional(), "exec.agent": z.string().optional() }).nullish(),
  resourceChanges: z.record(z.string(), z.number()).nullish(),
});

const FIRST_PAGE = 5;
/** Unlike pulumi up, a rollout would notice that the stack is a copy which still has the original's endpoint. */
const NEVER_APPLIED = "This stack has never been applied. Run ftd-aaa rollout.";
const CUT_OFF =
  "This stack's last run has not finished, so its state may be behind the firewall. If it is still running, wait. If " +
  "it was cut off, run pulumi cancel if the stack is locked, then pulumi up. If this message stays, run pulumi " +
  "refresh --clear-pending-creates.";
const FAILED =
  "This stack's last run failed, so its state may hold values that were rolled back or never went live. Run pulumi " +
  "up on it.";

/**
 * An earlier release's rollout ended an update that no longer matched its plan, and such updates stay in a stack's
 * history. Pulumi calls them failures, but they left the state as it was.
 */
function wasCalledOff({ result, environment, resourceChanges }: z.infer<typeof run>): boolean {
  const hasChanges = Object.entries(resourceChanges ?? {}).some(([op, n]) => n > 0 && op !== "same" && op !== "read");
  return result === "failed" && environment?.["exec.agent"] === "ftd-aaa-approved-plan" && !hasChanges;
}

/** A refresh neither finishes an update nor, if it fails, leaves anything undone. */
export async function lastUpdate(stack: string): Promise<z.infer<typeof run> | undefined> {
  for (let size = FIRST_PAGE; ; size *= 10) {
    const args = ["stack", "history", "--json", "--page-size", `${size}`, "--stack", stack];
    const page = await askPulumi(args, z.array(run));
    const update = page.find((it) => (it.kind === "update" || it.kind === "destroy") && !wasCalledOff(it));
    if (update || page.length < size) return update;
  }
}

export async function exportStack(stack: string, ...flags: string[]): Promise<StackExport> {
  return parseExport(await askPulumi(["stack", "export", ...flags, "--stack", stack], z.looseObject({})));
}

function isExplicitProvider({ urn, parent }: ExportedResource): boolean {
  return typeIn(urn) === "pulumi:providers:pulumi-nodejs" && (!!parent || !/^default(_|$)/.test(nameIn(urn)));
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
  const providers = all.filter(isExplicitProvider);
  const ours = all.filter(({ urn, external }) => isOurs(urn) && !external);
  const secrets = new StoredSecrets();
  for (const resource of [...providers, ...ours]) secrets.addResource(resource);
  secrets.add(...providers.map(({ inputs }) => inputs["ftd:password"]));
  return { resources: ours.map((entry) => stored(entry, providers)), secrets, isEmpty: all.length === 0, isCutOff };
}

/** Adds the config and the last run to a stack's state. They are those of this name, not of one in a stored URN. */
export async function readStoredStack(stack: string, state: StoredState): Promise<StoredStack> {
  const { resources, secrets, isEmpty, isCutOff } = state;
  if (isEmpty) return { resources, config: {}, secrets, unfinished: NEVER_APPLIED };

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
  const found = { resources, config, variables, programFolder: layout.programFolder, secrets };
  if (isCutOff || update?.result === "in-progress") return { ...found, unfinished: CUT_OFF };
  if (update?.result === "succeeded") return found;
  if (resources.length === 0) return { ...found, unfinished: NEVER_APPLIED };
  // An imported state has no history.
  return update ? { ...found, unfinished: FAILED } : found;
}
