// Reads a table with one row for each stack, as people and other tools save it. A command says which columns it reads,
// and never sees the cells of the others. No message quotes a cell, since any of them may hold a secret.
import { readFileSync, statSync } from "node:fs";
import { password } from "../../provider/doors/firewall";
import { printable, quoted } from "../../provider/doors/records";
import { warn } from "../output/terminal";
import { groupBy } from "./batches";
import { type Cell, type CsvRow, parseCsv, SAVE_AS_CSV } from "./csv";
import { decodeText, type FileText } from "./decode-text";
import { speaksOfSecret, type StandardName, standardName } from "./headings";

const MOST_MEGABYTES = 20;

/** Pulumi's rule, except that a name which begins with - would pass for an option. */
const STACK_NAME = /^\w[\w.-]{0,99}$/;

/** A secret that has slipped into one of these columns would not pass for its value. */
const NAMES_WITH_FORM = ["stack", "endpoint", "haPeer", "fingerprint"];

/** What an export has in place of a secret. */
const MASK = /^([*•●]+|[[(<*]+(secret|hidden|redacted|masked|encrypted)[\])>*]+)$/i;
/** What a spreadsheet makes of a long row of digits. */
const ROUNDED_NUMBER = /^\d[.,]\d+E\+\d+$/;

const GUESSED_ENCODING =
  "The file is not UTF-8, so it was read as Windows-1252, which Excel writes in Western Europe and the Americas. " +
  "If it comes from elsewhere, save it as CSV UTF-8, or name its encoding with --encoding.";

/** What a command reads a column as. */
export interface Meaning {
  key: string;
  isSecret: boolean;
}

export interface Column extends Meaning {
  /** How a message names it, such as `the column "IP address"`. */
  label: string;
}

export interface Reading {
  /** The columns that the header must have, beside `stack`. */
  needed: StandardName[];
  /** Nothing for a column that is left out. It is not asked about `stack`. */
  meaningOf(heading: string): Meaning | undefined;
  /** The user's word for a file that does not show its own. */
  encoding?: string;
}

export interface Row {
  line: number;
  /** Empty if the cell holds no usable name. */
  stack: string;
  /** By the key of each column that is read. An empty cell is "". A secret is kept to the byte, and all else trimmed. */
  cells: Map<string, string>;
  /** Why the row cannot be used. It then has no cells. */
  problem?: string;
}

export interface Table {
  columns: Column[];
  /** The headings of the other columns. */
  leftOut: string[];
  rows: Row[];
}

/** What all rows of a table have in common. */
interface Layout {
  headings: string[];
  /** One entry for each heading. It is empty for a column that is left out. */
  columns: (Column | undefined)[];
  /** The number of cells, if there are several rows and all have the same. */
  widthOfAll?: number;
  isEncodingGuessed: boolean;
}

function labelOf(heading: string): string {
  return `the column ${quoted(heading)}`;
}

export function requireDistinct(columns: Column[]): void {
  for (const [key, [first, second]] of groupBy(columns, ({ key }) => key)) {
    if (second) throw new Error(`Both ${first.label} and ${second.label} stand for ${key}. Keep only one.`);
  }
}

function readText(file: string, encoding?: string): FileText {
  const found = statSync(file, { throwIfNoEntry: false });
  if (!found) throw new Error(`There is no such file. A path starts at ${process.cwd()}.`);
  if (found.isDirectory()) throw new Error("This is a folder. Give the table's file.");
  if (found.size > MOST_MEGABYTES * 2 ** 20) {
    throw new Error(`The file has more than ${MOST_MEGABYTES} MB. A table may have 10,000 rows at most, so split it.`);
  }
  const decoded = decodeText(readFileSync(file), encoding);
  if (decoded && !decoded.text.includes("\0")) return decoded;
  throw new Error(`This is not a text file${encoding ? ` in ${encoding}` : ", or it is damaged"}. ${SAVE_AS_CSV}`);
}

/** A separator too many or too few moves the later cells to other columns, where a password could pass for plain text. */
function shapeProblem(cells: Cell[], { headings, columns, widthOfAll }: Layout): string | undefined {
  const widths = `The row has ${cells.length} cells, and the header has ${headings.length}.`;
  const stray = cells.findIndex(({ text }, at) => text.trim() && !headings[at]);
  if (stray >= headings.length || (cells.length > headings.length && cells.length !== widthOfAll)) {
    return `${widths} A value that holds the separator needs quotes, as in "192.0.2.10,192.0.2.11".`;
  }
  if (stray >= 0) return `Column ${stray + 1} has a value but no name. Name the column, or delete it.`;

  // A row may leave out its last empty cells, unless its last one may be a secret that has moved back.
  const isSecret = (heading: string, at: number): boolean => columns[at]?.isSecret ?? speaksOfSecret(heading);
  const missingSecret = headings.find((heading, at) => at >= cells.length && isSecret(heading, at));
  const last = headings[cells.length - 1];
  if (!missingSecret || !last || !cells.at(-1)?.text.trim()) return undefined;
  if (isSecret(last, cells.length - 1) || NAMES_WITH_FORM.includes(standardName(last) ?? "")) return undefined;
  return (
    `${widths} Its last cell may be meant for ${labelOf(last)} or for ${labelOf(missingSecret)}. ` +
    "Write a separator for each empty cell."
  );
}

