// Pulumi runs a resource's own transforms first, then its parents', then the stack's. It offers no way to come last,
// or to ask whether there are any, so this file reaches into it.
import * as pulumi from "@pulumi/pulumi";
import { CallbackServer } from "@pulumi/pulumi/runtime/callbacks";
import * as state from "@pulumi/pulumi/runtime/state";

type Result = pulumi.ResourceTransformResult;

/** Where a program has registered transforms so far. Its transformations do not count, since they run at once. */
export interface Transforms {
  onStack: boolean;
  anywhere: boolean;
}

const registered = new WeakMap<object, Transforms>();
let catchingUp: Promise<void> | undefined;

/** Pulumi starts it for the first transform or hook of a run. */
function callbackServer(): object | undefined {
  return (state as unknown as { getStore(): { callbacks?: object } }).getStore().callbacks;
}

/** Hands the result of each transform of a type that starts with `prefix` through `amend`. */
export function afterEachTransform(
  prefix: string,
  amend: (before: pulumi.ResourceTransformArgs, result: Result) => Promise<Result>,
): void {
  const { prototype } = CallbackServer;
  // eslint-disable-next-line @typescript-eslint/unbound-method
  const { registerTransform, registerStackTransform } = prototype;
  prototype.registerTransform = function (this: CallbackServer, transform) {
    registered.set(this, { onStack: false, ...registered.get(this), anywhere: true });
    return registerTransform.call(this, async (args) => {
      if (!args.type.startsWith(prefix)) return transform(args);
      // A transform may edit what it is given.
      const before = { ...args, props: { ...args.props } };
      const result = await transform(args);
      return result && amend(before, result);
    });
  };
  prototype.registerStackTransform = function (this: CallbackServer, transform) {
    registered.set(this, { onStack: true, anywhere: true });
    registerStackTransform.call(this, transform);
  };
  if (!callbackServer()) return;
  // The program may have registered some before it loaded this package. One more, after those, makes up for them.
  catchingUp = pulumi.runtime.awaitStackRegistrations().then(() => {
    pulumi.runtime.registerResourceTransform((args) => (args.type.startsWith(prefix) ? args : undefined));
  });
}

/** No resource of this package may be sent to the engine before this has resolved. */
export async function transformsSoFar(): Promise<Transforms> {
  await catchingUp;
  const server = callbackServer();
  return (server && registered.get(server)) ?? { onStack: false, anywhere: false };
}

/** `opts` with a transformation that runs after all others, and for this resource alone. */
export function withLastTransformation(
  opts: pulumi.CustomResourceOptions,
  last: pulumi.ResourceTransformation,
): pulumi.CustomResourceOptions {
  let own: pulumi.Resource | undefined;
  const enqueue: pulumi.ResourceTransformation = ({ resource }) => {
    if (own) return undefined;
    own = resource;
    // Pulumi is walking this very list, and children inherit it.
    const { __transformations } = resource as unknown as { __transformations: pulumi.ResourceTransformation[] };
    __transformations.push((args) => (args.resource === own ? last(args) : undefined));
  };
  return { ...opts, transformations: [enqueue, ...(opts.transformations ?? [])] };
}
