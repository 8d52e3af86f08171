#!/usr/bin/env node
import { Command } from "commander";
import { addAddCommand } from "./commands/add/command";
import { addDeviceCommands } from "./commands/device-options";
import { addDriftCommand } from "./commands/drift/command";
import { addInitCommand } from "./commands/init/command";
import { outliveClosedOutput } from "./output/leaving";
import { addReportCommand } from "./commands/report/command";
import { addRolloutCommand } from "./commands/rollout/command";
import { addVerifyCommand } from "./commands/verify/command";

outliveClosedOutput();

const program = new Command("ftd-aaa")
  .description("RADIUS login on Cisco Secure Firewall Threat Defense, from one firewall to a fleet")
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  .version((require("pulumi-ftd-aaa/package.json") as { version: string }).version)
  .showHelpAfterError("Add --help to see the options.");

// Each command is loaded when it is run, so that none pays for Pulumi or the simulator without need.
addInitCommand(program);
addAddCommand(program);
addDeviceCommands(program);
addDriftCommand(program);
addRolloutCommand(program);
addVerifyCommand(program);
addReportCommand(program);

program.parseAsync().catch((error: Error) => {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
});
