// The result of `ftd-aaa drift`.
import { paragraph } from "../../output/document";
import type { Result } from "../../output/print";
import { DRIFT_STATUSES } from "../../project/differences";
import { type StackEntry, stackSections, stacksForJson } from "../stack-sections";

const FROM_STATE = "Compared with what each stack last applied. Edits of the program since then are not seen.";

export function driftResult(entries: StackEntry[], fromState = false): Result {
  return {
    json: () => ({ stacks: stacksForJson(entries), fromState }),
    document() {
      const [totals, ...sections] = stackSections(entries, DRIFT_STATUSES);
      const caveat = fromState ? [paragraph(FROM_STATE)] : [];
      return { title: "Firewall AAA drift", blocks: [totals, ...caveat, ...sections] };
    },
  };
}

export function exitCodeOf(entries: StackEntry[]): number {
  if (entries.some(({ errors }) => errors.length > 0)) return 1;
  return entries.every(({ status }) => status === "clean") ? 0 : 2;
}
