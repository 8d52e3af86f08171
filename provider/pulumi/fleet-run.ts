import type { Properties } from "../arguments/parse";
import { PLAN_KEY, planDigest } from "../report/plan-digest";
import type { Report } from "../report/report";

/** What `ftd-aaa drift` and `rollout` want to hear of a program. In any other run this does nothing. */
export class FleetRun {
  private readonly key?: string;
  private hasStarted = false;

  constructor(env: NodeJS.ProcessEnv) {
    this.key = env[PLAN_KEY];
  }

  noteCall(report: Report): void {
    if (this.key && !this.hasStarted) report.record({ kind: "started" });
    this.hasStarted = true;
  }

  noteDeclared(report: Report, address: string, inputs: Properties, awaits?: string[]): void {
    const name = typeof inputs.name === "string" ? inputs.name : undefined;
    if (this.key) report.record({ kind: "declared", digest: planDigest(this.key, address, inputs), name, awaits });
  }
}
