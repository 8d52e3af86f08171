// Reads a table of firewalls into what each row wants: a stack, and its config.
import { printable } from "../../../provider/doors/records";
import { groupBy } from "../../project/batches";
import type { Config } from "../../project/config";
import { type Column, columnsOf, type Project, STACK } from "./columns";
import { readBytes, textOf } from "./file-text";
import { type Cell, parseTable, type TableRow } from "./table";
import { valueOf } from "./values";

/** Pulumi's rule, except that a name which begins with - would pass for an option. */
const STACK_NAME = /^\w[\w.-]{0,99}$/;

const GUESSED_ENCODING =
  "The file is not UTF-8, so it was read as Windows-1252, which Excel writes in Western Europe and the Americas. " +
  "If it comes from elsewhere, save it as CSV UTF-8, or name its encoding with --encoding.";

/** A value in one of these columns is checked for its form, so a secret that has slipped into it would not pass. */
const KEYS_WITH_FORM = [STACK, "ftd:endpoint", "ftd:haPeer", "ftd:fingerprint"];

/** What all rows of a table have in common. */
interface Layout {
  /** One entry for each heading. It is empty where the heading is. */
  columns: (Column | undefined)[];
  /** The number of cells, if there are several rows and all have the same. */
  widthOfAll?: number;
  isEncodingGuessed: boolean;
}

export interface Row {
  line: number;
  /** Empty if the cell holds no usable name. */
  stack: string;
  values: Config;
  /** The keys of its empty cells. */
  emptyKeys: string[];
  /** Why the row cannot be used. */
  problem?: string;
}

export interface FirewallTable {
  rows: Row[];
  warning?: string;
}

function stackProblem(name: string): string | undefined {
  if (!name) return "The stack's name is missing.";
  if (STACK_NAME.test(name)) return undefined;
  return (
    "A stack's name may have only letters, digits, _, - and dots, and no space or accent. " +
    "It may not begin with - or a dot, or be longer than 100 characters."
  );
}

function describeWidth(cells: Cell[], { columns }: Layout): string {
  return `The row has ${cells.length} cells, and the header has ${columns.length}.`;
}

/** A separator inside a value moves all later cells one column on, where a password could pass for plain text. */
function extraCellProblem(cells: Cell[], layout: Layout): string | undefined {
  const { columns, widthOfAll } = layout;
  const stray = cells.findIndex(({ text }, index) => text.trim() && !columns[index]);
  const isTooWide = cells.length > columns.length && cells.length !== widthOfAll;
  if (isTooWide || stray >= columns.length) {
    return `${describeWidth(cells, layout)} A value that holds the separator needs quotes, as in "192.0.2.10,192.0.2.11".`;
  }
  return stray < 0 ? undefined : `Column ${stray + 1} has a value but no name. Name the column, or delete it.`;
}

/** A row may leave out its last empty cells. But if a secret is among those, it may have moved one column back. */
function missingCellProblem(cells: Cell[], layout: Layout): string | undefined {
  const missingSecret = layout.columns.slice(cells.length).find((column) => column?.isSecret);
  const last = layout.columns[cells.length - 1];
  if (!missingSecret || !last || !cells.at(-1)?.text.trim()) return undefined;
  if (last.isSecret || KEYS_WITH_FORM.includes(last.key)) return undefined;
  return (
    `${describeWidth(cells, layout)} Its last cell may be meant for ${last.label} or for ${missingSecret.label}. ` +
    "Write a separator for each empty cell."
  );
}

/** Nobody sees a secret in the plan, so one that may have been misread is refused. */
function requireCertainSecret({ label }: Column, { text, isQuoted }: Cell, { isEncodingGuessed }: Layout): void {
  if (!isQuoted && text !== text.trim()) {
    throw new Error(
      `The value of ${label} begins or ends with a space. Remove it, or put the cell in quotes to keep it.`,
    );
  }
  if (isEncodingGuessed && /\P{ASCII}/u.test(text)) {
    throw new Error(
      `The value of ${label} has a character that depends on the file's encoding, which is not known. ` +
        "Save the file as CSV UTF-8, or name its encoding with --encoding.",
    );
  }
}

function fill(row: Row, column: Column, cell: Cell, layout: Layout): void {
  if (!cell.text.trim()) return void row.emptyKeys.push(column.key);
  if (column.isSecret) requireCertainSecret(column, cell, layout);
  row.values.set(column.key, valueOf(column, cell.text));
}

function rowOf({ line, cells }: TableRow, layout: Layout): Row {
  const { columns } = layout;
  const cellOf = (index: number): Cell => cells[index] ?? { text: "", isQuoted: false };
  const stackAt = columns.findIndex((column) => column?.key === STACK);
  const name = cellOf(stackAt)
    .text.replace(/\p{Cf}/gu, "")
    .trim();
  const misshapen = extraCellProblem(cells, layout) ?? missingCellProblem(cells, layout);
  // In a misshapen row, only the first cell is sure to be in its column.
  const isNamed = STACK_NAME.test(name) && (!misshapen || stackAt === 0);
  const row: Row = { line, stack: isNamed ? name : "", values: new Map(), emptyKeys: [] };
  const problem = misshapen ?? stackProblem(name);
  if (problem) return { ...row, problem };
  try {
    for (const [index, column] of columns.entries()) {
      if (column && column.key !== STACK) fill(row, column, cellOf(index), layout);
    }
  } catch (error) {
    return { ...row, problem: (error as Error).message };
  }
  return row.values.has("ftd:endpoint") ? row : { ...row, problem: "The endpoint is missing." };
}

/** Case does not count, since two config files that differ only by it are one file on Windows and macOS. */
function refuseRepeatedNames(rows: Row[]): void {
  for (const [name, same] of groupBy(rows, ({ stack }) => stack.toLowerCase())) {
    if (!name || same.length === 1) continue;
    for (const row of same) {
      const other = same.find((it) => it !== row)!;
      row.problem ??= `Line ${other.line} names the same stack. Give each firewall a stack of its own.`;
    }
  }
}

/** Throws if the table as a whole cannot be read. A bad row only has a `problem`. */
export function parseFirewalls(bytes: Buffer, project: Project, encoding?: string): FirewallTable {
  const { text, isGuessed } = textOf(bytes, encoding);
  const table = parseTable(text);
  const columns = columnsOf(table.headings, project);
  // Some exports end every row but the header with a separator.
  const widths = new Set(table.rows.map(({ cells }) => cells.length));
  const widthOfAll = widths.size === 1 && table.rows.length > 1 ? [...widths][0] : undefined;
  const rows = table.rows.map((row) => rowOf(row, { columns, widthOfAll, isEncodingGuessed: isGuessed }));
  refuseRepeatedNames(rows);
  return { rows, warning: isGuessed ? GUESSED_ENCODING : undefined };
}

export function readFirewalls(file: string, project: Project, encoding?: string): FirewallTable {
  try {
    return parseFirewalls(readBytes(file), project, encoding);
  } catch (error) {
    throw new Error(`${printable(file)}: ${(error as Error).message}`, { cause: error });
  }
}
