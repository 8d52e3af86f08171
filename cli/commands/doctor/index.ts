// `ftd-aaa doctor`: checks that this package can manage a firewall, and prints each check as soon as it is made.
import { printable } from "../../../provider/doors/records";
import { type ConnectionFlags, deviceFrom } from "../../survey/connection";
import { paragraph } from "../../output/document";
import { asJson, printBlocks, printVerbatim } from "../../output/print";
import { labelOf } from "../../output/statuses";
import { say } from "../../output/terminal";
import { writeWholeFile } from "../../output/whole-file";
import { mapStrings } from "../../project/json-values";
import type { Check } from "./check";
import { Examination } from "./examination";
import { bugReport } from "./report";

export interface DoctorOptions extends ConnectionFlags {
  format: "table" | "json";
  report?: string;
}

const STATUS_WIDTH = 6;
const NAME_WIDTH = 13;

/** Examines a firewall without writing to it. Resolves to the exit code. */
export async function doctor({ format, report, ...flags }: DoctorOptions): Promise<number> {
  const examination = new Examination((check) => format === "table" && show(check));
  await examination.run(deviceFrom(flags));
  const { checks, unmanaged, hasFailed } = examination;
  if (format === "json") printVerbatim(jsonText({ ok: !hasFailed, checks, unmanagedFields: unmanaged }));
  else say(hasFailed ? "\nA check has failed. Fix it before pulumi up." : "\nNo check has failed.", process.stdout);
  if (report !== undefined) save(report, bugReport(examination));
  return hasFailed ? 1 : 0;
}

function jsonText(value: object): string {
  return `${asJson(mapStrings(value, printable))}\n`;
}

/** The columns have fixed widths, since the later checks are not known yet. */
function show({ name, status, text, next }: Check): void {
  const gap = " ".repeat(STATUS_WIDTH - labelOf(status).length);
  printBlocks([paragraph({ status }, gap, `${name}  `.padEnd(NAME_WIDTH), { data: printable(text) })]);
  if (next) printBlocks([paragraph(" ".repeat(STATUS_WIDTH + NAME_WIDTH), { data: printable(next) })]);
}

function save(file: string, report: object): void {
  try {
    writeWholeFile(file, jsonText(report));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(`The report cannot be saved as ${file} (${code}). Give --report another file.`, { cause: error });
  }
  say(`The report is in ${file}. It holds no address, name, serial number or secret.`);
}
