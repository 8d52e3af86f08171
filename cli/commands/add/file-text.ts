// Turns the bytes of a saved table into text, whichever encoding it has, and names a file that is no text at all.
import { readFileSync, statSync } from "node:fs";
import { decodeText, type FileText } from "../../project/decode-text";

export const MOST_ROWS = 10_000;
const MOST_MEGABYTES = 20;

export const SAVE_AS_CSV = 'In the spreadsheet, choose "Save As" and "CSV UTF-8", and give that file.';

export function readBytes(file: string): Buffer {
  const found = statSync(file, { throwIfNoEntry: false });
  if (!found) throw new Error(`There is no such file. A path starts at ${process.cwd()}.`);
  if (found.isDirectory()) throw new Error("This is a folder. Give the table's file.");
  if (found.size > MOST_MEGABYTES * 2 ** 20) {
    throw new Error(`The file has more than ${MOST_MEGABYTES} MB. A table may have 10,000 rows at most, so split it.`);
  }
  return readFileSync(file);
}

/** `encoding` is the user's word for a file that does not show its own. */
export function textOf(bytes: Buffer, encoding?: string): FileText {
  const decoded = decodeText(bytes, encoding);
  if (!decoded || decoded.text.includes("\0")) {
    throw new Error(`This is not a text file${encoding ? ` in ${encoding}` : ", or it is damaged"}. ${SAVE_AS_CSV}`);
  }
  return decoded;
}
