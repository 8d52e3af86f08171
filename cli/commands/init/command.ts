// The options of `ftd-aaa init`.
import { type Command, Option } from "commander";
import { type Language, LANGUAGES } from "./template";

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("make this folder a Pulumi project with one stack for each firewall; it overwrites nothing")
    .addOption(new Option("--language <language>", "the program's language").choices(LANGUAGES).default("typescript"))
    .action(async ({ language }: { language: Language }) => (await import("./index.js")).init(language));
}
