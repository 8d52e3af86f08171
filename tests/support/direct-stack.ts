import { Provider } from "../../provider/pulumi/provider";
import { fileRecorder } from "../../provider/report/records";
import type { Message } from "../../provider/report/report";
import type { SimulatorOptions } from "../../simulator";
import { DirectRun, type Entry } from "./direct-run";
import { aaa, never, type Spec } from "./programs";
import { ADMIN_USER, fromNow, site } from "./site";

// For its report of leaked promises, Pulumi formats a stack trace for each one: a tenth of a run's time.
require("@pulumi/pulumi/runtime/debuggable").debuggablePromise = (promise: unknown) => promise;

const QUICK = { backoffMs: 1, pollMs: 3, firstLoginMs: 20_000, gatherMs: 5, straggleMs: 200 };

/** A stack without the engine. Each run has a new provider, resolves to its steps, and throws its errors. */
export class DirectStack {
  state: Entry[] = [];
  config: Record<string, string> = {};
  /** As `--stack` gives it. */
  name?: string;
  /** The resources that a run passes over, as `--target` does. */
  skipped: string[] = [];
  /** Of the last run. */
  messages: Message[] = [];
  records: any[] = [];
  outputs: any;
  /** Runs whenever the provider asks for the stack's export. */
  beforeExport?: () => void;

  constructor(
    public env: Record<string, string | undefined> = {},
    public pace = QUICK,
  ) {}

  up(program: () => any, { refresh = false } = {}) {
    return this.run(false, async (run) => {
      if (refresh) await run.refresh();
      this.outputs = await run.program(program);
      await run.deleteRest();
    });
  }

  preview(program: () => any) {
    return this.run(true, async (run) => {
      await run.program(program);
      await run.deleteRest();
    });
  }

  refresh() {
    return this.run(false, (run) => run.refresh());
  }

  destroy() {
    return this.run(false, (run) => run.deleteRest());
  }

  /** The last run's warnings, as "name: text". */
  get warnings() {
    return this.said("warning");
  }

  said(level: Message["level"]) {
    return this.messages.filter((it) => it.level === level).map(({ urn, text }) => `${urn.split("::")[3]}: ${text}`);
  }

  /** How the last run says that it has left the firewall, if it failed. */
  get outcome() {
    return this.records.findLast(({ kind }) => kind === "outcome");
  }

  entry(name: string) {
    return this.state.find((entry) => entry.name === name)!;
  }

  private async run(isPreview: boolean, steps: (run: DirectRun) => Promise<void>) {
    const messages: Message[] = (this.messages = []);
    const sources = {
      config: (key: string) => this.config[key],
      env: this.env,
      stack: () => this.name,
      storedResources: async () => (this.beforeExport?.(), this.state),
    };
    const records: any[] = (this.records = []);
    const toFile = fileRecorder(this.env);
    const recorder = (record: any) => (records.push(record), toFile(record));
    const provider = new Provider(sources, async (message) => void messages.push(message), this.pace, recorder);
    const state = isPreview ? JSON.parse(JSON.stringify(this.state)) : this.state;
    const run = new DirectRun(provider, state, isPreview, this.skipped);
    await steps(run).finally(() => provider.close());
    if (run.errors.length > 0) throw new Error(run.errors.join("\n"));
    return run.steps;
  }
}

/** A simulated site, and an empty stack whose environment points at it. */
export async function fresh(options?: SimulatorOptions) {
  const { device, radius } = await site(options);
  return { device, radius, stack: new DirectStack({ ...device.env }) };
}

/** The same after one `up`, with an empty request log and a count of later deployments. */
export async function deployed(program = aaa(), options?: SimulatorOptions) {
  const made = await fresh(options);
  await made.stack.up(program);
  return { ...made, deployments: fromNow(made.device) };
}

/** The same after the two steps to `"NEVER"`, with the stack on a RADIUS account. */
export async function underNever(spec: Spec = {}, behaviour: SimulatorOptions["behaviour"] = {}) {
  const made = await deployed(aaa(spec), { behaviour });
  Object.assign(made.stack.env, { FTD_USERNAME: ADMIN_USER.username, FTD_PASSWORD: ADMIN_USER.password });
  await made.stack.up(never(spec));
  return { ...made, deployments: fromNow(made.device) };
}

/** The message of a run that must fail. */
export function failure(run: Promise<unknown>): Promise<string> {
  return run.then(
    () => Promise.reject(new Error("The run succeeded.")),
    (error) => error.message,
  );
}

/** The same for a run that must also leave its edits as `edits` says. */
export async function ends(edits: "none" | "taken-back" | "kept", stack: DirectStack, program: () => any) {
  const message = await failure(stack.up(program));
  expect({ message, edits: stack.outcome?.edits }).toEqual({ message, edits });
  return message;
}
