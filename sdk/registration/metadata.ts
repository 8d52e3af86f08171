// Builds the hidden input `__ftd`, which tells the provider what the engine does not.
// It is one promise, since Pulumi takes long over each output and each promise in an input.
import * as pulumi from "@pulumi/pulumi";
import { DEVICE_FIELDS, type Metadata, type RunFacts, variableOf } from "../../provider/protocol";
import type { Definition } from "./definition";
import { endpointsOf, type Node, removalPolicies, type Target } from "./graph";
import { providerOptions } from "./options";
import type { ProgramFacts } from "./plan";
import { catchUpWithTransforms, holdsSecret, valueIfKnown } from "./pulumi-internals";
import { TYPE_PREFIX } from "./stub";

/** A resource as it is sent to the engine. */
export interface RegisteredResource {
  definition: Definition;
  name: string;
  props: pulumi.Inputs;
  opts: pulumi.CustomResourceOptions;
  target: Target;
  named?: Promise<Node[]>;
  programFacts: Promise<ProgramFacts>;
  covered?: Promise<Node[]>;
  round?: pulumi.Input<string>;
}

export async function metadataOf(resource: RegisteredResource): Promise<{ [Key in keyof Metadata]: unknown }> {
  const { definition, name, opts, target, round } = resource;
  const { kind, type, isObject } = definition;
  const isPreview = pulumi.runtime.isDryRun();
  const [named, covered, { plan, accounts, isPlanCertain, earlyArguments, refusal }, urn, secrets] = await Promise.all([
    resource.named ?? [],
    resource.covered,
    resource.programFacts,
    urnOf(TYPE_PREFIX + type, name, opts.parent),
    secretArguments(resource),
  ]);
  // The parent exists by now, so its transforms are registered.
  await catchUpWithTransforms();
  const isElsewhere = (node: Node): boolean => node.target.key !== target.key;
  const elsewhere = named.filter(isElsewhere);
  const run: { [Key in keyof RunFacts]: unknown } = {
    isPreview,
    accounts: accounts.length > 0 ? pulumi.secret(accounts) : undefined,
    refusal,
    variables: DEVICE_FIELDS.map(variableOf).filter((variable) => process.env[variable]),
    isPlanCertain,
    earlyArguments: earlyArguments && pulumi.secret(earlyArguments),
    awaits: isPreview && isObject ? await withoutId(named) : undefined,
  };
  return {
    kind,
    urn,
    ...providerOptions(definition, opts),
    lookUp: opts.id === undefined ? undefined : true,
    run: opts.id === undefined ? run : undefined,
    secrets,
    plan: plan && JSON.stringify(plan),
    skipped: isPreview || kind === "deploy" ? undefined : await withoutId(named),
    named: elsewhere.length > 0 ? elsewhere.map(endpointsOf) : undefined,
    covers: covered?.map((node) => ({
      id: node.resource.id,
      kind: node.kind,
      revision: node.object?.revision,
      place: isElsewhere(node) ? endpointsOf(node) : "",
    })),
    round,
    removal: isObject && opts.parent ? removalPolicies.get(opts.parent) : undefined,
  };
}

/** Not an output, which would depend on the parent, and so on all of the parent's other children. */
async function urnOf(type: string, name: string, parent: pulumi.Resource | undefined): Promise<unknown> {
  if (!parent) return `urn:pulumi:${pulumi.getStack()}::${pulumi.getProject()}::${type}::${name}`;
  return (await valueIfKnown(pulumi.createUrn(name, type, parent)))?.value;
}

/** In a preview, these are still to be made. In an update, their creation was skipped. */
async function withoutId(named: Node[]): Promise<unknown[] | undefined> {
  const urns: unknown[] = [];
  for (const { resource } of named) {
    if (!(await valueIfKnown(resource.id))) urns.push((await valueIfKnown(resource.urn))?.value);
  }
  return urns.length > 0 ? urns : undefined;
}

/** Which other arguments are secret. The provider gets them in plain text, and must not show them. */
async function secretArguments({ definition, props, opts }: RegisteredResource): Promise<string[] | undefined> {
  const { properties, secrets: always = [] } = definition;
  const found: string[] = [];
  for (const name of properties.filter((it) => !always.includes(it))) {
    if (props[name] === undefined) continue;
    const isSecret = opts.additionalSecretOutputs?.includes(name) || (await holdsSecret(props[name]).catch(() => true));
    if (isSecret) found.push(name);
  }
  return found.length > 0 ? found : undefined;
}
