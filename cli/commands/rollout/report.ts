// The outcome of a rollout.
import type { AdminLetIn } from "../../../provider/doors/records";
import type { Result } from "../../output/print";
import { type RunSummary, summaryOf } from "../../project/differences";
import { emptyReport, nameIn, type StackReport } from "../../project/stack-report";
import { deploymentWords, type StackEntry, stackSections, stacksForJson } from "../stack-sections";
import { type Outcome, ROLLOUT_STATUSES, type RolloutStatus } from "./waves";

const ADVICE: Partial<Record<RolloutStatus, string>> = {
  locked: "Another run holds this stack. If none does, run pulumi cancel on it.",
  "plan-changed": "The plan is no longer the one that was shown, so it was not applied. Run the rollout again.",
};

/** `drift` and `changes` hold what the update did. After "taken-back", they hold what it tried. */
export interface StackResult extends RunSummary {
  stack: string;
  status: RolloutStatus;
  deployments: string[];
  localAdminLetIn: AdminLetIn[];
}

function completed(report: StackReport): StackReport {
  const changes = report.changes.filter(({ urn }) => report.rows[urn]?.isComplete);
  const repaired = new Set(changes.map(({ urn }) => nameIn(urn)));
  return { ...report, changes, drift: report.drift.filter(({ resource }) => repaired.has(resource)) };
}

export function resultOf(stack: string, { status, report = emptyReport(), wasApplied }: Outcome): StackResult {
  const { errors, deployments } = report;
  const { warnings } = summaryOf(report);
  const applied = status === "failed" ? completed(report) : report;
  const { drift, changes } = summaryOf(wasApplied ? applied : emptyReport());
  const advice = ADVICE[status];
  const localAdminLetIn = Object.values(report.localAdmin);
  return { stack, status, drift, changes, deployments, localAdminLetIn, warnings, errors: advice ? [advice] : errors };
}

/** A destroyed stack that was left alone is as it should be. */
export function hasSucceeded({ status }: StackResult): boolean {
  return status === "done" || status === "unchanged" || status === "destroyed";
}

/** What the plan has shown is not shown again. */
function entryOf(result: StackResult, isPlanShown: boolean): StackEntry {
  const { status, deployments } = result;
  const hasChanged = status === "done" || status === "failed";
  return {
    ...result,
    ...((isPlanShown || !hasChanged) && { drift: [], changes: [] }),
    warnings: status === "not-reached" ? [] : result.warnings,
    deploymentCount: status === "done" || deployments.length > 0 ? deploymentWords(deployments.length) : undefined,
  };
}

export function rolloutResult(results: StackResult[], { isPlanShown }: { isPlanShown: boolean }): Result {
  const entries = results.map((result) => entryOf(result, isPlanShown));
  return {
    json: () => ({ stacks: stacksForJson(results) }),
    document: () => ({
      title: "Firewall AAA rollout",
      blocks: stackSections(entries, ROLLOUT_STATUSES, "before -> after"),
    }),
  };
}
