// A report for programs. survey/facts.ts describes what each firewall has beside the fields that are named here.
import { byUrgency, causesIn, loginStatusOf, STATUSES, statusOf, textOf } from "../../survey/findings";
import type { FirewallSurvey } from "../../survey/survey";

export interface Report {
  project: string;
  startedAt: string;
  /** The start of the period that was asked for. A firewall's audit log may begin later. */
  since: string;
  firewalls: FirewallSurvey[];
}

function firewallAsJson({ stack, address, checkedAt, findings, logins, servers, readings }: FirewallSurvey): object {
  const concerns = findings.map((finding) => ({ kind: finding.severity, text: textOf(finding) }));
  const verify = { status: loginStatusOf(findings), logins, servers };
  return { stack, address, status: statusOf(findings), checkedAt, concerns, verify, ...readings };
}

export function reportAsJson({ firewalls, ...about }: Report): object {
  const found = firewalls.map(({ findings }) => statusOf(findings));
  const counts = Object.fromEntries(STATUSES.map((status) => [status, found.filter((it) => it === status).length]));
  const attention = causesIn(firewalls)
    .sort(byUrgency)
    .map(({ severity, text, places }) => {
      return { kind: severity, text, stacks: [...new Set(places.map(({ stack }) => stack))] };
    });
  return { ...about, summary: { counts, attention }, firewalls: firewalls.map(firewallAsJson) };
}
