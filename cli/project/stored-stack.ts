// Reads what a stack last applied, with the Pulumi CLI. It takes no lock.
import { z } from "zod";
import type { Properties } from "../../provider/doors/state";
import { projectLayout } from "./project-layout";
import { askPulumi } from "./pulumi-command";
import { environmentVariables } from "./stack-environments";
import { isOurs, nameIn, typeIn } from "./stack-report";
import { StoredSecrets } from "./stored-secrets";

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

const properties = z.record(z.string(), z.unknown()).default({});
const resource = z.object({
  urn: z.string(),
  id: z.string().default(""),
  inputs: properties,
  outputs: properties,
  parent: z.string().optional(),
  provider: z.string().optional(),
  external: z.boolean().optional(),
  delete: z.boolean().optional(),
  pendingReplacement: z.boolean().optional(),
  taint: z.boolean().optional(),
  initErrors: z.array(z.string()).nullish(),
});
type Entry = z.infer<typeof resource>;
const providerOptions = z.object({ envVarMappings: z.record(z.string(), z.string()) }).catch({ envVarMappings: {} });
const operation = z.object({ type: z.string(), resource: z.object({ urn: z.string() }) });
const exported = z.object({
  deployment: z
    .object({ resources: z.array(resource).nullish(), pending_operations: z.array(operation).nullish() })
    .nullish(),
});
const configured = z.record(
  z.string(),
  z.object({ value: z.string().optional(), objectValue: z.unknown().optional(), secret: z.boolean().optional() }),
);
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

/** By the reference that a resource holds. */
function explicitProviders(all: Entry[], secrets: StoredSecrets): Map<string | undefined, ExplicitProvider> {
  const explicit = all.filter(
    ({ urn, parent }) =>
      typeIn(urn) === "pulumi:providers:pulumi-nodejs" && (parent || !/^default(_|$)/.test(nameIn(urn))),
  );
  return new Map(
    explicit.map(({ urn, id, inputs: sealed }) => {
      const inputs = secrets.unseal(sealed) as Properties;
      secrets.add(inputs["ftd:password"]);
      return [`${urn}::${id}`, { urn, inputs, ...providerOptions.parse(inputs.__internal) }];
    }),
  );
}

function stored(entry: Entry, provider: ExplicitProvider | undefined, secrets: StoredSecrets): StoredResource {
  const { urn, id, initErrors } = entry;
  const open = (sealed: Properties): Properties => {
    const opened = secrets.unseal(sealed) as Properties;
    // `stack rename` and `state move` do not rewrite a URN inside a property.
    return { ...opened, __ftd: { ...(opened.__ftd as Properties | undefined), urn } };
  };
  const found = { urn, id, provider, initErrors, inputs: open(entry.inputs), outputs: open(entry.outputs) };
  if (entry.delete) return { ...found, owed: "delete" };
  if (entry.pendingReplacement || entry.taint) return { ...found, owed: "replace" };
  return initErrors?.length ? { ...found, owed: "update" } : found;
}

export async function readState(stack: string): Promise<StoredState> {
  const { deployment } = await askPulumi(["stack", "export", "--show-secrets", "--stack", stack], exported);
  const all = deployment?.resources ?? [];
  const secrets = new StoredSecrets();
  const providers = explicitProviders(all, secrets);
  const ours = all.filter(({ urn, external }) => isOurs(urn) && !external);
  // Pulumi keeps the note of a create that was cut off, even after a later run has made the resource.
  const isCutOff = (deployment?.pending_operations ?? []).some(
    ({ type, resource }) => type !== "creating" || !all.some(({ urn }) => urn === resource.urn),
  );
  const resources = ours.map((entry) => stored(entry, providers.get(entry.provider), secrets));
  return { resources, secrets, isEmpty: all.length === 0, isCutOff };
}

/** Adds the config and the last run to a stack's state. They are those of this name, not of one in a stored URN. */
export async function readStoredStack(stack: string, state: StoredState): Promise<StoredStack> {
  const { resources, secrets, isEmpty, isCutOff } = state;
  if (isEmpty) return { resources, config: {}, secrets, unfinished: NEVER_APPLIED };

  const entries = Object.entries(await askPulumi(["config", "--json", "--show-secrets", "--stack", stack], configured));
  for (const [, { secret, value, objectValue }] of entries) {
    if (secret) secrets.add(value);
    if (secret) secrets.unseal(objectValue);
  }
  const update = await lastUpdate(stack);
  const layout = projectLayout();
  const file = layout.stackFile(stack);
  // Only these hints save every other stack one more command.
  const mayUseEsc = !!file?.environment || update?.environment?.["stack.environments"]?.includes("{");
  const variables = mayUseEsc ? await environmentVariables(stack, file) : {};
  secrets.add(variables.FTD_PASSWORD);

  const config = Object.fromEntries(entries.map(([key, { value }]) => [key, value]));
  const found = { resources, config, variables, programFolder: layout.programFolder, secrets };
  if (isCutOff || update?.result === "in-progress") return { ...found, unfinished: CUT_OFF };
  if (update?.result === "succeeded") return found;
  if (resources.length === 0) return { ...found, unfinished: NEVER_APPLIED };
  // An imported state has no history.
  return update ? { ...found, unfinished: FAILED } : found;
}
