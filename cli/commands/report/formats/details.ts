// All that a report says about one firewall, as labelled facts and small tables of plain text.
import { printable } from "../../../../provider/doors/records";
import { groupBy } from "../../../project/batches";
import { listFindings } from "../../../project/differences";
import { oneLine } from "../../../project/stack-report";
import type { FirewallReport, LoginRule, LoginSetting } from "../model";
import * as words from "./words";

export interface Table {
  title: string;
  headings: string[];
  rows: string[][];
}

export type Fact = [label: string, value: string];

export function factsOf(firewall: FirewallReport, since: string): Fact[] {
  const { address, checkedAt, device, certificateExpiresAt, auditLog } = firewall;
  const facts: Fact[] = [
    ["Address", address || words.NOT_KNOWN],
    ["Checked", words.minuteOf(checkedAt)],
  ];
  if (device) {
    facts.push(["Model", device.model || words.NOT_KNOWN], ["Version", device.version || words.NOT_KNOWN]);
    facts.push(["High availability", words.haWords(device.haState)]);
  }
  if (certificateExpiresAt) facts.push(["Certificate expires", words.dayOf(certificateExpiresAt)]);
  if (auditLog) {
    const { reachesBackTo } = auditLog;
    const caveat = reachesBackTo !== null && reachesBackTo > since ? " (earlier logins are not known)" : "";
    facts.push(["Audit log reaches back to", words.dayOf(reachesBackTo) + caveat]);
    facts.push(["Refused logins", words.refusedLoginsWords(auditLog)]);
  }
  return facts;
}

const RULE_HEADINGS = ["Login", "RADIUS servers, in order", "Group", "Local admin"];

function ruleRow(protocol: string, rule: LoginRule): string[] {
  return [protocol, words.serversWords(rule), rule.source ?? words.NOT_KNOWN, words.localAdminWords(rule)];
}

function settingTables({ https, ssh }: FirewallReport): Table[] {
  const rowsOf = (pick: (setting: LoginSetting) => LoginRule | null): string[][] =>
    Object.entries({ HTTPS: https, SSH: ssh }).flatMap(([protocol, setting]) => {
      const rule = setting && pick(setting);
      return rule ? [ruleRow(protocol, rule)] : [];
    });
  const stagedTitle = https?.live ? "Staged, and not live" : "Saved in FDM, and perhaps not live";
  return [
    { title: "Live", headings: RULE_HEADINGS, rows: rowsOf(({ live }) => live) },
    { title: stagedTitle, headings: RULE_HEADINGS, rows: rowsOf(({ staged }) => staged) },
  ];
}

function checkTable({ verify: { logins, servers } }: FirewallReport): Table {
  const ofLogins = logins.map((login) => [
    login.isStandby ? "Account, on the standby" : "Account",
    words.accountWords(login.username, login.isOwn),
    words.loginResultWords(login),
  ]);
  const ofServers = servers.map((server) => [
    "Server",
    server.name === server.host ? server.host : `${server.name} (${server.host})`,
    words.serverResultWords(server),
  ]);
  const rows = [...ofLogins, ...ofServers].map((row) => row.map(printable));
  return { title: "Login check", headings: ["Kind", "Name", "Result"], rows };
}

export function driftTable({ drift }: FirewallReport): Table {
  // The resources of a firewall that could not be compared count as changed, which is not a finding.
  const findings = drift ? listFindings(drift.errors.length > 0 ? { ...drift, changes: [] } : drift) : [];
  const rows = findings.map(({ cells: [resource = "", field = "", found = "", wanted = ""], ...finding }) => {
    const { isDrift, changedBy, changedAt } = finding;
    const author = changedBy && changedAt ? `${changedBy}, ${words.minuteOf(changedAt)}` : words.NOT_KNOWN;
    return [resource, field, found, wanted, isDrift ? author : "not yet applied"].map(oneLine);
  });
  return { title: "Drift", headings: ["Resource", "Field", "Saved in FDM", "Wanted", "Changed by"], rows };
}

function userTable({ users, auditLog }: FirewallReport): Table {
  const rows = (users ?? []).map((user) => [
    words.accountWords(user.username, user.isStackAccount),
    user.role ?? words.NOT_KNOWN,
    words.sourceWords(user),
    words.lastLoginWords(user, auditLog),
    user.lastLogin?.address ?? "",
  ]);
  return { title: "Users", headings: ["User", "Role", "Source", "Last login", "From"], rows };
}

/** A pipeline's many logins come from one address, so a row for each address lets a person's stand out. */
export function adminLoginTable({ auditLog }: FirewallReport): Table {
  const byAddress = groupBy(auditLog?.localAdminLogins ?? [], ({ address }) => address || words.NOT_KNOWN);
  const rows = [...byAddress].map(([address, logins]) => [
    address,
    `${logins.length}`,
    logins.map(({ time }) => words.minuteOf(time)).join(", "),
  ]);
  const whose = auditLog?.isLocalAdminStackAccount ? ", which is the stack's account" : "";
  return { title: `Logins of the local admin${whose}`, headings: ["From", "Logins", "Times"], rows };
}

/** Only those that have a row. */
export function tablesOf(firewall: FirewallReport): Table[] {
  const others = [checkTable, driftTable, userTable, adminLoginTable].map((make) => make(firewall));
  return [...settingTables(firewall), ...others].filter(({ rows }) => rows.length > 0);
}
