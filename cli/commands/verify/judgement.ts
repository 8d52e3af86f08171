import type { Facts, LoginFact, ServerFact } from "./facts";

/** The worst first. */
export const STATUSES = ["broken", "unchecked", "degraded", "ok"] as const;
export type Status = (typeof STATUSES)[number];

export function isRefused({ result }: LoginFact): boolean {
  return result === "refused" || result === "locked";
}

export function hasWrongRole({ role, wantedRole }: LoginFact): boolean {
  return role !== undefined && wantedRole !== undefined && role !== wantedRole;
}

export function hasFailed({ result }: ServerFact): boolean {
  return ["rejected", "silent", "no-verdict"].includes(result);
}

/** The logins on the active unit that show whether RADIUS works. */
export function radiusLogins({ logins }: Facts): LoginFact[] {
  return logins.filter(({ isStandby, provesRadius }) => provesRadius && !isStandby);
}

export function loginsWork(facts: Facts): boolean {
  return radiusLogins(facts).some(({ result }) => result === "accepted");
}

/**
 * Some server has just let a login through, so a test that fails on each does not take the route of a login. While
 * one has no such verdict, it may be the one that serves the logins, and the others may be dead.
 */
export function isTestBlind(facts: Facts): boolean {
  const results = facts.servers.map(({ result }) => result);
  return loginsWork(facts) && results.length > 0 && results.every((it) => it === "rejected" || it === "silent");
}

export function statusOf(facts: Facts): Status {
  const { logins, servers, isNever, isRadiusOff, standbyFault, error } = facts;
  const isOwnRefused = logins.some((login) => login.isOwn && !login.isStandby && isRefused(login));
  if (isRadiusOff || (isNever && isOwnRefused)) return "broken";
  if (!loginsWork(facts)) return radiusLogins(facts).some(isRefused) ? "broken" : "unchecked";
  if (error !== undefined) return "unchecked";
  const isLoginWrong = logins.some((login) => login.result !== "accepted" || hasWrongRole(login));
  return isLoginWrong || standbyFault || (servers.some(hasFailed) && !isTestBlind(facts)) ? "degraded" : "ok";
}

export function worst(statuses: Status[]): Status {
  return STATUSES.find((status) => statuses.includes(status)) ?? "unchecked";
}
