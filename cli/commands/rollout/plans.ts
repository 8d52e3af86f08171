// How a rollout knows that what it applies is what it has shown.
import type { StackReport } from "../../project/stack-report";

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
