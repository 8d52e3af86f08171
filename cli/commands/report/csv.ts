// A report for a spreadsheet, with one row for each firewall or for each of its users. The labels come last.
import { asCsv } from "../../output/csv";
import { labelOf } from "../../output/statuses";
import type { LoginSetting, ManagementUser, Readings } from "../../survey/facts";
import { loginStatusOf, statusOf, textOf } from "../../survey/findings";
import { labelKeysOf, type Report, type ReportedFirewall } from "./json";
import * as words from "./words";

type Row = ReportedFirewall & Readings & { since: string };

/** Not a semicolon, at which Excel would cut the cell in some regions. */
function listed(items: string[] | undefined): string {
  return items?.join(" | ") ?? words.NOT_KNOWN;
}

function stagedRule(protocol: string, setting: LoginSetting | null): string[] {
  if (!setting?.live || !setting.staged) return [];
  const { staged } = setting;
  return [
    `${protocol} would have servers: ${words.serversWords(staged)}, local admin: ${words.localAdminWords(staged)}`,
  ];
}

function accounts({ logins }: Row): string[] {
  return logins.map((login) => {
    const place = login.isStandby ? " on the standby" : "";
    return `${words.accountWords(login.username, login.isOwn)}${place}: ${words.loginResultWords(login)}`;
  });
}

function driftDetails(row: Row): string[] {
  return words.driftRows(row).map(([resource, field, found, wanted, author]) => {
    return `${resource} ${field}${found ? `: ${found}, wanted ${wanted}` : ""} (changed by: ${author})`;
  });
}

function users({ users, auditLog }: Row): string[] | undefined {
  return users?.map((user) => {
    const origin = `role ${user.role ?? words.NOT_KNOWN}, source: ${words.sourceWords(user)}`;
    const last = words.lastLoginWords(user, auditLog);
    return `${words.accountWords(user.username, user.isStackAccount)}: ${origin}, last login ${last}`;
  });
}

function adminLogins(row: Row): string[] | undefined {
  if (!row.auditLog) return undefined;
  return words.adminLoginsByAddress(row).map(({ address, times }) => `from ${address}: ${times.join(", ")}`);
}

function changes({ auditLog }: Row): string[] | undefined {
  return auditLog?.aaaChanges.map((it) => `${words.minuteOf(it.time)}: ${it.username} ${it.action} ${it.object}`);
}

const FIREWALL_COLUMNS: Record<string, (row: Row) => string | number> = {
  Stack: ({ stack }) => stack,
  Address: ({ address }) => address,
  Status: ({ findings }) => labelOf(statusOf(findings)),
  "Needs attention": ({ stack, findings }) => listed(findings.map((finding) => textOf(finding, stack))),
  "Checked (UTC)": ({ checkedAt }) => words.minuteOf(checkedAt),
  Model: ({ device }) => device?.model ?? words.NOT_KNOWN,
  Version: ({ device }) => device?.version ?? words.NOT_KNOWN,
  "High availability": ({ device }) => (device ? words.haWords(device.haState) : words.NOT_KNOWN),
  "Certificate expires": ({ certificateExpiresAt }) => words.dayOf(certificateExpiresAt),
  "HTTPS RADIUS servers": ({ https }) => words.liveWords(https, words.serversWords),
  "HTTPS local admin": ({ https }) => words.liveWords(https, words.localAdminWords),
  "SSH RADIUS servers": ({ ssh }) => words.liveWords(ssh, words.serversWords),
  "SSH local admin": ({ ssh }) => words.liveWords(ssh, words.localAdminWords),
  "Staged changes": (row) =>
    listed(row.stagedChanges?.concat(stagedRule("HTTPS", row.https), stagedRule("SSH", row.ssh))),
  "Login check": ({ findings }) => labelOf(loginStatusOf(findings)),
  "Checked accounts": (row) => listed(accounts(row)),
  "Tested servers": ({ servers }) => listed(servers.map((it) => `${it.host}: ${words.serverResultWords(it)}`)),
  Drift: words.driftWords,
  "Drift details": (row) => listed(driftDetails(row)),
  Users: (row) => listed(users(row)),
  "Local admin logins": ({ auditLog }) => words.countOf(auditLog, "localAdminLogins"),
  "Local admin login times (UTC)": (row) => listed(adminLogins(row)),
  "Refused logins": ({ auditLog }) => words.countOf(auditLog, "refusedLogins"),
  "Audit log reaches back to": ({ auditLog }) => words.dayOf(auditLog?.reachesBackTo ?? null),
  "Logins since (UTC)": ({ auditLog, since }) => (auditLog ? words.startOf(auditLog, since) : words.minuteOf(since)),
  "Serial number": ({ device }) => device?.serialNumber || words.NOT_KNOWN,
  "This report logged in from": ({ auditLog }) => auditLog?.ownAddress ?? words.NOT_KNOWN,
  "AAA changes": ({ auditLog }) => words.countOf(auditLog, "aaaChanges"),
  "AAA change details (UTC)": (row) => listed(changes(row)),
  "Held by no stack": (row) =>
    listed(row.unmanagedObjects?.map((it) => `${it.kind} ${it.name}: ${words.useWords(it)}`)),
};

const FIREWALL_OF_USER = ["Stack", "Address", "Serial number", "Status", "Logins since (UTC)"];

const USER_COLUMNS: Record<string, (user: ManagementUser, row: Row) => string> = {
  User: ({ username }) => username,
  Role: ({ role }) => role ?? words.NOT_KNOWN,
  Source: words.sourceWords,
  "Last login (UTC)": (user, { auditLog }) => words.lastLoginWords(user, auditLog),
  "Last login from": ({ lastLogin }) => lastLogin?.address ?? "",
  "Is the stack's account": ({ isStackAccount }) => (isStackAccount ? "yes" : "no"),
};

/** A ring such as 2 loses nothing as a number, and so needs no apostrophe. */
function labelCell(label: string): string | number {
  return /^(0|[1-9]\d{0,8})$/.test(label) ? Number(label) : label;
}

/** `rowsFor` gives the rows of one firewall, under `headings`. */
function withLabels(report: Report, headings: string[], rowsFor: (row: Row) => (string | number)[][]): string {
  const keys = labelKeysOf(report);
  const rows = report.firewalls.flatMap((firewall) => {
    const labels = keys.map((key) => labelCell(firewall.labels[key] ?? ""));
    return rowsFor({ ...firewall, ...firewall.readings, since: report.since }).map((cells) => [...cells, ...labels]);
  });
  return asCsv([[...headings, ...keys], ...rows]);
}

export function firewallsAsCsv(report: Report): string {
  const cells = Object.values(FIREWALL_COLUMNS);
  return withLabels(report, Object.keys(FIREWALL_COLUMNS), (row) => [cells.map((cell) => cell(row))]);
}

/** A firewall whose users could not be read has one row that says so, and is not taken for one without users. */
export function usersAsCsv(report: Report): string {
  const cells = Object.values(USER_COLUMNS);
  return withLabels(report, [...FIREWALL_OF_USER, ...Object.keys(USER_COLUMNS)], (row) => {
    const firewall = FIREWALL_OF_USER.map((heading) => FIREWALL_COLUMNS[heading]!(row));
    const users = row.users?.map((user) => cells.map((cell) => cell(user, row))) ?? [cells.map(() => words.NOT_KNOWN)];
    return users.map((user) => [...firewall, ...user]);
  });
}
