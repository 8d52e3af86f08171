// Calls the provider in the engine's order, in this process. Whatever depends on the details of that order is
// tested in tests/engine.
import * as pulumi from "@pulumi/pulumi";
import type { Provider } from "../../provider/pulumi/provider";

const { Struct } = require("google-protobuf/google/protobuf/struct_pb");
const { RegisterResourceResponse, ReadResourceResponse, Result } = require("@pulumi/pulumi/proto/resource_pb");
const { MockMonitor } = require("@pulumi/pulumi/runtime/mocks");
const settings = require("@pulumi/pulumi/runtime/settings");
const { withLocalStorage } = require("@pulumi/pulumi/runtime/state");

const PARALLEL = 8;

export interface Entry {
  urn: string;
  name: string;
  id: string;
  inputs: any;
  outputs: any;
  dependencies: string[];
  retain: boolean;
  replaced?: boolean;
}

function withoutSecretMarks(value: any): any {
  if (Array.isArray(value)) return value.map(withoutSecretMarks);
  if (typeof value !== "object" || !value) return value;
  if (pulumi.runtime.isRpcSecret(value)) return withoutSecretMarks(value.value);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withoutSecretMarks(item)]));
}

export class DirectRun {
  /** What happened to each resource that did not stay the same. */
  readonly steps: Record<string, string> = {};
  readonly errors: string[] = [];
  private readonly registered = new Set<string>();

  constructor(
    private readonly provider: Provider,
    private readonly state: Entry[],
    private readonly isPreview: boolean,
    private readonly skipped: string[],
  ) {}

  /** Runs a program, and resolves to its outputs. */
  async program(program: () => any) {
    const monitor = new MockMonitor({});
    monitor.registerResourceOutputs = (_request: any, reply: any) => reply(null, {});
    monitor.registerResource = async (request: any, reply: any) => {
      const urn = monitor.newUrn(request.getParent(), request.getType(), request.getName());
      const result = request.getCustom() ? await this.attempt(() => this.register(urn, request)) : { outputs: {} };
      const response = new RegisterResourceResponse().setUrn(urn).setId(result?.id ?? "");
      reply(
        null,
        response
          .setResult(result ? Result.SUCCESS : Result.FAIL)
          .setObject(Struct.fromJavaScript(result?.outputs ?? {})),
      );
    };
    monitor.readResource = async (request: any, reply: any) => {
      const inputs = withoutSecretMarks(request.getProperties().toJavaScript());
      const isKnown = request.getId() !== pulumi.runtime.unknownValue;
      const result = isKnown ? await this.attempt(() => this.provider.read(request.getId(), inputs)) : undefined;
      const urn = monitor.newUrn(request.getParent(), request.getType(), request.getName());
      const response = new ReadResourceResponse().setUrn(urn).setProperties(Struct.fromJavaScript(result?.props ?? {}));
      // Later releases have an id in this reply. Their SDK takes a missing one for unknown in a preview.
      if (result) response.setId?.(request.getId());
      reply(null, response);
    };
    return withLocalStorage(async () => {
      await pulumi.runtime.setMocks({} as any, "project", "stack", this.isPreview);
      settings.setMockOptions(monitor, "project", "stack", this.isPreview);
      try {
        return await (pulumi.output(program()) as any).promise();
      } finally {
        await settings.waitForRPCs();
      }
    });
  }

  async refresh() {
    for (const entry of [...this.state]) {
      await this.attempt(async () => {
        const { id, props } = await this.provider.read(entry.id, entry.outputs);
        if (id) entry.outputs = props;
        else this.state.splice(this.state.indexOf(entry), 1);
        if (!id || (await this.provider.diff(id, props!, entry.inputs)).changes) {
          this.steps[entry.name] = id ? "update" : "delete";
        }
      });
    }
  }

  /** Deletes what the program did not register, dependents first. */
  async deleteRest() {
    const levels: Entry[][] = [];
    let rest = this.state.filter(({ urn, replaced }) => replaced || !this.registered.has(urn));
    while (rest.length > 0) {
      const level = rest.filter((entry) => !rest.some(({ urn }) => entry.dependencies.includes(urn)));
      levels.unshift(level);
      rest = rest.filter((entry) => !level.includes(entry));
    }
    for (const level of levels) {
      const worker = async () => {
        for (let entry; (entry = level.shift());) await this.attempt(() => this.delete(entry!));
      };
      if (this.errors.length === 0) await Promise.all(Array.from({ length: PARALLEL }, worker));
    }
  }

  private async delete(entry: Entry) {
    this.steps[entry.name] ??= "delete";
    if (!this.isPreview && !entry.retain) await this.provider.delete(entry.id, entry.outputs);
    this.state.splice(this.state.indexOf(entry), 1);
  }

  private async attempt<T>(step: () => Promise<T>) {
    try {
      return this.errors.length === 0 ? await step() : undefined;
    } catch (error: any) {
      this.errors.push(error.message);
    }
  }

  private async check(olds: any, news: any) {
    const { inputs, failures = [] } = await this.provider.check(olds, news);
    if (failures.length > 0) throw new Error(failures.map(({ reason }) => reason).join("\n"));
    return inputs;
  }

  private async register(urn: string, request: any): Promise<{ id?: string; outputs: any }> {
    this.registered.add(urn);
    const name = request.getName();
    const goal = withoutSecretMarks(request.getObject().toJavaScript());
    const old = this.state.find((entry) => entry.urn === urn && !entry.replaced);
    if (this.skipped.includes(name)) return old ?? { outputs: {} };
    const ignored = old ? request.getIgnorechangesList().map((key: string) => [key, old.inputs[key]]) : [];
    let inputs = await this.check(
      old?.inputs ?? {},
      JSON.parse(JSON.stringify({ ...goal, ...Object.fromEntries(ignored) })),
    );
    const options = { dependencies: request.getDependenciesList(), retain: request.getRetainondelete() };
    const diff = old && (await this.provider.diff(old.id, old.outputs, inputs));
    if (old && !diff!.changes) return Object.assign(old, options, { inputs });

    const step = (this.steps[name] = !old ? "create" : diff!.replaces ? "replace" : "update");
    if (step === "replace") inputs = await this.check({}, goal);
    if (this.isPreview) return { id: step === "update" ? old!.id : undefined, outputs: {} };
    const save = (id: string, outputs: any) => {
      const entry = { urn, name, id, inputs, outputs, ...options };
      if (step === "update") return Object.assign(old!, entry);
      if (old) old.replaced = true;
      this.state.push(entry);
      return entry;
    };
    try {
      if (step === "update") return save(old!.id, (await this.provider.update(old!.id, old!.outputs, inputs)).outs);
      const { id, outs } = await this.provider.create(inputs);
      return save(id, outs);
    } catch (error: any) {
      if (error.id) save(error.id, error.properties);
      throw error;
    }
  }
}
