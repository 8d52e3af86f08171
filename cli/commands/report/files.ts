// The files that `--save` names. One visit of the fleet can so give a page for people and data for a program.
import { InvalidArgumentError } from "commander";
import { accessSync, constants, existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import * as path from "node:path";

export const TITLE = "Firewall access report";

export const FORMATS = ["table", "markdown", "json", "csv", "html"] as const;
export type ReportFormat = (typeof FORMATS)[number];

const ENDINGS = new Map<string, ReportFormat>([
  [".html", "html"],
  [".htm", "html"],
  [".csv", "csv"],
  [".json", "json"],
  [".md", "markdown"],
  [".txt", "table"],
]);

export interface ReportFile {
  file: string;
  format: ReportFormat;
}

export function parseFileToSave(file: string): ReportFile {
  const format = ENDINGS.get(path.extname(file).toLowerCase());
  if (!format) throw new InvalidArgumentError("Its name must end in .html, .csv, .json, .md or .txt.");
  return { file, format };
}

/** How a report begins in each format, also one that an earlier release has saved. */
const OPENINGS = [
  new RegExp(`^<!doctype html>[^]{0,600}<title>${TITLE}`),
  new RegExp(`^### ${TITLE}`),
  /^\{\s*"project": .*\s*"startedAt": .*\s*"since": /,
  /^[\d,]+ firewalls?: .*\s+Checked \d{4}-/,
  // A spreadsheet may have saved it again, with other quotes and separators.
  /^"?Stack\W+Address\W+(Status\W+Needs attention|Serial number\W+Status\W+Logins since)/,
];

function holdsReportOrNothing(file: string): boolean {
  const text = readFileSync(file, "utf8").trimStart();
  return text === "" || OPENINGS.some((opening) => opening.test(text));
}

/** A wrong path should show before the firewalls are visited, which may take minutes. */
export function requireReplaceable({ file }: ReportFile): void {
  const refusal = (cause: string): Error => new Error(`--save: "${file}" cannot be written, since ${cause}.`);
  const folder = path.dirname(file);
  if (!existsSync(folder) || !statSync(folder).isDirectory()) throw refusal(`there is no folder "${folder}"`);
  const existing = statSync(file, { throwIfNoEntry: false });
  if (existing && !existing.isFile()) throw refusal(existing.isDirectory() ? "it is a folder" : "it is no plain file");
  try {
    accessSync(existing ? path.dirname(realpathSync(file)) : folder, constants.W_OK);
    if (existing) accessSync(file, constants.R_OK | constants.W_OK);
  } catch {
    throw refusal("you have no permission to write there");
  }
  if (existing && !holdsReportOrNothing(file)) {
    throw refusal("it holds something other than a report. Choose another name, or delete the file first");
  }
}