function nameProblem(name: string): string | undefined {
  if (!name) return "The stack's name is missing.";
  if (STACK_NAME.test(name)) return undefined;
  return (
    "A stack's name may have only letters, digits, _, - and dots, and no space or accent. " +
    "It may not begin with - or a dot, or be longer than 100 characters."
  );
}

/** Nobody sees a secret in a plan, so one that may have been misread is refused. This completes "The value ...". */
function doubtAboutSecret({ text, quoting }: Cell, { isEncodingGuessed }: Layout): string | undefined {
  if (quoting === "broken") {
    return "has broken quoting. Double each quote that is part of the value, and put the whole cell in quotes";
  }
  if (quoting === "none" && text !== text.trim()) {
    return "begins or ends with a space. Remove it, or put the cell in quotes to keep it";
  }
  if (text.includes("\uFFFD") || (isEncodingGuessed && /\P{ASCII}/u.test(text))) {
    return (
      "has a character that depends on the file's encoding, which is not known. " +
      "Save the file as CSV UTF-8, or name its encoding with --encoding"
    );
  }
  if (MASK.test(text)) return "is only a mask, such as asterisks. Give the real value, or empty the cell";
  if (ROUNDED_NUMBER.test(text)) {
    return "is a number that a spreadsheet has rounded. Format the column as text, and type the value again";
  }
  return password.safeParse(text).error?.issues[0]?.message;
}

function rowOf({ line, cells }: CsvRow, layout: Layout): Row {
  const stackAt = layout.columns.findIndex((column) => column?.key === "stack");
  const name = (cells[stackAt]?.text ?? "").replace(/\p{Cf}/gu, "").trim();
  const misshapen = shapeProblem(cells, layout);
  // In a misshapen row, only the first cell is sure to be in its column.
  const stack = STACK_NAME.test(name) && (!misshapen || stackAt === 0) ? name : "";
  const refused = (problem: string): Row => ({ line, stack, cells: new Map(), problem });
  const problem = misshapen ?? nameProblem(name);
  if (problem) return refused(problem);

  const texts = new Map<string, string>();
  for (const [at, column] of layout.columns.entries()) {
    if (!column || at === stackAt) continue;
    const cell = cells[at];
    if (column.isSecret && cell?.text.trim()) {
      const doubt = doubtAboutSecret(cell, layout);
      if (doubt) return refused(`The value of ${column.label} ${doubt}.`);
      texts.set(column.key, cell.text);
    } else texts.set(column.key, cell?.text.trim() ?? "");
  }
  return { line, stack, cells: texts };
}

/** Case does not count, since two config files that differ only by it are one file on Windows and macOS. */
function refuseRepeatedNames(rows: Row[]): void {
  for (const [name, same] of groupBy(rows, ({ stack }) => stack.toLowerCase())) {
    if (!name || same.length === 1) continue;
    for (const row of same) {
      const other = same.find((it) => it !== row)!;
      row.problem ??= `Line ${other.line} names the same stack. Give each firewall a stack of its own.`;
      row.cells.clear();
    }
  }
}

function parseTable({ text, isGuessed }: FileText, reading: Reading): Table {
  const { headings, rows: found } = parseCsv(text, ["stack", ...reading.needed]);
  const columns = headings.map((heading): Column | undefined => {
    if (!heading) return undefined;
    const meaning = standardName(heading) === "stack" ? { key: "stack", isSecret: false } : reading.meaningOf(heading);
    return meaning && { ...meaning, label: labelOf(heading) };
  });
  const read = columns.filter((column) => column !== undefined);
  requireDistinct(read);
  // Some exports end every row but the header with a separator.
  const widths = new Set(found.map(({ cells }) => cells.length));
  const widthOfAll = widths.size === 1 && found.length > 1 ? [...widths][0] : undefined;
  const rows = found.map((row) => rowOf(row, { headings, columns, widthOfAll, isEncodingGuessed: isGuessed }));
  refuseRepeatedNames(rows);
  if (isGuessed) warn(GUESSED_ENCODING);
  const leftOut = headings.filter((heading, at) => heading && !columns[at]);
  return { columns: read.filter(({ key }) => key !== "stack"), leftOut, rows };
}

/** Throws if the table as a whole cannot be read. A bad row only has a `problem`. */
export function readTable(file: string, reading: Reading): Table {
  try {
    return parseTable(readText(file, reading.encoding), reading);
  } catch (error) {
    throw new Error(`${printable(file)}: ${(error as Error).message}`, { cause: error });
  }
}
