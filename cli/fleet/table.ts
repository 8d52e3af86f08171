import { columns, paint } from "../terminal";
import type { Overview } from "./overview";

/** A longer list of stacks goes below its row, where it does not push the columns apart. */
const MAX_INLINE = 30;
const WRAPPED = /\S.{0,99}(?= |$)|\S+/g;

function label(stacks: string[]): { inline: string; below: string[] } {
  const names = stacks.join(", ");
  if (stacks.length === 1 || names.length <= MAX_INLINE) return { inline: names, below: [] };
  return { inline: `${stacks.length} stacks`, below: (names.match(WRAPPED) ?? []).map((line) => `    ${line}`) };
}

/** The overview for a terminal or a log. */
export function asTable(
  { lead, headings, rows, notes }: Overview,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  const style = (cell: string, column: number): string => {
    const status = column === 1 ? rows.find((row) => row.status.label === cell)?.status : undefined;
    return status ? paint(status.colour, cell, stream) : cell;
  };
  // A row's last cell may overrun its column, so an empty one follows.
  const cells = rows.map(({ stacks, status, cells }) => [label(stacks).inline, status.label, ...cells, ""]);
  const [head, ...lines] = columns([headings, ...cells], style).split("\n");
  const table = rows.flatMap(({ stacks }, index) => [lines[index], ...label(stacks).below]);
  const remarks = notes.flatMap(({ stacks, text }) => [`${label(stacks).inline}: ${text}`, ...label(stacks).below]);
  return [lead, rows.length > 0 ? [head, ...table] : [], remarks]
    .map((part) => part.join("\n"))
    .filter(Boolean)
    .join("\n\n");
}
