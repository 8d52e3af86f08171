import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { z } from "zod";
import type { Properties } from "../arguments/parse";
import { variableOf } from "../arguments/connection-settings";

const LIMIT_MS = 30_000;
const listed = z.record(z.string(), z.object({ value: z.string().optional() }));
const resource = z.object({ __ftd: z.object({ urn: z.string() }), __format: z.number() });

/**
 * The stack's config as it is now. When no program runs, as in a plain refresh or destroy, the engine hands over the
 * config of the last update instead, whose password may have been changed since. So the CLI is asked.
 */
export class StackConfig {
  private fromEngine: (key: string) => string | undefined = () => undefined;
  private current?: z.infer<typeof listed>;
  private loading?: Promise<void>;
  private isProgramRunning = false;

  constructor(private readonly env: NodeJS.ProcessEnv) {}

  readonly get = (key: string): string | undefined => {
    if (!this.current || this.isProgramRunning) return this.fromEngine(key);
    // A key that is gone from the file may have moved to the environment, or the run may use another --config-file.
    return (
      this.current[key]?.value ?? (this.env[variableOf(key.replace("ftd:", ""))] ? undefined : this.fromEngine(key))
    );
  };

  useEngine(get: (key: string) => string | undefined): void {
    this.fromEngine = get;
  }

  /** The engine's config is the current one. */
  programRuns(): void {
    this.isProgramRunning = true;
  }

  /** Call before an operation that may be on a stored resource, with its properties. */
  async update(properties: Properties): Promise<void> {
    const stack = /^urn:pulumi:([\w.][\w.-]*)::/.exec(resource.safeParse(properties).data?.__ftd.urn ?? "")?.[1];
    if (stack && !this.isProgramRunning) await (this.loading ??= this.load(stack));
  }

  private async load(stack: string): Promise<void> {
    try {
      const args = ["config", "--json", "--show-secrets", "--non-interactive", "--stack", stack];
      const env = { ...this.env, PULUMI_SKIP_UPDATE_CHECK: "true" };
      const { stdout } = await promisify(execFile)("pulumi", args, { env, timeout: LIMIT_MS });
      const current = listed.parse(JSON.parse(stdout));
      // With another endpoint, the file's credentials are for another firewall than the stored resources'.
      if (current["ftd:endpoint"]?.value === this.fromEngine("ftd:endpoint")) this.current = current;
    } catch {
      // The last update's config stays in use. If its password is refused, the message names --run-program.
    }
  }
}
