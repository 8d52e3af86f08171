// Puts the engine's questions to the provider in this process, with each resource's stored inputs as the program.
import { setting, type Sources } from "../../provider/arguments/connection-settings";
import { UNKNOWN } from "../../provider/arguments/schemas";
import { skipWasmOptimizer } from "../../provider/engine/process";
import { Provider } from "../../provider/engine/provider";
import { LoginRefusedError } from "../../provider/fdm/errors";
import { groupBy } from "./batches";
import { isRecord, mapStrings } from "./json-values";
import { addError, addRecord, emptyReport, type StackReport } from "./stack-report";
import type { StoredResource, StoredStack } from "./stored-stack";

const STORED_PASSWORD =
  " This password is the device.password that the last update stored. If it has changed, run pulumi up on the stack.";
const NOT_AGAIN = "Another stack's login with the same account and password was refused, so it is not tried again.";

interface Run {
  provider: Provider;
  sources: Sources;
  report: StackReport;
}

/** A value that is not valid counts as none here. The provider says what is wrong with it. */
function connection(field: "endpoint" | "username" | "password", { inputs }: StoredResource, sources: Sources): string {
  try {
    return setting(field, isRecord(inputs.device) ? inputs.device : {}, sources) ?? "";
  } catch {
    return "";
  }
}

async function nextStep(
  provider: Provider,
  { id, inputs, outputs, owed }: StoredResource,
  unknown: Set<unknown>,
): Promise<string | undefined> {
  if (owed === "delete") return owed;
  const news = mapStrings(inputs, (text) => (text && unknown.has(text) ? UNKNOWN : text));
  const { inputs: checked = news, failures = [] } = await provider.check(inputs, news);
  if (failures.length > 0) throw new Error(failures.map(({ reason }) => reason).join("; "));
  const { changes, replaces = [] } = await provider.diff(id, outputs, checked);
  if (replaces.length > 0) return "replace";
  return owed ?? (changes ? "update" : undefined);
}

/** The comparisons of one command. Each stack has a provider of its own, so no stack's settings serve another. */
export class StateComparisons {
  private readonly providers = new Set<Provider>();
  /** By address. Stacks that share a firewall take turns, since a second login on one account ends the first. */
  private readonly lastTurns = new Map<string, Promise<void>>();
  private readonly refusedLogins = new Set<string>();

  constructor(private readonly env: NodeJS.ProcessEnv) {
    skipWasmOptimizer();
  }

  async compare({ resources, config, secrets, unfinished }: StoredStack): Promise<StackReport> {
    const report = emptyReport();
    const sources = { config: (key: string) => config[key], env: this.env };
    const provider = new Provider(
      sources,
      async () => undefined,
      undefined,
      (record) => addRecord(report, record),
    );
    this.providers.add(provider);
    const firewalls = groupBy(resources, (resource) => connection("endpoint", resource, sources));
    const turns = [...firewalls].map(([address, itsResources]) => {
      const earlier = this.lastTurns.get(address) ?? Promise.resolve();
      const turn = earlier.then(() => this.compareFirewall({ provider, sources, report }, address, itsResources));
      this.lastTurns.set(address, turn);
      return turn;
    });
    await Promise.all(turns);
    await provider.close();
    this.providers.delete(provider);

    const { drift, rows, warnings, errors } = report;
    for (const found of drift) {
      Object.assign(found, secrets.hide({ deviceValue: found.deviceValue, wantedValue: found.wantedValue }));
    }
    for (const row of Object.values(rows)) {
      row.fields = row.fields.map(({ field, ...values }) => ({ field, ...secrets.hide(values) }));
    }
    return { ...report, errors: secrets.hide(errors), warnings: secrets.hide(warnings).concat(unfinished ?? []) };
  }

  /** Logs out of the firewalls that are being read. */
  async close(): Promise<void> {
    await Promise.all([...this.providers].map((provider) => provider.close()));
  }

  /** The first error ends this firewall's turn, so that one cause is reported once. */
  private async compareFirewall(run: Run, address: string, resources: StoredResource[]): Promise<void> {
    const { provider, sources, report } = run;
    // As in a preview, what a changed resource hands to its dependents is not known.
    const unknown = new Set<unknown>();
    for (const resource of resources) {
      const { urn, id, inputs, outputs } = resource;
      const username = connection("username", resource, sources) || "admin";
      const login = JSON.stringify([address, username, connection("password", resource, sources)]);
      if (this.refusedLogins.has(login)) return addError(report, `${address}: ${NOT_AGAIN}`);
      try {
        const operation = await nextStep(provider, resource, unknown);
        if (operation) report.changes.push({ urn, operation });
        if (operation && operation !== "delete") unknown.add(outputs.__revision).add(outputs.__round);
        if (operation === "replace") unknown.add(id);
      } catch (error) {
        const { message, cause } = error as Error;
        const isRefused = cause instanceof LoginRefusedError;
        if (isRefused) this.refusedLogins.add(login);
        const isStored = isRefused && isRecord(inputs.device) && !!inputs.device.password;
        return addError(report, message + (isStored ? STORED_PASSWORD : ""));
      }
    }
  }
}
