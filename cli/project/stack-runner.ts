// Runs `pulumi preview` and `pulumi up` on the stacks of one command.
import type { ChildProcess } from "node:child_process";
import { randomBytes } from "node:crypto";
import { closeSync, openSync } from "node:fs";
import { PLAN_KEY, RECORDS_FILE, STACK_RUN, type StackRun } from "../../provider/doors/records";
import { startPulumi } from "./pulumi";
import { RunFolder } from "./run-folder";
import { failedReport, type StackReport } from "./stack-report";
import { type Attempt, TypeCheck } from "./type-check";

type Action = "preview" | "up";

export interface PolicyOptions {
  policyPack?: string[];
  policyPackConfig?: string[];
}

/** Gives the variables through which a stack's provider can ask the command about the rest of the fleet. */
export interface FleetLine {
  variablesFor(stack: string): Promise<Record<string, string>>;
}

/** Is told what a run is doing now, in words for people. It may be told the same again. */
export type PhaseListener = (phase: string) => void;

const COMMANDS = {
  preview: ["preview"],
  up: ["up", "--yes", "--skip-preview"],
};

/** By the kind of a record, or the phase in it. */
const PHASES: Record<string, string> = {
  started: "reading the firewall",
  write: "writing",
  waiting: "waiting for another deployment",
  testing: "testing a RADIUS server",
  deploying: "deploying",
  deployment: "finishing",
  login: "trying a login",
  rollback: "rolling back",
};

/** The environment of a stack's run. Parallel diffs are on unless the user has said otherwise. */
export function fleetEnvironment(variables: Record<string, string>): NodeJS.ProcessEnv {
  return { PULUMI_PARALLEL_DIFF: "true", ...process.env, ...variables };
}

/** Windows has no signal for a process group, so there the engine is ended. Its provider notices that, and logs out. */
function interrupt(update: ChildProcess): void {
  if (process.platform === "win32") update.kill();
  else if (update.pid) process.kill(-update.pid, "SIGINT");
}

export class StackRunner {
  private readonly updates = new Set<ChildProcess>();
  private readonly env: NodeJS.ProcessEnv;
  private readonly flags: string[];
  private readonly typeCheck: TypeCheck;

  constructor(
    env: NodeJS.ProcessEnv,
    private readonly fleetLine: FleetLine,
    { policyPack = [], policyPackConfig = [] }: PolicyOptions,
  ) {
    const planKey = randomBytes(32).toString("hex");
    // PULUMI_DEBUG_COMMANDS unlocks --event-log.
    this.env = { ...env, PULUMI_DEBUG_COMMANDS: "true", [PLAN_KEY]: planKey };
    this.typeCheck = new TypeCheck(env);
    this.flags = [
      ...["--color=never", "--exec-kind=auto.local"],
      ...policyPack.map((pack) => `--policy-pack=${pack}`),
      ...policyPackConfig.map((file) => `--policy-pack-config=${file}`),
    ];
  }

  preview(stack: string): Promise<StackReport> {
    return this.run("preview", stack);
  }

  up(stack: string, onPhase?: PhaseListener): Promise<StackReport> {
    return this.run("up", stack, onPhase);
  }

  /** Runs nothing a second time. */
  stop(): void {
    this.typeCheck.stop();
  }

  /** Passes a Ctrl-C on to the updates that run. */
  interruptUpdates(): void {
    for (const update of this.updates) interrupt(update);
  }

  private async run(action: Action, stack: string, onPhase?: PhaseListener): Promise<StackReport> {
    const lineVariables = await this.fleetLine.variablesFor(stack);
    const start = (variables: Record<string, string>): Attempt => {
      const folder = new RunFolder();
      const ended = this.pulumi(action, stack, folder, { ...variables, ...lineVariables });
      let noteRun: (hasRun: boolean) => void;
      // This does not wait for the run's end, which a silent firewall can put off for minutes.
      const hasRun = new Promise<boolean>((resolve) => (noteRun = resolve));
      const followed = folder.follow(ended, (record) => {
        noteRun(true);
        const phase = PHASES[record.kind === "phase" ? record.phase : record.kind];
        if (phase) onPhase?.(phase);
      });
      const report = followed.finally(() => noteRun(false)).then(async () => folder.report(await ended));
      return { hasRun, report: report.finally(() => folder.remove()) };
    };
    return this.typeCheck.run(start, action === "up").catch(failedReport);
  }

  /** Resolves to how the command ended, unless it succeeded. No signal of the terminal reaches an update. */
  private async pulumi(
    action: Action,
    stack: string,
    folder: RunFolder,
    variables: NodeJS.ProcessEnv,
  ): Promise<string | undefined> {
    const run: StackRun = { stack, folder: process.cwd(), eventLog: folder.events };
    const env = { ...this.env, ...variables, [RECORDS_FILE]: folder.records, [STACK_RUN]: JSON.stringify(run) };
    const args = [...COMMANDS[action], `--stack=${stack}`, `--event-log=${folder.events}`, ...this.flags];
    // Not a pipe, which the helpers of a killed engine would hold open.
    const errorFile = openSync(folder.stderr, "a");
    const { child, ended } = startPulumi(args, { env, errorFile, isShielded: action === "up" });
    closeSync(errorFile);
    if (action === "up") this.updates.add(child);
    const { failure } = await ended;
    this.updates.delete(child);
    return failure;
  }
}
