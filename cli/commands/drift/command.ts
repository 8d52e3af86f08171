// The options of `ftd-aaa drift`.
import type { Command } from "commander";
import { localAdminOption } from "../local-admin";
import { programCommand } from "../options";
import type { DriftOptions } from ".";

export function addDriftCommand(program: Command): void {
  programCommand(program, "drift")
    .description("preview the stacks of the Pulumi project in this folder, and report what differs")
    .option(
      "--from-state",
      "compare with what each stack last applied: much faster, but does not see edits to the program",
    )
    .addOption(localAdminOption())
    .addHelpText(
      "after",
      "\nExit code: 0 if all are clean, and 2 if some have changes.\n" +
        "It is 1 if a stack could not be checked, or if two stacks manage the same objects.",
    )
    .action(async (options: DriftOptions) => {
      process.exitCode = await (await import("./index.js")).drift(options);
    });
}
