import { writeFile } from "node:fs/promises";
import { printable } from "../../../provider/doors/records";
import { type ConnectionFlags, deviceFrom } from "../../survey/connection";
import { jsonText } from "../../output/old-json";
import { paint } from "../../output/old-terminal";
import type { Check } from "./check";
import { Examination } from "./examination";
import { bugReport } from "./report";

export interface DoctorOptions extends ConnectionFlags {
  format: "table" | "json";
  report?: string;
}

const COLOURS = { ok: "green", note: "yellow", fail: "red" } as const;

/** Examines a firewall without writing to it. Resolves to the exit code. */
export async function doctor({ format, report, ...flags }: DoctorOptions): Promise<number> {
  const examination = new Examination((check) => format === "table" && show(check));
  await examination.run(deviceFrom(flags));
  const { checks, unmanaged, hasFailed } = examination;
  if (format === "json") process.stdout.write(jsonText({ ok: !hasFailed, checks, unmanagedFields: unmanaged }));
  else console.log(hasFailed ? "\nA check has failed. Fix it before pulumi up." : "\nNo check has failed.");
  if (report !== undefined) await save(report, bugReport(examination));
  return hasFailed ? 1 : 0;
}

function show({ name, status, text, next }: Check): void {
  console.log(`${paint(COLOURS[status], status.padEnd(4))}  ${name.padEnd(11)}  ${printable(text)}`);
  if (next) console.log(`${" ".repeat(19)}${printable(next)}`);
}

async function save(file: string, report: object): Promise<void> {
  await writeFile(file, jsonText(report)).catch((error: NodeJS.ErrnoException) => {
    throw new Error(`The report cannot be saved as ${file} (${error.code}). Give --report another file.`);
  });
  console.error(`The report is in ${file}. It holds no address, name, serial number or secret.`);
}
