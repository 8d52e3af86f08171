// The layout that `drift`, a rollout's plan and a rollout's outcome share: the totals, a section for each set of stacks
// with the same findings, and the warnings.
import { type Block, counted, list, paragraph, section, table } from "../output/document";
import { type Status, tally } from "../output/statuses";
import { groupBy } from "../project/batches";
import { deploymentsAhead, type Finding, type Findings, listFindings } from "../project/differences";
import { oneLine, type StackReport } from "../project/stack-report";

export interface StackEntry extends Findings {
  stack: string;
  status: Status;
  /** Such as "2 deployments". */
  deploymentCount?: string;
}

/** These stacks are only counted. */
const QUIET: Status[] = ["clean", "unchanged"];
/** The resources of a firewall that cannot be read count as changed, which is not a finding. */
const UNREAD: Status[] = ["unchecked", "locked", "shared"];

export function deploymentWords(count: number): string {
  return count === 0 ? "no deployment" : counted(count, "deployment");
}

/** How many deployments the update after this preview takes. Nothing if no update follows from it. */
export function plannedDeployments(preview: StackReport): string | undefined {
  if (preview.errors.length > 0 || preview.changes.length === 0) return undefined;
  const { count, isCertain } = deploymentsAhead(preview);
  return isCertain ? deploymentWords(count) : `up to ${deploymentWords(count)}`;
}

/** Several errors of one run end with the same lines on how things stand. Only the last one keeps those. */
function withOneEnding(errors: string[]): string[] {
  return errors.map((error, index) => {
    const later = errors.slice(index + 1).flatMap((it) => it.split("\n").slice(1));
    const lines = error.split("\n");
    return lines.filter((line, at) => at === 0 || !later.includes(line)).join("\n");
  });
}

/** One edit on many firewalls has as many times, so a row gives the last. */
function editorOf(same: Finding[]): string {
  const { isDrift, changedBy } = same[0]!;
  if (!changedBy) return isDrift ? "not known" : "the program";
  const times = [...new Set(same.flatMap(({ changedAt }) => changedAt ?? []))].sort();
  const last = times.at(-1)?.replace(/^(\S+)T(\d\d:\d\d)\S*Z$/, "$1 $2 UTC");
  return last ? `${changedBy} ${times.length > 1 ? "last " : ""}at ${last}` : changedBy;
}

/** `ofEachStack` has the same findings for each stack, apart from their times. */
function findingsTable(ofEachStack: Finding[][], valueHeadings: string[]): Block {
  const findings = ofEachStack[0]!;
  const hasDrift = findings.some(({ isDrift }) => isDrift);
  const rows = findings.map(({ cells: [resource = "", field = "", found = "", wanted = ""] }, index) => {
    return [resource, field, found, wanted, editorOf(ofEachStack.map((own) => own[index]!))];
  });
  const hasValues = findings.some(({ cells }) => cells.length > 2);
  if (!hasValues) return table(["Resource", "Change"], rows);
  return table(["Resource", "Change", ...valueHeadings, ...(hasDrift ? ["Changed by"] : [])], rows);
}

function changesOf(entry: StackEntry): Findings["changes"] {
  return UNREAD.includes(entry.status) ? [] : entry.changes;
}

function findingsIn(entry: StackEntry): Finding[] {
  return listFindings({ ...entry, changes: changesOf(entry) });
}

function sectionOf(same: [StackEntry, ...StackEntry[]], valueHeadings: string[]): Block {
  const [first] = same;
  const { status, errors, deploymentCount } = first;
  const findings = same.map(findingsIn);
  const count = deploymentCount ? `, ${deploymentCount}${same.length > 1 ? " each" : ""}` : "";
  const isWithoutEdit = changesOf(first).length > 0 && findings[0]!.length === 0;
  return section(
    [{ names: same.map(({ stack }) => stack) }, ": ", { status }, count],
    list(withOneEnding(errors).map((text) => ({ text }))),
    isWithoutEdit ? paragraph("No server, group or AAA setting is edited.") : findingsTable(findings, valueHeadings),
  );
}

function warningsOf(entries: StackEntry[]): Block[] {
  const all = entries.flatMap(({ stack, warnings }) => warnings.map((text) => ({ stack, text })));
  const items = [...groupBy(all, ({ text }) => text)].map(([text, same]) => ({
    about: { names: [...new Set(same.map(({ stack }) => stack))] },
    text,
  }));
  return items.length > 0 ? [section("Warnings", list(items))] : [];
}

/** `order` has each status, the worst first. `valueHeadings` name a field's value before and after an update. */
export function stackSections(
  entries: StackEntry[],
  order: readonly Status[],
  valueHeadings = ["On the firewall", "Wanted"],
): Block[] {
  const statuses = entries.map(({ status }) => status);
  const notable = entries
    .filter(({ status }) => !QUIET.includes(status))
    .sort((a, b) => order.indexOf(a.status) - order.indexOf(b.status));
  const groups = groupBy(notable, (entry) => {
    const findings = findingsIn(entry).map(({ changedAt, ...finding }) => finding);
    return JSON.stringify([entry.status, entry.deploymentCount, entry.errors, findings]);
  });
  return [
    paragraph(`Stacks: ${tally(order.toReversed(), statuses) || "none in this shard"}.`),
    ...[...groups.values()].map((same) => sectionOf(same, valueHeadings)),
    ...warningsOf(entries),
  ];
}

/** In JSON, each error is one line, and the deployments are not counted in words. */
export function stacksForJson(entries: StackEntry[]): object[] {
  return entries.map(({ deploymentCount, ...entry }) => ({ ...entry, errors: entry.errors.map(oneLine) }));
}
