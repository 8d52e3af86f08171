import { quoted } from "../provider/fdm/device-text";
import { isReadable } from "../provider/run/messages";
import type { StackReport } from "./stack-report";
import { type Colour, columns, paint } from "./terminal";

export type DriftFormat = "table" | "json" | "markdown";

const STATUSES = {
  clean: { label: "clean", colour: "green" },
  drifted: { label: "drifted", colour: "yellow" },
  unapplied: { label: "not yet applied", colour: "yellow" },
  locked: { label: "locked", colour: "red" },
  unchecked: { label: "could not be checked", colour: "red" },
} satisfies Record<string, { label: string; colour: Colour }>;

export interface StackDrift extends Omit<StackReport, "locked"> {
  stack: string;
  status: keyof typeof STATUSES;
}

const HEADINGS = ["Stack", "Status", "Resource", "Field", "On the device", "Wanted"];

function rowsOf({ stack, status, drift, changes }: StackDrift): string[][] {
  const drifted = drift.map((it) => [
    STATUSES.drifted.label,
    it.resource,
    it.field,
    ...[it.deviceValue, it.wantedValue].map(isReadable(it) ? quoted : String),
  ]);
  // Repairing drift is itself a step of its resource, of the Deploy and of the AccessCheck.
  const isRepair = ({ resource, type }: StackDrift["changes"][number]): boolean =>
    drift.some((it) => it.resource === resource || ["Deploy", "AccessCheck"].includes(type));
  const unapplied = (status === "unchecked" ? [] : changes)
    .filter((change) => !isRepair(change))
    .map(({ resource, operation }) => [STATUSES.unapplied.label, resource, `(${operation})`]);
  const whole = status === "drifted" || status === "unapplied" ? [] : [[STATUSES[status].label]];
  return [...whole, ...drifted, ...unapplied].map((row) => [stack, ...row]);
}

function notes(results: StackDrift[]): [stack: string, note: string][] {
  return results.flatMap(({ stack, errors, warnings }) =>
    [...errors, ...warnings].map((note): [string, string] => [stack, note]),
  );
}

function summary(results: StackDrift[]): string {
  const counts = Object.entries(STATUSES).flatMap(([status, { label }]) => {
    const count = results.filter((result) => result.status === status).length;
    return count > 0 ? [`${count} ${label}`] : [];
  });
  return `Stacks: ${counts.join(", ") || "none in this shard"}.`;
}

/** Text as a code span, the one place where Markdown makes no link, mention, image or HTML of it. */
function code(text: string): string {
  if (!text) return "";
  const fence = "`".repeat(Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  const padding = fence.length > 1 ? " " : "";
  return `${fence}${padding}${text}${padding}${fence}`;
}

function markdown(results: StackDrift[]): string {
  // A backslash before a bar would undo the bar's escape.
  const cell = (text: string): string => code(text).replace(/(\\*)\|/g, "$1$1\\|");
  const line = (cells: string[]): string => `| ${HEADINGS.map((_, index) => cells[index] ?? "").join(" | ")} |`;
  const rows = results.flatMap(rowsOf).map((row) => line(row.map((text, index) => (index === 1 ? text : cell(text)))));
  const remarks = notes(results).map(([stack, note]) => `- ${code(stack)}: ${code(note)}`);
  const table = [line(HEADINGS), line(HEADINGS.map(() => "---")), ...rows];
  return [`### Firewall AAA drift`, summary(results), table.join("\n"), remarks.join("\n")]
    .filter(Boolean)
    .join("\n\n");
}

function table(results: StackDrift[]): string {
  const style = (cell: string): string => {
    const status = Object.values(STATUSES).find(({ label }) => label === cell);
    return status ? paint(status.colour, cell) : cell;
  };
  const remarks = notes(results).map(([stack, note]) => `${stack}: ${note}`);
  return [columns([HEADINGS, ...results.flatMap(rowsOf)], style), remarks.join("\n"), summary(results)]
    .filter(Boolean)
    .join("\n\n");
}

export function formatDrift(results: StackDrift[], format: DriftFormat): string {
  if (format === "json") return JSON.stringify({ stacks: results }, null, 2);
  return format === "markdown" ? markdown(results) : table(results);
}
