// The options that several commands share.
import { type Command, InvalidArgumentError, Option } from "commander";
import { statSync } from "node:fs";
import type { Condition, Shard } from "../project/selection";

/** A parser for an option that takes a whole number. */
export function whole(min: number, max = 1000): (typed: string) => number {
  return (typed) => {
    if (/^\d+$/.test(typed) && Number(typed) >= min && Number(typed) <= max) return Number(typed);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

/** The parser for an option that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function shard(typed: string): Shard {
  const [, index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(typed)?.map(Number) ?? [];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError("It must be i/n, with i from 1 to n, such as 2/4.");
}

function encoding(typed: string): string {
  try {
    return new TextDecoder(typed).encoding;
  } catch {
    throw new InvalidArgumentError("It must be the name of an encoding, such as windows-1250, macintosh or shift_jis.");
  }
}

/** For a command that reads a table. */
export function encodingOption(): Option {
  const description = "the file's encoding, if it is not UTF-8, UTF-16 or Windows-1252";
  return new Option("--encoding <name>", description).argParser(encoding);
}

function condition(typed: string, earlier: Condition[] = []): Condition[] {
  const [, key, value = ""] = /^\s*([^=\s]+)\s*=(.*)$/.exec(typed) ?? [];
  if (key) return [...earlier, { key, value: value.trim() }];
  throw new InvalidArgumentError("It must be a config key and its value, such as ring=1.");
}

/** Goes to the folder that `--cwd` names. */
export function enter(command: Command): void {
  const { cwd } = command.opts<{ cwd?: string }>();
  if (cwd === undefined) return;
  if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) throw new Error(`--cwd: "${cwd}" is not a folder.`);
  process.chdir(cwd);
  process.env.PWD = process.cwd();
}

/** A command with the options that choose a project's stacks. It starts in the folder that `--cwd` names. */
export function fleetCommand(program: Command, name: string, formats = ["table", "json", "markdown"]): Command {
  return program
    .command(name)
    .option("-C, --cwd <folder>", "run as if started in this folder")
    .option("--stacks <patterns>", "work on these stacks only: names separated by commas, with * and ? as wildcards")
    .option("--where <key=value>", "work only on stacks that have this config value; may be repeated", condition)
    .option("--shard <i/n>", "split the stacks into n shards, and work on shard i only, such as 2/4", shard)
    .option("--parallel <n>", "how many stacks run at once", whole(1), 4)
    .addOption(new Option("--format <format>", "the output format").choices(formats).default("table"))
    .hook("preAction", enter);
}

/** A fleet command that runs the program, and so can hold it to policies. */
export function programCommand(program: Command, name: string): Command {
  const repeatable = (flags: string, description: string): Option =>
    new Option(flags, `${description}; may be repeated`).argParser(collect).conflicts("fromState");
  return fleetCommand(program, name)
    .addOption(repeatable("--policy-pack <path>", "a policy pack for Pulumi to run on each stack"))
    .addOption(
      repeatable("--policy-pack-config <file>", "the config of a policy pack; give these in the order of the packs"),
    );
}
