// Runs `pulumi preview` and `pulumi up` as the Automation API does. That API would cost each stack a process to load it
// in, and further commands whose answers are of no use here.
import { type ChildProcess, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { closeSync, openSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { PLAN_KEY, RECORDS_FILE, STACK_RUN, type StackRun } from "../../provider/doors/records";
import { NO_PULUMI, QUICK_START } from "./pulumi-command";
import type { Referee } from "../survey/referee";
import { RunFolder } from "./run-folder";
import { failedReport, type StackReport } from "./stack-report";
import { type Attempt, TypeCheck } from "./type-check";

type Action = "preview" | "up";

export interface PolicyOptions {
  policyPack?: string[];
  policyPackConfig?: string[];
}

const COMMANDS = {
  preview: ["preview"],
  up: ["up", "--yes", "--skip-preview"],
};

const POLL_MS = 200;

/** The environment of a stack's run. Parallel diffs are on unless the user has said otherwise. */
export function fleetEnvironment(variables: Record<string, string>): NodeJS.ProcessEnv {
  return { PULUMI_PARALLEL_DIFF: "true", ...process.env, ...variables };
}

/** It does not wait for the run's end, which a silent firewall can put off for minutes. */
async function recordsAppear(folder: RunFolder, ended: Promise<unknown>): Promise<boolean> {
  const isOver = ended.then(() => true);
  while (!folder.hasRecords && !(await Promise.race([isOver, sleep(POLL_MS, false, { ref: false })])));
  return folder.hasRecords;
}

/** Windows has no signal for a process group, so there the engine is ended. Its provider notices that, and logs out. */
function interrupt(update: ChildProcess): void {
  if (process.platform === "win32") update.kill();
  else if (update.pid) process.kill(-update.pid, "SIGINT");
}

/** Runs the stacks of one command. */
export class StackRunner {
  private readonly updates = new Set<ChildProcess>();
  private readonly env: NodeJS.ProcessEnv;
  private readonly flags: string[];
  private readonly typeCheck: TypeCheck;

  constructor(
    env: NodeJS.ProcessEnv,
    private readonly referee: Referee,
    { policyPack = [], policyPackConfig = [] }: PolicyOptions,
  ) {
    const planKey = randomBytes(32).toString("hex");
    // PULUMI_DEBUG_COMMANDS unlocks --event-log.
    this.env = { ...QUICK_START, ...env, PULUMI_DEBUG_COMMANDS: "true", [PLAN_KEY]: planKey };
    this.typeCheck = new TypeCheck(env);
    this.flags = [
      ...["--non-interactive", "--color=never", "--exec-kind=auto.local"],
      ...policyPack.map((pack) => `--policy-pack=${pack}`),
      ...policyPackConfig.map((file) => `--policy-pack-config=${file}`),
    ];
  }

  preview(stack: string): Promise<StackReport> {
    return this.run("preview", stack);
  }

  up(stack: string): Promise<StackReport> {
    return this.run("up", stack);
  }

  /** Runs nothing a second time. */
  stop(): void {
    this.typeCheck.stop();
  }

  /** Passes a Ctrl-C on to the updates that run. */
  interruptUpdates(): void {
    for (const update of this.updates) interrupt(update);
  }

  private async run(action: Action, stack: string): Promise<StackReport> {
    const refereeVariables = await this.referee.variablesFor(stack);
    const start = (variables: Record<string, string>): Attempt => {
      const folder = new RunFolder();
      const ended = this.pulumi(action, stack, folder, { ...variables, ...refereeVariables });
      const hasRun = recordsAppear(folder, ended);
      const report = Promise.all([ended, hasRun]).then(([failure]) => folder.report(failure));
      return { hasRun, report: report.finally(() => folder.remove()) };
    };
    return this.typeCheck.run(start, action === "up").catch(failedReport);
  }

  /**
   * Resolves to how the command ended, unless it succeeded. An update gets its own process group, so that the
   * terminal's Ctrl-C does not reach it during a deployment.
   */
  private pulumi(
    action: Action,
    stack: string,
    folder: RunFolder,
    variables: NodeJS.ProcessEnv,
  ): Promise<string | undefined> {
    const run: StackRun = { stack, folder: process.cwd(), eventLog: folder.events };
    const env = { ...this.env, ...variables, [RECORDS_FILE]: folder.records, [STACK_RUN]: JSON.stringify(run) };
    const args = [...COMMANDS[action], `--stack=${stack}`, `--event-log=${folder.events}`, ...this.flags];
    // Not a pipe, which the helpers of a killed engine would hold open.
    const stderr = openSync(folder.stderr, "a");
    const child = spawn("pulumi", args, {
      detached: action === "up",
      windowsHide: true,
      env,
      stdio: ["ignore", "ignore", stderr],
    });
    closeSync(stderr);
    if (action === "up") this.updates.add(child);
    return new Promise<string | undefined>((resolve) => {
      child.once("error", () => resolve(NO_PULUMI));
      child.once("exit", (code, signal) =>
        resolve(code === 0 ? undefined : `pulumi ${action} ended with ${signal ?? `exit code ${code}`}.`),
      );
    }).finally(() => this.updates.delete(child));
  }
}
