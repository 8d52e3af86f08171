// How a rollout knows that what it applies is what it has shown.
import type { Approval } from "../../provider/doors/records";
import { type StackReport, typeIn } from "./stack-report";

export type Approved = NonNullable<Approval["approved"]>;

/** What Pulumi's history notes of an update that compares itself with an approved plan. */
export const APPROVED_AGENT = "ftd-aaa-approved-plan";

/** All that an approval covers: the steps, their arguments, the drift that they overwrite, and the warnings. */
function planOf({ changes, rows, drift, warnings }: StackReport): string {
  // A component only groups others, and an update that ended early may have created it.
  const steps = changes
    .filter(({ isComponent }) => !isComponent)
    .map(({ urn, operation }) => {
      const { digests = [], fields = [] } = rows[urn] ?? {};
      return [urn, operation, [...new Set(digests)].sort(), fields.filter(({ field }) => field !== "triggers")];
    });
  const overwritten = drift.map(({ resource, field, deviceValue }) => [resource, field, deviceValue]);
  // A warning about a whole firewall lands on whichever resource comes first.
  const warned = warnings.map((warning) => warning.replace(/^.*?: /, ""));
  return JSON.stringify([...steps, ...overwritten, ...warned].map((part) => JSON.stringify(part)).sort());
}

export function isSamePlan(shown: StackReport, now: StackReport): boolean {
  return planOf(shown) === planOf(now);
}

export function isDeploy(urn: string): boolean {
  return typeIn(urn).endsWith("/ftd:Deploy");
}

/**
 * The same program, state and firewall give the same plan, and an update can compare those before its first step.
 * This is what it compares with, unless more decides the plan. It would reach a second firewall only after it has
 * written to the first, and a `Deploy` that has nothing to do might yet be set off by its `triggers`.
 */
export function approvalOf({ basis, involvesOthers, changes, rows }: StackReport): Approved | undefined {
  const [program, firewall] = [basis.program, basis.firewall].map((all) =>
    new Set(all).size === 1 ? all[0] : undefined,
  );
  const hasIdleDeploy = Object.keys(rows).some((urn) => isDeploy(urn) && !changes.some((step) => step.urn === urn));
  if (!program || !firewall || !basis.state || involvesOthers || hasIdleDeploy) return undefined;
  const deletes = changes.filter(({ operation }) => ["delete", "replace"].includes(operation)).map(({ urn }) => urn);
  return { program, firewall, deletes };
}
