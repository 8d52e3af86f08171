// The engine does not tell a dynamic provider of ignoreChanges, so the metadata carries them.
import type * as pulumi from "@pulumi/pulumi";
import { TYPE_PREFIX } from "./stub";

/** The argument that each property path begins with, such as `servers[0]`. In `extraFields`, each field counts. */
export function ignoredArguments(paths: string[], properties: string[]): string[] {
  if (paths.includes("*")) return properties;
  return paths.map((path) => {
    const [argument = path, field] = path.match(/\w+/g) ?? [];
    return argument === "extraFields" && field ? `${argument}.${field}` : argument;
  });
}

interface Transformed {
  type: string;
  props: pulumi.Inputs;
  opts: pulumi.ResourceOptions;
}

function forward({ type, props, opts }: Transformed): Omit<Transformed, "type"> | undefined {
  const paths = opts.ignoreChanges;
  if (!type.startsWith(TYPE_PREFIX) || !paths?.length) return undefined;
  const properties = Object.keys(props).filter((name) => !name.startsWith("__"));
  const ignoreChanges = paths.flatMap((path) => (path === "*" ? properties : path));
  return {
    props: { ...props, __ignoreChanges: ignoredArguments(paths, properties) },
    opts: { ...opts, ignoreChanges },
  };
}

/** `opts` with a last transform that tells the provider what the program's own have chosen to ignore. */
export function seeingTransforms<Options extends pulumi.ResourceOptions>(opts: Options): Options {
  const { transforms, transformations } = opts;
  return {
    ...opts,
    ...(transforms?.length && { transforms: [...transforms, forward] }),
    ...(transformations?.length && { transformations: [...transformations, forward] }),
  };
}
