// Turns the bytes of a saved table into text, whichever encoding it has, and names a file that is no text at all.
import { readFileSync, statSync } from "node:fs";

export const MOST_ROWS = 10_000;
const MOST_MEGABYTES = 20;

export const SAVE_AS_CSV = 'In the spreadsheet, choose "Save As" and "CSV UTF-8", and give that file.';

/** By their first bytes, in hex. */
const NOT_CSV: [RegExp, string][] = [
  [/^504b0304/, "a workbook (.xlsx, .ods, .numbers) or a ZIP archive"],
  [/^d0cf11e0/, "an Excel workbook"],
  [/^25504446/, "a PDF document"],
  [/^1f8b/, "a compressed file"],
  [/^(fffe0000|0000feff)/, "text in UTF-32"],
];
const MARKUP = /^\s*<(\?xml|!doctype|html|table)/i;

export interface FileText {
  text: string;
  /** Whether the file is not Unicode and does not say what else it is. It was then read as Windows-1252. */
  isGuessed: boolean;
}

export function readBytes(file: string): Buffer {
  const found = statSync(file, { throwIfNoEntry: false });
  if (!found) throw new Error(`There is no such file. A path starts at ${process.cwd()}.`);
  if (found.isDirectory()) throw new Error("This is a folder. Give the table's file.");
  if (found.size > MOST_MEGABYTES * 2 ** 20) {
    throw new Error(`The file has more than ${MOST_MEGABYTES} MB. A table may have 10,000 rows at most, so split it.`);
  }
  return readFileSync(file);
}

/** A byte order mark tells. Without one, UTF-16 shows by the zero byte beside each ASCII character. */
function unicodeEncodingOf(bytes: Buffer): string | undefined {
  const start = bytes.toString("hex", 0, 4);
  if (/^(fffe|..00..00)/.test(start)) return "utf-16le";
  if (/^(feff|00..00..)/.test(start)) return "utf-16be";
  return start.startsWith("efbbbf") ? "utf-8" : undefined;
}

/** Nothing if the bytes are not text in that encoding. */
function decodeAs(encoding: string, bytes: Buffer): string | undefined {
  const decoder = new TextDecoder(encoding, { fatal: true });
  try {
    // Without `stream`, some releases of Node read Windows-1252 as Latin-1, which has no euro sign.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

function decode(bytes: Buffer, chosen: string | undefined): FileText {
  const known = unicodeEncodingOf(bytes) ?? chosen;
  const text = decodeAs(known ?? "utf-8", bytes);
  if (text !== undefined) return { text, isGuessed: false };
  if (known) throw new Error(`The file is not valid ${known}. ${SAVE_AS_CSV}`);
  return { text: decodeAs("windows-1252", bytes) ?? "", isGuessed: true };
}

/** `encoding` is the user's word for a file that does not show its own. */
export function textOf(bytes: Buffer, encoding?: string): FileText {
  const format = NOT_CSV.find(([mark]) => mark.test(bytes.toString("hex", 0, 4)))?.[1];
  if (format) throw new Error(`This is ${format}, which cannot be read. ${SAVE_AS_CSV}`);
  const decoded = decode(bytes, encoding);
  if (decoded.text.includes("\0")) throw new Error(`This is not a text file. ${SAVE_AS_CSV}`);
  if (MARKUP.test(decoded.text)) throw new Error(`This is a web page or an XML workbook. ${SAVE_AS_CSV}`);
  return decoded;
}
