import * as pulumi from "@pulumi/pulumi";
import type { RunFacts } from "../provider/protocol";
import { checkConfigKeys } from "./config-keys";
import type { DeviceArgs, OnDevice } from "./device";
import { type Node, nodes, nodesIn, outputOf, removalPolicies } from "./graph";
import { ignoredArguments, seeingTransforms } from "./ignored";
import { type Declaration, Program } from "./plan";
import { keepOutOfDebugEvents, requireListedAsChild, resourcesIn, valueIfKnown } from "./pulumi-internals";
import { countAsDynamic, STUB, TYPE_PREFIX } from "./stub";

const SECRET = pulumi.secret("");

keepOutOfDebugEvents(TYPE_PREFIX);

/** How a public class maps to the provider. */
export interface Definition {
  /** The end of the type token. It is in every stack's state, so it can never change. */
  type: string;
  /** The file in provider/resources. */
  kind: string;
  /** The arguments, apart from `device`, and then the other outputs. */
  properties: string[];
  /** The arguments that are kept secret even when they are given as plain text. */
  secrets?: string[];
  /** Whether it stands for an FDM object, which a `Deploy` can cover. */
  isObject?: boolean;
}

export interface Links {
  /** The resources that it names. It inherits their device, and they must all be on its own. */
  named?: Promise<pulumi.Resource[]>;
  /** The argument that names them, as it was given. */
  names?: unknown;
  /** More fields for the provider's metadata. */
  metadata?: Record<string, unknown>;
}

/** What all resources of this package share: the device, secrecy, and the metadata for the provider. */
export abstract class FtdResource extends pulumi.CustomResource implements pulumi.dynamic.Resource {
  static {
    countAsDynamic(this);
  }

  /** The `device` that was given or inherited, if any. Always secret. */
  declare readonly device: pulumi.Output<pulumi.Unwrap<DeviceArgs> | undefined>;
  declare private readonly __revision: pulumi.Output<string>;
  declare private readonly __objectId: pulumi.Output<string | undefined>;

  protected constructor(
    { type, kind, properties, secrets = [], isObject }: Definition,
    name: string,
    args: OnDevice & object,
    opts: pulumi.CustomResourceOptions = {},
    { names, named = resourcesIn(names), metadata }: Links = {},
  ) {
    if (opts.import) throw new pulumi.RunError(`${type} "${name}" cannot take the import option. Set adopt: true.`);
    checkConfigKeys();
    const lookUp = opts.id !== undefined;
    const namedNodes = named.then((resources) => nodesIn(resources));
    const device = deviceOf(args.device, namedNodes);
    const hidden = lookUp ? ["__objectId"] : ["__revision"];
    const program = Program.current();
    const given = args as Declaration["args"];
    const declaration = { kind, isObject: Boolean(isObject) && !lookUp, args: given, names, dependsOn: opts.dependsOn };
    const isDeploy = kind === "deploy";
    const outlook = declaration.isObject || isDeploy ? program.outlookOf(declaration) : undefined;
    const isPreview = pulumi.runtime.isDryRun();
    const facts = outlook?.then((it): RunFacts => ({ isPreview, accounts: it?.accounts ?? [] }));
    const props: pulumi.Inputs = {
      ...Object.fromEntries([...properties, ...hidden].map((property) => [property, undefined])),
      ...args,
      device,
      __provider: STUB,
      // The engine keeps an output secret if the input of the same name is, also when the operation fails.
      __memo: lookUp ? undefined : SECRET,
      // Only a Deploy and an object with a key have a use for it, and each property costs time.
      ...(facts && (isDeploy || secrets.length > 0) && { __run: pulumi.secret(facts) }),
      __ftd: {
        kind,
        urn: urnOf(TYPE_PREFIX + type, name, opts.parent),
        lookUp: lookUp || undefined,
        ignoreChanges: opts.ignoreChanges && ignoredArguments(opts.ignoreChanges, properties),
        secrets: secretArguments(given, secrets),
        plan: outlook?.then((it) => it?.plan),
        skipped: isPreview || isDeploy ? undefined : namedNodes.then(skippedAmong),
        named: namedNodes.then((all) => all.map((node) => node.endpoints)),
        removal: isObject && opts.parent ? removalPolicies.get(opts.parent) : undefined,
        ...metadata,
      },
    };
    for (const secret of secrets) props[secret] &&= pulumi.secret(props[secret]);
    // "*" would freeze the metadata too.
    const ignoreChanges = opts.ignoreChanges?.flatMap((path) => (path === "*" ? properties : path));
    // For each property Pulumi formats several stack traces that nobody reads, which is most of a large program's time.
    const { stackTraceLimit } = Error;
    if (!process.env.PULUMI_DEBUG_PROMISE_LEAKS) Error.stackTraceLimit = 1;
    try {
      super(TYPE_PREFIX + type, name, props, {
        ...(lookUp ? lookUpOptions(opts, device) : seeingTransforms(opts)),
        ignoreChanges,
      });
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
    }

    requireListedAsChild(this, opts.parent);
    program.add(this, declaration);
    const endpoints = device.apply((it) => ({ endpoint: it?.endpoint, haPeer: it?.haPeer }));
    const node: Node = { resource: this, kind, device, endpoints };
    if (isObject && !lookUp) {
      const needs = resourcesIn([named, opts.dependsOn]);
      node.object = { revision: this.__revision, needs };
    }
    if (lookUp) {
      // To the engine, a look-up's id is what was asked for, which may be a name.
      const id = pulumi.all([this.__objectId, this.id]).apply(([found, asked]) => found ?? asked);
      Object.assign(this, { id });
    }
    nodes.set(this, node);
  }
}

