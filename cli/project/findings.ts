import {
  type Change,
  type Drift,
  isReadable,
  NOT_KNOWN,
  printable,
  quoted,
  SECRET,
} from "../../provider/doors/records";
import { nameIn, type StackReport, typeIn } from "./stack-report";

export interface Step {
  resource: string;
  type: string;
  operation: string;
  /** The fields that the program changes, each with both values. */
  fields: Change[];
  /** Why the step writes nothing to the firewall, if it does not. */
  noWrite?: string;
}

/** One stack's part of a JSON report. */
export interface Findings {
  drift: (Drift & { resource: string })[];
  changes: Step[];
  warnings: string[];
  errors: string[];
}

/** One line of a table. */
export interface Finding {
  isDrift: boolean;
  /** The resource, the field, the value on the device, and the wanted one. */
  cells: string[];
  changedBy?: string;
  changedAt?: string;
}

export type Purpose = "drift" | "rollout";

/** The resources that follow from other changes and have no object on the device, with what their update does. */
const FOLLOW_UPS = new Map([
  ["Deploy", "deploy"],
  ["AccessCheck", "check logins"],
]);

function isFollowUp({ type }: Step): boolean {
  return FOLLOW_UPS.has(type);
}

function isImplied(step: Step): boolean {
  return isFollowUp(step) && step.operation === "update" && step.fields.length === 0;
}

function stepOf({ rows }: StackReport, { urn, operation }: StackReport["changes"][number]): Step {
  const { fields = [], noWrite } = rows[urn] ?? {};
  return { resource: nameIn(urn), type: typeIn(urn).replace(/.*:/, ""), operation, fields, noWrite };
}

/** Sorted, since parallel diffs end in any order. */
export function findingsOf(report: StackReport): Findings {
  const byResource = (a: { resource: string }, b: { resource: string }): number =>
    Number(a.resource > b.resource) - Number(a.resource < b.resource);
  const steps = report.changes.map((change) => stepOf(report, change)).sort(byResource);
  return {
    drift: report.drift.toSorted(byResource),
    changes: [...steps.filter((step) => !isFollowUp(step)), ...steps.filter(isFollowUp)],
    warnings: report.warnings.toSorted(),
    errors: report.errors,
  };
}

function shown(value: unknown): string {
  return value === SECRET || value === NOT_KNOWN ? value : quoted(value);
}

function linesOf(step: Step, drift: Findings["drift"]): string[][] {
  const { resource, type, operation, fields, noWrite } = step;
  const drifted = drift.filter((it) => it.resource === resource).map(({ field }) => field);
  const changed = fields
    .filter(({ field }) => !drifted.includes(field))
    .map(({ field, from, to }) => [resource, field, shown(from), shown(to)]);
  // Repairing drift is itself a step of its resource.
  if (drifted.length > 0) return changed;
  if (operation !== "update") return [[resource, `(${operation})`], ...changed];
  if (noWrite) return [[resource, "(no write)"], ...changed];
  return changed.length > 0 ? changed : [[resource, `(${FOLLOW_UPS.get(type) ?? operation})`]];
}

/** Repairing drift takes a deployment and a check of the logins too. Only an account of a rollout lists those. */
export function listFindings({ drift, changes }: Findings, purpose: Purpose): Finding[] {
  const drifted = drift.map((it) => ({
    isDrift: true,
    cells: [it.resource, it.field, ...[it.deviceValue, it.wantedValue].map(isReadable(it) ? shown : String)],
    changedBy: it.changedBy && printable(it.changedBy),
    changedAt: it.changedAt && printable(it.changedAt),
  }));
  const steps = changes.filter((step) => purpose === "rollout" || drift.length === 0 || !isImplied(step));
  const unapplied = steps.flatMap((step) => linesOf(step, drift)).map((cells) => ({ isDrift: false, cells }));
  return [...drifted, ...unapplied];
}
