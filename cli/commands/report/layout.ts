// A report for people: what needs attention, one row for each firewall, and then all about each.
import {
  type Block,
  counted,
  type Document,
  facts,
  list,
  paragraph,
  section,
  type Span,
  table,
} from "../../output/document";
import { tally } from "../../output/statuses";
import { groupBy } from "../../project/batches";
import type { LoginRule, LoginSetting, Readings } from "../../survey/facts";
import { byUrgency, causesIn, type Severity, STATUSES, statusOf, textOf } from "../../survey/findings";
import type { FirewallSurvey } from "../../survey/survey";
import { TITLE } from "./files";
import { labelKeysOf, type Report, type ReportedFirewall } from "./json";
import * as words from "./words";

/** The summary names this many causes under a heading. The details have them all. */
const FEW_CAUSES = 5;

const HEADINGS: Record<Severity, Span[]> = {
  broken: ["RADIUS login is ", { status: "broken" }],
  unchecked: ["Some things were ", { status: "unchecked" }],
  degraded: ["RADIUS login is ", { status: "degraded" }],
  drifted: ["Settings have ", { status: "drifted" }],
  unapplied: ["Config is ", { status: "unapplied" }],
  certificate: ["Certificate needs renewing"],
  staged: ["Staged, and not live"],
  "local-admin": ["The local admin was used"],
  gap: ["Only partly read"],
  note: ["Notes"],
};

/** A count from a log that begins within the period says so. */
function count({ auditLog }: Readings, part: Parameters<typeof words.countOf>[1]): string {
  const found = words.countOf(auditLog, part);
  if (typeof found === "string" || auditLog?.coversPeriod) return `${found}`;
  return auditLog?.reachesBackTo ? `${found} since ${words.dayOf(auditLog.reachesBackTo)}` : words.NOT_KNOWN;
}

const OVERVIEW: [heading: string, cell: (readings: Readings) => string][] = [
  ["HTTPS RADIUS servers", ({ https }) => words.liveWords(https, words.serversWords)],
  ["HTTPS local admin", ({ https }) => words.liveWords(https, words.localAdminWords)],
  ["Local admin logins", (readings) => count(readings, "localAdminLogins")],
  ["Refused logins", (readings) => count(readings, "refusedLogins")],
  ["AAA changes", (readings) => count(readings, "aaaChanges")],
  ["SSH local admin", ({ ssh }) => words.liveWords(ssh, words.localAdminWords)],
  ["Drift", words.driftWords],
  ["Certificate expires", ({ certificateExpiresAt }) => words.dayOf(certificateExpiresAt)],
];
/** So many of those fit into 80 columns. */
const NARROW_OVERVIEW = 3;
/** So many labels fit beside them on a page. The details have them all. */
const OVERVIEW_LABELS = 3;

const EXPLANATIONS = [
  "Ok: RADIUS login works. Not yet applied: it works, but the stack's config awaits a rollout. Drifted: it works, but " +
    "the firewall differs from its stack. Degraded: an account or a server fails. Broken: no checked RADIUS account gets " +
    "in, or the stack itself is locked out.",
  "HTTPS is the login to FDM, the firewall's manager, in a browser or through its API. The local admin is the " +
    "firewall's own account named admin. The AAA objects are the two login settings, and the RADIUS groups and servers.",
  "A server named pulumi-scratch-... is a copy on which this package has tested a change, and is deleted after that " +
    "test. This package logs in as the local admin to change that account's password, and until a stack has another account.",
  "Live is what decides logins now. Staged is saved in FDM, and goes live with the next deployment. Drift is measured " +
    "against what each stack last applied.",
  "Logins and changes come from the audit log of each firewall's active unit. That log may lack logins over SSH or " +
    "through the API, so an empty list does not prove that nobody logged in. People and programs may share the " +
    "address from which this report logged in, so a login from there need not be Pulumi's.",
];

