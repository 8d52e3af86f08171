import { SAMPLE_RADIUS, startSite } from "../simulator";
import { columns } from "./terminal";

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
  const stopped = new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve));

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
    `\nRun these lines in another shell, then pulumi up. Use a new stack: ftd:endpoint in a stack's config, or a\n` +
      `device argument, wins over them.\n\nThe RADIUS server answers for ${hosts.join(", ")} with the key ` +
      `${SAMPLE_RADIUS.secret}. Its accounts:\n${columns(accounts)}\n\nCtrl-C stops it, and its configuration is lost.`,
  );
  await stopped;
  await site.stop();
}
