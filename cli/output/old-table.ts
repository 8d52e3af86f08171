// A fleet's report for a terminal or a log.
import { columns, paint } from "./old-terminal";
import { groupBy } from "../project/batches";
import type { Overview } from "../project/overview";

/** A longer list of stacks would push the columns apart. */
const MAX_INLINE = 30;
const WRAPPED = /\S.{0,99}(?= |$)|\S+/g;

/** A short label such as "12 stacks" for each long list of stacks, by the list's text. */
function labelsFor(lists: string[][]): Map<string, string> {
  const long = lists.filter((stacks) => stacks.length > 1 && stacks.join(", ").length > MAX_INLINE);
  const labels = new Map<string, string>();
  for (const [label, sameLength] of groupBy(long, ({ length }) => `${length} stacks`)) {
    const texts = [...new Set(sameLength.map((stacks) => stacks.join(", ")))];
    texts.forEach((text, index) => labels.set(text, texts.length > 1 ? `${label} (list ${index + 1})` : label));
  }
  return labels;
}

/** The totals, the table, the notes, and at the end each long list of stacks, once. */
export function asTable(
  { lead, headings, rows, notes }: Overview,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  const labels = labelsFor([...rows, ...notes].map(({ stacks }) => stacks));
  const nameOf = (stacks: string[]): string => labels.get(stacks.join(", ")) ?? stacks.join(", ");
  const style = (cell: string, column: number): string => {
    const status = column === 1 ? rows.find((row) => row.status.label === cell)?.status : undefined;
    return status ? paint(status.colour, cell, stream) : cell;
  };
  // A row's last cell may overrun its column, so an empty one follows.
  const cells = rows.map(({ stacks, status, cells }) => [nameOf(stacks), status.label, ...cells, ""]);
  const table = rows.length > 0 ? [columns([headings, ...cells], style)] : [];
  const remarks = notes.map(({ stacks, text }) => `${nameOf(stacks)}: ${text}`);
  const lists = [...labels].flatMap(([text, label]) => [
    `The ${label}:`,
    ...(text.match(WRAPPED) ?? []).map((line) => `    ${line}`),
  ]);
  return [lead, table, remarks, lists]
    .map((part) => part.join("\n"))
    .filter(Boolean)
    .join("\n\n");
}
