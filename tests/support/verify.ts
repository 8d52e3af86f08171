import { StoredSecrets } from "../../cli/project/stored-stack";
import { FleetCheck } from "../../cli/commands/verify/fleet-check";
import { exitCode, formatChecks } from "../../cli/commands/verify/report";
import type { DirectStack } from "./direct-stack";

/** What `pulumi stack export` and `pulumi config` would give. The stack's variables are its own, as from ESC. */
export function storedStack({ state, config, env }: DirectStack) {
  const secrets = new StoredSecrets();
  secrets.addFieldsOf(state);
  return { resources: structuredClone(state) as any[], config, variables: env as Record<string, string>, secrets };
}

/** Verifies stacks "fw1" and so on, all at once. `first` is the first one's part of the JSON report. */
export async function verify(...stacks: DirectStack[]) {
  const fleet = new FleetCheck({}, stacks[0].pace);
  const checks = await Promise.all(stacks.map((stack, index) => fleet.check(`fw${index + 1}`, storedStack(stack))));
  const [json, table, markdown] = (["json", "table", "markdown"] as const).map((it) => formatChecks(checks, it));
  const report = JSON.parse(json);
  const statuses: string[] = report.stacks.map(({ status }: any) => status);
  return { ...report, statuses, first: report.stacks[0], code: exitCode(checks), json, table, markdown };
}
