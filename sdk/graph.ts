import * as pulumi from "@pulumi/pulumi";
import type { Metadata, Endpoints } from "../provider/protocol";
import type { DeviceArgs } from "./device";
import { childrenOf } from "./pulumi-internals";

/** What resources of this package know of each other before any of them exists. */
export interface Node {
  resource: pulumi.CustomResource;
  kind: string;
  device: pulumi.Output<pulumi.Unwrap<DeviceArgs> | undefined>;
  endpoints: pulumi.Output<Endpoints>;
  /** Set on a managed FDM object, which is what a `Deploy` can cover. */
  object?: { revision: pulumi.Output<string>; needs: Promise<pulumi.Resource[]> };
}

export const nodes = new WeakMap<pulumi.Resource, Node>();

/** Components whose children always deploy their removal. */
export const removalPolicies = new WeakMap<pulumi.Resource, pulumi.Input<Metadata["removal"]>>();

/** The nodes among `resources` and inside components; if `deep`, also all that their objects need. */
export async function nodesIn(
  resources: pulumi.Resource[],
  deep = false,
  seen = new Set<pulumi.Resource>(),
): Promise<Node[]> {
  const found: Node[] = [];
  for (const resource of resources) {
    if (seen.has(resource)) continue;
    seen.add(resource);
    const node = nodes.get(resource);
    if (node) found.push(node);
    const next = pulumi.ComponentResource.isInstance(resource) ? childrenOf(resource) : deep && node?.object?.needs;
    if (next) found.push(...(await nodesIn(await next, deep, seen)));
  }
  return found;
}

/** `pulumi.output` for a value of any type, which its own typings turn into `never`. */
export function outputOf(input: unknown): pulumi.OutputInstance<unknown> {
  return pulumi.output(input);
}

export function idOf(target: unknown): unknown {
  if (pulumi.CustomResource.isInstance(target)) return target.id;
  return outputOf(target).apply((it) => (pulumi.CustomResource.isInstance(it) ? it.id : it));
}
