import { type Command, Option } from "commander";
import { localAdminOption } from "../local-admin";
import { fleetCommand } from "../options";
import { FORMATS, parseFileToSave, type ReportFile } from "./files";
import type { ReportOptions } from ".";
import { parseSince } from "./period";

export function addReportCommand(program: Command): void {
  fleetCommand(program, "report", [...FORMATS])
    .description("report who can log in to each firewall, who has logged in, whether logins work, and what has drifted")
    .addOption(
      new Option(
        "--since <period>",
        "how far back to list logins and changes: such as 12h, 7d, 4w, or a date such as 2026-01-31",
      )
        .argParser(parseSince)
        .default(parseSince("30d"), "30d"),
    )
    .option(
      "--save <file>",
      "write the report to this file, in the format of its ending: .html, .csv, .json, .md or .txt; may be repeated",
      (typed: string, earlier: ReportFile[] = []) => [...earlier, parseFileToSave(typed)],
    )
    .option("--per-user", "in the CSV, give each user of each firewall a row")
    .addOption(localAdminOption())
    .addHelpText("after", "\nExit code: 0 if all firewalls are ok, 1 if any was not checked, else 2.")
    .action(async (options: ReportOptions) => {
      process.exitCode = await (await import("./index.js")).report(options);
    });
}
