// One status for a firewall, from what `verify` and `drift --from-state` each make of it.
import type { Status as VerifyStatus } from "../verify/judgement";
import type { FirewallReport, Status, Survey } from "./model";

/** The worst first. */
export const STATUSES: Status[] = ["broken", "unchecked", "degraded", "drifted", "ok"];

function hasDriftCheckFailed(drift: Survey["drift"]): boolean {
  return drift !== null && drift.errors.length > 0;
}

export function statusOf(verify: VerifyStatus, drift: Survey["drift"]): Status {
  if (verify === "broken") return verify;
  if (hasDriftCheckFailed(drift)) return "unchecked";
  return verify === "ok" && drift !== null && drift.status !== "clean" ? "drifted" : verify;
}

export function worstOf(firewalls: FirewallReport[]): Status {
  return STATUSES.find((status) => firewalls.some((firewall) => firewall.status === status)) ?? "ok";
}

/** As for `verify` and `drift`, a check that could not be made wins over a finding. */
export function exitCodeOf(firewalls: FirewallReport[]): number {
  if (firewalls.some(({ status, drift }) => status === "unchecked" || hasDriftCheckFailed(drift))) return 1;
  return worstOf(firewalls) === "ok" ? 0 : 2;
}
