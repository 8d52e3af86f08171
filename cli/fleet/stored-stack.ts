import { z } from "zod";
import type { Properties } from "../../provider/arguments/parse";
import { askPulumi } from "./pulumi-command";
import { isOurs } from "./stack-report";
import { StoredSecrets } from "./stored-secrets";

export interface StoredResource {
  urn: string;
  id: string;
  inputs: Properties;
  outputs: Properties;
  /** The step that the engine would take whatever the provider says. */
  owed?: "update" | "replace" | "delete";
}

/** What a stack last applied, and how it reaches its firewalls today. */
export interface StoredStack {
  /** Those that this package manages, each after what it depends on. */
  resources: StoredResource[];
  config: Record<string, string | undefined>;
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
  external: z.boolean().optional(),
  delete: z.boolean().optional(),
  pendingReplacement: z.boolean().optional(),
  taint: z.boolean().optional(),
  initErrors: z.array(z.string()).nullish(),
});
const exported = z.object({
  deployment: z
    .object({ resources: z.array(resource).nullish(), pending_operations: z.array(z.unknown()).nullish() })
    .nullish(),
});
const configured = z.record(
  z.string(),
  z.object({ value: z.string().optional(), objectValue: z.unknown().optional(), secret: z.boolean().optional() }),
);
const history = z.array(z.object({ kind: z.string(), result: z.string().optional() }));

const FIRST_PAGE = 5;
const NEVER_APPLIED = "This stack has never been applied, or was destroyed. Run pulumi up on it.";
const CUT_OFF = "This stack's last run was cut off, so its state may be behind the firewall. Run pulumi up on it.";
const FAILED =
  "This stack's last run failed, so its state may hold values that were taken back or never went live. " +
  "Run pulumi up on it.";

/** A refresh that succeeds after a failed update does not finish that update. */
async function lastRun(stack: string): Promise<"succeeded" | "failed" | "none"> {
  for (let size = FIRST_PAGE; ; size *= 10) {
    const page = await askPulumi(["stack", "history", "--json", "--page-size", `${size}`, "--stack", stack], history);
    const runs = page.filter(({ kind }) => kind !== "preview");
    const update = runs.find(({ kind }) => kind === "update" || kind === "destroy");
    if ([runs[0], update].some((run) => run && run.result !== "succeeded")) return "failed";
    if (update) return "succeeded";
    if (page.length < size) return "none";
  }
}

function stored(entry: z.infer<typeof resource>, secrets: StoredSecrets): StoredResource {
  const { urn, id } = entry;
  const open = (sealed: Properties): Properties => {
    const opened = secrets.unseal(sealed) as Properties;
    // `stack rename` and `state move` do not rewrite a URN inside a property.
    return { ...opened, __ftd: { ...(opened.__ftd as Properties | undefined), urn } };
  };
  const found = { urn, id, inputs: open(entry.inputs), outputs: open(entry.outputs) };
  if (entry.delete) return { ...found, owed: "delete" };
  if (entry.pendingReplacement || entry.taint) return { ...found, owed: "replace" };
  return entry.initErrors?.length ? { ...found, owed: "update" } : found;
}

/** Takes no lock. The config is that of the stack by this name, never of the one that a stored URN names. */
export async function readStoredStack(stack: string): Promise<StoredStack> {
  const secrets = new StoredSecrets();
  const { deployment } = await askPulumi(["stack", "export", "--show-secrets", "--stack", stack], exported);
  const all = deployment?.resources ?? [];
  if (all.length === 0) return { resources: [], config: {}, secrets, unfinished: NEVER_APPLIED };

  const entries = Object.entries(await askPulumi(["config", "--json", "--show-secrets", "--stack", stack], configured));
  for (const [, { secret, value, objectValue }] of entries) {
    if (secret) secrets.add(value);
    if (secret) secrets.unseal(objectValue);
  }
  const found = {
    resources: all.filter(({ urn, external }) => isOurs(urn) && !external).map((entry) => stored(entry, secrets)),
    config: Object.fromEntries(entries.map(([key, { value }]) => [key, value])),
    secrets,
  };
  if (deployment?.pending_operations?.length) return { ...found, unfinished: CUT_OFF };
  const result = await lastRun(stack);
  if (result === "failed") return { ...found, unfinished: FAILED };
  // An imported state has no history, and neither has a first update that was killed.
  return result === "none" && found.resources.length === 0 ? { ...found, unfinished: NEVER_APPLIED } : found;
}