/** It claims no longer a period than every log that was read reaches back. */
function periodOf({ firewalls, since }: Report): string {
  const logs = firewalls.flatMap(({ readings }) => readings.auditLog ?? []);
  const starts = logs.flatMap((log) => (log.reachesBackTo ? words.startOf(log, since) : []));
  if (starts.length === 0) return "No audit log has told of logins or changes.";
  const short = logs.filter(({ coversPeriod }) => !coversPeriod).length;
  const partial = firewalls.length - logs.filter((log) => log.reachesBackTo && !log.whyIncomplete).length;
  return [
    `Logins and changes since ${starts.sort().at(-1)}.`,
    short > 0
      ? `That is less than was asked for, since the audit log begins later on ${counted(short, "firewall")}.`
      : "",
    partial > 0 ? `They are not all known for ${counted(partial, "firewall")}.` : "",
  ]
    .join(" ")
    .replace(/ +/g, " ")
    .trim();
}

function worstFirst(firewalls: ReportedFirewall[]): ReportedFirewall[] {
  return STATUSES.flatMap((status) => firewalls.filter(({ findings }) => statusOf(findings) === status));
}

/** The totals, the period, and each cause once. */
export function summaryOf(report: Report): Block[] {
  const { firewalls, startedAt } = report;
  const totals = tally(
    STATUSES,
    firewalls.map(({ findings }) => statusOf(findings)),
  );
  const topics = [...groupBy(causesIn(firewalls).sort(byUrgency), ({ severity }) => severity).values()].map(
    (causes) => {
      const extent = counted(new Set(causes.flatMap(({ places }) => places)).size, "firewall");
      const items = causes.map(({ places, text }) => ({ about: { names: places.map(({ name }) => name) }, text }));
      const more = items.length > FEW_CAUSES ? [paragraph(`The details have ${items.length - FEW_CAUSES} more.`)] : [];
      return section([...HEADINGS[causes[0].severity], ` (${extent})`], list(items.slice(0, FEW_CAUSES)), ...more);
    },
  );
  return [
    paragraph(`${counted(firewalls.length, "firewall")}: ${totals || "this shard has no stack"}.`),
    paragraph(`Checked ${words.minuteOf(startedAt)}. ${periodOf(report)} All times are in UTC.`),
    topics.length > 0 ? section("Needs attention", ...topics) : paragraph("Nothing needs attention."),
  ];
}

function factsOf({ address, labels, checkedAt, readings }: ReportedFirewall): Block {
  const { device, certificateExpiresAt, auditLog } = readings;
  const reach = words.dayOf(auditLog?.reachesBackTo ?? null);
  const rows = Object.entries({
    Address: address,
    Checked: words.minuteOf(checkedAt),
    ...(device && { Model: device.model, Version: device.version, "Serial number": device.serialNumber }),
    ...(device && { "High availability": words.haWords(device.haState) }),
    ...(certificateExpiresAt && { "Certificate expires": words.dayOf(certificateExpiresAt) }),
    ...(auditLog && {
      "Audit log reaches back to": auditLog.coversPeriod ? reach : `${reach} (earlier logins are not known)`,
      "Refused logins": count(readings, "refusedLogins"),
    }),
  });
  return facts([...Object.entries(labels), ...rows].map(([label, value]) => [label, value || words.NOT_KNOWN]));
}

/** Nothing if it has no row. */
function titled(title: string, headings: string[], rows: string[][] = []): Block[] {
  return rows.length > 0 ? [section(title, table(headings, rows))] : [];
}

function settingTable(title: string, { https, ssh }: Readings, pick: (it: LoginSetting) => LoginRule | null): Block[] {
  const rows = Object.entries({ HTTPS: https, SSH: ssh }).flatMap(([protocol, setting]) => {
    const rule = setting && pick(setting);
    return rule
      ? [[protocol, words.serversWords(rule), rule.source ?? words.NOT_KNOWN, words.localAdminWords(rule)]]
      : [];
  });
  return titled(title, ["Login", "RADIUS servers, in order", "Group", "Local admin"], rows);
}

