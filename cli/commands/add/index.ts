// `ftd-aaa add`: reads a table of firewalls, checks each row, shows the plan, asks, and writes one stack for each row.
import { quoted } from "../../../provider/doors/records";
import { paragraph } from "../../output/document";
import { printBlocks, show } from "../../output/print";
import { Progress } from "../../output/progress";
import { Questions } from "../../output/questions";
import { INTERRUPTED, untilStopped } from "../../output/signals";
import { say, warn } from "../../output/terminal";
import { inPool } from "../../project/batches";
import { makeStack, requirePassphrase, writeConfig } from "../../project/config";
import { projectLayout } from "../../project/project-layout";
import { choose } from "../../project/stacks";
import { Candidate } from "./candidate";
import { attempt, checkAll, type CheckOptions, soundOnes } from "./checks";
import { ExistingStacks } from "./existing-stacks";
import { type Note, noteOnStackWithoutRow, notesOnRow } from "./notes";
import { describePlan, describeResult, type Written } from "./report";
import { readFirewalls, type Row } from "./rows";
import { parseSharedValues, type SharedOptions, withSecrets } from "./shared-values";

export interface AddOptions extends SharedOptions, CheckOptions {
  yes?: boolean;
  stacks?: string;
  secretsProvider?: string;
  encoding?: string;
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

function notesOn(candidates: Candidate[], allRows: Row[], stacks: ExistingStacks): Note[] {
  const inTable = new Set(allRows.map(({ stack }) => stack));
  return [
    ...soundOnes(candidates).flatMap((it) => notesOnRow(it, stacks.find(it.stack), stacks.holdings, stacks.project)),
    ...stacks.members.filter(({ name }) => !inTable.has(name)).map(noteOnStackWithoutRow),
  ];
}

async function write(candidate: Candidate, secretsProvider?: string): Promise<{ status: Written }> {
  const { stack, action, changes } = candidate;
  const isWritten = await attempt(candidate, async () => {
    if (action === "make") await makeStack(stack, secretsProvider);
    await writeConfig(stack, changes);
  });
  if (!isWritten) return { status: "failed" };
  return { status: action === "make" ? "made" : "updated" };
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
  const sharedValues = parseSharedValues(options, project);
  const table = readFirewalls(file, project, options.encoding);
  if (table.warning) warn(table.warning);
  const rows = chosenRows(table.rows, options.stacks);

  const stacks = await ExistingStacks.read(project, options.parallel);
  if (rows.some(({ stack, problem }) => !problem && !stacks.find(stack)))
    await requirePassphrase(options.secretsProvider);
  const shared = await withSecrets(sharedValues, questions);
  const candidates = rows.map((row) => new Candidate(row, shared));
  await checkAll(candidates, stacks, options, questions);

  const notes = notesOn(candidates, table.rows, stacks);
  const pending = soundOnes(candidates).filter(({ action }) => action !== "none");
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
    printBlocks(describeResult(candidates, written, notes));
    if (stop.aborted) return INTERRUPTED;
    return candidates.some(({ problem }) => problem) ? 1 : 0;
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
