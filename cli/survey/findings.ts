// A finding is one fact that needs saying. Each command's statuses and exit code follow from how bad its findings are.
import { rolloutCommand } from "../../provider/doors/records";
import { groupBy } from "../project/batches";
import { oneLine } from "../project/stack-report";

/** The worst first. Those after "unapplied" change no status. */
export const SEVERITIES = [
  "broken",
  "unchecked",
  "degraded",
  "drifted",
  "unapplied",
  "certificate",
  "staged",
  "local-admin",
  "gap",
  "note",
] as const;
export type Severity = (typeof SEVERITIES)[number];

export type Kind =
  // The stack, or the firewall as a whole
  | "not-surveyed"
  | "unread-part"
  | "role-too-low"
  | "held-twice"
  | "unfinished-run"
  | "changed-config"
  | "connection"
  // Logins
  | "no-account"
  | "radius-off"
  | "radius-down"
  | "shut-out"
  | "stack-shut-out"
  | "outdated-password"
  | "wrong-role"
  | "standby"
  | "server"
  | "key-not-known"
  // Settings
  | "not-compared"
  | "drift"
  | "https-drift"
  | "unapplied"
  | "no-deploy"
  | "staged"
  | "live-not-known"
  | "provider-warning"
  // The audit log
  | "audit-log"
  | "local-admin-used"
  | "edited-by-hand";

export interface Finding {
  kind: Kind;
  severity: Severity;
  /** One cause has the same words on every firewall, so that a fleet's report can tell it once. */
  cause: string;
  next?: string;
  /** If `next` leads up to a rollout of the stacks that have this finding: its options. */
  rollout?: string[];
}

/** What follows from a cause, and so is not listed beside it. None has a worse exit code than its cause. */
const CONSEQUENCES: Partial<Record<Kind, Kind[]>> = {
  "not-surveyed": ["unread-part", "not-compared"],
  "not-compared": ["unread-part"],
  "radius-off": ["https-drift"],
  "radius-down": ["shut-out", "stack-shut-out"],
  "outdated-password": ["changed-config", "unapplied"],
  "stack-shut-out": ["role-too-low"],
  drift: ["key-not-known"],
  "changed-config": ["unapplied"],
  unapplied: ["unfinished-run"],
  "no-deploy": ["staged", "provider-warning"],
};

export function finding(kind: Kind, severity: Severity, cause: string, next?: string): Finding {
  return { kind, severity, cause, next };
}

/** The findings that do not follow from another, the worst first. */
export function rootCauses(findings: Finding[]): Finding[] {
  const consequences = findings.flatMap(({ kind }) => CONSEQUENCES[kind] ?? []);
  return findings
    .filter(({ kind }) => !consequences.includes(kind))
    .sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));
}

/** `stacks` are those that the text is told of. */
export function textOf({ cause, next = "", rollout }: Finding, ...stacks: string[]): string {
  return oneLine(`${cause} ${next} ${rollout ? rolloutCommand(stacks, ...rollout) : ""}`);
}

/** The statuses that findings can give, the worst first, each with its exit code. */
export const EXIT_CODES = { broken: 2, unchecked: 1, degraded: 2, drifted: 2, unapplied: 2, ok: 0 };
export type Status = keyof typeof EXIT_CODES;
export const STATUSES = Object.keys(EXIT_CODES) as Status[];

export function statusOf(findings: Finding[]): Status {
  return STATUSES.find((status) => findings.some(({ severity }) => severity === status)) ?? "ok";
}

/** The status by logins alone, whatever the comparison with the stack has found. */
export function loginStatusOf(findings: Finding[]): Status {
  const isOnLogins = ({ kind, severity }: Finding): boolean =>
    kind !== "not-compared" && severity !== "drifted" && severity !== "unapplied";
  return statusOf(findings.filter(isOnLogins));
}

/** A check that could not be made wins over all that was found. */
export function exitCodeOf(statuses: Status[]): number {
  const codes = statuses.map((status) => EXIT_CODES[status]);
  return codes.includes(1) ? 1 : Math.max(0, ...codes);
}

export interface Cause<Place> {
  severity: Severity;
  text: string;
  places: Place[];
}

/** Each cause once, with all the places that have it. */
export function causesIn<Place extends { stack: string; findings: Finding[] }>(places: Place[]): Cause<Place>[] {
  const all = places.flatMap((place) => place.findings.map((found) => ({ place, found })));
  return [...groupBy(all, ({ found }) => found.severity + textOf(found)).values()].map((same) => {
    const [{ found }] = same;
    const stacks = new Set(same.map(({ place }) => place.stack));
    return { severity: found.severity, text: textOf(found, ...stacks), places: same.map(({ place }) => place) };
  });
}

/** For `sort`: the worst cause comes first, and of two that are as bad, the more common one. */
export function byUrgency(a: Cause<unknown>, b: Cause<unknown>): number {
  return SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) || b.places.length - a.places.length;
}

/** Such as "a, b and c". */
export function inProse(items: string[], type: "conjunction" | "disjunction" = "conjunction"): string {
  return new Intl.ListFormat("en-GB", { type }).format(items);
}
