// Writes a table as CSV for a spreadsheet, in which no text can become a formula or a number.
import { stringify } from "csv-stringify/sync";
import { inert } from "./document";

/** Excel holds 32,767 characters in a cell, and breaks the row at a longer one. */
const MOST_CHARACTERS = 32_000;
const CUT = " ... (the html and json formats have the rest)";

/**
 * Where a formula could start. The library's own guard looks only at a cell's first character, but in some regions
 * Excel begins a new cell at each semicolon, whatever the quotes say.
 */
const FORMULA_START = /(?<=^|;)(?=[\s"]*[=+\-@＝＋－＠])/gu;
/** Names such as 007, 1e3 or 3-4, which Excel would turn into a number or a date. */
const LIKE_NUMBER = /^\s*(\d+([.,]\d+)?(e[+-]?\d+)?|\d{1,2}([-/]\d+){1,2})\s*$/i;

/** An apostrophe in front keeps text as it is. */
function asText(cell: string): string {
  const text = LIKE_NUMBER.test(cell) ? `'${inert(cell)}` : inert(cell).replace(FORMULA_START, "'");
  return text.length > MOST_CHARACTERS ? text.slice(0, MOST_CHARACTERS) + CUT : text;
}

/** Without the byte order mark, Excel takes the file for the machine's own code page. */
export function asCsv(rows: (string | number)[][]): string {
  return stringify(rows, { bom: true, record_delimiter: "windows", quoted_string: true, cast: { string: asText } });
}
