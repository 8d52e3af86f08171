import { createInterface } from "node:readline";
import { interruptUpdates, runStack } from "./stack-runner";
import { chosenStacks, drain, type Selection } from "./stacks";
import { columns, paint, Progress } from "./terminal";

export interface RolloutOptions extends Selection {
  canary: number;
  maxFailures: number;
  yes?: boolean;
}

interface Outcome {
  status: "done" | "failed" | "locked" | "not reached";
  detail: string;
}

async function apply(name: string): Promise<Outcome> {
  const { locked, errors, changes } = await runStack("up", name);
  if (locked)
    return { status: "locked", detail: "Another run holds this stack. If none does, run pulumi cancel on it." };
  if (errors.length > 0) return { status: "failed", detail: errors.join(" ") };
  return { status: "done", detail: changes.length > 0 ? `resources changed: ${changes.length}` : "no changes" };
}

async function confirm(question: string): Promise<boolean> {
  process.stderr.write(`${question} [y/N] `);
  const lines = createInterface({ input: process.stdin, terminal: false });
  for await (const line of lines) {
    lines.close();
    return /^y(es)?$/i.test(line.trim());
  }
  process.stderr.write("\n");
  return false;
}

/** Prints the report, and resolves to the exit code. */
export async function rollout(options: RolloutOptions): Promise<number> {
  const { canary, parallel, maxFailures } = options;
  const names = (await chosenStacks(options)).map(({ name }) => name);
  const plan = `${names.join(", ")}\nApply these ${names.length} stacks, ${canary} first and then ${parallel} at a time?`;
  if (names.length > 0 && !options.yes && !(await confirm(plan))) {
    throw new Error("Nothing was applied. Answer y, or pass --yes.");
  }

  const outcomes = new Map<string, Outcome>(names.map((name) => [name, { status: "not reached", detail: "" }]));
  const count = (status: Outcome["status"]): number =>
    [...outcomes.values()].filter((it) => it.status === status).length;
  const progress = new Progress(names.length);
  let interrupted = false;
  const interrupt = (): void => {
    progress.say(
      interrupted ? "Cancelling the running stacks." : "Letting the running stacks finish. Ctrl-C again cancels them.",
    );
    if (interrupted) interruptUpdates();
    interrupted = true;
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);

  const queue = [...names];
  const run = async (name: string): Promise<void> => void outcomes.set(name, await progress.track(name, apply(name)));
  // A locked stack says nothing about the change, so the next one takes its place as a canary.
  await drain(queue, 1, run, () => !interrupted && count("failed") === 0 && count("done") < canary);
  if (count("failed") === 0) await drain(queue, parallel, run, () => !interrupted && count("failed") < maxFailures);

  const rows = [...outcomes].map(([name, { status, detail }]) => [name, status, detail]);
  const style = (cell: string): string =>
    cell === "done" ? paint("green", cell) : ["failed", "locked"].includes(cell) ? paint("red", cell) : cell;
  const totals = (["done", "failed", "locked", "not reached"] as const).map((status) => `${count(status)} ${status}`);
  console.log(`${columns([["Stack", "Result", "Detail"], ...rows], style)}\n\nStacks: ${totals.join(", ")}.`);
  if (interrupted) return 130;
  return count("done") === names.length ? 0 : 1;
}
