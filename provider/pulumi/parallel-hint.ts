import type { Call, FirewallRun } from "../operations/device";

/** From so many firewalls on, comparing one after another costs seconds. */
const MANY_FIREWALLS = 10;

/** Says once how to make a run with many firewalls fast. */
export class ParallelHint {
  private readonly compared = new Set<FirewallRun>();

  constructor(private readonly env: NodeJS.ProcessEnv) {}

  noteCompared({ device, report }: Call): void {
    if (/^(1|true)$/i.test(this.env.PULUMI_PARALLEL_DIFF ?? "") || this.compared.has(device.run)) return;
    if (this.compared.add(device.run).size !== MANY_FIREWALLS) return;
    report.info(
      "Pulumi is comparing many firewalls one after another. Set PULUMI_PARALLEL_DIFF=true to make that fast, " +
        "unless the run has --continue-on-error.",
    );
  }
}
