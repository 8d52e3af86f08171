// `ftd-aaa add`: reads a table of firewalls, checks each row, shows the plan, asks, and writes one stack for each row.
import { quoted } from "../../../provider/doors/records";
import { paragraph } from "../../output/document";
import { printBlocks, show } from "../../output/print";
import { Progress } from "../../output/progress";
import { Questions } from "../../output/questions";
import { INTERRUPTED, untilStopped } from "../../output/signals";
import { say } from "../../output/terminal";
import { inPool } from "../../project/batches";
import { makeStack, writeConfig } from "../../project/config";
import { projectLayout } from "../../project/project-layout";
import { choose, organizationOf } from "../../project/stacks";
import type { Row } from "../../project/table";
import { type Candidate, pendingOnes } from "./candidate";
import { checkAll, type CheckOptions } from "./checks";
import { ExistingStacks } from "./existing-stacks";
import { notesOn } from "./notes";
import { describePlan, describeResult, type Written } from "./report";
import { Wanted, type WantedOptions } from "./wanted";

export interface AddOptions extends WantedOptions, CheckOptions {
  yes?: boolean;
  stacks?: string;
  secretsProvider?: string;
}

function chosenRows(rows: Row[], patterns: string | undefined): Row[] {
  if (patterns === undefined) return rows;
  const named = rows.map(({ stack }) => ({ name: stack }));
  try {
    const chosen = new Set(choose(named, { stacks: patterns }).map(({ name }) => name));
    return rows.filter(({ stack }) => chosen.has(stack));
  } catch (error) {
    // Its own message points to pulumi stack ls, where a new row is not yet listed.
    throw new Error(`Each name in --stacks ${quoted(patterns)} must match the stack of a row in the table.`, {
      cause: error,
    });
  }
}

async function write(candidate: Candidate, secretsProvider?: string): Promise<{ status: Written }> {
  const { stack, action, changes } = candidate;
  try {
    if (action === "make") await makeStack(stack, secretsProvider);
    await writeConfig(stack, changes);
    return { status: action === "make" ? "made" : "updated" };
  } catch (error) {
    candidate.problem = (error as Error).message;
    return { status: "failed" };
  }
}

/** After `stop`, the stacks that are being written are finished, and no more are started. */
async function writeAll(
  pending: Candidate[],
  options: AddOptions,
  stop: AbortSignal,
): Promise<Map<Candidate, Written>> {
  const written = new Map<Candidate, Written>();
  const progress = new Progress(pending.length, "writing the config");
  await inPool(pending, options.parallel, async (candidate) => {
    if (stop.aborted) return;
    const { status } = await progress.track(candidate.stack, write(candidate, options.secretsProvider));
    written.set(candidate, status);
  });
  return written;
}

async function addWith(questions: Questions, file: string, options: AddOptions): Promise<number> {
  const project = projectLayout();
  if (!project.name) throw new Error("This folder has no Pulumi project. Run ftd-aaa init first.");
  const wanted = new Wanted(file, options, project);
  // On Pulumi Cloud, --stacks 'acme/*' puts the rows into that organization.
  const organization = organizationOf(options.stacks?.split(",")[0]!.trim() ?? "");
  const allStacks = organization ? `${organization}/*` : undefined;
  if (organization) for (const row of wanted.rows) row.stack &&= `${organization}/${row.stack}`;
  const inTable = new Set(wanted.rows.map(({ stack }) => stack));
  const rows = chosenRows(wanted.rows, options.stacks);

  const stacks = await ExistingStacks.read(project, options.parallel, allStacks);
  const makesStack = !options.dryRun && rows.some(({ stack, problem }) => !problem && !stacks.find(stack));
  if (makesStack) await stacks.requirePassphrase(options.secretsProvider);
  const candidates = await wanted.candidates(rows, questions);
  await checkAll(candidates, inTable, stacks, options, questions);

  const notes = notesOn(candidates, inTable, stacks);
  const pending = pendingOnes(candidates);
  const hasProblem = (): boolean => candidates.some(({ problem }) => problem);
  if (options.dryRun) {
    printBlocks(describePlan(candidates, notes, project));
    if (hasProblem()) return 1;
    const lacksRow = options.stacks === allStacks && stacks.members.some(({ name }) => !inTable.has(name));
    return pending.length > 0 || lacksRow ? 2 : 0;
  }
  if (pending.length > 0) {
    show([paragraph("The plan:"), ...describePlan(candidates, notes, project)]);
    const question = pending.length === 1 ? "Write this stack?" : `Write these ${pending.length} stacks?`;
    if (!options.yes && !(await questions.confirm(question))) {
      say("No stack was written. To write the stacks, answer y, or pass --yes.");
      return 1;
    }
  }
  return untilStopped({ notice: "Finishing the stacks that are being written." }, async (stop) => {
    const written = await writeAll(pending, options, stop);
    printBlocks(describeResult(candidates, written, notes, allStacks));
    if (stop.aborted) return INTERRUPTED;
    return hasProblem() ? 1 : 0;
  });
}

/** Prints the result, and resolves to the exit code. */
export async function add(file: string, options: AddOptions): Promise<number> {
  const questions = new Questions();
  try {
    return await addWith(questions, file, options);
  } finally {
    questions.close();
  }
}
