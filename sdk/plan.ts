// What a program says of a Deploy before the engine gets to it, which is only after the writes that it covers.
import type * as pulumi from "@pulumi/pulumi";
import type { Plan } from "../provider/protocol";
import type { Transforms } from "./transform-hooks";

/** The arguments of `Deploy` that decide what it may publish. */
const PERMISSIONS = ["foreignChanges", "allowPending"];

/** A resource as its transformations have left it. */
export interface Declaration {
  kind: string;
  isObject: boolean;
  args: Record<string, unknown>;
  /** The argument that names other resources. */
  names: unknown;
  opts: pulumi.CustomResourceOptions;
  /** The key of its whereabouts, if it has a `device`. */
  firewall: unknown;
}

/** What is known early of one firewall. */
export interface FirewallForecast extends Omit<Plan, "policies" | "isUncovered"> {
  accounts: unknown[];
}

/** What is known early of one `Deploy`. */
export interface DeployForecast {
  deploy: Declaration;
  /** Nothing if they are not known that early. */
  permissions: Record<string, unknown> | undefined;
  otherArguments: Record<string, unknown>;
}

export interface Forecast {
  firewall: FirewallForecast;
  /** Those that cover the resource, or else all of its firewall. */
  deploys: DeployForecast[];
  isUncovered: boolean;
}

/** The value of an input, or nothing if it cannot be known before the first write. */
type Early = (input: unknown) => Promise<unknown>;

/** What one resource tells the provider of the rest of the program. */
export interface Outlook {
  plan?: Plan;
  accounts: unknown[];
  refusal?: string;
}

/** Under `ignoreChanges` the engine puts the state's value in place of the program's. */
function ignores({ opts }: Declaration, names: string[]): boolean {
  return (opts.ignoreChanges ?? []).some((path) => path.includes("*") || names.some((name) => path.includes(name)));
}

export async function forecastDeploy(deploy: Declaration, early: Early): Promise<DeployForecast> {
  const { foreignChanges, allowPending } = deploy.args;
  const [permissions, timeout, rollback] = await Promise.all([
    ignores(deploy, PERMISSIONS) ? undefined : early({ foreignChanges, allowPending }),
    early(deploy.args.timeout),
    early(deploy.args.rollback),
  ]);
  return { deploy, permissions: permissions as DeployForecast["permissions"], otherArguments: { timeout, rollback } };
}

export async function forecastFirewall(
  all: Declaration[],
  namesUnmanaged: boolean,
  early: Early,
): Promise<FirewallForecast> {
  const objects = all.filter(({ isObject }) => isObject);
  const nameOf = (object: Declaration): unknown =>
    object.opts.transforms?.length || ignores(object, ["name"]) ? undefined : early(object.args.name);
  const https = objects.find(({ kind }) => kind === "https-aaa-setting");
  const [allowLockout, names, users] = await Promise.all([
    early(https?.args.allowLockout),
    Promise.all(objects.map(nameOf)),
    Promise.all(all.filter(({ kind }) => kind === "access-check").map(({ args }) => early(args.users))),
  ]);
  return {
    objects: objects.map(({ kind }, index) => ({ kind, name: names[index] as string | undefined })),
    allowLockout,
    namesUnmanaged: namesUnmanaged || undefined,
    accounts: users.flat().filter(Boolean),
  };
}

/** A transform runs only when the engine gets to its resource, so nobody can tell earlier what it will do. */
function mayBeTransformed({ opts }: Declaration, { onStack, anywhere }: Transforms): boolean {
  return onStack || Boolean(opts.transforms?.length) || (anywhere && opts.parent !== undefined);
}

export function outlookOf(
  { firewall: { accounts, ...rest }, deploys, isUncovered }: Forecast,
  transforms: Transforms,
): Outlook {
  const policies = deploys.map(({ deploy, permissions, otherArguments }) => ({
    ...otherArguments,
    ...(permissions && !mayBeTransformed(deploy, transforms) ? permissions : { isOpen: true }),
  }));
  return { plan: { policies, ...rest, isUncovered: isUncovered || undefined }, accounts };
}
