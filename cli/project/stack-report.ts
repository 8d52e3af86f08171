// What one preview or update of one stack came to, put together from the provider's records.
import {
  type AdminLetIn,
  type Change,
  deployed,
  type Drift,
  listChanges,
  printable,
  type RunRecord,
} from "../../provider/doors/records";
import { logicalName } from "../../provider/protocol";

/** What a run said about one resource. */
export interface Row {
  /** The fields that the program changes. */
  fields: Change[];
  /** Why the step writes nothing to the firewall, if it does not. */
  noWrite?: string;
  /** These differ whenever the resource's arguments do. */
  digests: string[];
  /** Whether the engine saw the step through. */
  isComplete?: boolean;
  /** Whether it failed only because an earlier step had. */
  isHeldBack?: boolean;
  /** Whether its object was there before it. */
  isTakeover?: boolean;
  /** That of its object on the firewall. */
  name?: string;
  /** The URNs of the resources that it names, and that are still to be made. */
  awaits?: string[];
}

export interface StackReport {
  drift: (Drift & { resource: string })[];
  /** The steps that the engine planned or began, apart from those that change nothing. */
  changes: { urn: string; operation: string; isComponent?: boolean }[];
  /** By URN. */
  rows: Record<string, Row>;
  /** A sentence on each deployment that was made. */
  deployments: string[];
  /** For each deployment that a preview expects, whether it is certain. */
  deploymentsAhead: Record<string, boolean>;
  /** What has become of the run's edits, for each firewall that has any. They are `kept` unless it saw otherwise. */
  edits: Record<string, "kept" | "on-trial" | "taken-back">;
  /** Whether changes stay staged, since no `Deploy` covers them. */
  isOnlyStaged: boolean;
  /** For each firewall on which the run let the local admin in for a while. */
  localAdmin: Record<string, AdminLetIn>;
  /** What else this package warned of, such as other people's pending changes. */
  warnings: string[];
  /** Those of the warnings that tell of a RADIUS server or a standby that does not let an account in. */
  degradedBy: string[];
  /** The words for other people's pending changes that forbid a deployment. */
  blockedBy: string[];
  isOffline: boolean;
  /** Each may have several lines. */
  errors: string[];
  locked: boolean;
}

const MAX_MESSAGE = 4000;

export function emptyReport(): StackReport {
  return {
    drift: [],
    changes: [],
    rows: {},
    deployments: [],
    deploymentsAhead: {},
    edits: {},
    isOnlyStaged: false,
    localAdmin: {},
    warnings: [],
    degradedBy: [],
    blockedBy: [],
    isOffline: false,
    errors: [],
    locked: false,
  };
}

export function failedReport(error: unknown): StackReport {
  return { ...emptyReport(), errors: [safeMessage(error instanceof Error ? error.message : String(error))] };
}

export function nameIn(urn: string): string {
  return printable(logicalName(urn));
}

/** The last type in the URN, without those of the parents. */
export function typeIn(urn: string): string {
  return urn.split("::")[2]?.split("$").at(-1) ?? "";
}

/** Whether the resource is one that this package's provider serves. */
export function isOurs(urn: string): boolean {
  return typeIn(urn).startsWith("pulumi-nodejs:dynamic/ftd:");
}

export function isDeploy(urn: string): boolean {
  return typeIn(urn).endsWith("/ftd:Deploy");
}

/** Whether a provider other than this package's acts on the resource. */
export function isOthers({ urn, isComponent }: { urn: string; isComponent?: boolean }): boolean {
  return !isOurs(urn) && !isComponent && !typeIn(urn).startsWith("pulumi:");
}

/** Safe to print, and without empty lines. A long message loses its middle, since its end says what is live now. */
export function safeMessage(text: string): string {
  const lines = text.split("\n").map((line) => line.replace(/[^ ]+/g, printable).trimEnd());
  const all = lines.filter(Boolean).join("\n").trim();
  return all.length > MAX_MESSAGE ? `${all.slice(0, MAX_MESSAGE / 2)} ... ${all.slice(-MAX_MESSAGE / 2)}` : all;
}

export function oneLine(text: string): string {
  return safeMessage(text.replace(/\s+/g, " "));
}

export function rowOf({ rows }: StackReport, urn: string): Row {
  return (rows[urn] ??= { fields: [], digests: [] });
}

export function addError({ errors }: StackReport, text: string): void {
  const message = safeMessage(text);
  if (!errors.includes(message)) errors.push(message);
}

/** Adds one of the provider's records, whether it came through a file or the provider ran in this process. */
export function addRecord(report: StackReport, record: RunRecord): void {
  const { urn } = record;
  const firewall = "address" in record ? (record.firewall ?? record.address) : "";
  switch (record.kind) {
    case "started":
    case "phase":
      return;
    case "declared":
      Object.assign(rowOf(report, urn), { name: record.name, awaits: record.awaits });
      return void rowOf(report, urn).digests.push(record.digest);
    case "held-back":
      return void (rowOf(report, urn).isHeldBack = true);
    case "will-deploy":
      // Each object that is changed under "NEVER" tells of the same return to it.
      return void (report.deploymentsAhead[record.purpose === "never" ? firewall : urn] ||= record.isCertain);
    case "drift": {
      const { kind, urn: _, ...drift } = record;
      return void report.drift.push({ resource: nameIn(urn), ...drift });
    }
    case "change":
      return void rowOf(report, urn).fields.push({ field: record.field, from: record.from, to: record.to });
    case "no-write":
      return void (rowOf(report, urn).noWrite = oneLine(record.text));
    case "unreadable":
      return addError(report, record.text);
    case "takeover":
      return void (rowOf(report, urn).isTakeover = true);
    case "offline":
      return void (report.isOffline = true);
    case "blocked":
      return void (report.blockedBy = [...new Set([...report.blockedBy, oneLine(record.text)])]);
    case "degraded":
    case "warning": {
      const warning = `${nameIn(urn)}: ${oneLine(record.text)}`;
      if (record.kind === "degraded") report.degradedBy.push(warning);
      return void report.warnings.push(warning);
    }
    case "write":
      return void (report.edits[firewall] = "kept");
    case "staged":
      return void (report.isOnlyStaged = true);
    case "admin-let-in": {
      const { address, from, until } = record;
      return void (report.localAdmin[firewall] = { address, from, until });
    }
    case "scratch":
      // A change that was refused on its scratch copy is gone with it.
      if (report.edits[firewall] !== "kept") report.edits[firewall] = record.isGone ? "taken-back" : "on-trial";
      return;
    case "deployment": {
      const what = listChanges(record.objects) || "the changes that the last job did not deploy";
      report.edits[firewall] = "kept";
      return void report.deployments.push(oneLine(deployed(what, record.address, record.jobId, record.seconds)));
    }
    case "outcome":
      if (record.edits !== "none") report.edits[firewall] = record.edits;
  }
}
