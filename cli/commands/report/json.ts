// A report for programs. survey/facts.ts describes what each firewall has beside the fields that are named here.
import { byUrgency, causesIn, loginStatusOf, STATUSES, statusOf, textOf } from "../../survey/findings";
import type { FirewallSurvey } from "../../survey/survey";

export interface ReportedFirewall extends FirewallSurvey {
  /** Those of its stack, such as the ring. */
  labels: Record<string, string>;
}

export interface Report {
  project: string;
  startedAt: string;
  /** The start of the period that was asked for. A firewall's audit log may begin later. */
  since: string;
  firewalls: ReportedFirewall[];
}

/** The keys of all labels, in the order of the alphabet. */
export function labelKeysOf({ firewalls }: Report): string[] {
  return [...new Set(firewalls.flatMap(({ labels }) => Object.keys(labels)))].sort();
}

function firewallAsJson(firewall: ReportedFirewall): object {
  const { stack, address, labels, checkedAt, findings, logins, servers, readings } = firewall;
  const concerns = findings.map((finding) => ({ kind: finding.severity, text: textOf(finding, stack) }));
  const verify = { status: loginStatusOf(findings), logins, servers };
  return { stack, address, labels, status: statusOf(findings), checkedAt, concerns, verify, ...readings };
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
