import { emptyReport, recordMessage } from "../../cli/fleet/stack-report";
import type { DirectStack } from "./direct-stack";

/** Runs a stack without the engine, and gives what `ftd-aaa` would have made of the engine's events. */
export async function reportOf(stack: DirectStack, action: "preview" | "up", program: () => any) {
  const report = emptyReport();
  const steps = await stack[action](program).catch((error) => {
    recordMessage(report, "", "error", error.message);
    return {};
  });
  for (const { urn, level, text } of stack.messages) recordMessage(report, urn, level, text);
  const urns = [...stack.state, ...stack.messages].map(({ urn }) => urn);
  for (const [name, operation] of Object.entries(steps)) {
    report.changes.push({ urn: urns.find((urn) => urn.endsWith(`::${name}`))!, operation });
  }
  return report;
}
