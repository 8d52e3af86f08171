// What the provider asks the Pulumi CLI, since the engine does not tell it.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { z } from "zod";
import type { EngineCommand } from "./command-line";
import { OPTION_PREFIX } from "./flags";
import { type ExportedResource, parseExport } from "./stack-export";

const LIMITS = { timeout: 30_000, maxBuffer: 2 ** 28 };

const listed = z.record(z.string(), z.object({ value: z.string().optional() }));
/** After a transform the metadata may be secret as a whole. */
const metadata = z.object({ urn: z.string().optional() });

/** Asks the engine's own `pulumi` about the stack of its run. */
export class PulumiCli {
  constructor(
    private readonly command: EngineCommand,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /** The stack's config as it is now, by key. */
  async config(): Promise<Map<string, string | undefined>> {
    const { configFile } = this.command;
    const file = configFile ? [`--config-file=${configFile}`] : [];
    const values = listed.parse(await this.json("config", "--json", "--show-secrets", ...file));
    return new Map(Object.entries(values).map(([key, { value }]) => [key, value]));
  }

  /** Whether the stack holds the resource that was stored with `id` and `urn`, under the default provider. */
  async holds(id: string, urn: string): Promise<boolean> {
    const { resources } = parseExport(await this.json("stack", "export"));
    const storedUrn = (it: ExportedResource): string => metadata.safeParse(it.outputs.__ftd).data?.urn ?? it.urn;
    return resources.some(
      (it) => it.id === id && storedUrn(it) === urn && it.provider?.includes(":pulumi-nodejs::default"),
    );
  }

  /** The stack's resources. Their secrets stay sealed where it would take a prompt for the passphrase to open them. */
  async resources(): Promise<ExportedResource[]> {
    const found = await this.json("stack", "export", "--show-secrets").catch(() => this.json("stack", "export"));
    return parseExport(found).resources;
  }

  private async json(...args: string[]): Promise<unknown> {
    const { program, folder, stack } = this.command;
    const flags = ["--non-interactive", ...(stack ? [`--stack=${stack}`] : [])];
    // Those variables are meant for the engine's command. Here one would change the folder again, or write a file.
    const kept = Object.entries(this.env).filter(([name]) => !name.startsWith(OPTION_PREFIX));
    const env = { ...Object.fromEntries(kept), PULUMI_SKIP_UPDATE_CHECK: "true" };
    const { stdout } = await promisify(execFile)(program, [...args, ...flags], { ...LIMITS, env, cwd: folder });
    return JSON.parse(stdout);
  }
}
