import { concludeFailure, isConcluded } from "../access/recovery/conclusion";
import { unfinishedWords } from "../access/recovery/words";
import type { FirewallRun } from "../run/firewall-run";
import { isCovered } from "../run/policy";
import type { Call } from "../run/resource";

/** Ends a run that has failed or was stopped, on each firewall that it has begun to change. */
export class FailedRun {
  private readonly writers = new Map<FirewallRun, Call>();
  private hasFailed = false;

  noteWrite(call: Call): void {
    this.writers.set(call.device.run, call);
  }

  /** Puts the run's edits of the firewall back, and resolves to the last words of the failure's message. */
  async closingWords(call: Call | undefined, error?: unknown): Promise<string> {
    this.hasFailed = true;
    return call && this.writers.has(call.device.run) ? concludeFailure(call, error) : "";
  }

  /**
   * Without `--continue-on-error`, one failure keeps every other firewall's `Deploy` from starting. The provider learns
   * that only when it is told to stop, and then has a few seconds. Without a failure, Ctrl-C cannot be told from
   * `--target`, whose changes are meant to stay staged.
   */
  async endAbandoned(): Promise<void> {
    const abandoned = [...this.writers].filter(
      ([run]) =>
        run.policies.expectsDeploy && !isConcluded(run) && (run.edits.undeployed().length > 0 || run.edits.owesNever),
    );
    await Promise.all(
      abandoned.map(async ([{ edits, policies }, call]) => {
        const { address } = call.device;
        if (this.hasFailed) {
          call.report.warn(
            `The run failed elsewhere before ${address} was deployed.${await concludeFailure(call, undefined)}`,
          );
        } else if (!policies.isAfterDeploy && isCovered(call.metadata))
          call.report.warn(unfinishedWords(address, edits.undeployed(), edits.owesNever));
        await call.report.flush();
      }),
    );
  }
}
