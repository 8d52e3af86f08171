// The words for a report's values. All formats but JSON use them, so that they say the same.
import { counted } from "../../output/document";
import { groupBy } from "../../project/batches";
import { listDifferences } from "../../project/differences";
import type {
  AuditHistory,
  LoginFact,
  LoginRule,
  LoginSetting,
  ManagementUser,
  Readings,
  ServerFact,
  UnmanagedObject,
} from "../../survey/facts";

export const NOT_KNOWN = "not known";

const HA_STATES = new Map([
  ["SINGLE_NODE", "single unit"],
  ["HA_ACTIVE_NODE", "active unit of a pair"],
]);

const LOCAL_ADMIN: Record<NonNullable<LoginRule["localAdmin"]>, string> = {
  first: "tried first",
  last: "tried last",
  never: "disabled",
  only: "enabled (no RADIUS)",
};

const LOGIN_RESULTS: Record<LoginFact["result"], string> = {
  accepted: "logs in",
  refused: "refused",
  locked: "locked",
  "no-verdict": "no answer",
  "not-tried": "not tried",
};

const SERVER_RESULTS: Record<ServerFact["result"], string> = {
  accepted: "passes its test",
  rejected: "fails its test",
  silent: "does not answer",
  "no-verdict": "could not be tested",
  inconclusive: "answers, but no real account was tried",
  "no-key": "not tested: the stack lacks its key",
  forbidden: "not tested: no account may run the test",
  deleted: "not tested: its delete is staged",
};

/** Such as `2026-03-01 09:30`. Every format says once that its times are in UTC. */
export function minuteOf(time: string): string {
  return time.slice(0, 16).replace("T", " ");
}

export function dayOf(time: string | null): string {
  return time?.slice(0, 10) ?? NOT_KNOWN;
}

export function haWords(state: string): string {
  return HA_STATES.get(state) ?? state;
}

export function serversWords({ source, servers, isOrderKnown, localAdmin }: LoginRule): string {
  if (localAdmin === "only") return "none";
  if (servers === null) return NOT_KNOWN;
  if (servers.length === 0) return `none; it asks ${source}`;
  const places = servers.map(({ name, host, port }) => {
    if (host === null) return `${name} (host ${NOT_KNOWN})`;
    return port === null || port === 1812 ? host : `${host} port ${port}`;
  });
  return isOrderKnown ? places.join(", ") : `${places.join(", ")} (order ${NOT_KNOWN})`;
}

export function localAdminWords({ localAdmin }: LoginRule): string {
  return localAdmin ? LOCAL_ADMIN[localAdmin] : NOT_KNOWN;
}

/** Describes the live rule of a setting. If that is not known, it says so, and adds what FDM has saved. */
export function liveWords(setting: LoginSetting | null, describe: (rule: LoginRule) => string): string {
  if (setting?.live) return describe(setting.live);
  return setting?.staged ? `${NOT_KNOWN} (saved: ${describe(setting.staged)})` : NOT_KNOWN;
}

export function loginResultWords({ result, role, wantedRole }: LoginFact): string {
  if (role === undefined) return LOGIN_RESULTS[result];
  return `logs in, with the role ${role}${wantedRole && wantedRole !== role ? ` instead of ${wantedRole}` : ""}`;
}

export function serverResultWords({ result }: ServerFact): string {
  return SERVER_RESULTS[result];
}

export function accountWords(username: string, isStackAccount: boolean): string {
  return isStackAccount ? `${username} (the stack's account)` : username;
}

export function sourceWords({ source }: ManagementUser): string {
  if (source === null) return "only in the audit log";
  return source === "LocalIdentitySource" ? "local account" : source;
}

export function driftWords({ drift }: Readings): string {
  if (!drift || drift.errors.length > 0) return "not checked";
  if (drift.drift.length > 0) return counted(drift.drift.length, "field");
  if (drift.status === "clean") return "none";
  return drift.status === "staged" ? "only staged" : "not yet applied";
}

export function lastLoginWords({ lastLogin }: ManagementUser, history: AuditHistory | null): string {
  if (lastLogin) return minuteOf(lastLogin.time);
  return history?.isComplete.lastLogins ? "none in the log" : NOT_KNOWN;
}

/** A count is a plain number only if it is known to be all that the log has of the period. */
export function countOf(
  history: AuditHistory | null,
  part: "localAdminLogins" | "refusedLogins" | "aaaChanges",
): number | string {
  if (!history) return NOT_KNOWN;
  const found = history[part];
  const count = typeof found === "number" ? found : found.length;
  if (history.isComplete[part]) return count;
  return count > 0 ? `at least ${count}` : NOT_KNOWN;
}

/** Where the period begins for one firewall. */
export function startOf(history: AuditHistory | null, since: string): string {
  if (history?.coversPeriod) return minuteOf(since);
  return history?.reachesBackTo ? minuteOf(history.reachesBackTo) : NOT_KNOWN;
}

/** For each field that differs: the resource, the field, its saved and its wanted value, and who changed it. */
export function driftRows({ drift }: Readings): string[][] {
  // The resources of a firewall that could not be compared count as changed, which is not a finding.
  const findings = drift ? listDifferences(drift.errors.length > 0 ? { ...drift, changes: [] } : drift) : [];
  return findings.map(
    ({ cells: [resource = "", field = "", found = "", wanted = ""], isDrift, changedBy, changedAt }) => {
      const author = changedBy && changedAt ? `${changedBy}, ${minuteOf(changedAt)}` : NOT_KNOWN;
      return [resource, field, found, wanted, isDrift ? author : "not yet applied"];
    },
  );
}

/** A pipeline's many logins come from one address, so a person's stand out. */
export function adminLoginsByAddress({ auditLog }: Readings): { address: string; times: string[]; isOwn: boolean }[] {
  return [...groupBy(auditLog?.localAdminLogins ?? [], ({ address }) => address || NOT_KNOWN)].map(
    ([address, logins]) => ({
      address,
      times: logins.map(({ time }) => minuteOf(time)),
      isOwn: address === auditLog?.ownAddress,
    }),
  );
}

export function useWords({ usedBy }: UnmanagedObject): string {
  return usedBy.length > 0 ? `used by ${usedBy.join(" and ")}` : "used by nothing that a stack holds";
}
