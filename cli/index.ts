#!/usr/bin/env node
import { Command } from "commander";
import { addAddCommand } from "./commands/add/command";
import { addAdminPasswordCommand } from "./commands/admin-password/command";
import { addDeviceCommands } from "./commands/device-options";
import { addDriftCommand } from "./commands/drift/command";
import { addInitCommand } from "./commands/init/command";
import { addReportCommand } from "./commands/report/command";
import { addRolloutCommand } from "./commands/rollout/command";
import { addVerifyCommand } from "./commands/verify/command";
import { exitOnSignals } from "./output/signals";
import { fitted, outliveClosedOutput, say, screenOf } from "./output/terminal";

outliveClosedOutput();
exitOnSignals();

const program = new Command("ftd-aaa")
  .description("RADIUS login on Cisco Secure Firewall Threat Defense, from one firewall to a fleet")
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  .version((require("pulumi-ftd-aaa/package.json") as { version: string }).version)
  .configureOutput({
    getOutHelpWidth: () => screenOf(process.stdout).width,
    getErrHelpWidth: () => screenOf(process.stderr).width,
    writeOut: (text) => process.stdout.write(fitted(text, process.stdout)),
    writeErr: (text) => process.stderr.write(fitted(text, process.stderr)),
  })
  .showHelpAfterError("Add --help to see the options.");

// Each command is loaded when it is run, so that none pays for Pulumi or the simulator without need.
addInitCommand(program);
addAddCommand(program);
addDeviceCommands(program);
addDriftCommand(program);
addRolloutCommand(program);
addVerifyCommand(program);
addReportCommand(program);
addAdminPasswordCommand(program);

program.parseAsync().catch((error: Error) => {
  say(`error: ${error.message}`);
  process.exitCode = 1;
});
