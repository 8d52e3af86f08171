import { type ChildProcess, fork } from "node:child_process";
import { failedReport, type StackReport } from "./stack-report";

const updates = new Set<ChildProcess>();

/** The environment of a stack's run. Parallel diffs are on unless the user has said otherwise. */
export function fleetEnvironment(variables: Record<string, string>): NodeJS.ProcessEnv {
  return { PULUMI_PARALLEL_DIFF: "true", ...process.env, ...variables };
}

/**
 * Runs one stack in a process of its own. An update also gets its own process group, so that the terminal's Ctrl-C
 * does not reach Pulumi in the middle of a deployment.
 */
export function runStack(action: "preview" | "up", name: string, env: NodeJS.ProcessEnv): Promise<StackReport> {
  const detached = action === "up";
  const worker = fork(require.resolve("./stack-worker"), [action, name], {
    detached,
    env,
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  if (detached) updates.add(worker);
  return new Promise((resolve) => {
    const lost = (cause: unknown): void => {
      updates.delete(worker);
      resolve(failedReport(`The process for this stack ended without a result (${String(cause)}).`));
    };
    worker.once("message", (report) => resolve(report as StackReport));
    worker.once("error", lost).once("close", (code, signal) => lost(signal ?? `exit code ${code}`));
  });
}

/** Passes a Ctrl-C on to the updates that run. */
export function interruptUpdates(): void {
  for (const { pid, connected } of updates) if (pid && connected) process.kill(-pid, "SIGINT");
}
