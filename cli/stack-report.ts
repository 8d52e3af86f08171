import type { EngineEvent } from "@pulumi/pulumi/automation";
import { printable } from "../provider/fdm/device-text";
import { type Drift, parseDrift, parseUnreadable } from "../provider/run/messages";
import { logicalName } from "../provider/protocol";

/** What one preview or update of one stack came to. */
export interface StackReport {
  drift: (Drift & { resource: string })[];
  /** The steps that the engine planned or took, apart from those that change nothing. */
  changes: { resource: string; type: string; operation: string }[];
  /** What else this package warned of, such as other people's pending changes. */
  warnings: string[];
  errors: string[];
  locked: boolean;
}

const CHANGES = ["create", "update", "delete", "replace", "import"];

export function emptyReport(): StackReport {
  return { drift: [], changes: [], warnings: [], errors: [], locked: false };
}

function nameIn(urn = ""): string {
  return printable(logicalName(urn));
}

/** Adds what one engine event says to `report`. */
export function record(report: StackReport, { diagnosticEvent, resourcePreEvent }: EngineEvent): void {
  const step = resourcePreEvent?.metadata;
  if (step && CHANGES.includes(step.op) && !step.type.startsWith("pulumi:")) {
    report.changes.push({ resource: nameIn(step.urn), type: step.type.replace(/.*:/, ""), operation: step.op });
  }
  const text = diagnosticEvent?.message.trim() ?? "";
  if (diagnosticEvent?.severity === "warning") {
    const drift = parseDrift(text);
    if (drift) report.drift.push({ resource: nameIn(diagnosticEvent.urn), ...drift });
    else if (diagnosticEvent.urn?.includes("dynamic/ftd:") && !parseUnreadable(text)) {
      report.warnings.push(`${nameIn(diagnosticEvent.urn)}: ${printable(text)}`);
    }
  }
  const error = diagnosticEvent?.severity === "error" ? text : parseUnreadable(text);
  if (!error || /^(preview|update) failed$/.test(error)) return;
  const line = printable(error.replace(/^\d+ errors? occurred:\s*\*/, "").replace(/\n\s+at .*/g, ""));
  if (!report.errors.includes(line)) report.errors.push(line);
}

/** The gist of an Automation API error, whose message holds the command's whole output. */
export function commandFailure(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  return printable(/\berror: (.*)/.exec(text)?.[1] ?? text);
}
