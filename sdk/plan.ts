// The engine gets to a Deploy only after the writes that it covers. So that the provider can refuse before the first of
// them, each object carries what the program has said of its Deploy by the end of the current tick.
import * as pulumi from "@pulumi/pulumi";
import { setImmediate } from "node:timers/promises";
import type { Plan } from "../provider/protocol";
import { childrenInSight, resourcesInSight, valueIfKnown } from "./pulumi-internals";

/** A value may wait for the very object that would carry it, in a way that cannot be seen. */
const PATIENCE_MS = 10_000;

/** A resource as its constructor was given it. */
export interface Declaration {
  kind: string;
  isObject: boolean;
  args: Record<string, unknown>;
  /** The argument that names other resources. */
  names: unknown;
  dependsOn: unknown;
}

export interface Outlook {
  plan: Plan;
  accounts: unknown[];
}

const programs = new WeakMap<object, Program>();

/** The resources of this package in one run of a program. */
export class Program {
  private readonly declared = new Map<pulumi.Resource, Declaration>();
  private outlooks?: Promise<Map<Declaration, Outlook>>;

  static current(): Program {
    // Under mocks there is no stack resource, and each setMocks begins a run.
    const run = pulumi.runtime.getStackResource() ?? pulumi.runtime.getMonitor() ?? programs;
    const program = programs.get(run) ?? new Program();
    programs.set(run, program);
    return program;
  }

  add(resource: pulumi.Resource, declaration: Declaration): void {
    this.declared.set(resource, declaration);
  }

  /** For a `Deploy`, or an object that one covers. All that are declared in one tick share one look at the program. */
  async outlookOf(declaration: Declaration): Promise<Outlook | undefined> {
    this.outlooks ??= setImmediate().then(() => {
      this.outlooks = undefined;
      return this.survey();
    });
    return (await this.outlooks).get(declaration);
  }

  private async survey(): Promise<Map<Declaration, Outlook>> {
    const all = [...this.declared.values()];
    const deploys = all.filter(({ kind }) => kind === "deploy");
    const covered = await Promise.all(deploys.map((deploy) => this.coveredBy(deploy)));
    const isCovered = new Set(covered.flat());
    // What no Deploy covers is still the stack's own.
    const others = all.filter((it) => it.isObject && !isCovered.has(it));
    const checks = all.filter(({ kind }) => kind === "access-check");
    const outlooks = new Map<Declaration, Outlook>();
    await Promise.all(
      deploys.map(async (deploy, index) => {
        const objects = covered[index] ?? [];
        const itsChecks = checks.filter((check) => this.named(check.names).includes(deploy));
        const outlook = await this.outlookFor(deploy, [...objects, ...others], itsChecks);
        for (const member of [deploy, ...objects]) outlooks.set(member, merged(outlooks.get(member), outlook));
      }),
    );
    return outlooks;
  }

  private async outlookFor(deploy: Declaration, objects: Declaration[], checks: Declaration[]): Promise<Outlook> {
    const { foreignChanges, allowPending, timeout, rollback } = deploy.args;
    const https = objects.find(({ kind }) => kind === "https-aaa-setting");
    const [policy, allowLockout, names, users] = await Promise.all([
      this.early({ foreignChanges, allowPending, timeout, rollback }),
      this.early(https?.args.allowLockout),
      Promise.all(objects.map(({ args }) => this.early(args.name))),
      Promise.all(checks.map(({ args }) => this.early(args.users))),
    ]);
    const listed = objects.map(({ kind }, index) => ({ kind, name: names[index] as string | undefined }));
    const policies = policy ? [policy as Record<string, unknown>] : [];
    return { plan: { policies, objects: listed, allowLockout }, accounts: users.flat().filter(Boolean) };
  }

  private async coveredBy(deploy: Declaration): Promise<Declaration[]> {
    const listed = this.reach(deploy.names, false);
    const awaited = this.reach([deploy.names, deploy.dependsOn], true).filter((it) => !listed.includes(it));
    if (awaited.length === 0) return listed;
    // dependsOn may also just put one firewall after another.
    const first = deploy.args.device ? deploy : (listed[0] ?? awaited[0]!);
    const [own, ...theirs] = await Promise.all([first, ...awaited].map((it) => this.endpointOf(it)));
    return [...listed, ...awaited.filter((_, index) => theirs[index] === own)];
  }

  /** The objects in `input`, and all that they name in turn, or also wait for. */
  private reach(input: unknown, withDependsOn: boolean): Declaration[] {
    const found = new Set(this.named(input).filter(({ isObject }) => isObject));
    for (const { names, dependsOn } of found) {
      for (const next of this.named([names, withDependsOn && dependsOn])) if (next.isObject) found.add(next);
    }
    return [...found];
  }

  private named(input: unknown): Declaration[] {
    return resourcesInSight(input).flatMap(
      (it) => this.declared.get(it) ?? (pulumi.ComponentResource.isInstance(it) ? this.named(childrenInSight(it)) : []),
    );
  }

  private async endpointOf({ args, names }: Declaration): Promise<unknown> {
    const [inherited] = args.device ? [] : this.named(names);
    if (inherited) return this.endpointOf(inherited);
    const device = (await this.early(args.device)) as { endpoint?: string } | undefined;
    // A device that is not known yet is the same only as itself.
    return device ? device.endpoint : args.device;
  }

  /** The value of `input`, or nothing if it waits for one of our own resources or is not known in time. */
  private async early(input: unknown): Promise<unknown> {
    if (isPlain(input)) return input;
    if (resourcesInSight(input).some((resource) => this.declared.has(resource))) return undefined;
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined), PATIENCE_MS)));
    const known = await Promise.race([valueIfKnown(input).catch(() => undefined), late]);
    clearTimeout(timer);
    return known?.value;
  }
}

function isPlain(input: unknown): boolean {
  if (pulumi.Output.isInstance(input) || input instanceof Promise) return false;
  return typeof input !== "object" || !input || Object.values(input).every(isPlain);
}

function merged(first: Outlook | undefined, second: Outlook): Outlook {
  if (!first) return second;
  const plan = {
    policies: [...first.plan.policies, ...second.plan.policies],
    objects: [...first.plan.objects, ...second.plan.objects],
    allowLockout: first.plan.allowLockout ?? second.plan.allowLockout,
  };
  return { plan, accounts: [...first.accounts, ...second.accounts] };
}
