// The top of a report: how many firewalls have each status, and what needs attention, each cause once.
import { groupBy } from "../../project/batches";
import { KINDS } from "./concerns";
import type { Concern, FirewallReport, Status } from "./model";
import { STATUSES } from "./status";

export interface Cause {
  text: string;
  firewalls: FirewallReport[];
}

/** All concerns of one kind. */
export interface Topic {
  kind: Concern["kind"];
  title: string;
  firewallCount: number;
  /** The one that the most firewalls have comes first. */
  causes: Cause[];
}

const TITLES: Record<Concern["kind"], string> = {
  broken: "RADIUS login is broken",
  unchecked: "Not checked",
  degraded: "RADIUS login is degraded",
  drifted: "Differs from the stack",
  certificate: "Certificate needs renewing",
  staged: "Staged, and not live",
  "local-admin": "The local admin was used",
  gap: "Only partly read",
  note: "Notes",
};

export function countByStatus(firewalls: FirewallReport[]): [Status, number][] {
  return STATUSES.map((status) => [status, firewalls.filter((firewall) => firewall.status === status).length]);
}

/** The most urgent first. */
export function topicsOf(firewalls: FirewallReport[]): Topic[] {
  const all = firewalls.flatMap((firewall) => firewall.concerns.map((concern) => ({ ...concern, firewall })));
  return KINDS.flatMap((kind) => {
    const concerns = all.filter((concern) => concern.kind === kind);
    if (concerns.length === 0) return [];
    const causes = [...groupBy(concerns, ({ text }) => text)]
      .map(([text, same]) => ({ text, firewalls: same.map(({ firewall }) => firewall) }))
      .sort((a, b) => b.firewalls.length - a.firewalls.length);
    const firewallCount = new Set(concerns.map(({ firewall }) => firewall)).size;
    return [{ kind, title: TITLES[kind], firewallCount, causes }];
  });
}
