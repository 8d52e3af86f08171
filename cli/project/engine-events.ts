// What Pulumi's own log of a run adds to the provider's records: the steps, the errors, and the verdicts of policies.
import { createHash } from "node:crypto";
import { z } from "zod";
import { addError, isOurs, nameIn, oneLine, rowOf, type StackReport } from "./stack-report";

const state = z.object({ custom: z.boolean().optional(), inputs: z.unknown().optional() }).nullish();
const step = z.object({
  metadata: z.object({
    op: z.string(),
    urn: z.string(),
    type: z.string(),
    old: state,
    new: state,
  }),
});
type Step = z.infer<typeof step>["metadata"];

export const engineEvent = z.object({
  resourcePreEvent: step.optional(),
  resOutputsEvent: step.optional(),
  diagnosticEvent: z.object({ urn: z.string().optional(), severity: z.string(), message: z.string() }).optional(),
  policyEvent: z
    .object({
      resourceUrn: z.string().optional(),
      policyName: z.string(),
      enforcementLevel: z.string(),
      message: z.string(),
    })
    .optional(),
});
export type EngineEvent = z.infer<typeof engineEvent>;

const PULUMI_FRAMING = /^\d+ errors? occurred:\s*\*|\n\s+at .*/g;

/** Any other step counts as a change, also one that a later Pulumi brings. */
const NO_CHANGE = ["same", "refresh", "read", "discard"];

/** The parts of a replacement. One that stands alone is owed from an earlier run, and goes by this name. */
const PARTS = new Map([
  ["create-replacement", "replace"],
  ["import-replacement", "replace"],
  ["read-replacement", "replace"],
  ["delete-replaced", "delete"],
  ["discard-replaced", "delete"],
  ["remove-pending-replace", "delete"],
]);

function isChange({ op, type, urn }: Step): boolean {
  const isImplicit =
    type === "pulumi:pulumi:Stack" || (type.startsWith("pulumi:providers:") && /^default(_|$)/.test(nameIn(urn)));
  return !NO_CHANGE.includes(op) && !isImplicit;
}

function isComponent(step: Step): boolean {
  return !(step.new ?? step.old)?.custom;
}

function addSteps(report: StackReport, events: EngineEvent[]): void {
  const stepsIn = (kind: "resourcePreEvent" | "resOutputsEvent"): Step[] =>
    events.flatMap((event) => event[kind]?.metadata ?? []).filter(isChange);
  const begun = stepsIn("resourcePreEvent");
  const ended = new Set(stepsIn("resOutputsEvent").map(({ urn }) => urn));
  const replaced = new Set(begun.filter(({ op }) => op === "replace").map(({ urn }) => urn));
  for (const step of begun) {
    const { op, urn } = step;
    if (PARTS.has(op) && replaced.has(urn)) continue;
    report.changes.push({ urn, operation: PARTS.get(op) ?? op, isComponent: isComponent(step) });
    const row = Object.assign(rowOf(report, urn), { isComplete: ended.has(urn) });
    const inputs = JSON.stringify(step.new?.inputs ?? null);
    if (!isOurs(urn)) row.digests.push(createHash("sha256").update(inputs).digest("hex"));
  }
}

/** A step that was only held back is no cause, so its error is kept only if there is no other. */
function addErrors(report: StackReport, events: EngineEvent[]): void {
  const errors = events
    .flatMap(({ diagnosticEvent }) => (diagnosticEvent?.severity === "error" ? diagnosticEvent : []))
    // The text is only passed on, without Pulumi's framing and stack traces.
    .map(({ urn = "", message }) => ({ urn, text: message.trim().replace(PULUMI_FRAMING, "") }))
    .filter(({ text }) => !/^(preview|update) failed$/.test(text));
  const causes = errors.filter(({ urn }) => !report.rows[urn]?.isHeldBack);
  for (const { text } of causes.length > 0 ? causes : errors) addError(report, text);
}

/** `report` must have the provider's records already. */
export function addEvents(report: StackReport, events: EngineEvent[]): void {
  addSteps(report, events);
  addErrors(report, events);
  for (const { policyEvent } of events) {
    if (policyEvent) {
      const { resourceUrn, policyName, enforcementLevel, message } = policyEvent;
      const text = `${resourceUrn ? nameIn(resourceUrn) : "The stack"}: breaks the policy ${policyName}. ${message}`;
      if (enforcementLevel === "advisory") report.warnings.push(oneLine(text));
      else addError(report, text);
    }
  }
}
