// Reads what `pulumi stack export` prints. It is the one reader of a stack's state, for the provider and every command.
import { z } from "zod";
import type { Properties } from "../arguments/parse";
import { Refusal } from "../refusal";

const properties = z.record(z.string(), z.unknown()).default({});

const resource = z.object({
  urn: z.string(),
  id: z.string().default(""),
  inputs: properties,
  outputs: properties,
  parent: z.string().optional(),
  provider: z.string().optional(),
  /** Whether it is only looked up. */
  external: z.boolean().optional(),
  delete: z.boolean().optional(),
  pendingReplacement: z.boolean().optional(),
  taint: z.boolean().optional(),
  initErrors: z.array(z.string()).nullish(),
});

const operation = z.object({ type: z.string(), resource: z.object({ urn: z.string() }) });
const secretsKey = z.object({ salt: z.string().optional(), encryptedkey: z.string().optional() });

const deployment = z.object({
  resources: z.array(resource).nullish(),
  pending_operations: z.array(operation).nullish(),
  secrets_providers: z.object({ state: secretsKey.nullish() }).nullish(),
});

/** How `--show-secrets` marks a secret. Without that flag, a secret has no `plaintext`, and is left as it is. */
const shownSecret = z.object({
  "4dabf18193072939515e22adb298388d": z.literal("1b47061264138c4ac30d75fd1eb44270"),
  plaintext: z.string(),
});

/** Its inputs and outputs are as the engine would hand them to a provider, with each secret as a plain value. */
export interface ExportedResource extends z.infer<typeof resource> {
  /** The values in it that are secret. */
  secrets: unknown[];
}

export interface StackExport {
  /** Those of all providers, each after what it depends on. */
  resources: ExportedResource[];
  /** Whether an operation has begun and not ended. */
  isCutOff: boolean;
  /** The random value that `stack init` wrote both into the state and into the stack's config file. */
  secretsKey: z.infer<typeof secretsKey>;
}

export function parseExport(json: unknown): StackExport {
  const parsed = z.object({ deployment: deployment.nullish() }).safeParse(json);
  if (!parsed.success) {
    throw new Refusal(`The stack's state has an unexpected form at "${parsed.error.issues[0]?.path.join(".")}".`);
  }
  const found = parsed.data.deployment;
  const resources = (found?.resources ?? []).map(withOpenSecrets);
  // Pulumi keeps the note of a create that was cut off, even after a later run has made the resource.
  const isOver = ({ type, resource }: z.infer<typeof operation>): boolean =>
    type === "creating" && resources.some(({ urn }) => urn === resource.urn);
  return {
    resources,
    isCutOff: !(found?.pending_operations ?? []).every(isOver),
    secretsKey: found?.secrets_providers?.state ?? {},
  };
}

function withOpenSecrets(sealed: z.infer<typeof resource>): ExportedResource {
  const secrets: unknown[] = [];
  const open = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(open);
    if (typeof value !== "object" || value === null) return value;
    const secret = "plaintext" in value ? shownSecret.safeParse(value).data : undefined;
    if (!secret) return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, open(item)]));
    const content = open(parsePlaintext(secret.plaintext));
    secrets.push(content);
    return content;
  };
  return { ...sealed, inputs: open(sealed.inputs) as Properties, outputs: open(sealed.outputs) as Properties, secrets };
}

function parsePlaintext(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // The parser's own message quotes the text.
    throw new Refusal("A secret in the stack's state is damaged. Restore the state from a backup.");
  }
}
