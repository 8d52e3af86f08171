// What differs between a stack and its firewalls, as a run has found it: as data for JSON, as one status, and as the
// lines of a table.
import {
  type Change,
  type Drift,
  isReadable,
  NOT_KNOWN,
  printable,
  quoted,
  SECRET,
} from "../../provider/doors/records";
import type { Holdings } from "./holdings";
import type { Obstacle } from "./members";
import { emptyReport, isDeploy, isOurs, nameIn, type StackReport, typeIn } from "./stack-report";

export interface Step {
  resource: string;
  type: string;
  operation: string;
  /** The fields that the program changes, each with both values. */
  fields: Change[];
  /** Why the step writes nothing to the firewall, if it does not. */
  noWrite?: string;
  /** Set if a new resource takes an existing object over. */
  isTakeover?: boolean;
}

/** One stack's part of a JSON report. */
export interface RunSummary {
  drift: (Drift & { resource: string })[];
  changes: Step[];
  warnings: string[];
  errors: string[];
}

/** One line of a table. */
export interface Difference {
  isDrift: boolean;
  /** The resource, the field, the value on the device, and the wanted one. */
  cells: string[];
  changedBy?: string;
  changedAt?: string;
}

/** The worst first. */
export const DRIFT_STATUSES = [
  "shared",
  "no-stack",
  "unchecked",
  "locked",
  "drifted",
  "unapplied",
  "staged",
  "destroyed",
  "clean",
] as const;

export interface StackDrift extends RunSummary {
  stack: string;
  status: (typeof DRIFT_STATUSES)[number];
}

/** These follow from other changes. */
const FOLLOW_UPS = ["Deploy", "AccessCheck"];
const WITHOUT_OBJECT = [...FOLLOW_UPS, "ExternalAaa"];
/** The arguments that only steer a run. The firewall never gets them. */
const OPTIONS = ["adopt", "allowLockout", "device", "testUser"];
/** The arguments that name other objects. */
const LINKS = ["servers", "group"];

/** A preview has no id for an object that is still to be made. The program has said which resources those are. */
function withNames({ rows }: StackReport, urn: string, value: unknown): unknown {
  const names = (rows[urn]?.awaits ?? []).map((awaited) => printable(rows[awaited]?.name ?? nameIn(awaited)));
  const items: unknown[] = [value].flat();
  if (items.filter((item) => item === NOT_KNOWN).length !== names.length) return value;
  const named = items.map((item) => (item === NOT_KNOWN ? names.shift() : item));
  return Array.isArray(value) ? named : named[0];
}

function stepOf(report: StackReport, { urn, operation }: StackReport["changes"][number]): Step {
  const { fields = [], noWrite, isTakeover } = report.rows[urn] ?? {};
  const named = fields.map((it) => (LINKS.includes(it.field) ? { ...it, to: withNames(report, urn, it.to) } : it));
  return { resource: nameIn(urn), type: typeIn(urn).replace(/.*:/, ""), operation, fields: named, noWrite, isTakeover };
}

/** Sorted, since parallel diffs end in any order. */
export function summaryOf(report: StackReport): RunSummary {
  const byResource = (a: { resource: string }, b: { resource: string }): number =>
    Number(a.resource > b.resource) - Number(a.resource < b.resource);
  const steps = report.changes.map((change) => stepOf(report, change)).sort(byResource);
  const isFollowUp = ({ type }: Step): boolean => FOLLOW_UPS.includes(type);
  return {
    drift: report.drift.toSorted(byResource),
    changes: [...steps.filter((step) => !isFollowUp(step)), ...steps.filter(isFollowUp)],
    warnings: report.warnings.toSorted(),
    errors: report.errors,
  };
}

/** Whether a step of the run writes a server, a group or an AAA setting. */
export function changesObjects(report: StackReport): boolean {
  const steps = report.changes.filter(({ urn }) => isOurs(urn)).map((change) => stepOf(report, change));
  return steps.some(writesObject);
}

function writesObject({ type, operation, noWrite }: Step): boolean {
  return !WITHOUT_OBJECT.includes(type) && !(noWrite && operation === "update");
}

/** Pulumi deletes an object only after what uses it, and each of these rounds deploys for itself. */
const DELETE_ROUNDS = [["HttpsAaaSetting", "SshAaaSetting"], ["RadiusServerGroup"], ["RadiusServer"]];

