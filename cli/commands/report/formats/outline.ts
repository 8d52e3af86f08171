// A report for people, as plain text in its parts. The table, Markdown and HTML formats only lay it out.
import { printable } from "../../../../provider/doors/records";
import { groupBy } from "../../../project/batches";
import type { Concern, FirewallReport, Report, Status } from "../model";
import { STATUSES } from "../status";
import { countByStatus, topicsOf } from "../summary";
import { type Fact, factsOf, type Table, tablesOf } from "./details";
import * as words from "./words";

/** The summary names this many causes of a kind, and this many firewalls for a cause. The details have them all. */
const FEW_CAUSES = 5;
const FEW_NAMES = 8;

export interface Outline {
  title: string;
  project: string;
  /** When the check was made, and the period. */
  about: string;
  /** Such as "12 firewalls: 1 degraded, 11 ok." */
  totals: string;
  counts: [Status, number][];
  attention: Attention[];
  /** The column headings for the cells in each entry's `overview`. */
  headings: string[];
  /** The worst first. */
  entries: Entry[];
  footnotes: string[];
}

export interface Attention {
  kind: Concern["kind"];
  title: string;
  /** Such as "3 firewalls". */
  extent: string;
  causes: { text: string; entries: Entry[]; moreEntries: string }[];
  /** A sentence on the causes that are left out, or nothing. */
  moreCauses: string;
}

/** One firewall. */
export interface Entry {
  /** The stack, with the address if the stack has several firewalls. */
  name: string;
  status: Status;
  overview: string[];
  concerns: Concern[];
  facts: Fact[];
  tables: Table[];
}

const OVERVIEW: Record<string, (firewall: FirewallReport) => string> = {
  "HTTPS RADIUS servers": ({ https }) => words.liveWords(https, words.serversWords),
  "HTTPS local admin": ({ https }) => words.liveWords(https, words.localAdminWords),
  "SSH local admin": ({ ssh }) => words.liveWords(ssh, words.localAdminWords),
  Drift: words.driftWords,
  "Local admin logins": ({ auditLog }) => words.adminLoginsWords(auditLog),
  "Refused logins": ({ auditLog }) => words.refusedLoginsWords(auditLog),
  "Certificate expires": ({ certificateExpiresAt }) => words.dayOf(certificateExpiresAt),
};

const FOOTNOTES = [
  "Ok: RADIUS login works. Drifted: it works, but the firewall differs from its stack. Degraded: an account or a " +
    "server fails. Broken: no checked RADIUS account gets in, or the stack itself is locked out.",
  "HTTPS is the login to FDM, the firewall's manager, in a browser or through its API. The local admin is the " +
    "firewall's own account named admin.",
  "Live is what decides logins now. Staged is saved in FDM, and goes live with the next deployment. Drift is measured " +
    "against what each stack last applied.",
  "Logins come from the audit log of each firewall's active unit. That log may lack logins over SSH or through the " +
    "API, so an empty list does not prove that nobody logged in.",
];

function entriesOf({ firewalls, since }: Report): Map<FirewallReport, Entry> {
  const byStack = groupBy(firewalls, ({ stack }) => stack);
  const entryOf = (firewall: FirewallReport): Entry => {
    const { stack, address, status, concerns } = firewall;
    return {
      name: printable(byStack.get(stack)?.length === 1 ? stack : `${stack} (${address})`),
      status,
      overview: Object.values(OVERVIEW).map((describe) => describe(firewall)),
      concerns,
      facts: factsOf(firewall, since),
      tables: tablesOf(firewall),
    };
  };
  const worstFirst = firewalls.toSorted((a, b) => STATUSES.indexOf(a.status) - STATUSES.indexOf(b.status));
  return new Map(worstFirst.map((firewall) => [firewall, entryOf(firewall)]));
}

function attentionOf(entries: Map<FirewallReport, Entry>): Attention[] {
  return topicsOf([...entries.keys()]).map(({ kind, title, firewallCount, causes }) => {
    const leftOut = causes.length - FEW_CAUSES;
    return {
      kind,
      title,
      extent: words.counted(firewallCount, "firewall"),
      causes: causes.slice(0, FEW_CAUSES).map(({ text, firewalls }) => ({
        text,
        entries: firewalls.slice(0, FEW_NAMES).map((firewall) => entries.get(firewall)!),
        moreEntries: firewalls.length > FEW_NAMES ? ` and ${firewalls.length - FEW_NAMES} more` : "",
      })),
      moreCauses: leftOut > 0 ? `The details below have ${words.counted(leftOut, "more cause")}.` : "",
    };
  });
}

export function outlineOf(report: Report): Outline {
  const { project, startedAt, since, firewalls } = report;
  const counts = countByStatus(firewalls);
  const totals = counts.flatMap(([status, count]) => (count > 0 ? `${count} ${words.statusWord(status)}` : []));
  const entries = entriesOf(report);
  return {
    title: "Firewall access report",
    project: printable(project),
    about: `Checked ${words.minuteOf(startedAt)}. Logins since ${words.minuteOf(since)}. All times are in UTC.`,
    totals: `${words.counted(firewalls.length, "firewall")}: ${totals.join(", ") || "this shard has no stack"}.`,
    counts,
    attention: attentionOf(entries),
    headings: Object.keys(OVERVIEW),
    entries: [...entries.values()],
    footnotes: FOOTNOTES,
  };
}
