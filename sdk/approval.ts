// Under `ftd-aaa rollout`, an update has no preview of its own. So the program holds every resource back until it
// has seen that it declares what it declared for the plan. Anywhere else this file does nothing.
import * as pulumi from "@pulumi/pulumi";
import { appendFileSync } from "node:fs";
import { createRequire } from "node:module";
import { setImmediate } from "node:timers/promises";
import type { APPROVAL, Approval } from "../provider/run/plan-digest";
import type { Fact } from "../provider/run/records";
import { type Declared, programDigest } from "./program-digest";
import { childrenInSight, valueIfKnown } from "./pulumi-internals";

const VARIABLE: typeof APPROVAL = "FTD_APPROVAL";

/** An argument may now wait for a resource that is held back. */
const PATIENCE_MS = 30_000;

type Register = (...args: RegisterArguments) => void;
type RegisterArguments = [
  resource: pulumi.Resource,
  parent: unknown,
  type: string,
  name: string,
  isCustom: boolean,
  isRemote: boolean,
  newDependency: unknown,
  props: pulumi.Inputs,
  opts: pulumi.ResourceOptions,
];

class Declarations {
  private readonly declared: Declared[] = [];
  private verdict?: Promise<void>;
  private phase: "declaring" | "declared" | "answered" = "declaring";

  constructor(private readonly approval: Approval) {}

  /** Resolves once the resource may go to the engine. */
  add(declared: Declared): Promise<void> {
    // Once the engine has answered, an `apply` may declare what no preview could show.
    if (this.phase === "declared" || (this.phase === "answered" && !this.approval.approved)) this.conclude(undefined);
    this.declared.push(declared);
    return (this.verdict ??= setImmediate().then(() => this.judge()));
  }

  /** Without a digest, the program cannot be told from another before the engine has acted on it. */
  conclude(digest: string | undefined): void {
    const { approved, recordsFile } = this.approval;
    if (approved && digest === approved.program) return;
    const fact: Fact = approved ? { kind: "outdated" } : { kind: "program", digest };
    appendFileSync(recordsFile, `${JSON.stringify({ urn: "", ...fact })}\n`);
    // Not an error, which the program might catch. The engine would then delete all that was held back.
    if (approved) process.exit(1);
  }

  private async judge(): Promise<void> {
    this.phase = "declared";
    const { key, approved } = this.approval;
    const held = this.declared.filter(({ isHeld }) => isHeld);
    // A value that takes longer than the engine's first answer may depend on that answer.
    const answer = Promise.race(held.map(({ resource }) => valueIfKnown(resource.urn).catch(() => undefined)));
    const tooLate = answer.then(() => void (this.phase = "answered"));
    const timer = approved && setTimeout(() => this.conclude(undefined), PATIENCE_MS);
    const digest = await Promise.race([programDigest(key, this.declared), tooLate]);
    // Pulumi carries on with the resources of a program that has failed.
    this.conclude(pulumi.log.hasErrors() ? undefined : digest);
    clearTimeout(timer);
  }
}

function watch(approval: Approval, stack: pulumi.Resource): void {
  const declarations = new Declarations(approval);
  if (childrenInSight(stack).length > 0) return declarations.conclude(undefined);
  // Pulumi's public hooks come before other transformations, or only after the resource's inputs are known.
  const runtime = createRequire(__filename)("@pulumi/pulumi/runtime/resource") as { registerResource: Register };
  const register = runtime.registerResource;
  runtime.registerResource = (...args) => {
    const [resource, , type, name, isCustom, isRemote, , props, opts] = args;
    const isHeld = isCustom || isRemote;
    const verdict = declarations.add({ resource, type, name, props, opts, isHeld });
    if (isHeld && approval.approved)
      args[8] = { ...opts, dependsOn: verdict.then(() => opts.dependsOn ?? []) as Promise<[]> };
    register(...args);
  };
}

const told = process.env[VARIABLE];
const stack = pulumi.runtime.getStackResource();
if (told && stack) watch(JSON.parse(told) as Approval, stack);
