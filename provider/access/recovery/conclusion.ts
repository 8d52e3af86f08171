import { DeploymentError, JobFailedError } from "../../fdm/errors";
import { isExpected, Refusal } from "../../refusal";
import type { FirewallRun } from "../../run/firewall-run";
import type { Call } from "../../run/resource";
import { type Ending, type Occasion, settle } from "./loop";
import { outcomeOf } from "./outcome";
import { lastWords } from "./words";

/** One failure fails many resources, and each error ends with the same words until the run writes again. */
const concluded = new WeakMap<FirewallRun, { words: string; editCount: number }>();

/** Ends the run on this firewall. Resolves to the last words. */
export function conclude({ device: { run, address }, report }: Call, ending: Ending): string {
  if (run.policies.current.rollback) run.edits.stop();
  const outcome = outcomeOf(run, ending);
  const objects = (named: typeof outcome.live): { entityType: string; name: string }[] =>
    named.map(({ entityType, name }) => ({ entityType, name }));
  const { edits, live, staged, logins, admin, lostBy, next } = outcome;
  const loggedIn = logins.flatMap(({ username, verdict }) => (verdict === "in" ? username : []));
  const seen = lostBy ? undefined : { live: objects(live), staged: objects(staged), loggedIn, admin };
  report.record({ kind: "outcome", address, edits, seen, next });
  const words = lastWords(outcome);
  concluded.set(run, { words, editCount: run.edits.all().length });
  return words;
}

export function isConcluded(run: FirewallRun): boolean {
  return concluded.get(run)?.editCount === run.edits.all().length;
}

/** Tidies up after `error`, unless that is done, and resolves to the last words. It takes the device's turn. */
export async function concludeFailure(call: Call, error: unknown, occasion: Partial<Occasion> = {}): Promise<string> {
  const { run } = call.device;
  if (run.policies.current.rollback) run.edits.stop();
  // A write that is under way must be put back too.
  return run.takeTurn(async () => {
    if (isConcluded(run)) return concluded.get(run)?.words ?? "";
    const isUntouched = run.edits.all().length + run.edits.undeployed().length === 0 && !run.edits.owesNever;
    // With nothing to tidy up, a firewall that has failed is not worth another wait.
    if (isUntouched && isExpected(error) && !(error instanceof Refusal)) return "";
    const isJobRunning = error instanceof DeploymentError && !(error instanceof JobFailedError);
    return conclude(
      call,
      isJobRunning
        ? { lostBy: new Refusal("The job is still running."), blocked: [] }
        : await settle(call, { hasFailed: true, ...occasion }),
    );
  });
}
