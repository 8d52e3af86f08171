import { type DriftFormat, formatDrift, type StackDrift } from "./drift-formats";
import { emptyReport } from "./stack-report";
import { runStack } from "./stack-runner";
import { chosenStacks, drain, type ListedStack, type Selection } from "./stacks";
import { Progress } from "./terminal";

export interface DriftOptions extends Selection {
  format: DriftFormat;
}

async function check({ name, updateInProgress }: ListedStack): Promise<StackDrift> {
  const { locked, drift, changes, warnings, errors } = updateInProgress
    ? { ...emptyReport(), locked: true, errors: ["Another update is in progress."] }
    : await runStack("preview", name);
  const found = { stack: name, drift, changes, warnings, errors };
  if (locked) return { status: "locked", ...found };
  if (errors.length > 0) return { status: "unchecked", ...found };
  if (drift.length > 0) return { status: "drifted", ...found };
  return { status: changes.length > 0 ? "unapplied" : "clean", ...found };
}

/** Prints the report, and resolves to the exit code. */
export async function drift(options: DriftOptions): Promise<number> {
  const stacks = await chosenStacks(options);
  const progress = new Progress(stacks.length);
  const results: StackDrift[] = [];
  await drain([...stacks.entries()], options.parallel, async ([position, stack]) => {
    results[position] = await progress.track(stack.name, check(stack));
  });
  console.log(formatDrift(results, options.format));
  if (results.some(({ errors }) => errors.length > 0)) return 1;
  return results.every(({ status }) => status === "clean") ? 0 : 2;
}
