// The options of `ftd-aaa rollout`, and how they are repeated in the command that catches stacks up.
import type { Command, Option } from "commander";
import { existsSync } from "node:fs";
import { localAdminOption } from "../local-admin";
import { programCommand, whole } from "../options";
import type { RolloutOptions } from ".";

/** A catch-up names its stacks. A shard or a ring of those few would be other stacks. */
const SELECTORS = ["--stacks", "--shard", "--where"];

/** Words that start this program again from the folder where the user stands. Call it before `--cwd` leaves that. */
function launcher(): string[] {
  return existsSync("node_modules/.bin/ftd-aaa") ? ["npx", "--no", "ftd-aaa"] : ["node", process.argv[1]!];
}

/** The option as the user has typed it. Nothing if they have not. */
function typed(command: Command, option: Option): string[] {
  const name = option.attributeName();
  if (command.getOptionValueSource(name) !== "cli") return [];
  if (option.isBoolean()) return [option.long!];
  return [command.getOptionValue(name) as unknown].flat().flatMap((value) => [option.long!, String(value)]);
}

export function addRolloutCommand(program: Command): void {
  const start = launcher();
  const command = programCommand(program, "rollout")
    .description("apply the program to every stack: show the plan, ask, and start with one stack")
    .option(
      "--canary <n>",
      "how many stacks are applied first, one at a time; the rest start only if these succeed",
      whole(0),
      1,
    )
    .option("--max-failures <n>", "start no more stacks after this many have failed", whole(1), 1)
    .option("--keep-going", "do not count a stack that is offline, blocked or locked as a failure")
    .option("--yes", "show the plan, but do not ask")
    .option("--skip-preview", "apply without making a plan, which is faster; needs --yes")
    .addOption(localAdminOption())
    .addHelpText("after", "\nExit code: 0 if all stacks are done, unchanged or destroyed, 130 after Ctrl-C, else 1.")
    .action(async (options: RolloutOptions) => {
      const widens = command.getOptionValueSource("parallel") === "default";
      const wordsOf = (options: readonly Option[]): string[] => options.flatMap((option) => typed(command, option));
      const again = {
        words: [...start, "rollout", ...wordsOf(command.options.filter(({ long }) => !SELECTORS.includes(long!)))],
        selectors: wordsOf(command.options.filter(({ long }) => SELECTORS.includes(long!))),
      };
      process.exitCode = await (await import("./index.js")).rollout({ ...options, widens }, again);
    });
  const parallel = command.options.find(({ long }) => long === "--parallel")!;
  parallel.defaultValueDescription = "4, and more as stacks succeed, up to 32";
}
