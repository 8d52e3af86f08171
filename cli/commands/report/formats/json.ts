// A report for programs: the model as it is, with the summary before the firewalls.
import { asJson } from "../../../project/overview";
import type { Report } from "../model";
import { countByStatus, topicsOf } from "../summary";

export function asJsonReport({ firewalls, ...about }: Report): string {
  const attention = topicsOf(firewalls).flatMap(({ kind, causes }) =>
    causes.map(({ text, firewalls }) => ({ kind, text, stacks: [...new Set(firewalls.map(({ stack }) => stack))] })),
  );
  const summary = { counts: Object.fromEntries(countByStatus(firewalls)), attention };
  return `${asJson({ ...about, summary, firewalls })}\n`;
}
