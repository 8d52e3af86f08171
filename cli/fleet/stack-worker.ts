// Runs one stack and sends its StackReport to the parent. Arguments: "preview" or "up", and the stack's name.
import { ConcurrentUpdateError, type EngineEvent, LocalWorkspace, Stack } from "@pulumi/pulumi/automation";
import { commandFailure, emptyReport, failedReport, record, type StackReport } from "./stack-report";

async function attempt(run: (options: object) => Promise<unknown>): Promise<StackReport> {
  const report = emptyReport();
  try {
    await run({ color: "never", onEvent: (event: EngineEvent) => record(report, event) });
  } catch (error) {
    report.locked = error instanceof ConcurrentUpdateError;
    if (report.locked || report.errors.length === 0) report.errors.push(commandFailure(error));
  }
  return report;
}

async function main(action: string, name: string): Promise<StackReport> {
  const workspace = await LocalWorkspace.create({ workDir: process.cwd() });
  // The name comes from the backend's own list, and selecting it would change the user's current stack.
  workspace.selectStack = () => Promise.resolve();
  const stack = await Stack.select(name, workspace);
  // These only fill the result of an update, which is not used, and would cost three more runs of the CLI.
  Object.assign(stack, { outputs: () => Promise.resolve({}), info: () => Promise.resolve(undefined) });
  return attempt((options) => (action === "up" ? stack.up(options) : stack.preview(options)));
}

// A signal to this process group is for the pulumi command, which then ends by itself.
process.on("SIGINT", () => undefined);

void main(process.argv[2] ?? "", process.argv[3] ?? "")
  .catch(failedReport)
  .then((report) => process.send?.(report, () => process.exit(0)));
