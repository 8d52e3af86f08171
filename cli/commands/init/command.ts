// The options of `ftd-aaa init`.
import { type Command, InvalidArgumentError, Option } from "commander";
import { type Language, LANGUAGES, projectNameFor } from "./template";

function projectName(typed: string): string {
  if (projectNameFor(typed) === typed) return typed;
  throw new InvalidArgumentError(
    "It may have up to 100 letters, digits, _, - and dots, with no - or dot at an end, and must not be ftd, ftd-aaa or pulumi.",
  );
}

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("make this folder a Pulumi project with one stack for each firewall; it overwrites nothing")
    .addOption(new Option("--language <language>", "the program's language").choices(LANGUAGES).default("typescript"))
    .option(
      "--name <name>",
      "the project's name, which no other project in the backend may have (default: the folder's)",
      projectName,
    )
    .action(async ({ language, name }: { language: Language; name?: string }) => {
      await (await import("./index.js")).init(language, name);
    });
}
