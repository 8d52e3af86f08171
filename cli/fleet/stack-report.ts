import type { EngineEvent } from "@pulumi/pulumi/automation";
import { createHash } from "node:crypto";
import { printable } from "../../provider/fdm/device-text";
import { logicalName } from "../../provider/protocol";
import {
  type Change,
  type Drift,
  isDeployed,
  parseChange,
  parseDrift,
  parseNoWrite,
  parseUnreadable,
} from "../../provider/run/messages";
import { isPlanDigest } from "../../provider/run/plan-digest";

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
}

/** What one preview or update of one stack came to. */
export interface StackReport {
  drift: (Drift & { resource: string })[];
  /** The steps that the engine planned or began, apart from those that change nothing. */
  changes: { urn: string; operation: string }[];
  /** By URN. */
  rows: Record<string, Row>;
  /** The provider's sentence on each deployment that it made. */
  deployments: string[];
  /** What else this package warned of, such as other people's pending changes. */
  warnings: string[];
  errors: string[];
  locked: boolean;
}

const CHANGES = ["create", "update", "delete", "replace", "import"];
const MAX_MESSAGE = 4000;

export function emptyReport(): StackReport {
  return { drift: [], changes: [], rows: {}, deployments: [], warnings: [], errors: [], locked: false };
}

export function failedReport(error: unknown): StackReport {
  return { ...emptyReport(), errors: [commandFailure(error)] };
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

/** Safe to print, like `printable`. A long message loses its middle, since its end says what is live now. */
export function oneLine(text: string): string {
  const line = text.trim().split(/\s+/).map(printable).join(" ");
  return line.length > MAX_MESSAGE ? `${line.slice(0, MAX_MESSAGE / 2)} ... ${line.slice(-MAX_MESSAGE / 2)}` : line;
}

function rowOf({ rows }: StackReport, urn: string): Row {
  return (rows[urn] ??= { fields: [], digests: [] });
}

/** Adds what one engine event says to `report`. */
export function record(report: StackReport, { diagnosticEvent, resourcePreEvent, resOutputsEvent }: EngineEvent): void {
  const step = (resourcePreEvent ?? resOutputsEvent)?.metadata;
  if (step && CHANGES.includes(step.op) && !step.type.startsWith("pulumi:")) {
    const row = rowOf(report, step.urn);
    if (resOutputsEvent) row.isComplete = true;
    else report.changes.push({ urn: step.urn, operation: step.op });
    if (resourcePreEvent && !isOurs(step.urn)) {
      row.digests.push(
        createHash("sha256")
          .update(JSON.stringify(step.new?.inputs ?? null))
          .digest("hex"),
      );
    }
  }
  if (diagnosticEvent)
    recordMessage(report, diagnosticEvent.urn ?? "", diagnosticEvent.severity, diagnosticEvent.message);
}

/** Adds one message on a resource's row, whether the engine passed it on or the provider ran in this process. */
export function recordMessage(report: StackReport, urn: string, severity: string, message: string): void {
  const text = message.trim();
  const error = severity === "error" ? text : parseUnreadable(text);
  if (error) {
    const line = oneLine(error.replace(/^\d+ errors? occurred:\s*\*/, "").replace(/\n\s+at .*/g, ""));
    if (!/^(preview|update) failed$/.test(line) && !report.errors.includes(line)) report.errors.push(line);
    return;
  }
  if (!isOurs(urn) || severity === "debug") return;
  const drift = tolerantly(parseDrift, text);
  const change = tolerantly(parseChange, text);
  const noWrite = parseNoWrite(text);
  if (drift) report.drift.push({ resource: nameIn(urn), ...drift });
  else if (change) rowOf(report, urn).fields.push(change);
  else if (noWrite) rowOf(report, urn).noWrite = oneLine(noWrite);
  else if (isPlanDigest(text)) rowOf(report, urn).digests.push(text);
  else if (isDeployed(text)) report.deployments.push(oneLine(text));
  else if (severity === "warning") report.warnings.push(`${nameIn(urn)}: ${oneLine(text)}`);
}

/** The engine puts a bare `[secret]` in place of a secret number, which is no longer JSON. */
function tolerantly<T>(parse: (text: string) => T | undefined, text: string): T | undefined {
  for (const attempt of [text, text.replace(/ \d*\[secret\]\d*(?=[ .])/g, ' "[secret]"')]) {
    try {
      return parse(attempt);
    } catch {
      continue;
    }
  }
  return undefined;
}

/** The gist of a failed `pulumi` command's output, which is also the message of an Automation API error. */
export function commandFailure(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  return oneLine(/\berror: (.*)/.exec(text)?.[1] ?? text);
}
