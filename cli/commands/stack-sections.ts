// The layout that `drift`, a rollout's plan and a rollout's outcome share: the totals, a section for each set of stacks
// with the same differences, and the warnings.
import { type Block, counted, list, paragraph, section, table } from "../output/document";
import { type Status, tally } from "../output/statuses";
import { groupBy } from "../project/batches";
import { deploymentsAhead, type Difference, type RunSummary, listDifferences } from "../project/differences";
import { oneLine, type StackReport } from "../project/stack-report";

export interface StackEntry extends RunSummary {
  stack: string;
  status: Status;
  /** Such as "2 deployments". */
  deploymentCount?: string;
  /** What else stands right below the stack's name. */
  notes?: string[];
}

/** These stacks are only counted. */
const QUIET: Status[] = ["clean", "unchanged"];
/** The resources of a firewall that cannot be read count as changed, which is not a finding. */
const UNREAD: Status[] = ["unchecked", "offline", "locked", "shared"];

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
function describeDrift(same: Difference[]): string {
  const { changedBy } = same[0]!;
  if (!changedBy) return "drift";
  const times = [...new Set(same.flatMap(({ changedAt }) => changedAt ?? []))].sort();
  const last = times.at(-1)?.replace(/^(\S+)T(\d\d:\d\d)\S*Z$/, "$1 $2 UTC");
  return `drift by ${changedBy}${last ? `, ${times.length > 1 ? "last " : ""}at ${last}` : ""}`;
}

/** A takeover lists the group that decides logins also if that stays the same. */
function describeChange(field: string, found?: string, wanted?: string): string {
  if (found === undefined) return field;
  if (field === "group" && found === wanted) return `${field}: stays ${found}`;
  return `${field}: ${found} -> ${wanted}`;
}

/** `ofEachStack` has the same differences for each stack, apart from their times. Two columns fit any terminal. */
function differenceTable(ofEachStack: Difference[][], direction: string): Block {
  const differences = ofEachStack[0]!;
  const rows = differences.map(({ isDrift, cells: [resource = "", field = "", found, wanted] }, index) => {
    const change = describeChange(field, found, wanted);
    return [resource, isDrift ? `${change} (${describeDrift(ofEachStack.map((own) => own[index]!))})` : change];
  });
  const hasValues = differences.some(({ cells }) => cells.length > 2);
  return table(["Resource", hasValues ? `Change (${direction})` : "Change"], rows);
}

function changesOf(entry: StackEntry): RunSummary["changes"] {
  return UNREAD.includes(entry.status) ? [] : entry.changes;
}

function differencesIn(entry: StackEntry): Difference[] {
  return listDifferences({ ...entry, changes: changesOf(entry) });
}

function sectionOf(same: [StackEntry, ...StackEntry[]], direction: string): Block {
  const [first] = same;
  const { status, errors, deploymentCount, notes = [] } = first;
  const differences = same.map(differencesIn);
  const each = same.length > 1 && deploymentCount !== deploymentWords(0) ? " each" : "";
  const count = deploymentCount ? `, ${deploymentCount}${each}` : "";
  const isWithoutEdit = changesOf(first).length > 0 && differences[0]!.length === 0;
  return section(
    [{ names: same.map(({ stack }) => stack) }, ": ", { status }, count],
    list([...withOneEnding(errors), ...notes].map((text) => ({ text }))),
    isWithoutEdit ? paragraph("No server, group or AAA setting is edited.") : differenceTable(differences, direction),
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

/** `order` has each status, the worst first. `direction` names a field's value before and after an update. */
export function stackSections(
  entries: StackEntry[],
  order: readonly Status[],
  direction = "on the firewall -> wanted",
): [totals: Block, ...sections: Block[]] {
  const statuses = entries.map(({ status }) => status);
  const notable = entries
    .filter(({ status }) => !QUIET.includes(status))
    .sort((a, b) => order.indexOf(a.status) - order.indexOf(b.status));
  const groups = groupBy(notable, (entry) => {
    const differences = differencesIn(entry).map(({ changedAt, ...rest }) => rest);
    return JSON.stringify([entry.status, entry.deploymentCount, entry.errors, entry.notes, differences]);
  });
  return [
    paragraph(`Stacks: ${tally(order.toReversed(), statuses) || "none in this shard"}.`),
    ...[...groups.values()].map((same) => sectionOf(same, direction)),
    ...warningsOf(entries),
  ];
}

/** In JSON, each error is one line, and what is only for people is left out. */
export function stacksForJson(entries: StackEntry[]): object[] {
  return entries.map(({ deploymentCount, notes, ...entry }) => ({ ...entry, errors: entry.errors.map(oneLine) }));
}
