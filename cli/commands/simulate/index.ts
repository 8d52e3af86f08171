import { SAMPLE_RADIUS, startSite } from "../../../simulator";
import { printable } from "../../../provider/doors/records";
import { act } from "./colleague";
import { columns } from "../../output/old-terminal";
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
  const stopped = new Promise((resolve) =>
    process.on("SIGINT", resolve).on("SIGTERM", resolve).on("SIGBREAK", resolve),
  );

  const exports = Object.entries(site.firewall.env).map(([name, value]) => `export ${name}=${value}`);
  if (process.env.HTTPS_PROXY || process.env.https_proxy)
    exports.push('export no_proxy="127.0.0.1,${no_proxy:-$NO_PROXY}"');
  console.log(exports.join("\n"));

  const accounts = Object.entries(SAMPLE_RADIUS.users).map(([name, user]) => [
    "",
    name,
    user.password,
    user.avPair ?? "",
  ]);
  console.error(
    `\nRun these lines in another shell, then pulumi up. Use a new stack. An existing ftd:endpoint or a device\n` +
      `argument would override these variables.\n\nRADIUS servers answer at ${hosts.join(", ")} with the key ` +
      `${SAMPLE_RADIUS.secret}. Their accounts:\n${columns(accounts)}\n\n` +
      `Type here to act as a colleague, on the firewall or on a RADIUS server:\n${await act(site, "help")}\n\n` +
      "Ctrl-C stops it, and its configuration is lost.",
  );
  const stopReading = readLines(async (line) => {
    const answer = await act(site, line);
    if (answer) console.error(answer.split("\n").map(printable).join("\n"));
  });
  await stopped;
  stopReading();
  await site.stop();
}
