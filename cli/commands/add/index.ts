// `ftd-aaa add`: reads a table of firewalls, checks each row, shows the plan, asks, and writes one stack for each row.
import { quoted } from "../../../provider/doors/records";
import { drain } from "../../project/batches";
import { projectLayout } from "../../project/project-layout";
import { choose } from "../../project/stacks";
import { Progress } from "../../output/old-terminal";
import { Candidate } from "./candidate";
import { attempt, checkAll, type CheckOptions, soundOnes } from "./checks";
import { ExistingStacks } from "./existing-stacks";
import { type Note, noteOnStackWithoutRow, notesOnRow } from "./notes";
import { Questions } from "./old-questions";
import { describePlan, describeResult, type Written } from "./report";
import { readFirewalls, type Row } from "./rows";
import { parseSharedValues, type SharedOptions, withSecrets } from "./shared-values";
import { requirePassphrase, writeStack } from "./stack-writer";

export interface AddOptions extends SharedOptions, CheckOptions {
  yes?: boolean;
  stacks?: string;
  secretsProvider?: string;
  encoding?: string;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const;
const INTERRUPTED = 130;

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

/** After a signal, the stacks that are being written are finished, and no more are started. */
async function writeAll(
  pending: Candidate[],
  options: AddOptions,
): Promise<{ written: Map<Candidate, Written>; isInterrupted: boolean }> {
  const written = new Map<Candidate, Written>();
  const progress = new Progress(pending.length);
  const write = async (candidate: Candidate): Promise<{ status: Written }> => {
    const success = candidate.action === "make" ? "made" : "updated";
    const status = (await attempt(candidate, () => writeStack(candidate, options.secretsProvider)))
      ? success
      : "failed";
    written.set(candidate, status);
    return { status };
  };

  let isInterrupted = false;
  const interrupt = (): void => {
    if (!isInterrupted) progress.say("Finishing the stacks that are being written.");
    isInterrupted = true;
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  const track = (candidate: Candidate): Promise<unknown> => progress.track(candidate.stack, write(candidate));
  await drain([...pending], options.parallel, track, () => !isInterrupted);
  for (const signal of SIGNALS) process.off(signal, interrupt);
  return { written, isInterrupted };
}

async function addWith(questions: Questions, file: string, options: AddOptions): Promise<number> {
  const project = projectLayout();
  if (!project.name) throw new Error("This folder has no Pulumi project. Run ftd-aaa init first.");
  const sharedValues = parseSharedValues(options, project);
  const table = readFirewalls(file, project, options.encoding);
  if (table.warning) console.error(`warning: ${table.warning}`);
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
    console.error(`\n${describePlan(candidates, notes, project)}\n`);
    const question = pending.length === 1 ? "Write this stack?" : `Write these ${pending.length} stacks?`;
    const isApproved = options.yes || (await questions.confirm(question));
    if (!isApproved) throw new Error("No stack was written. Answer y, or pass --yes.");
  }
  const { written, isInterrupted } = await writeAll(pending, options);

  console.log(describeResult(candidates, written, notes));
  if (isInterrupted) return INTERRUPTED;
  return candidates.some(({ problem }) => problem) ? 1 : 0;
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
