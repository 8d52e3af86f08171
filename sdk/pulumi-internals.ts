// All that the SDK needs beyond Pulumi's public API. The engine tests hold it in place.
import * as pulumi from "@pulumi/pulumi";
import { ReadResourceResponse, RegisterResourceResponse } from "@pulumi/pulumi/proto/resource_pb";

interface OutputInternals {
  isKnown: Promise<boolean>;
  promise(withUnknowns?: boolean): Promise<unknown>;
  resources(): Set<pulumi.Resource>;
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

/** Those of `resourcesIn` that can be told without waiting for any value. */
export function resourcesInSight(input: unknown): pulumi.Resource[] {
  if (pulumi.Resource.isInstance(input)) return [input];
  if (pulumi.Output.isInstance(input)) return [...(input as unknown as OutputInternals).resources()];
  return typeof input === "object" && input ? Object.values(input).flatMap(resourcesInSight) : [];
}

/** Whether any part of an input is secret, at whatever depth. */
export async function holdsSecret(input: unknown): Promise<boolean> {
  if (typeof input !== "object" || !input || pulumi.Resource.isInstance(input)) return false;
  if (input instanceof Promise) return holdsSecret(await input);
  if (pulumi.Output.isInstance(input)) {
    return (await pulumi.isSecret(input)) || holdsSecret(await (input as unknown as OutputInternals).promise(true));
  }
  for (const part of Object.values(input)) if (await holdsSecret(part)) return true;
  return false;
}

/** Edits an object among a transform's inputs, which may have come as an output or a secret, with unknowns inside. */
export async function editTransformInput<T>(input: unknown, edit: (value: T) => T): Promise<unknown> {
  const isOutput = pulumi.Output.isInstance(input);
  const inner = isOutput ? await (input as unknown as OutputInternals).promise(true) : input;
  const isSecret = pulumi.runtime.isRpcSecret(inner) || (isOutput && (await pulumi.isSecret(input)));
  const value = edit(pulumi.runtime.unwrapRpcSecret(inner) as T);
  // In an output, one unknown would make the whole unknown.
  return isSecret ? { [pulumi.runtime.specialSigKey]: pulumi.runtime.specialSecretSig, value } : value;
}

export function packageOf(provider: pulumi.ProviderResource): string {
  return (provider as unknown as { getPackage(): string }).getPackage();
}

interface ComponentInternals {
  __data?: Promise<unknown>;
  __childResources?: Set<pulumi.Resource>;
}

/** A component's children so far. Pulumi has no list for a component without any. */
export function childrenInSight(component: pulumi.Resource): pulumi.Resource[] {
  return [...((component as ComponentInternals).__childResources ?? [])];
}

export async function childrenOf(component: pulumi.ComponentResource): Promise<pulumi.Resource[]> {
  await (component as ComponentInternals).__data;
  return childrenInSight(component);
}

/** Without this, a Pulumi that kept its children elsewhere would make a `Deploy` of a component cover nothing. */
export function requireListedAsChild(child: pulumi.Resource, parent: pulumi.Resource | undefined): void {
  if (!parent || (parent as ComponentInternals).__childResources?.has(child)) return;
  throw new pulumi.RunError(
    "This release of @pulumi/pulumi keeps a component's children where pulumi-ftd-aaa cannot see them, so a Deploy " +
      "would miss them. Upgrade pulumi-ftd-aaa, or go back to an earlier @pulumi/pulumi.",
  );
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
