// `ftd-aaa admin-password`: reads a table of the local admin's passwords, shows the plan, asks, and changes them, on one
// firewall first. The passwords come from the user's vault: it makes none up, and prints none.
import { counted } from "../../output/document";
import { type Format, print, show } from "../../output/print";
import { Progress } from "../../output/progress";
import { Questions } from "../../output/questions";
import { INTERRUPTED, untilStopped } from "../../output/signals";
import { say } from "../../output/terminal";
import { inPool } from "../../project/batches";
import type { Selection } from "../../project/selection";
import { Visits } from "../../survey/visit";
import { readPasswords } from "./passwords";
import { makePlan, type Plan } from "./plan";
import { describePlan, describeResult } from "./report";
import { isSettled, leftAlone, type Outcome, rotate, type Task } from "./rotation";

export interface AdminPasswordOptions extends Selection {
  format: Format;
  yes?: boolean;
  encoding?: string;
}

const STOPPING = "Finishing the firewalls that have begun. Ctrl-C again breaks them off.";

/** The stack gets the new password only once a login has shown that it holds. */
async function runTask(task: Task, visits: Visits, progress: Progress): Promise<Outcome> {
  const showPhase = (phase: string): void => progress.enter(task.stack, phase);
  let outcome = leftAlone(task.stack, "not-known");
  try {
    outcome = await visits.make(task.place, (visit) => rotate(task, visit, showPhase));
    if (outcome.status === "new" && task.reminder) outcome.notes.push(task.reminder);
    if (outcome.status === "new" && task.save) {
      await task.save();
      outcome.configUpdated = true;
    }
  } catch (error) {
    outcome.problems.push((error as Error).message);
  }
  return { ...outcome, problems: outcome.problems.map((text) => task.place.secrets.hide(text)) };
}

/**
 * Takes the firewalls one at a time until one has been changed, and then `parallel` at a time. After a change that has
 * gone wrong, it begins no other. A firewall that was sent nothing neither proves anything nor stops anything.
 */
export async function runAll(tasks: Task[], visits: Visits, parallel: number, stop: AbortSignal): Promise<Outcome[]> {
  const progress = new Progress(tasks.length, "logging in");
  let hasFailed = false;
  const run = async (task: Task): Promise<Outcome> => {
    if (hasFailed || stop.aborted) return leftAlone(task.stack, "not-reached");
    const outcome = await progress.track(task.stack, runTask(task, visits, progress));
    hasFailed ||= outcome.sent && !isSettled(outcome);
    return outcome;
  };
  const first: Outcome[] = [];
  for (const task of tasks) {
    if (task.newPassword === undefined || first.at(-1)?.sent) break;
    first.push(await run(task));
  }
  return [...first, ...(await inPool(tasks.slice(first.length), parallel, run))];
}

export function exitCodeOf(outcomes: Outcome[]): number {
  const troubled = outcomes.filter((outcome) => !isSettled(outcome));
  if (troubled.length === 0) return 0;
  return troubled.every(({ status, standby }) => status === "refused" || standby === "refused") ? 2 : 1;
}

async function isApproved(plan: Plan, { yes }: AdminPasswordOptions): Promise<boolean> {
  show(describePlan(plan));
  if (yes) return true;
  const questions = new Questions();
  const question = `Change the password on ${counted(plan.tasks.length, "firewall")}?`;
  return questions.confirm(question).finally(() => questions.close());
}

/** Prints the result, and resolves to the exit code. */
export async function adminPassword(file: string, options: AdminPasswordOptions): Promise<number> {
  const { rows, isCheck } = readPasswords(file, options.encoding);
  const plan = await makePlan(rows, options);
  if (!isCheck && plan.tasks.length > 0 && !(await isApproved(plan, options))) {
    say("No password was changed. To change them, answer y, or pass --yes.");
    return 1;
  }
  const visits = new Visits();
  return untilStopped({ notice: STOPPING, cancel: () => void visits.close() }, async (stop) => {
    const outcomes = [...(await runAll(plan.tasks, visits, options.parallel, stop)), ...plan.leftAlone];
    print(options.format, {
      json: () => ({ checkOnly: isCheck, stacks: outcomes, withoutRow: plan.withoutRow }),
      document: () => describeResult(outcomes, plan.withoutRow, isCheck),
    });
    return stop.aborted ? INTERRUPTED : exitCodeOf(outcomes);
  });
}
