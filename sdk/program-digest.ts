// A digest of all that a program asks of the engine, taken before the engine has done any of it.
import * as pulumi from "@pulumi/pulumi";
import * as state from "@pulumi/pulumi/runtime/state";
import { createHmac } from "node:crypto";
import { readFileSync } from "node:fs";
import { valueIfKnown } from "./pulumi-internals";
import { TYPE_PREFIX } from "./stub";

/** A resource as its transformations have left it. */
export interface Declared {
  resource: pulumi.Resource;
  type: string;
  name: string;
  props: pulumi.Inputs;
  opts: pulumi.ResourceOptions;
  /** Whether a provider acts on it, which none does for a component. */
  isHeld: boolean;
}

/** What the program does there cannot be told beforehand. */
class Opaque extends Error {}

/** `value` as JSON. `labels` names the resources and their ids, which an update does not know this early. */
async function spelled(value: unknown, labels: Map<unknown, string>): Promise<unknown> {
  if (labels.has(value)) return { label: labels.get(value) };
  if (typeof value === "function") throw new Opaque();
  if (typeof value !== "object" || !value) return value;
  // Only a look-up or the stack is left. A look-up's values count wherever they are used.
  if (pulumi.Resource.isInstance(value)) return {};
  if (value instanceof Promise) return spelled(await value, labels);
  if (pulumi.Output.isInstance(value)) {
    const known = await valueIfKnown(value);
    if (!known) throw new Opaque();
    return spelled(known.value, labels);
  }
  if (!Array.isArray(value) && ![Object.prototype, null].includes(Object.getPrototypeOf(value) as null))
    throw new Opaque();
  return Promise.all(Object.entries(value).map(async ([key, item]) => [key, await spelled(item, labels)]));
}

function essence({ type, name, props, opts, isHeld }: Declared): unknown {
  // Another provider may come to another verdict on the same inputs.
  if (isHeld && !type.startsWith(TYPE_PREFIX) && type !== "pulumi:providers:pulumi-nodejs") throw new Opaque();
  // The hidden inputs follow from the rest. No firewall stores `triggers`, which may be new in each run.
  const given = Object.entries(props).filter(([key]) => !key.startsWith("__") && key !== "triggers");
  const { transformations, ...options } = opts;
  return [type, name, isHeld ? given : [], options];
}

/** These decide what the program does later, too. */
function sourcesAndConfig(): unknown {
  const files = Object.keys(require.cache).filter((file) => !/[\\/]node_modules[\\/]/.test(file));
  const sources = files.sort().map((file) => readFileSync(file, "utf8"));
  return [sources, Object.entries(pulumi.runtime.allConfig()).sort()];
}

/** Nothing if some part of it is hidden. It never resolves if an argument waits for a resource that does not come. */
export async function programDigest(key: string, declared: Declared[]): Promise<string | undefined> {
  // Pulumi starts this for the first transform or hook, which run only as the engine gets to each resource.
  if ((state as unknown as { getStore(): { callbacks?: object } }).getStore().callbacks) return undefined;
  const labels = new Map<unknown, string>();
  for (const [index, { resource }] of declared.entries()) {
    labels.set(resource, `${index}`);
    if (pulumi.CustomResource.isInstance(resource)) labels.set(resource.id, `${index}.id`);
  }
  try {
    const whole = [sourcesAndConfig(), await spelled(declared.map(essence), labels)];
    return createHmac("sha256", key).update(JSON.stringify(whole)).digest("hex");
  } catch {
    // A value that fails is for Pulumi to report.
    return undefined;
  }
}
