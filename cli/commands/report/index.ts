// `ftd-aaa report`: visits each firewall once, and says who can get in and who has.
import { asHtml } from "../../output/html";
import { asMarkdown, JOB_SUMMARY_SIZE } from "../../output/markdown";
import { asJson, printBlocks, printVerbatim } from "../../output/print";
import { say } from "../../output/terminal";
import { asText } from "../../output/text";
import { writeWholeFile } from "../../output/whole-file";
import { labelsOf } from "../../project/labels";
import { readFleet } from "../../project/members";
import { projectLayout } from "../../project/project-layout";
import type { Selection } from "../../project/selection";
import { exitCodeOf, statusOf } from "../../survey/findings";
import { surveyFleet } from "../../survey/survey";
import { askLocalAdminPassword, type LocalAdminOptions } from "../local-admin";
import { firewallsAsCsv, usersAsCsv } from "./csv";
import { type ReportFile, type ReportFormat, requireReplaceable } from "./files";
import { type Report, reportAsJson } from "./json";
import { layOut, summaryOf } from "./layout";

export interface ReportOptions extends Selection, LocalAdminOptions {
  format: ReportFormat;
  since: Date;
  save?: ReportFile[];
  perUser?: boolean;
}

/** The whole text of a report, with its last line end. */
export function formatReport(report: Report, format: ReportFormat, perUser = false): string {
  switch (format) {
    case "table":
      return `${asText(layOut(report).blocks)}\n`;
    case "markdown":
      return `${asMarkdown(layOut(report), JOB_SUMMARY_SIZE)}\n`;
    case "html":
      return asHtml(layOut(report));
    case "csv":
      return perUser ? usersAsCsv(report) : firewallsAsCsv(report);
    case "json":
      return `${asJson(reportAsJson(report))}\n`;
  }
}

/** A comparison that has failed counts as not checked, also on a firewall whose status is "broken". */
export function exitCode({ firewalls }: Report): number {
  const hasFailedComparison = firewalls.some(({ readings: { drift } }) => drift?.errors.length);
  return hasFailedComparison ? 1 : exitCodeOf(firewalls.map(({ findings }) => statusOf(findings)));
}

/** Returns whether it worked. A file that cannot be written must not cost the others. */
function saveAs(file: string, text: string): boolean {
  try {
    writeWholeFile(file, text);
    say(`Saved ${file}.`);
    return true;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const next = code === "ENOSPC" ? "The disk is full." : "If another program has it open, close it there.";
    say(`error: "${file}" could not be written (${code}), and is left as it was. ${next}`);
    return false;
  }
}

/** Prints and saves the report, and resolves to the exit code. */
export async function report(options: ReportOptions): Promise<number> {
  const { parallel, since, format, perUser, save = [] } = options;
  if (perUser && ![options, ...save].some((it) => it.format === "csv")) {
    throw new Error("--per-user shapes only the CSV. Add --format csv, or --save a file whose name ends in .csv.");
  }
  save.forEach(requireReplaceable);
  const startedAt = new Date().toISOString();
  const fleet = await readFleet(options);
  const parts = { settings: true, drift: true, historySince: since };
  const stacks = await surveyFleet(fleet, parallel, parts, await askLocalAdminPassword(options));
  const firewalls = stacks.flatMap(({ stack, firewalls }) =>
    firewalls.map((it) => ({ ...it, labels: labelsOf(stack) })),
  );
  const made: Report = { project: projectLayout().name, startedAt, since: since.toISOString(), firewalls };

  if (format !== "table") printVerbatim(formatReport(made, format, perUser));
  else printBlocks(save.length > 0 ? summaryOf(made) : layOut(made, "narrow").blocks);
  const saved = save.map((it) => saveAs(it.file, formatReport(made, it.format, perUser)));
  return saved.includes(false) ? 1 : exitCode(made);
}
