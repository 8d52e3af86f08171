// The options of the commands that work on one firewall, without Pulumi.
import { type Command, Option } from "commander";
import { warn } from "../output/terminal";
import type { ConnectionFlags } from "../survey/connection";
import type { DoctorOptions } from "./doctor";
import type { InspectOptions } from "./inspect";
import type { SimulateOptions } from "./simulate";
import { whole } from "./options";

function deviceCommand(program: Command, name: string): Command {
  return program
    .command(name)
    .argument("[endpoint]", "the firewall's management address (default: FTD_ENDPOINT)")
    .option("--username <name>", "the account to log in with (default: FTD_USERNAME, else admin)")
    .option("--fingerprint <sha256>", "trust the certificate that has this fingerprint (default: FTD_FINGERPRINT)")
    .option("--ca-cert <file>", "trust certificates that this CA has signed (default: FTD_CA_CERT)")
    .option("--insecure", "do not verify the certificate")
    .option("--ha-peer <address>", "the other unit of a high-availability pair (default: FTD_HA_PEER)")
    .addHelpText("after", "\nThe password comes from FTD_PASSWORD. Nothing is written to the firewall.");
}

/** `doctor` says the same in a note. */
async function warnOfUnusedTrust(command: Command): Promise<void> {
  const { unusedTrust } = await import("../survey/unused-trust.js");
  for (const text of unusedTrust(command.opts())) warn(text);
}

function formatOption(): Option {
  return new Option("--format <format>", "the output format").choices(["table", "json"]).default("table");
}

export function addDeviceCommands(program: Command): void {
  deviceCommand(program, "doctor")
    .description("check that this package can manage a firewall, without changing it")
    .addOption(formatOption())
    .option("--report <file>", "save what a bug report needs, without addresses, names or secrets")
    .addHelpText("after", "Exit code: 0 if no check fails, else 1.")
    .action(async (endpoint: string | undefined, options: DoctorOptions) => {
      process.exitCode = await (await import("./doctor/index.js")).doctor({ ...options, endpoint });
    });

  deviceCommand(program, "inspect")
    .description("show a firewall's certificate, RADIUS setup, users and pending changes")
    .addOption(formatOption())
    .hook("preAction", warnOfUnusedTrust)
    .action(async (endpoint: string | undefined, options: InspectOptions) => {
      await (await import("./inspect/index.js")).inspect({ ...options, endpoint });
    });

  deviceCommand(program, "import")
    .description("print a TypeScript program that takes over a firewall's RADIUS setup")
    .hook("preAction", warnOfUnusedTrust)
    .action(async (endpoint: string | undefined, flags: ConnectionFlags) => {
      await (await import("./import/index.js")).importProgram({ ...flags, endpoint });
    });

  program
    .command("simulate")
    .description("run simulated firewalls and two RADIUS servers on this machine, until Ctrl-C")
    .option("--fleet <n>", "run this many firewalls, named fw1, fw2 and so on", whole(1, 500))
    .option("--table <file>", "write their table for ftd-aaa add to this file; no other table is overwritten")
    .option("--port <n>", "the first firewall's port on 127.0.0.1 (default: free ones)", whole(1, 65_535))
    .option("--radius-host <host...>", "simulate RADIUS servers at these hosts or host:port too; nothing is sent there")
    .option("--deployment-seconds <n>", "how long a deployment takes", whole(0), 2)
    .addHelpText(
      "after",
      "\nIt prints the variables that point Pulumi at one firewall, or with --fleet the table. While it runs, type " +
        "help to see its commands.",
    )
    .action(async (options: SimulateOptions) => (await import("./simulate/index.js")).simulate(options));
}
