// A report for a spreadsheet, with one row for each firewall.
import { printable } from "../../../../provider/doors/records";
import type { FirewallReport, LoginSetting, Report } from "../model";
import { adminLoginTable, driftTable } from "./details";
import * as words from "./words";

/** Without it, Excel takes the file for the machine's own code page. */
const BYTE_ORDER_MARK = "\uFEFF";
/** Excel holds 32,767 characters in a cell, and breaks the row at a longer one. */
const MOST_CHARACTERS = 32_000;
const CUT = " ... (the html and json formats have the rest)";

/** Where a formula could start. In some regions Excel begins a new cell at each semicolon, whatever the quotes say. */
const FORMULA_START = /(?<=^|;)(?=[\s"]*[=+\-@＝＋－＠])/gu;
/** Names such as 007, 1e3 or 3-4, which Excel would turn into a number or a date. */
const LIKE_NUMBER = /^\s*(\d+([.,]\d+)?(e[+-]?\d+)?|\d{1,2}([-/]\d+){1,2})\s*$/i;

type Value = string | number;

/** A count stays a number, so that it can be sorted and summed. */
function asCount(text: string): Value {
  return /^\d+$/.test(text) ? Number(text) : text;
}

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

function staged({ stagedChanges, https, ssh }: FirewallReport): string {
  return listed(stagedChanges?.concat(stagedRule("HTTPS", https), stagedRule("SSH", ssh)));
}

function accounts({ verify }: FirewallReport): string {
  const results = verify.logins.map((login) => {
    const place = login.isStandby ? " on the standby" : "";
    return `${words.accountWords(printable(login.username), login.isOwn)}${place}: ${words.loginResultWords(login)}`;
  });
  return listed(results);
}

function servers({ verify }: FirewallReport): string {
  return listed(verify.servers.map((server) => `${printable(server.host)}: ${words.serverResultWords(server)}`));
}

function driftDetails(firewall: FirewallReport): string {
  const edits = driftTable(firewall).rows.map(([resource, field, found, wanted, author]) => {
    return `${resource} ${field}${found ? `: ${found}, wanted ${wanted}` : ""} (changed by: ${author})`;
  });
  return listed(edits);
}

function users({ users, auditLog }: FirewallReport): string {
  const described = users?.map((user) => {
    const origin = `role ${user.role ?? words.NOT_KNOWN}, source: ${words.sourceWords(user)}`;
    const last = words.lastLoginWords(user, auditLog);
    return `${words.accountWords(user.username, user.isStackAccount)}: ${origin}, last login ${last}`;
  });
  return listed(described);
}

function adminLogins(firewall: FirewallReport): string {
  if (!firewall.auditLog) return words.NOT_KNOWN;
  return listed(adminLoginTable(firewall).rows.map(([address, , times]) => `from ${address}: ${times}`));
}

const COLUMNS: Record<string, (firewall: FirewallReport) => Value> = {
  Stack: ({ stack }) => printable(stack),
  Address: ({ address }) => address,
  Status: ({ status }) => words.statusWord(status),
  "Needs attention": ({ concerns }) => listed(concerns.map(({ text }) => text)),
  "Checked (UTC)": ({ checkedAt }) => words.minuteOf(checkedAt),
  Model: ({ device }) => device?.model ?? words.NOT_KNOWN,
  Version: ({ device }) => device?.version ?? words.NOT_KNOWN,
  "High availability": ({ device }) => (device ? words.haWords(device.haState) : words.NOT_KNOWN),
  "Certificate expires": ({ certificateExpiresAt }) => words.dayOf(certificateExpiresAt),
  "HTTPS RADIUS servers": ({ https }) => words.liveWords(https, words.serversWords),
  "HTTPS local admin": ({ https }) => words.liveWords(https, words.localAdminWords),
  "SSH RADIUS servers": ({ ssh }) => words.liveWords(ssh, words.serversWords),
  "SSH local admin": ({ ssh }) => words.liveWords(ssh, words.localAdminWords),
  "Staged changes": staged,
  "Login check": ({ verify }) => words.statusWord(verify.status),
  "Checked accounts": accounts,
  "Tested servers": servers,
  Drift: words.driftWords,
  "Drift details": driftDetails,
  Users: users,
  "Local admin logins": ({ auditLog }) => asCount(words.adminLoginsWords(auditLog)),
  "Local admin login times (UTC)": adminLogins,
  "Refused logins": ({ auditLog }) => asCount(words.refusedLoginsWords(auditLog)),
  "Audit log reaches back to": ({ auditLog }) => words.dayOf(auditLog?.reachesBackTo ?? null),
};

/** An apostrophe in front keeps a spreadsheet from taking text for a formula or a number. */
function field(value: Value): string {
  if (typeof value === "number") return `${value}`;
  const inert = LIKE_NUMBER.test(value) ? `'${value}` : value.replace(FORMULA_START, "'");
  const fitting = inert.length > MOST_CHARACTERS ? inert.slice(0, MOST_CHARACTERS) + CUT : inert;
  return `"${fitting.replaceAll('"', '""')}"`;
}

export function asCsv({ firewalls, since }: Report): string {
  const headings = [...Object.keys(COLUMNS), "Logins since (UTC)"];
  const rows = firewalls.map((firewall) => [
    ...Object.values(COLUMNS).map((valueOf) => valueOf(firewall)),
    words.minuteOf(since),
  ]);
  return BYTE_ORDER_MARK + [headings, ...rows].map((row) => `${row.map(field).join(",")}\r\n`).join("");
}
