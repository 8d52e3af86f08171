// The options of `ftd-aaa rollout`.
import type { Command } from "commander";
import { programCommand, whole } from "../options";
import type { RolloutOptions } from ".";

export function addRolloutCommand(program: Command): void {
  programCommand(program, "rollout")
    .description("apply the program to every stack: show the plan, ask, and start with one stack")
    .option(
      "--canary <n>",
      "how many stacks are applied first, one at a time; the rest start only if these succeed",
      whole(0),
      1,
    )
    .option("--max-failures <n>", "start no more stacks after this many have failed", whole(1), 1)
    .option("--yes", "show the plan, but do not ask")
    .option("--skip-preview", "apply without making a plan, which is faster; needs --yes")
    .addHelpText("after", "\nExit code: 0 if all stacks are done, unchanged or destroyed, 130 after Ctrl-C, else 1.")
    .action(async (options: RolloutOptions) => {
      process.exitCode = await (await import("./index.js")).rollout(options);
    });
}
