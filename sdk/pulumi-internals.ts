// All that the SDK needs beyond Pulumi's public API. The engine tests hold it in place.
import * as pulumi from "@pulumi/pulumi";
import { ReadResourceResponse, RegisterResourceResponse } from "@pulumi/pulumi/proto/resource_pb";

interface OutputInternals {
  isKnown: Promise<boolean>;
  promise(): Promise<unknown>;
  allResources(): Promise<Set<pulumi.Resource>>;
}

/** The value of an input, or nothing while a preview does not know it. */
export async function valueIfKnown(input: unknown): Promise<{ value: unknown } | undefined> {
  const output = pulumi.output(input) as unknown as OutputInternals;
  return (await output.isKnown) ? { value: await output.promise() } : undefined;
}

/** The resources that an input holds or is computed from, such as `server` for `[server.id]`. Works in previews. */
export async function resourcesIn(input: unknown): Promise<pulumi.Resource[]> {
  if (pulumi.Resource.isInstance(input)) return [input];
  if (Array.isArray(input)) return (await Promise.all(input.map(resourcesIn))).flat();
  if (input instanceof Promise) return resourcesIn(await input);
  if (!pulumi.Output.isInstance(input)) return [];
  const output = input as unknown as OutputInternals;
  return [...(await resourcesIn(await output.promise())), ...(await output.allResources())];
}

export async function childrenOf(component: pulumi.ComponentResource): Promise<pulumi.Resource[]> {
  const internals = component as unknown as { __data?: Promise<unknown>; __childResources?: Set<pulumi.Resource> };
  await internals.__data;
  return [...(internals.__childResources ?? [])];
}

/**
 * Pulumi's SDK writes each of the engine's replies into a debug event, secrets in plain text included, and both
 * `--debug` and `up --json` print those events. This shortens the replies whose URN contains `marker` to that URN.
 */
export function keepOutOfDebugEvents(marker: string): void {
  for (const { prototype } of [RegisterResourceResponse, ReadResourceResponse]) {
    // eslint-disable-next-line @typescript-eslint/unbound-method
    const inFull = prototype.toString;
    prototype.toString = function (this: { getUrn(): string }) {
      return this.getUrn().includes(marker) ? this.getUrn() : inFull.call(this);
    };
  }
}
