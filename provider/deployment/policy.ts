import { choice, filledText, integer, list } from "../input-types";
import type { Shape } from "../inputs";

const DEFAULT_TIMEOUT = 900;

/** What a deployment may publish beside the stack's own changes, and how many seconds it may take. */
export interface Policy {
  foreignChanges: "fail" | "deploy";
  allowPending: string[];
  timeout: number;
}

export const POLICY_INPUTS: Shape<Policy> = {
  foreignChanges: choice("fail", "deploy").default("fail"),
  allowPending: list(filledText.trim().toLowerCase()).default([]),
  timeout: integer(1, 86_400).default(DEFAULT_TIMEOUT),
};

/** The policy that publishes only what all of `policies` would; the default one if there are none. */
export function strictest(policies: Iterable<Policy>): Policy {
  const all = [...policies];
  const strict = all.filter(({ foreignChanges }) => foreignChanges === "fail");
  const allowed = strict[0]?.allowPending ?? [];
  return {
    foreignChanges: all.length > 0 && strict.length === 0 ? "deploy" : "fail",
    allowPending: allowed.filter((type) => strict.every(({ allowPending }) => allowPending.includes(type))),
    timeout: all.length > 0 ? Math.max(...all.map(({ timeout }) => timeout)) : DEFAULT_TIMEOUT,
  };
}
