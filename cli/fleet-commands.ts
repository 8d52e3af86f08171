import { type Command, InvalidArgumentError, Option } from "commander";
import type { DriftOptions } from "./drift";
import type { RolloutOptions } from "./rollout";
import type { Shard } from "./stacks";
import { whole } from "./whole-number";

function shard(typed: string): Shard {
  const [, index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(typed)?.map(Number) ?? [];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError("It must be i/n, with i from 1 to n, such as 2/4.");
}

function fleetCommand(program: Command, name: string): Command {
  return program
    .command(name)
    .option("--stacks <patterns>", "only these stacks: names with * and ?, separated by commas")
    .option("--shard <i/n>", "only the i-th of n even shares of those stacks", shard)
    .option("--parallel <n>", "how many stacks run at once", whole(1), 4);
}

/** The commands that work on a project's stacks. */
export function addFleetCommands(program: Command): void {
  fleetCommand(program, "drift")
    .description("preview the stacks of the Pulumi project in this folder, and report what differs")
    .addOption(
      new Option("--format <format>", "the report's form").choices(["table", "json", "markdown"]).default("table"),
    )
    .addHelpText("after", "\nExit code: 0 if all are clean, 2 if some have changes, 1 if any could not be checked.")
    .action(async (options: DriftOptions) => {
      process.exitCode = await (await import("./drift.js")).drift(options);
    });

  fleetCommand(program, "rollout")
    .description("apply the stacks of the Pulumi project in this folder, in waves")
    .option("--canary <n>", "how many stacks must succeed, one at a time, before the rest start", whole(0), 1)
    .option("--max-failures <n>", "start no more stacks after this many have failed", whole(1), 1)
    .option("--yes", "do not ask first")
    .addHelpText("after", "\nExit code: 0 if all are done, 130 after Ctrl-C, else 1.")
    .action(async (options: RolloutOptions) => {
      process.exitCode = await (await import("./rollout.js")).rollout(options);
    });
}
