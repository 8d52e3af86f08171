// The options of `ftd-aaa rollout`, and how they are repeated in the command that catches stacks up.
import type { Command } from "commander";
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

/** Collects each option's words while the command line is read. A parsed value, such as a shard, no longer has them. */
function typedOptions(command: Command): { flag: string; words: string[] }[] {
  return command.options.map((option) => {
    const flag = option.long!;
    const words: string[] = [];
    command.on(`option:${option.name()}`, (value: string) => words.push(flag, ...(option.isBoolean() ? [] : [value])));
    return { flag, words };
  });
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
    .addHelpText("after", "\nExit code: 0 if all stacks are done, unchanged or destroyed, 130 after Ctrl-C, else 1.");
  const typed = typedOptions(command);
  command.action(async (options: RolloutOptions) => {
    const widens = command.getOptionValueSource("parallel") === "default";
    const selectors = typed.filter(({ flag }) => SELECTORS.includes(flag)).flatMap(({ words }) => words);
    const others = typed.filter(({ flag }) => !SELECTORS.includes(flag)).flatMap(({ words }) => words);
    const again = { words: [...start, "rollout", ...others], selectors };
    process.exitCode = await (await import("./index.js")).rollout({ ...options, widens }, again);
  });
  const parallel = command.options.find(({ long }) => long === "--parallel")!;
  parallel.defaultValueDescription = "4, and more as stacks succeed, up to 32";
}
