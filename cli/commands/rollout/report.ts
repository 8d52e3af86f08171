// The outcome of a rollout.
import { join as shellCommand } from "shlex";
import { type Block, paragraph, section } from "../../output/document";
import type { Result } from "../../output/print";
import { summaryOf } from "../../project/differences";
import { emptyReport, nameIn, type StackReport } from "../../project/stack-report";
import { deploymentWords, type StackEntry, stackSections, stacksForJson } from "../stack-sections";
import { cannotStart, type Outcome, ROLLOUT_STATUSES, type RolloutStatus } from "./waves";

const ADVICE: Partial<Record<RolloutStatus, string>> = {
  locked: "Another run holds this stack. If none does, run pulumi cancel on it.",
  "plan-changed": "The plan is no longer the one that was shown, so it was not applied. Run the rollout again.",
};

/** Programs know these by a wider status, and get the narrower one as `reason`. */
const IN_JSON: Partial<Record<RolloutStatus, { status: RolloutStatus; reason: string }>> = {
  offline: { status: "failed", reason: "offline" },
  blocked: { status: "failed", reason: "blocked" },
  "done-degraded": { status: "done", reason: "degraded" },
};

/** A destroyed stack that was left alone is as it should be. */
export const SUCCESSES: RolloutStatus[] = ["done", "done-degraded", "unchanged", "destroyed"];

/** `drift` and `changes` hold what the update did. After "taken-back", they hold what it tried. */
export interface StackResult extends StackEntry {
  status: RolloutStatus;
  deployments: string[];
  localAdminLetIn: StackReport["localAdmin"][string][];
}

function completed(report: StackReport): StackReport {
  const changes = report.changes.filter(({ urn }) => report.rows[urn]?.isComplete);
  const repaired = new Set(changes.map(({ urn }) => nameIn(urn)));
  return { ...report, changes, drift: report.drift.filter(({ resource }) => repaired.has(resource)) };
}

export function resultOf(stack: string, { status, report = emptyReport(), wasApplied }: Outcome): StackResult {
  const { deployments, degradedBy: notes } = report;
  const { warnings } = summaryOf(report);
  const applied = status === "failed" ? completed(report) : report;
  const { drift, changes } = summaryOf(wasApplied ? applied : emptyReport());
  const errors = ADVICE[status] ? [ADVICE[status]] : report.errors;
  const localAdminLetIn = Object.values(report.localAdmin);
  return { stack, status, drift, changes, deployments, localAdminLetIn, warnings, errors, notes };
}

/** What the plan has shown is not shown again. */
function entryOf(result: StackResult, isPlanShown: boolean): StackEntry {
  const { status, deployments, warnings, notes = [] } = result;
  const isDone = status === "done" || status === "done-degraded";
  return {
    ...result,
    ...((isPlanShown || !(isDone || status === "failed")) && { drift: [], changes: [] }),
    warnings: status === "not-reached" ? [] : warnings.filter((warning) => !notes.includes(warning)),
    deploymentCount: isDone || deployments.length > 0 ? deploymentWords(deployments.length) : undefined,
  };
}

/** The command as the user has typed it. The options that choose its stacks stand apart. */
export interface Again {
  words: string[];
  selectors: string[];
}

function advice(text: string, words: string[]): Block {
  return section(text, paragraph({ data: shellCommand(words) }));
}

function nextSteps(results: StackResult[], { words, selectors }: Again, catchUp: string[] | undefined): Block[] {
  if (!catchUp) return [];
  const rest = [...words, ...selectors, "--keep-going"];
  const isRestWaiting = results.some(({ status }) => status === "not-reached") && !words.includes("--keep-going");
  return [
    ...(isRestWaiting ? [advice("To apply the stacks that were not reached, run:", rest)] : []),
    advice("To catch up the stacks that could not start, run:", catchUp),
  ];
}

export function rolloutResult(
  results: StackResult[],
  { isPlanShown, again }: { isPlanShown: boolean; again: Again },
): Result {
  const behind = results.filter(({ status }) => cannotStart(status)).map(({ stack }) => stack);
  const catchUp = behind.length > 0 ? [...again.words, "--stacks", behind.join(",")] : undefined;
  const entries = results.map((result) => entryOf(result, isPlanShown));
  return {
    json: () => ({
      stacks: stacksForJson(results.map((it) => ({ ...it, ...IN_JSON[it.status] }))),
      catchUp: catchUp && shellCommand(catchUp),
    }),
    document: () => ({
      title: "Firewall AAA rollout",
      blocks: [...stackSections(entries, ROLLOUT_STATUSES, "before -> after"), ...nextSteps(results, again, catchUp)],
    }),
  };
}
