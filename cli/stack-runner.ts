import { type ChildProcess, fork } from "node:child_process";
import { emptyReport, type StackReport } from "./stack-report";

const updates = new Set<ChildProcess>();

/**
 * Runs one stack in a process of its own. An update also gets its own process group, so that the terminal's Ctrl-C
 * does not reach Pulumi in the middle of a deployment.
 */
export function runStack(action: "preview" | "up", name: string): Promise<StackReport> {
  const detached = action === "up";
  const worker = fork(require.resolve("./stack-worker"), [action, name], {
    detached,
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  if (detached) updates.add(worker);
  return new Promise((resolve) => {
    const lost = (cause: unknown): void => {
      updates.delete(worker);
      resolve({ ...emptyReport(), errors: [`The process for this stack ended without a result (${String(cause)}).`] });
    };
    worker.once("message", (report) => resolve(report as StackReport));
    worker.once("error", lost).once("close", (code, signal) => lost(signal ?? `exit code ${code}`));
  });
}

/** Passes a Ctrl-C on to the updates that run. */
export function interruptUpdates(): void {
  for (const { pid, connected } of updates) if (pid && connected) process.kill(-pid, "SIGINT");
}
