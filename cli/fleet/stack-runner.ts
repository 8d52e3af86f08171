// Runs `pulumi preview` and `pulumi up` as the Automation API does. That API would cost each stack a process to load it
// in, and further commands whose answers are of no use here.
import { type ChildProcess, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { closeSync, openSync, readFileSync } from "node:fs";
import { PLAN_KEY } from "../../provider/run/plan-digest";
import { RECORDS_FILE, runRecord } from "../../provider/run/records";
import { STACK_RUN, type StackRun } from "../../provider/run/secret-config";
import { addEvents, engineEvent } from "./engine-events";
import { NO_PULUMI, QUICK_START } from "./pulumi-command";
import { readLines, RunFolder } from "./run-folder";
import { addError, addRecord, commandFailure, emptyReport, failedReport, type StackReport } from "./stack-report";

export type Action = "preview" | "up";

export interface PolicyOptions {
  policyPack?: string[];
  policyPackConfig?: string[];
}

const COMMANDS = {
  preview: ["preview"],
  up: ["up", "--yes", "--skip-preview"],
};

/** Pulumi tells of a lock in words only. Its Automation API looks for the same. */
const LOCKED = ["[409] Conflict: Another update is currently in progress.", "the stack is currently locked by"];

const UNREADABLE = "Part of this run's report could not be read. Use the ftd-aaa that is installed in the project.";

/** The environment of a stack's run. Parallel diffs are on unless the user has said otherwise. */
export function fleetEnvironment(variables: Record<string, string>): NodeJS.ProcessEnv {
  return { PULUMI_PARALLEL_DIFF: "true", ...process.env, ...variables };
}

/** `failure` says how the command ended, unless it succeeded. */
function reportIn(folder: RunFolder, failure: string | undefined): StackReport {
  const report = emptyReport();
  const records = readLines(folder.records, runRecord);
  const events = readLines(folder.events, engineEvent);
  for (const record of records.items) addRecord(report, record);
  addEvents(report, events.items);
  // The line that is missing may be a write.
  if (!records.isWhole) report.edits.unknown = "kept";
  if (failure) {
    const stderr = readFileSync(folder.stderr, "utf8");
    report.locked = LOCKED.some((words) => stderr.includes(words));
    if (report.locked || report.errors.length === 0) addError(report, commandFailure(stderr) || failure);
  } else if (!records.isWhole || !events.isWhole) addError(report, UNREADABLE);
  return report;
}

/** Runs the stacks of one command. */
export class StackRunner {
  private readonly updates = new Set<ChildProcess>();
  private readonly env: NodeJS.ProcessEnv;
  private readonly flags: string[];

  constructor(env: NodeJS.ProcessEnv, { policyPack = [], policyPackConfig = [] }: PolicyOptions) {
    // PULUMI_DEBUG_COMMANDS unlocks --event-log.
    this.env = { ...QUICK_START, ...env, PULUMI_DEBUG_COMMANDS: "true", [PLAN_KEY]: randomBytes(32).toString("hex") };
    this.flags = [
      ...["--non-interactive", "--color=never", "--exec-kind=auto.local"],
      ...policyPack.map((pack) => `--policy-pack=${pack}`),
      ...policyPackConfig.map((file) => `--policy-pack-config=${file}`),
    ];
  }

  async run(action: Action, stack: string): Promise<StackReport> {
    let folder: RunFolder | undefined;
    try {
      folder = new RunFolder();
      return reportIn(folder, await this.pulumi(action, stack, folder));
    } catch (error) {
      return failedReport(error);
    } finally {
      folder?.remove();
    }
  }

  /** Passes a Ctrl-C on to the updates that run. */
  interruptUpdates(): void {
    for (const { pid } of this.updates) if (pid) process.kill(-pid, "SIGINT");
  }

  /** An update gets its own process group, so that the terminal's Ctrl-C does not reach it during a deployment. */
  private pulumi(action: Action, stack: string, folder: RunFolder): Promise<string | undefined> {
    const run: StackRun = { stack, folder: process.cwd(), eventLog: folder.events };
    const env = { ...this.env, [RECORDS_FILE]: folder.records, [STACK_RUN]: JSON.stringify(run) };
    const args = [...COMMANDS[action], `--stack=${stack}`, `--event-log=${folder.events}`, ...this.flags];
    // Not a pipe, which the helpers of a killed engine would hold open.
    const stderr = openSync(folder.stderr, "a");
    const child = spawn("pulumi", args, { detached: action === "up", env, stdio: ["ignore", "ignore", stderr] });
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