function checkTable({ logins, servers }: FirewallSurvey): Block[] {
  const ofLogins = logins.map((login) => [
    login.isStandby ? "Account, on the standby" : "Account",
    words.accountWords(login.username, login.isOwn),
    words.loginResultWords(login),
  ]);
  const ofServers = servers.map((it) => [
    "Server",
    it.name.includes(it.host) ? it.name : `${it.name} (${it.host})`,
    words.serverResultWords(it),
  ]);
  return titled("Login check", ["Kind", "Name", "Result"], [...ofLogins, ...ofServers]);
}

function historyTables(readings: Readings): Block[] {
  const { users, auditLog } = readings;
  const ofUsers = users?.map((user) => [
    words.accountWords(user.username, user.isStackAccount),
    user.role ?? words.NOT_KNOWN,
    words.sourceWords(user),
    words.lastLoginWords(user, auditLog),
    user.lastLogin?.address ?? "",
  ]);
  const ofAdmin = words.adminLoginsByAddress(readings).map(({ address, times, isOwn }) => {
    return [isOwn ? `${address} (this report logged in from here)` : address, `${times.length}`, times.join(", ")];
  });
  const ofChanges = auditLog?.aaaChanges.map(({ time, username, address, action, object }) => {
    return [words.minuteOf(time), username, address, `${action} ${object}`];
  });
  const whose = auditLog?.isLocalAdminStackAccount ? ", which is the stack's account" : "";
  return [
    ...titled("Users", ["User", "Role", "Source", "Last login", "From"], ofUsers),
    ...titled(`Logins of the local admin${whose}`, ["From", "Logins", "Times"], ofAdmin),
    ...titled("Changes of AAA objects", ["Time", "User", "From", "Change"], ofChanges),
  ];
}

function detailsOf(firewall: ReportedFirewall): Block {
  const { name, findings, readings } = firewall;
  const stagedTitle =
    readings.https?.live && readings.ssh?.live ? "Staged, and not live" : "Saved in FDM, and perhaps not live";
  const unmanaged = readings.unmanagedObjects?.map((it) => [it.kind, it.name, it.host ?? "", words.useWords(it)]);
  return section(
    [{ names: [name] }, ": ", { status: statusOf(findings) }],
    list(findings.map((finding) => ({ text: textOf(finding, firewall.stack) }))),
    factsOf(firewall),
    ...settingTable("Live", readings, ({ live }) => live),
    ...settingTable(stagedTitle, readings, ({ staged }) => staged),
    ...checkTable(firewall),
    ...titled("Drift", ["Resource", "Field", "Saved in FDM", "Wanted", "Changed by"], words.driftRows(readings)),
    ...titled("Servers and groups that no stack holds", ["Kind", "Name", "Host", "Use"], unmanaged),
    ...historyTables(readings),
  );
}

export function layOut(report: Report, width: "wide" | "narrow" = "wide"): Document {
  const firewalls = worstFirst(report.firewalls);
  const columns = width === "wide" ? OVERVIEW : OVERVIEW.slice(0, NARROW_OVERVIEW);
  const labelKeys = width === "wide" ? labelKeysOf(report).slice(0, OVERVIEW_LABELS) : [];
  const rows = firewalls.map(({ name, labels, findings, readings }) => [
    { names: [name] },
    { status: statusOf(findings) },
    ...labelKeys.map((key) => labels[key] ?? ""),
    ...columns.map(([, cell]) => cell(readings)),
  ]);
  const blocks = [
    ...summaryOf(report),
    section("Firewalls", table(["Stack", "Status", ...labelKeys, ...columns.map(([heading]) => heading)], rows)),
    section("Details", ...firewalls.map(detailsOf)),
    section("How to read this", ...EXPLANATIONS.map((text) => paragraph(text))),
  ];
  return { title: `${TITLE}: ${report.project}`, blocks };
}
