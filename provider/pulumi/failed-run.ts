// The one place that ends a run which has failed or was stopped. On each firewall that the run has begun to change, it
// starts the rollback, and says how things stand. A step that fails may note what it saw, and then throws.
import type { Ledger } from "../model/ledger";
import type { Ending } from "../model/next-step";
import { isCovered } from "../model/policy";
import { type Call, stackNameOf, type Turn } from "../operations/device";
import { finish, isJobStillRunning } from "../operations/finish";
import { isExpected, Refusal } from "../refusal";
import { lastWords, outcomeOf, outcomeRecord, unfinishedWords } from "../report/last-words";

export class FailedRun {
  /** The last call that has set out to write, for each firewall. */
  private readonly writers = new Map<Ledger, Call>();
  private hasSeenFailure = false;

  get hasFailed(): boolean {
    return this.hasSeenFailure;
  }

  noteWrite(call: Call): void {
    this.writers.set(call.ledger, call);
  }

  /** Rolls the run's edits of the call's firewall back, and resolves to the last words of the failure's message. */
  async closingWords(call: Call | undefined, error?: unknown): Promise<string> {
    this.hasSeenFailure = true;
    if (!call || !this.writers.has(call.ledger)) return "";
    const { device, ledger, policies } = call;
    if (policies.current.rollback) ledger.stop();
    // A write that is under way ends first, and is rolled back too. One failure fails many resources, whose errors all
    // end with the same words.
    return device.takeTurn(call, async (turn) => device.run.lastWords ?? conclude(turn, error));
  }

  /**
   * Without `--continue-on-error`, one failure keeps every other firewall's `Deploy` from starting. The provider learns
   * that only when it is told to stop, and then has a few seconds. Without a failure, Ctrl-C cannot be told from
   * `--target`, whose changes are meant to stay staged.
   */
  async endAbandoned(): Promise<void> {
    await Promise.all([...this.writers.values()].filter(isAbandoned).map((call) => this.end(call)));
  }

  private async end(call: Call): Promise<void> {
    const { device, ledger, metadata, report } = call;
    if (this.hasFailed) {
      report.warn(`The run failed elsewhere before ${device.address} was deployed.${await this.closingWords(call)}`);
    } else if (!ledger.isDeployDone && isCovered(metadata)) {
      report.warn(unfinishedWords(device.address, ledger));
    }
    await report.flush();
  }
}

async function conclude(turn: Turn, error: unknown): Promise<string> {
  const { device, ledger, report } = turn;
  const isUntouched = ledger.edits.length === 0 && !hasLeftovers(ledger) && ledger.replacedEdits.length === 0;
  // With nothing to tidy up, a firewall that has failed is not worth another wait.
  if (isUntouched && isExpected(error) && !(error instanceof Refusal)) return "";
  const outcome = outcomeOf(ledger, await rollBack(turn, error));
  report.record(outcomeRecord(device.address, outcome));
  return (device.run.lastWords = lastWords(outcome, stackNameOf(turn)));
}

async function rollBack(turn: Turn, error: unknown): Promise<Ending> {
  const { ending, keepsEdits, areUsersRefused } = turn.device.run.failure ?? {};
  turn.device.run.failure = undefined;
  if (ending) return ending;
  const cause = (error as Error | undefined)?.cause ?? error;
  if (isJobStillRunning(cause)) return { lostBy: new Refusal("The job is still running."), blocked: [] };
  return finish(turn, { hasFailed: true, keepsEdits, loginDue: areUsersRefused ? "users" : undefined });
}

function isAbandoned({ device, ledger, policies }: Call): boolean {
  return policies.expectsDeploy && device.run.lastWords === undefined && hasLeftovers(ledger);
}

function hasLeftovers({ undeployed, isNeverSuspended }: Ledger): boolean {
  return undeployed.length > 0 || isNeverSuspended;
}
