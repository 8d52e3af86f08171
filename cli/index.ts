#!/usr/bin/env node
import { Command, InvalidArgumentError, Option } from "commander";
import type { ConnectionFlags } from "./connection";
import type { DriftOptions } from "./drift";
import type { RolloutOptions } from "./rollout";
import type { SimulateOptions } from "./simulate";
import type { Shard } from "./stacks";

function whole(min: number, max = 1000): (typed: string) => number {
  return (typed) => {
    if (/^\d+$/.test(typed) && Number(typed) >= min && Number(typed) <= max) return Number(typed);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

function shard(typed: string): Shard {
  const [, index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(typed)?.map(Number) ?? [];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError("It must be i/n, with i from 1 to n, such as 2/4.");
}

const program = new Command("ftd-aaa")
  .description("RADIUS login on Cisco Secure Firewall Threat Defense, from one firewall to a fleet")
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  .version((require("pulumi-ftd-aaa/package.json") as { version: string }).version)
  .showHelpAfterError("Add --help to see the options.");

function deviceCommand(name: string): Command {
  return program
    .command(name)
    .argument("[endpoint]", "the management address (default: FTD_ENDPOINT)")
    .option("--username <name>", "the API account (default: FTD_USERNAME, else admin)")
    .option("--fingerprint <sha256>", "the certificate to trust (default: FTD_FINGERPRINT)")
    .option("--ca-cert <file>", "the CA to trust (default: FTD_CA_CERT)")
    .option("--insecure", "do not verify the certificate")
    .option("--ha-peer <address>", "the other unit of an HA pair (default: FTD_HA_PEER)")
    .addHelpText("after", "\nThe password comes from FTD_PASSWORD. Nothing is written to the firewall.");
}

function fleetCommand(name: string): Command {
  return program
    .command(name)
    .option("--stacks <patterns>", "only these stacks: names with * and ?, separated by commas")
    .option("--shard <i/n>", "only the i-th of n even shares of those stacks", shard)
    .option("--parallel <n>", "how many stacks run at once", whole(1), 4);
}

// Each command is loaded when it is run, so that none pays for Pulumi or the simulator without need.
deviceCommand("inspect")
  .description("show a firewall's certificate and, with trust and a password, its AAA configuration")
  .action(async (endpoint: string | undefined, flags: ConnectionFlags) => {
    await (await import("./inspect.js")).inspect({ ...flags, endpoint });
  });

deviceCommand("import")
  .description("print a TypeScript program that adopts a firewall's RADIUS configuration")
  .action(async (endpoint: string | undefined, flags: ConnectionFlags) => {
    await (await import("./import.js")).importProgram({ ...flags, endpoint });
  });

program
  .command("simulate")
  .description("run a simulated firewall and RADIUS server until stopped, and print the variables to export")
  .option("--port <n>", "the firewall's port on 127.0.0.1 (default: a free one)", whole(1, 65_535))
  .option("--radius-host <host...>", "more server addresses that the simulated RADIUS server answers for")
  .option("--deployment-seconds <n>", "how long a deployment takes", whole(0), 2)
  .action(async (options: SimulateOptions) => (await import("./simulate.js")).simulate(options));

fleetCommand("drift")
  .description("preview the stacks of the Pulumi project in this folder, and report what differs")
  .addOption(
    new Option("--format <format>", "the report's form").choices(["table", "json", "markdown"]).default("table"),
  )
  .addHelpText("after", "\nExit code: 0 if all are clean, 2 if some have changes, 1 if any could not be checked.")
  .action(async (options: DriftOptions) => {
    process.exitCode = await (await import("./drift.js")).drift(options);
  });

fleetCommand("rollout")
  .description("apply the stacks of the Pulumi project in this folder, in waves")
  .option("--canary <n>", "how many stacks must succeed, one at a time, before the rest start", whole(0), 1)
  .option("--max-failures <n>", "start no more stacks after this many have failed", whole(1), 1)
  .option("--yes", "do not ask first")
  .addHelpText("after", "\nExit code: 0 if all are done, 130 after Ctrl-C, else 1.")
  .action(async (options: RolloutOptions) => {
    process.exitCode = await (await import("./rollout.js")).rollout(options);
  });

program.parseAsync().catch((error: Error) => {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
});
