import { choice, filledText, integer, list } from "../arguments/schemas";
import type { Shape } from "../arguments/parse";

/** What a deployment may publish beside the stack's own changes, and how many seconds it may take. */
export interface Policy {
  foreignChanges: "fail" | "deploy";
  allowPending: string[];
  timeout: number;
}

export const DEFAULT_POLICY: Policy = { foreignChanges: "fail", allowPending: [], timeout: 900 };

export const POLICY_INPUTS: Shape<Policy> = {
  foreignChanges: choice("fail", "deploy").default(DEFAULT_POLICY.foreignChanges),
  allowPending: list(filledText.trim().toLowerCase()).default(DEFAULT_POLICY.allowPending),
  timeout: integer(1, 86_400).default(DEFAULT_POLICY.timeout),
};

/** The policy that publishes only what all of `policies` would; the default one if there are none. */
export function strictest(policies: Iterable<Policy>): Policy {
  const all = [...policies];
  if (all.length === 0) return DEFAULT_POLICY;
  const strict = all.filter(({ foreignChanges }) => foreignChanges === "fail");
  const allowed = strict[0]?.allowPending ?? [];
  return {
    foreignChanges: strict.length === 0 ? "deploy" : "fail",
    allowPending: allowed.filter((type) => strict.every(({ allowPending }) => allowPending.includes(type))),
    timeout: Math.max(...all.map(({ timeout }) => timeout)),
  };
}
