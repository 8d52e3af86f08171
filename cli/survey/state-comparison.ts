// Puts the engine's questions to the provider in this process, with each resource's stored inputs as the program.
import {
  deviceArgument,
  type Firewall,
  LoginRefusedError,
  resolveSettings,
  type Settings,
  type Sources,
  userKey,
} from "../../provider/doors/firewall";
import { Provider, UNKNOWN } from "../../provider/doors/state";
import { groupBy } from "../project/batches";
import { FirewallQueue } from "./firewall-queue";
import { mapStrings } from "../project/json-values";
import { Referee } from "./referee";
import { addError, addRecord, emptyReport, type StackReport } from "../project/stack-report";
import { sourcesOf, storedPasswordAdvice } from "../project/stored-sources";
import type { StoredResource, StoredStack } from "../project/stored-stack";

const NOT_AGAIN = "Another stack's login with the same account and password was refused, so it is not tried again.";

/** What the engine would run as one process: the default provider, or an explicit one. */
interface Run {
  provider: Provider;
  sources: Sources;
}

type Step = Run & { resource: StoredResource; settings?: Settings };

/** Nothing if they are not valid. The provider says what is wrong with them. */
function settingsOf({ inputs }: StoredResource, sources: Sources): Settings | undefined {
  try {
    return resolveSettings(deviceArgument.parse(inputs.device ?? undefined) ?? {}, sources);
  } catch {
    return undefined;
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

/** The comparisons of one command. Each stack has providers of its own, so no stack's settings serve another. */
export class StateComparisons {
  private readonly providers = new Set<Provider>();
  private readonly queue = new FirewallQueue();
  private readonly refusedLogins = new Set<string>();
  private readonly referee = new Referee();
  private isClosed = false;

  constructor(private readonly env: NodeJS.ProcessEnv) {}

  /** With `borrowed`, all resources must be on that firewall, and its login is used in place of a new one. */
  async compare(stack: StoredStack, borrowed?: Firewall): Promise<StackReport> {
    // The referee needs a stack's name only for questions about objects, and the stored states settle those.
    const env = { ...this.env, ...(await this.referee.variablesFor("")) };
    if (this.isClosed) throw new Error("The command is ending.");
    const { resources, secrets, unfinished } = stack;
    const report = emptyReport();
    const runs = new Map<string | undefined, Run>();
    const steps = resources.map((resource): Step => {
      const run = runs.get(resource.provider?.urn) ?? this.start(sourcesOf(stack, resource, env), report, borrowed);
      runs.set(resource.provider?.urn, run);
      return { ...run, resource, settings: settingsOf(resource, run.sources) };
    });
    const firewalls = groupBy(steps, ({ settings }) => settings?.addresses[0] ?? "");
    const visits = [...firewalls.values()].map((itsSteps) => {
      const addresses = itsSteps.flatMap(({ settings }) => settings?.addresses ?? []);
      return this.queue.enqueue(addresses, () => this.compareFirewall(report, itsSteps));
    });
    await Promise.all(visits);
    for (const { provider } of runs.values()) await provider.close().then(() => this.providers.delete(provider));

    const { drift, rows, warnings, errors } = report;
    for (const found of drift) {
      const { deviceValue, wantedValue, changedBy } = found;
      Object.assign(found, secrets.hideIn({ deviceValue, wantedValue, ...(changedBy && { changedBy }) }));
    }
    for (const row of Object.values(rows)) {
      row.fields = row.fields.map(({ field, ...values }) => ({ field, ...secrets.hideIn(values) }));
    }
    return { ...report, errors: secrets.hideIn(errors), warnings: secrets.hideIn(warnings).concat(unfinished ?? []) };
  }

  /** Logs out of the firewalls that are being read. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.providers].map((provider) => provider.close()));
  }

  private start(sources: Sources, report: StackReport, borrowed?: Firewall): Run {
    const provider = new Provider(
      sources,
      async () => undefined,
      undefined,
      (record) => addRecord(report, record),
      borrowed,
    );
    this.providers.add(provider);
    return { provider, sources };
  }

  /** The first error ends this firewall's turn, so that one cause is reported once. */
  private async compareFirewall(report: StackReport, steps: Step[]): Promise<void> {
    // As in a preview, what a changed resource hands to its dependents is not known.
    const unknown = new Set<unknown>();
    for (const { provider, resource, settings } of steps) {
      const { urn, id, outputs } = resource;
      const addresses = settings?.addresses ?? [];
      const login = JSON.stringify([addresses.toSorted(), userKey(settings?.username ?? ""), settings?.password]);
      if (this.refusedLogins.has(login)) return addError(report, `${addresses[0]}: ${NOT_AGAIN}`);
      try {
        if (this.isClosed) return;
        const operation = await nextStep(provider, resource, unknown);
        if (operation) report.changes.push({ urn, operation });
        if (operation && operation !== "delete") unknown.add(outputs.__revision).add(outputs.__round);
        if (operation === "replace") unknown.add(id);
      } catch (error) {
        const { message, cause } = error as Error;
        const isRefused = (cause ?? error) instanceof LoginRefusedError;
        if (isRefused) this.refusedLogins.add(login);
        return addError(report, message + (isRefused ? storedPasswordAdvice(resource) : ""));
      }
    }
  }
}
