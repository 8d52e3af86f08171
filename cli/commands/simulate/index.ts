// `ftd-aaa simulate`: runs a simulated firewall and its RADIUS servers, and acts on the lines that the user types.
import { once } from "node:events";
import { SAMPLE_RADIUS, type Site, startSite } from "../../../simulator";
import { untilStopped } from "../../output/signals";
import { say } from "../../output/terminal";
import { columns } from "../../output/text";
import { act } from "./colleague";
import { readLines } from "./typed-lines";

export interface SimulateOptions {
  port?: number;
  radiusHost?: string[];
  deploymentSeconds: number;
}

export async function simulate({ port, radiusHost = [], deploymentSeconds }: SimulateOptions): Promise<void> {
  const hosts = [...SAMPLE_RADIUS.hosts, ...radiusHost];
  const site = await startSite({ port, deploymentMs: deploymentSeconds * 1000 }, { ...SAMPLE_RADIUS, hosts }).catch(
    (error: NodeJS.ErrnoException) => {
      throw new Error(`The simulator cannot listen on port ${port} (${error.code}). Choose another with --port.`);
    },
  );
  await untilStopped({}, async (stop) => {
    const stopped = once(stop, "abort");
    await introduce(site, hosts);
    const stopReading = readLines(async (line) => {
      const answer = await act(site, line);
      if (answer) say(answer);
    });
    await stopped;
    stopReading();
    await site.stop();
  });
}

async function introduce(site: Site, hosts: string[]): Promise<void> {
  const exports = Object.entries(site.firewall.env).map(([name, value]) => `export ${name}=${value}`);
  if (process.env.HTTPS_PROXY || process.env.https_proxy)
    exports.push('export no_proxy="127.0.0.1,${no_proxy:-$NO_PROXY}"');
  say(exports.join("\n"), process.stdout);

  const accounts = Object.entries(SAMPLE_RADIUS.users).map(([name, it]) => ["", name, it.password, it.avPair ?? ""]);
  say(
    "\nRun these lines in another shell, then pulumi up. Use a new stack. An existing ftd:endpoint or a device " +
      `argument would override these variables.\n\nRADIUS servers answer at ${hosts.join(", ")} with the key ` +
      `${SAMPLE_RADIUS.secret}. Their accounts:\n${columns(accounts)}\n\n` +
      `Type here to act as a colleague, on the firewall or on a RADIUS server:\n${await act(site, "help")}\n\n` +
      "Ctrl-C stops it, and its configuration is lost.",
  );
}