/**
 * How many deployments the update after `preview` takes at most. The provider tells of those that it foresees. It
 * hears of no delete in a preview, and cannot know whether a login will make a User object, which is then deployed.
 */
export function deploymentsAhead(preview: StackReport): { count: number; isCertain: boolean } {
  const foreseen = Object.values(preview.deploymentsAhead);
  const steps = preview.changes.filter(({ urn }) => isOurs(urn)).map((change) => stepOf(preview, change));

  const removed = steps.filter(({ operation }) => operation === "delete" || operation === "replace");
  const rounds = DELETE_ROUNDS.filter((types) => removed.some(({ type }) => types.includes(type)));
  const firewalls = Math.max(1, Object.keys(preview.rows).filter(isDeploy).length);

  const hasNewSource = steps.some(({ type, noWrite }) => type === "HttpsAaaSetting" && !noWrite);
  const firstLogins = steps.filter(
    ({ type, operation, fields }) =>
      type === "AccessCheck" && operation !== "delete" && (operation !== "update" || fields.length > 0 || hasNewSource),
  );
  const unforeseen = rounds.length * firewalls + firstLogins.length;
  return { count: foreseen.length + unforeseen, isCertain: unforeseen === 0 && !foreseen.includes(false) };
}

/** `isUnfinished` says that the stack has work left although the report may show no step. */
export function judge(stack: string, report: StackReport, isUnfinished = false): StackDrift {
  const found = { stack, ...summaryOf(report) };
  if (report.locked) return { status: "locked", ...found };
  if (report.errors.length > 0) return { status: "unchecked", ...found };
  if (report.drift.length > 0) return { status: "drifted", ...found };
  if (report.changes.length > 0 || isUnfinished) return { status: "unapplied", ...found };
  return { status: report.isOnlyStaged ? "staged" : "clean", ...found };
}

/** A destroyed stack is a finding. The other obstacles keep a firewall from being checked. */
export function judgeObstacle(stack: string, { kind, text }: Obstacle): StackDrift {
  const nothing = { stack, ...summaryOf(emptyReport()) };
  if (kind === "destroyed") return { ...nothing, status: kind, warnings: [text] };
  return { ...nothing, status: kind === "unreadable" ? "unchecked" : kind, errors: [text] };
}

/** Sharing objects outranks all else. The advice for the other statuses is pulumi up, which could remove them. */
export function withSharing(result: StackDrift, holdings: Holdings): StackDrift {
  const { stack } = result;
  const clash = holdings.describeClash(stack);
  // Such a stack's preview was refused, so it has found nothing else.
  if (clash) return { stack, status: "shared", ...summaryOf(emptyReport()), errors: [clash] };
  const heldTwice = holdings.describeHeldTwice(stack);
  return heldTwice ? { ...result, status: "shared", errors: [heldTwice, ...result.errors] } : result;
}

/** A list gets a space after each comma, where a table can break it. */
function shown(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(shown).join(", ")}]`;
  return value === SECRET || value === NOT_KNOWN ? value : quoted(value);
}

function linesOf({ resource, operation, fields, isTakeover }: Step, drift: RunSummary["drift"]): string[][] {
  const drifted = drift.filter((it) => it.resource === resource).map(({ field }) => field);
  const changed = fields
    .filter(({ field }) => !drifted.includes(field) && !OPTIONS.includes(field))
    .map(({ field, from, to }) => [resource, field, shown(from), shown(to)]);
  // Repairing drift is itself a step of its resource.
  const speaksForItself = drifted.length > 0 || (operation === "update" && changed.length > 0);
  return speaksForItself ? changed : [[resource, isTakeover ? "(take over)" : `(${operation})`], ...changed];
}

/** What an update would change on the firewall. Steps that leave the firewall's objects alone are left out. */
export function listDifferences({ drift, changes }: RunSummary): Difference[] {
  const drifted = drift.map((it) => ({
    isDrift: true,
    cells: [it.resource, it.field, ...[it.deviceValue, it.wantedValue].map(isReadable(it) ? shown : String)],
    changedBy: it.changedBy && printable(it.changedBy),
    changedAt: it.changedAt && printable(it.changedAt),
  }));
  const unapplied = changes.filter(writesObject).flatMap((step) => linesOf(step, drift));
  return [...drifted, ...unapplied.map((cells) => ({ isDrift: false, cells }))];
}
