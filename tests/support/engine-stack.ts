import { type EngineEvent, LocalWorkspace, PulumiCommand, type Stack } from "@pulumi/pulumi/automation";
import type { SimulatorOptions } from "../../simulator";
import { linkPackages, makeSandbox } from "../../tools/sandbox";
import { afterTest } from "./cleanup";
import { aaa } from "./programs";
import { fromNow, site } from "./site";

const CHANGES = ["create", "update", "replace", "delete"];

/** Each workspace would otherwise ask the CLI for its version. */
let command: Promise<PulumiCommand> | undefined;

/** A stack under the real engine, with inline programs. Each run resolves to the steps that change something. */
export class EngineStack {
  /** Of the last run. */
  events: EngineEvent[] = [];
  output = "";

  constructor(
    readonly stack: Stack,
    readonly env: Record<string, string>,
  ) {}

  static async create(env: Record<string, string> = {}) {
    const sandbox = await makeSandbox();
    afterTest(sandbox.remove);
    linkPackages(sandbox.folder);
    const stack = await LocalWorkspace.createStack(
      { projectName: "project", stackName: "stack", program: async () => undefined },
      {
        workDir: sandbox.folder,
        pulumiCommand: await (command ??= PulumiCommand.get()),
        envVars: { ...sandbox.env, ...env },
        projectSettings: { name: "project", runtime: "nodejs" },
      },
    );
    // These only fill the result of an operation, and each costs a run of the CLI.
    Object.assign(stack, { outputs: async () => ({}), info: async () => ({}) });
    return new EngineStack(stack, stack.workspace.envVars);
  }

  up(program: () => any, options: object = {}) {
    return this.run("up", { program: async () => program(), ...options });
  }

  preview(program: () => any, options: object = {}) {
    return this.run("preview", { program: async () => program(), ...options });
  }

  refresh() {
    return this.run("refresh", {});
  }

  destroy(options: object = {}) {
    return this.run("destroy", options);
  }

  /** The last run's messages of one severity, as "name: text". */
  said(severity: string) {
    return this.events.flatMap(({ diagnosticEvent: it }) =>
      it?.severity === severity && !it.ephemeral ? `${it.urn?.split("::")[3]}: ${it.message.trim()}` : [],
    );
  }

  urn(type: string, name: string) {
    return `urn:pulumi:stack::project::pulumi-nodejs:dynamic/ftd:${type}::${name}`;
  }

  private async run(operation: "up" | "preview" | "refresh" | "destroy", options: object) {
    const events: EngineEvent[] = (this.events = []);
    this.output = "";
    const collect = (text: string) => (this.output += text);
    await (this.stack[operation] as any)({
      color: "never",
      onEvent: (it: EngineEvent) => events.push(it),
      onOutput: collect,
      onError: collect,
      ...options,
    });
    const steps = events.flatMap(
      ({ resourcePreEvent, resOutputsEvent }) => (resourcePreEvent ?? resOutputsEvent)?.metadata ?? [],
    );
    const changes = steps.filter(({ op, type }) => CHANGES.includes(op) && type.includes("dynamic/ftd"));
    return Object.fromEntries(changes.map(({ urn, op }) => [urn.split("::")[3], op]));
  }
}

export async function freshEngine(options?: SimulatorOptions) {
  const { device, radius } = await site({ radiusWaitMs: 150, ...options });
  return { device, radius, stack: await EngineStack.create(device.env) };
}

export async function deployedEngine(program = aaa(), options?: SimulatorOptions) {
  const made = await freshEngine(options);
  await made.stack.up(program);
  return { ...made, deployments: fromNow(made.device) };
}
