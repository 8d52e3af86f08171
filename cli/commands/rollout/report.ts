// What a rollout has done, as its report.
import type { AdminLetIn } from "../../../provider/doors/records";
import { type Findings, findingsOf, listFindings } from "../../project/findings";
import { asMarkdown } from "../../output/old-markdown";
import { asJson, type Format, type Line, notesOf, type Status, tabulate, totals } from "../../project/overview";
import { emptyReport, nameIn, type StackReport } from "../../project/stack-report";
import { asTable } from "../../output/old-table";
import type { Outcome, Result } from "./waves";

export const RESULTS: Record<Result, Status> = {
  done: { label: "done", colour: "green" },
  unchanged: { label: "unchanged", colour: "green" },
  "taken-back": { label: "rolled back", colour: "red" },
  failed: { label: "failed", colour: "red" },
  "plan-changed": { label: "plan changed", colour: "red" },
  locked: { label: "locked", colour: "red" },
  shared: { label: "sharing objects", colour: "red" },
  "no-stack": { label: "without a stack", colour: "red" },
  destroyed: { label: "destroyed", colour: "yellow" },
  "not-reached": { label: "not reached", colour: "yellow" },
};

const ADVICE: Partial<Record<Result, string>> = {
  locked: "Another run holds this stack. If none does, run pulumi cancel on it.",
  "plan-changed": "The plan is no longer the one that was shown, so it was not applied. Run the rollout again.",
};

const HEADINGS = ["Stack", "Result", "Resource", "Field", "Before", "After"];

/** `drift` and `changes` hold what the update did. After "taken-back", they hold what it tried. */
export interface StackResult extends Findings {
  stack: string;
  status: Result;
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
  const { warnings } = findingsOf(report);
  const applied = status === "failed" ? completed(report) : report;
  const { drift, changes } = findingsOf(wasApplied ? applied : emptyReport());
  const advice = ADVICE[status];
  const localAdminLetIn = Object.values(report.localAdmin);
  return { stack, status, drift, changes, deployments, localAdminLetIn, warnings, errors: advice ? [advice] : errors };
}

function linesOf(result: StackResult): Line[] {
  if (result.status === "unchanged") return [];
  const whole = { stack: result.stack, status: RESULTS[result.status] };
  // A first rollout creates everything, so what it has created takes one row. The plan and the JSON name each resource.
  const created = result.changes.filter(({ operation, fields }) => operation === "create" && fields.length === 0);
  const counted = created.length > 1 ? created : [];
  const listed = listFindings(
    { ...result, changes: result.changes.filter((step) => !counted.includes(step)) },
    "rollout",
  );
  const count = counted.length > 0 ? [{ cells: [`${counted.length} resources`, "(create)"] }] : [];
  const lines = [...count, ...listed].map((finding) => ({ ...finding, ...whole }));
  return lines.length > 0 ? lines : [whole];
}

/** A destroyed stack that was left alone is as it should be. */
export function hasSucceeded({ status }: StackResult): boolean {
  return status === "done" || status === "unchanged" || status === "destroyed";
}

export function formatRollout(results: StackResult[], format: Format): string {
  if (format === "json") return asJson({ stacks: results });
  const known = Object.values(RESULTS);
  const troubleFirst = [
    ...known.filter(({ colour }) => colour === "red"),
    RESULTS.done,
    RESULTS["not-reached"],
    RESULTS.destroyed,
  ];
  const found = results.map(({ status }) => RESULTS[status]);
  const overview = {
    title: "Firewall AAA rollout",
    lead: [totals(known, found)],
    ...tabulate(HEADINGS, troubleFirst, results.flatMap(linesOf)),
    notes: notesOf(results),
  };
  return format === "markdown" ? asMarkdown(overview) : asTable(overview);
}