/** Not an output, which would depend on the parent, and so on all of the parent's other children. */
async function urnOf(type: string, name: string, parent: pulumi.Resource | undefined): Promise<unknown> {
  if (!parent) return `urn:pulumi:${pulumi.getStack()}::${pulumi.getProject()}::${type}::${name}`;
  return (await valueIfKnown(pulumi.createUrn(name, type, parent)))?.value;
}

function deviceOf(own: OnDevice["device"], named: Promise<Node[]>): Node["device"] {
  return (own ? pulumi.secret(own) : outputOf(named.then(([first]) => first?.device))) as Node["device"];
}

/** In an update, a resource is left without an id only if its creation was skipped. */
async function skippedAmong(named: Node[]): Promise<unknown[] | undefined> {
  const urns: unknown[] = [];
  for (const { resource } of named) {
    if (!(await valueIfKnown(resource.id))) urns.push((await valueIfKnown(resource.urn))?.value);
  }
  return urns.length > 0 ? urns : undefined;
}

/** Which other arguments are secret outputs. The provider gets them in plain text, and must not show them. */
function secretArguments(args: Record<string, unknown>, always: string[]): Promise<string[]> | undefined {
  const outputs = Object.keys(args).filter((name) => !always.includes(name) && pulumi.Output.isInstance(args[name]));
  if (outputs.length === 0) return undefined;
  const flags = outputs.map((name) => pulumi.isSecret(args[name] as pulumi.Output<unknown>).catch(() => true));
  return Promise.all(flags).then((isSecret) => outputs.filter((_, index) => isSecret[index]));
}

/** The engine drops unknown inputs from a read, which would then go to the default device. An unknown id skips it. */
function lookUpOptions(opts: pulumi.CustomResourceOptions, device: Node["device"]): pulumi.CustomResourceOptions {
  const id = Promise.all([valueIfKnown(opts.id), valueIfKnown(device)]).then(([asked, where]) =>
    asked && where ? String(asked.value) : pulumi.runtime.unknownValue,
  );
  return { ...pulumi.mergeOptions(opts, { dependsOn: resourcesIn(opts.id) }), id };
}
