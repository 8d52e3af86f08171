// Gives each stack of a drift check its status, and makes the report of them.
import { type Findings, findingsOf, listFindings, type Purpose } from "./findings";
import type { Holdings } from "./holdings";
import { asMarkdown } from "../output/old-markdown";
import type { Obstacle } from "./members";
import { asJson, type Format, type Line, notesOf, type Overview, type Status, tabulate, totals } from "./overview";
import { emptyReport, type StackReport } from "./stack-report";
import { asTable } from "../output/old-table";

export const STATUSES = {
  clean: { label: "clean", colour: "green" },
  drifted: { label: "drifted", colour: "yellow" },
  unapplied: { label: "not yet applied", colour: "yellow" },
  staged: { label: "only staged", colour: "yellow" },
  destroyed: { label: "destroyed", colour: "yellow" },
  "no-stack": { label: "without a stack", colour: "red" },
  shared: { label: "sharing objects", colour: "red" },
  locked: { label: "locked", colour: "red" },
  unchecked: { label: "could not be checked", colour: "red" },
} satisfies Record<string, Status>;

const HEADINGS = ["Stack", "Status", "Resource", "Field", "On the firewall", "Wanted"];
const FROM_STATE = "Compared with what each stack last applied. Changes of the program since then are not seen.";

export interface StackDrift extends Findings {
  stack: string;
  status: keyof typeof STATUSES;
}

/** `isUnfinished` says that the stack has work left although the report may show no step. */
export function judge(stack: string, report: StackReport, isUnfinished = false): StackDrift {
  const found = { stack, ...findingsOf(report) };
  if (report.locked) return { status: "locked", ...found };
  if (report.errors.length > 0) return { status: "unchecked", ...found };
  if (report.drift.length > 0) return { status: "drifted", ...found };
  if (report.changes.length > 0 || isUnfinished) return { status: "unapplied", ...found };
  return { status: report.isOnlyStaged ? "staged" : "clean", ...found };
}

/** A destroyed stack is a finding. The other obstacles keep a firewall from being checked. */
export function judgeObstacle(stack: string, { kind, text }: Obstacle): StackDrift {
  const nothing = { stack, ...findingsOf(emptyReport()) };
  if (kind === "destroyed") return { ...nothing, status: kind, warnings: [text] };
  return { ...nothing, status: kind === "unreadable" ? "unchecked" : kind, errors: [text] };
}

/** Sharing objects outranks all else. The advice for the other statuses is pulumi up, which could remove them. */
export function withSharing(result: StackDrift, holdings: Holdings): StackDrift {
  const { stack } = result;
  const clash = holdings.describeClash(stack);
  // Such a stack's preview was refused, so it has found nothing else.
  if (clash) return { stack, status: "shared", ...findingsOf(emptyReport()), errors: [clash] };
  const heldTwice = holdings.describeHeldTwice(stack);
  return heldTwice ? { ...result, status: "shared", errors: [heldTwice, ...result.errors] } : result;
}

function linesOf(result: StackDrift, purpose: Purpose): Line[] {
  const { stack, status } = result;
  const isUnknown = status === "unchecked" || status === "locked" || status === "shared";
  // The resources of a firewall that cannot be read count as changed, which is not a finding.
  const lines = listFindings(isUnknown ? { ...result, changes: [] } : result, purpose).map((finding) => ({
    ...finding,
    stack,
    status: finding.isDrift ? STATUSES.drifted : STATUSES.unapplied,
  }));
  const needsOwnLine = isUnknown || (status !== "clean" && lines.length === 0);
  return needsOwnLine ? [{ stack, status: STATUSES[status] }, ...lines] : lines;
}

export function driftOverview(results: StackDrift[], purpose: Purpose): Overview {
  const { shared, unchecked, locked, drifted, unapplied, staged, destroyed } = STATUSES;
  const found = results.map(({ status }) => STATUSES[status]);
  return {
    title: "Firewall AAA drift",
    lead: [totals(Object.values(STATUSES), found)],
    ...tabulate(
      HEADINGS,
      [shared, STATUSES["no-stack"], unchecked, locked, drifted, unapplied, staged, destroyed],
      results.flatMap((result) => linesOf(result, purpose)),
    ),
    notes: notesOf(results),
  };
}

export function formatDrift(results: StackDrift[], format: Format, fromState = false): string {
  if (format === "json") return asJson({ stacks: results, fromState });
  const overview = driftOverview(results, "drift");
  if (fromState) overview.lead.push(FROM_STATE);
  return format === "markdown" ? asMarkdown(overview) : asTable(overview);
}
