import { afterFailure } from "../access/rollback";
import type { FirewallRun } from "../run/firewall-run";
import type { Call } from "../run/resource";

/** Ends a run that has failed, on the firewall where it did and on those that the engine then abandons. */
export class FailedRun {
  private readonly writers = new Map<FirewallRun, Call>();
  private hasFailed = false;

  noteWrite(call: Call): void {
    this.writers.set(call.device.run, call);
  }

  /** Puts the run's edits of the firewall back, and resolves to the last words of the failure's message. */
  async closingWords(call: Call | undefined, isRefusedWrite = false): Promise<string> {
    this.hasFailed = true;
    if (!call) return "";
    const isUntouched = isRefusedWrite && call.device.run.edits.lastDeployed() === undefined;
    return (await afterFailure(call)) || (isUntouched ? "Nothing was changed: logins work as before." : "");
  }

  /**
   * Without `--continue-on-error`, one failure keeps every other firewall's `Deploy` from starting. The provider learns
   * that only when it is told to stop, and then has a few seconds.
   */
  async putBackAbandoned(): Promise<void> {
    const abandoned = [...this.writers].filter(
      ([{ edits, policies }]) =>
        policies.expectsDeploy && edits.closingWords === undefined && edits.ofThisRun().length > 0,
    );
    await Promise.all(
      (this.hasFailed ? abandoned : []).map(async ([, call]) => {
        call.report.warn(
          `The run failed elsewhere before ${call.device.address} was deployed. ${await afterFailure(call)}`,
        );
        await call.report.flush();
      }),
    );
  }
}
