// The files that `--save` names. One visit of the fleet can so give a page for people and data for a program.
import { InvalidArgumentError } from "commander";
import { accessSync, constants, existsSync, statSync } from "node:fs";
import * as path from "node:path";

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

/** A wrong path should show before the firewalls are visited, which may take minutes. */
export function requireWritable({ file }: ReportFile): void {
  const refusal = (cause: string): Error => new Error(`--save: "${file}" cannot be written, since ${cause}.`);
  const folder = path.dirname(file);
  if (!existsSync(folder) || !statSync(folder).isDirectory()) throw refusal(`there is no folder "${folder}"`);
  if (existsSync(file) && statSync(file).isDirectory()) throw refusal("it is a folder");
  try {
    accessSync(existsSync(file) ? file : folder, constants.W_OK);
  } catch {
    throw refusal("you have no permission to write there");
  }
}
