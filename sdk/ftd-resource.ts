import * as pulumi from "@pulumi/pulumi";
import { checkConfigKeys } from "./config-keys";
import type { Definition } from "./definition";
import type { DeviceArgs, OnDevice } from "./device";
import { inheritedWhereabouts, type Node, nodes, nodesIn, type Whereabouts, whereaboutsOf } from "./graph";
import { metadataOf } from "./metadata";
import { engineOptions, optionRefusal } from "./options";
import { Program } from "./program";
import { keepOutOfDebugEvents, requireListedAsChild, resourcesIn, valueIfKnown } from "./pulumi-internals";
import { countAsDynamic, STUB, TYPE_PREFIX } from "./stub";
import { withLastTransformation } from "./transform-hooks";
import { watchTransformsOf, withSecrets } from "./transforms";

const SECRET = pulumi.secret("");

keepOutOfDebugEvents(TYPE_PREFIX);

export interface Links {
  /** The resources that it names. It inherits their device, and they must all be on its own. */
  named?: Promise<pulumi.Resource[]>;
  /** The argument that names them, as it was given. */
  names?: unknown;
  /** For a `Deploy`: the objects that it lists or waits for. */
  covered?: Promise<Node[]>;
  /** For an `AccessCheck`: the revision of its `Deploy`. */
  round?: pulumi.Input<string>;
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
    definition: Definition,
    name: string,
    args: OnDevice & object,
    options: pulumi.CustomResourceOptions = {},
    { names, named: namedResources = names ? resourcesIn(names) : undefined, covered, round }: Links = {},
  ) {
    checkConfigKeys();
    watchTransformsOf(definition);
    const { type, kind, properties } = definition;
    const program = Program.current();
    const named = namedResources?.then((resources) => nodesIn(resources));
    let whereabouts = args.device ? whereaboutsOf(args.device) : inheritedWhereabouts(names, named);
    const { device } = whereabouts;
    const outputs = Object.fromEntries(properties.map((property) => [property, undefined]));
    const given = withSecrets(definition, { ...outputs, ...args, device }, { device });

    const finish: pulumi.ResourceTransformation = ({ resource, props: transformed, opts }) => {
      const refusal = optionRefusal(definition, name, transformed, opts);
      if (refusal) throw Program.stop(refusal);
      if (transformed.device !== device) whereabouts = whereaboutsOf(transformed.device as OnDevice["device"]);
      const sealed = { ...given, device: whereabouts.device };
      const props = withSecrets(definition, { ...outputs, ...transformed, device: sealed.device }, sealed);
      const isLookUp = opts.id !== undefined;
      const isObject = Boolean(definition.isObject) && !isLookUp;
      // The plan needs values that are known at once, which a secret is not.
      const isAsGiven = (key: string): boolean => transformed[key] === given[key];
      const raw = Object.keys(transformed).map((key): [string, unknown] => [
        key,
        (isAsGiven(key) ? (args as pulumi.Inputs) : transformed)[key],
      ]);
      const firewall = args.device || transformed.device !== device ? whereabouts.key : undefined;
      const declaration = { kind, isObject, args: Object.fromEntries(raw), names, opts, firewall };
      const outlook = program.add(resource, `${type} "${name}"`, declaration);
      const __ftd = metadataOf({ definition, name, props, opts, whereabouts, named, outlook, covered, round });
      // The engine keeps an output secret if the input of the same name is, also when the operation fails.
      const hidden = isLookUp
        ? { __objectId: undefined }
        : { __memo: SECRET, ...(isObject && { __revision: undefined }) };
      return {
        props: { ...props, ...hidden, __provider: STUB, __ftd },
        opts: engineOptions(definition, isLookUp ? lookUpOptions(opts, whereabouts) : opts),
      };
    };

    // For each property Pulumi formats several stack traces that nobody reads, which is most of a large program's time.
    const { stackTraceLimit } = Error;
    if (!process.env.PULUMI_DEBUG_PROMISE_LEAKS) Error.stackTraceLimit = 1;
    try {
      super(TYPE_PREFIX + type, name, { ...given }, withLastTransformation(options, finish));
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
    }

    requireListedAsChild(this, options.parent);
    const node: Node = { resource: this, kind, whereabouts };
    if (this.__revision) {
      node.object = { revision: this.__revision, needs: resourcesIn([namedResources, options.dependsOn]) };
    }
    if (this.__objectId) {
      // To the engine, a look-up's id is what was asked for, which may be a name.
      const id = pulumi.all([this.__objectId, this.id]).apply(([found, asked]) => found ?? asked);
      Object.assign(this, { id });
    }
    nodes.set(this, node);
  }
}

/** The engine drops unknown inputs from a read, which would then go to the default device. An unknown id skips it. */
function lookUpOptions(opts: pulumi.CustomResourceOptions, { device }: Whereabouts): pulumi.CustomResourceOptions {
  const id = Promise.all([valueIfKnown(opts.id), valueIfKnown(device)]).then(([asked, where]) =>
    asked && where ? String(asked.value) : pulumi.runtime.unknownValue,
  );
  return { ...pulumi.mergeOptions(opts, { dependsOn: resourcesIn(opts.id) }), id };
}
