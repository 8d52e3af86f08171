import { FleetSurvey } from "../../cli/commands/report/fleet-survey";
import { formatReport } from "../../cli/commands/report/formats";
import type { Report } from "../../cli/commands/report/model";
import { DAY_MS } from "../../cli/commands/report/period";
import { exitCodeOf } from "../../cli/commands/report/status";
import type { FdmSimulator } from "../../simulator";
import type { DirectStack } from "./direct-stack";
import { storedStack } from "./verify";

export const daysAgo = (days: number) => Date.now() - days * DAY_MS;

/** The report of the last 30 days on stacks "fw1" and so on. `first` is its first firewall, as in the JSON format. */
export async function report(...stacks: DirectStack[]) {
  const since = new Date(daysAgo(30));
  const survey = new FleetSurvey({}, since, stacks[0].pace);
  const reports = await Promise.all(
    stacks.map((stack, index) => {
      const state = storedStack(stack);
      return survey.reportOn({ name: `fw${index + 1}`, state }, Promise.resolve(state));
    }),
  ).finally(() => survey.close());
  const firewalls = reports.flatMap((it) => it.firewalls);
  const model: Report = {
    project: "fleet",
    startedAt: new Date().toISOString(),
    since: since.toISOString(),
    firewalls,
  };
  const as = (format: Parameters<typeof formatReport>[1]) => formatReport(model, format);
  const parsed = JSON.parse(as("json"));
  return { model, as, summary: parsed.summary, first: parsed.firewalls[0], code: exitCodeOf(firewalls) };
}

type PastEvent = [what: string, userName: string, timeStamp: number, sourceIp?: string];

/** Puts events into the audit log, each in its place in time. */
export function addToLog(device: FdmSimulator, events: PastEvent[]) {
  for (const [what, userName, timeStamp, sourceIp = "192.0.2.10"] of events) {
    device.audit.push({ id: `past-${device.audit.length}`, type: `audit${what}event`, userName, timeStamp, sourceIp });
  }
  device.audit.sort((a, b) => a.timeStamp - b.timeStamp);
}
