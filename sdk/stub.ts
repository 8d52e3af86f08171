import type { dynamic } from "@pulumi/pulumi";

type Provider = Required<dynamic.ResourceProvider<object, object>>;

function load(): Provider {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { createRequire } = require("module") as typeof import("module");
  return createRequire(process.cwd() + "/")("pulumi-ftd-aaa/provider") as Provider;
}

/**
 * Pulumi writes this object's source into every resource's state, and runs that old text for refresh and destroy.
 * So it only forwards to the installed package, and must capture nothing but `load`.
 */
export const stub: Provider = {
  configure: (request) => load().configure(request),
  check: (olds, news) => load().check(olds, news),
  diff: (id, olds, news) => load().diff(id, olds, news),
  create: (news) => load().create(news),
  read: (id, props) => load().read(id, props),
  update: (id, olds, news) => load().update(id, olds, news),
  delete: (id, props) => load().delete(id, props),
};
