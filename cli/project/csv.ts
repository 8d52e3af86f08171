// Finds the header and the rows in the text of a CSV file. Every cell stays text, and no message quotes one.
import { CsvError, type Options, parse } from "csv-parse/sync";
import { describeName, type StandardName, standardName } from "./headings";

export const SAVE_AS_CSV = 'In the spreadsheet, choose "Save As" and "CSV UTF-8", and give that file.';

const MOST_ROWS = 10_000;
const SEPARATORS = [",", ";", "\t", "|"];
/** How far down the header may be, and over how many lines its wrapped names may go. */
const MOST_TITLE_LINES = 100;
const MOST_HEADER_LINES = 20;

/** A spreadsheet's errors, such as #REF! and #N/A, are no comments. */
const COMMENT = /^#(?!N\/A$|\S+[!?]$)/;

export interface Cell {
  text: string;
  /** A cell is broken if it begins with a quote, and has a quote inside that is not doubled. */
  quoting: "none" | "sound" | "broken";
}

export interface CsvRow {
  /** The line of the file on which the row begins, from 1. */
  line: number;
  cells: Cell[];
}

interface Header {
  /** Among the file's lines, from 0. */
  index: number;
  separator: string;
  /** Whether the table was typed with spaces beside its separators. These are then no part of any cell. */
  isPadded: boolean;
}

/** People type a quote inside a password without doubling it, and leave out a row's last empty cells. */
const LENIENT: Options = { record_delimiter: "\n", relax_quotes: true, relax_column_count: true };

function linesOf(text: string): string[] {
  // A Ctrl-Z ends a file from DOS, and a script on Windows can double the carriage return.
  const lines = text.replace(/\cZ$/, "").split(/\r{0,2}\n|\r/);
  return lines.slice(0, lines.findLastIndex((line) => /[^\s,;|]/.test(line)) + 1);
}

/** The first row of `text`. A title need not be sound CSV, so it may have none. */
function firstRow(text: string, separator: string, trim: boolean): string[] {
  try {
    return parse(text, { ...LENIENT, delimiter: separator, trim, to: 1 })[0] ?? [];
  } catch {
    return [];
  }
}

/** The header is the first line that has all needed columns, and its separator is the one that makes it so. */
function findHeader(lines: string[], needed: StandardName[]): Header {
  let halfHeader: string | undefined;
  for (let index = 0; index < Math.min(lines.length, MOST_TITLE_LINES); index++) {
    const text = lines.slice(index, index + MOST_HEADER_LINES).join("\n");
    for (const separator of SEPARATORS) {
      const names = firstRow(text, separator, true);
      const found = names.map(standardName);
      const missing = needed.filter((name) => !found.includes(name));
      if (missing.length === 0) {
        // Spaces at the end of the line do not count: they are as likely a slip.
        const typed = firstRow(text, separator, false).join("\n").trim();
        return { index, separator, isPadded: typed !== names.join("\n").trim() };
      }
      if (missing.length < needed.length)
        halfHeader ??= `Line ${index + 1} has no column ${describeName(missing[0]!)}.`;
    }
  }
  throw new Error(
    `${halfHeader ?? "No header was found."} The table needs a line that names the columns ${needed.join(" and ")}, ` +
      "separated by commas, semicolons or tabs.",
  );
}

function strayQuote(line: number): Error {
  return new Error(
    `Line ${line} has a quote that is not closed where its cell ends. If the quote is part of the value, double it, ` +
      `and put the whole cell in quotes. Or let a spreadsheet do that. ${SAVE_AS_CSV}`,
  );
}

/** A cell may hold a line break. But a stray quote looks the same, and would swallow the next rows and their secrets. */
function requireSoundQuotes(source: string, line: number, options: Options): void {
  try {
    parse(source, { ...options, relax_quotes: false });
  } catch {
    throw strayQuote(line);
  }
}

/** `source` is the text of the cell's row. */
function cellOf(text: string, isQuoted: boolean, source: string): Cell {
  if (!isQuoted) return { text, quoting: "none" };
  return { text, quoting: source.includes(`"${text.replaceAll('"', '""')}"`) ? "sound" : "broken" };
}

/** The header, and the rows below it that are not empty. */
function parseRows(lines: string[], { index, separator, isPadded }: Header): CsvRow[] {
  const options: Options = { ...LENIENT, delimiter: separator, trim: isPadded };
  const rows: CsvRow[] = [];
  let line = index + 1;
  let found: [text: string, isQuoted: boolean][] = [];
  const noteCell: Options["cast"] = (text, { quoting }) => found.push([text, quoting]);
  const noteRow: Options["on_record"] = (_record, info) => {
    const lastLine = index + info.lines;
    const source = lines.slice(line - 1, lastLine).join("\n");
    if (lastLine > line) requireSoundQuotes(source, line, options);
    const cells = found.map(([text, isQuoted]) => cellOf(text, isQuoted, source));
    if (cells.some(({ text }) => text.trim())) rows.push({ line, cells });
    if (rows.length - 1 > MOST_ROWS)
      throw new Error("The table has more than 10,000 rows. Split it into several files.");
    [line, found] = [lastLine + 1, []];
    return null;
  };
  try {
    parse(lines.slice(index).join("\n"), { ...options, cast: noteCell, on_record: noteRow });
  } catch (error) {
    // The parser's own message would quote the cell.
    throw error instanceof CsvError ? strayQuote(line) : error;
  }
  return rows;
}

export function parseCsv(text: string, needed: StandardName[]): { headings: string[]; rows: CsvRow[] } {
  const lines = linesOf(text);
  if (lines.length === 0) throw new Error("The file is empty.");
  const [header, ...below] = parseRows(lines, findHeader(lines, needed));
  const headings = header!.cells.map((cell) => cell.text.trim());

  const repeatsHeader = ({ cells }: CsvRow): boolean => headings.every((it, at) => it === cells[at]?.text.trim());
  // In another column than these two, a value may well begin with #.
  const mayNotBeginWithHash = ["stack", "endpoint"].includes(standardName(headings[0]!) ?? "");
  const isComment = ({ cells }: CsvRow): boolean =>
    COMMENT.test(cells[0]!.text.trim()) && (mayNotBeginWithHash || cells.length === 1);
  const rows = below.filter((row) => !repeatsHeader(row) && !isComment(row));
  if (rows.length === 0) throw new Error(`There is no row below the header on line ${header!.line}.`);
  return { headings, rows };
}
