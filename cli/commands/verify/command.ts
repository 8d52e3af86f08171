import type { Command } from "commander";
import { localAdminOption } from "../local-admin";
import { fleetCommand } from "../options";
import type { VerifyOptions } from ".";

export function addVerifyCommand(program: Command): void {
  fleetCommand(program, "verify")
    .description("check that people can log in to every stack's firewall, and test each RADIUS server")
    .addOption(localAdminOption())
    .addHelpText(
      "after",
      "\nExit code: 0 if all logins work, 2 if some stacks are degraded or broken, 1 if any is unchecked.",
    )
    .action(async (options: VerifyOptions) => {
      process.exitCode = await (await import("./index.js")).verify(options);
    });
}
