// The options of `ftd-aaa admin-password`.
import type { Command } from "commander";
import { encodingOption, fleetCommand } from "../options";
import type { AdminPasswordOptions } from ".";

const MORE_HELP =
  "\nColumns: stack, password and newPassword. Without newPassword, it only checks each password. After an " +
  "interruption, run the same command again.\n\nExit code: 0 if each row's firewall has the password that it should, " +
  "2 if a check finds one that is refused, 130 after Ctrl-C, else 1.";

export function addAdminPasswordCommand(program: Command): void {
  fleetCommand(program, "admin-password")
    .description("change or check the local admin's password on the firewalls of a table")
    .argument("<file>", "the table, as CSV")
    .option("--yes", "show the plan, but do not ask")
    .addOption(encodingOption())
    .addHelpText("after", MORE_HELP)
    .action(async (file: string, options: AdminPasswordOptions) => {
      process.exitCode = await (await import("./index.js")).adminPassword(file, options);
    });
}
