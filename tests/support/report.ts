import { exitCode, formatReport } from "../../cli/commands/report";
import type { Report } from "../../cli/commands/report/json";
import { DAY_MS } from "../../cli/commands/report/period";
import type { FdmSimulator } from "../../simulator";
import type { DirectStack } from "./direct-stack";
import { survey } from "./verify";

export const daysAgo = (days: number) => Date.now() - days * DAY_MS;

/** The report on stacks "fw1" and so on. `firewalls` and `first`, the first of them, are as in the JSON format. */
export async function reportOfDays(days: number, ...stacks: DirectStack[]) {
  const since = new Date(daysAgo(days));
  const surveys = await survey(stacks, { settings: true, drift: true, historySince: since });
  const model: Report = {
    project: "fleet",
    startedAt: new Date().toISOString(),
    since: since.toISOString(),
    firewalls: surveys.flatMap(({ firewalls }) => firewalls.map((it) => ({ ...it, labels: {} }))),
  };
  const as = (format: Parameters<typeof formatReport>[1]) => formatReport(model, format);
  const { summary, firewalls } = JSON.parse(as("json"));
  return { model, as, summary, firewalls, first: firewalls[0], code: exitCode(model) };
}

export const report = (...stacks: DirectStack[]) => reportOfDays(30, ...stacks);

type PastEvent = [what: string, userName: string, timeStamp: number, sourceIp?: string];

/** Puts events into the audit log, each in its place in time. */
export function addToLog(device: FdmSimulator, events: PastEvent[]) {
  for (const [what, userName, timeStamp, sourceIp = "192.0.2.10"] of events) {
    device.audit.push({ id: `past-${device.audit.length}`, type: `audit${what}event`, userName, timeStamp, sourceIp });
  }
  device.audit.sort((a, b) => a.timeStamp - b.timeStamp);
}
