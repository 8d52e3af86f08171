// The three things that the SDK needs and Pulumi's typings hide. The engine tests hold them in place.
import * as pulumi from "@pulumi/pulumi";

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
