// The options of `ftd-aaa add`.
import type { Command } from "commander";
import { collect, encodingOption, enter, whole } from "../options";
import type { AddOptions } from ".";

const MORE_HELP =
  "\nColumns: stack and endpoint are needed. username, password, fingerprint and haPeer are optional. Another column " +
  "is stored if the project reads its key, a stack has it already, or --keep names it. It is stored as a secret if its " +
  "name has a word such as pass, key, secret or token.\n\nExit code: 1 if a row is refused, 2 if --dry-run finds that " +
  "the table and the stacks differ, 130 after Ctrl-C, else 0.";

export function addAddCommand(program: Command): void {
  program
    .command("add")
    .description("make or update one stack for each row of a table of firewalls; it changes no firewall")
    .argument("<file>", "the table, as CSV")
    .option("--set <key=value>", "a value for each row that has none of its own; may be repeated", collect)
    .option("--secret <key>", "the same for a secret, which is asked for or read from standard input", collect)
    .option("--keep <columns>", "store these columns as labels, though the project does not read them", collect)
    .option("--dry-run", "show the plan, log in nowhere, and write nothing")
    .option("--accept-certificates", "pin the certificates of rows without a fingerprint, and do not ask")
    .option("--yes", "show the plan, but do not ask; a new certificate still needs --accept-certificates")
    .option("--stacks <patterns>", "work on these rows only: names separated by commas, with * and ? as wildcards")
    .option("--secrets-provider <provider>", "how new stacks encrypt their secrets, as for pulumi stack init")
    .addOption(encodingOption())
    .option("--parallel <n>", "how many rows are worked on at once", whole(1), 4)
    .option("-C, --cwd <folder>", "run as if started in this folder")
    .hook("preAction", enter)
    .addHelpText("after", MORE_HELP)
    .action(async (file: string, options: AddOptions) => {
      process.exitCode = await (await import("./index.js")).add(file, options);
    });
}
