// `ftd-aaa simulate`: runs simulated firewalls and their RADIUS servers, and acts on the lines that the user types.
import { once } from "node:events";
import { SAMPLE_RADIUS } from "../../../simulator";
import { counted } from "../../output/document";
import { printVerbatim } from "../../output/print";
import { untilStopped } from "../../output/signals";
import { say } from "../../output/terminal";
import { Lab } from "./lab";
import { listRadius } from "./radius-commands";
import { saveTable, tableOf } from "./table";
import { act } from "./typed-commands";
import { readLines } from "./typed-lines";

export interface SimulateOptions {
  fleet?: number;
  table?: string;
  port?: number;
  radiusHost?: string[];
  deploymentSeconds: number;
}

export async function simulate(options: SimulateOptions): Promise<void> {
  const { fleet = 1, port, radiusHost = [], deploymentSeconds } = options;
  const lab = new Lab();
  try {
    for (const host of new Set([...SAMPLE_RADIUS.hosts, ...radiusHost]))
      await lab.addServer(host, SAMPLE_RADIUS.secret);
    for (let index = 0; index < fleet; index++) await lab.addFirewall(port && port + index, deploymentSeconds * 1000);
    await untilStopped({}, async (stop) => {
      introduce(lab, options);
      await actOnTypedLines(lab, stop);
    });
  } finally {
    await lab.stop();
  }
}

/** Hands out the way to the firewalls, as variables or as a table, and says what to do with it. */
function introduce(lab: Lab, { fleet, table }: SimulateOptions): void {
  const hasProxy = process.env.HTTPS_PROXY || process.env.https_proxy;
  const bypass = hasProxy ? ['export no_proxy="127.0.0.1,${no_proxy:-$NO_PROXY}"'] : [];
  let next: string;
  if (fleet === undefined && table === undefined) {
    const exports = Object.entries(lab.firewalls.get("fw1")!.env).map(([name, value]) => `export ${name}=${value}`);
    say([...exports, ...bypass].join("\n"), process.stdout);
    next =
      "Run the export lines in another shell, then pulumi up. Use a new stack. An existing ftd:endpoint or a device " +
      "argument would override these variables.";
  } else {
    if (table === undefined) printVerbatim(tableOf(lab));
    else saveTable(table, lab);
    const commands = [...bypass, `npx --no ftd-aaa add ${table ?? "firewalls.csv"}`, "npx --no ftd-aaa rollout"];
    next =
      `${table === undefined ? "Save the table as firewalls.csv" : `The table is in ${table}`}. ` +
      `In another shell, in a project from ftd-aaa init, run:\n  ${commands.join("\n  ")}`;
  }
  say(
    `\nSimulating ${counted(lab.firewalls.size, "firewall")}.\n\n${listRadius(lab)}\n\n${next}\n\n` +
      "Type here to act as a colleague, on a firewall or on a RADIUS server. Type help to see the commands. " +
      "Ctrl-C stops the simulator, and its configuration is lost.",
  );
}

async function actOnTypedLines(lab: Lab, stop: AbortSignal): Promise<void> {
  const stopReading = readLines(async (line) => {
    const answer = stop.aborted ? "" : await act(lab, line);
    if (answer) say(answer);
  });
  await once(stop, "abort");
  stopReading();
}
