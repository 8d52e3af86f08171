import { z } from "zod";
import { type ResourceInState, setting, type Sources } from "../arguments/connection-settings";
import type { Properties } from "../arguments/parse";
import { fleetLineIn } from "../fdm/fleet-line";
import { DEVICE_FIELDS, variableOf } from "../protocol";
import type { EngineCommand } from "./command-line";
import { PulumiCli } from "./pulumi-cli";

type Config = (key: string) => string | undefined;

const storedResource = z.object({ __ftd: z.object({ urn: z.string() }), __format: z.number() });

const NO_CONFIG =
  "If the program uses an explicit pulumi-nodejs provider, which gets no stack config, pass it the ftd: keys as inputs.";
const UNREADABLE =
  "This run has the config of the last update, since the current one could not be read. To use the current config, " +
  "add --run-program.";
const lacks = (fields: string[]): string =>
  `This run has the config of the last update, since the stack's config lacks ${fields.map(keyOf).join(", ")}. ` +
  "Set the current values with pulumi config set, and run again.";
const MOVED =
  "This run has the config of the last update, since the stack's config now names another endpoint. If that is the " +
  "same firewall, add --run-program. Otherwise set ftd:endpoint back, with that firewall's current values.";

/**
 * The config of this run's own stack. When no program runs, as in a plain refresh or destroy, the engine hands over
 * that of the last update, whose password may have been changed since. So the CLI is asked, and its answer is used
 * only if it is provably for this stack and this firewall. Otherwise the last update's stays in use.
 */
export class StackConfig implements Sources {
  private fromEngine: Config = () => undefined;
  private current?: Config;
  private doubt?: string;
  private loading?: Promise<void>;
  private isProgramRunning = false;

  constructor(
    readonly env: NodeJS.ProcessEnv,
    private readonly findCommand: () => EngineCommand | undefined,
  ) {}

  readonly config: Config = (key) => (this.current ?? this.fromEngine)(key);

  readonly configAdvice = (): string | undefined => (fieldsIn(this.config).length > 0 ? this.doubt : NO_CONFIG);

  readonly stack = (): string | undefined => fleetLineIn(this.env)?.stack ?? this.findCommand()?.stack;

  readonly storedResources = async (): Promise<ResourceInState[]> => {
    const command = this.findCommand();
    if (!command) throw new Error("The engine's command line cannot be read.");
    return new PulumiCli(command, this.env).resources();
  };

  useEngine(config: Config): void {
    this.fromEngine = config;
  }

  /** The engine's config is the current one. */
  programRuns(): void {
    this.isProgramRunning = true;
    this.current = this.doubt = undefined;
  }

  /** Call before an operation that may be on a stored resource. */
  async update(id: string, properties: Properties): Promise<void> {
    const urn = storedResource.safeParse(properties).data?.__ftd.urn;
    if (urn && !this.isProgramRunning) await (this.loading ??= this.load(id, urn));
  }

  private async load(id: string, urn: string): Promise<void> {
    const command = this.findCommand();
    const found = command?.isRepeatable ? await this.ask(command, id, urn).catch(() => UNREADABLE) : UNREADABLE;
    if (this.isProgramRunning) return;
    if (typeof found !== "string") this.current = found;
    else if (!command?.hasRunProgram) this.doubt = found;
  }

  /** The current config, or why it cannot be used. */
  private async ask(command: EngineCommand, id: string, urn: string): Promise<Config | string> {
    const cli = new PulumiCli(command, this.env);
    const values = await cli.config();
    const current: Config = (key) => values.get(key);
    if (DEVICE_FIELDS.every((field) => current(keyOf(field)) === this.fromEngine(keyOf(field)))) return current;
    // Someone may have selected another stack since the run began, and an explicit provider has values of its own.
    if (!(await cli.holds(id, urn))) return UNREADABLE;
    const lost = this.lostFields(current);
    if (lost.length > 0) return lacks(lost);
    const [now, before] = [current, this.fromEngine].map((config) =>
      setting("endpoint", {}, { config, env: this.env }),
    );
    return now === before ? current : MOVED;
  }

  /** The fields that have left the config, if that looks like a lost file and not like an edit. */
  private lostFields(current: Config): string[] {
    const kept = fieldsIn(current);
    const gone = fieldsIn(this.fromEngine).filter((field) => !kept.includes(field));
    const unset = gone.filter((field) => !this.env[variableOf(field)]);
    return unset.some((field) => kept.length === 0 || field === "endpoint" || field === "password") ? gone : [];
  }
}

function keyOf(field: string): string {
  return `ftd:${field}`;
}

function fieldsIn(config: Config): string[] {
  return DEVICE_FIELDS.filter((field) => config(keyOf(field)));
}
