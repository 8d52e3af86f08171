// Finds drift without running the program. It puts the engine's questions to the provider in this process, with each
// resource's stored inputs as the program, and on the login of a visit.
import type { Firewall } from "../../provider/doors/firewall";
import { LIST_PENDING } from "../../provider/doors/records";
import { Provider, UNKNOWN } from "../../provider/doors/state";
import { mapStrings } from "../project/json-values";
import { addError, addRecord, emptyReport, type StackReport } from "../project/stack-report";
import { sourcesOf } from "../project/stored-sources";
import type { StoredResource, StoredStack } from "../project/stored-stack";
import { type Target, targetsOf } from "./targets";
import type { Visits } from "./visit";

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

/** The first error ends the comparison, so that one cause is reported once. */
async function compare(
  stack: StoredStack,
  { resources }: Target,
  firewall: Firewall,
  env: NodeJS.ProcessEnv,
  report: StackReport,
): Promise<void> {
  // One for each that the engine would run as a process: the default provider, and each explicit one.
  const providers = new Map<string | undefined, Provider>();
  const start = (resource: StoredResource): Provider => {
    const sources = sourcesOf(stack, resource, { ...env, [LIST_PENDING]: "true" });
    const noMessages = async (): Promise<void> => undefined;
    return new Provider(sources, noMessages, undefined, (record) => addRecord(report, record), firewall);
  };
  // As in a preview, what a changed resource hands to its dependents is not known.
  const unknown = new Set<unknown>();
  for (const resource of resources) {
    const { urn, id, outputs } = resource;
    const provider = providers.get(resource.provider?.urn) ?? start(resource);
    providers.set(resource.provider?.urn, provider);
    try {
      const operation = await nextStep(provider, resource, unknown);
      if (operation) report.changes.push({ urn, operation });
      if (operation && operation !== "delete") unknown.add(outputs.__revision).add(outputs.__round);
      if (operation === "replace") unknown.add(id);
    } catch (error) {
      addError(report, (error as Error).message);
      break;
    }
  }
  for (const provider of providers.values()) await provider.close();
}

/** The engine would hide the stack's secrets in what a provider says, but here there is none. */
function finished(report: StackReport, { secrets, unfinished }: StoredStack): StackReport {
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

/** Compares one firewall that is being visited already. */
export async function compareFirewall(
  stack: StoredStack,
  target: Target,
  firewall: Firewall,
  env: NodeJS.ProcessEnv,
): Promise<StackReport> {
  const report = emptyReport();
  await compare(stack, target, firewall, env, report);
  return finished(report, stack);
}

/** Visits each of the stack's firewalls, and compares it. */
export async function compareStack(stack: StoredStack, visits: Visits, env: NodeJS.ProcessEnv): Promise<StackReport> {
  const report = emptyReport();
  const targets = targetsOf(stack, env);
  // What is left in a stack without a firewall is deletes that it still owes.
  if (targets.length === 0) report.changes = stack.resources.map(({ urn }) => ({ urn, operation: "delete" }));
  const comparisons = targets.map(async (target) => {
    if ("error" in target) addError(report, target.error);
    else await visits.make(target, ({ firewall }) => compare(stack, target, firewall, env, report));
  });
  await Promise.all(comparisons);
  return finished(report, stack);
}
