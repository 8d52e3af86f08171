// `ftd-aaa drift`: compares each chosen stack with its firewalls.
import { LIST_PENDING } from "../../../provider/doors/records";
import { type Format, print } from "../../output/print";
import { Progress } from "../../output/progress";
import { withLogout } from "../../output/signals";
import { inPool } from "../../project/batches";
import { judge, judgeObstacle, type StackDrift, withSharing } from "../../project/differences";
import { type Member, readFleet } from "../../project/members";
import { emptyReport, failedReport } from "../../project/stack-report";
import { fleetEnvironment, type PolicyOptions, StackRunner } from "../../project/stack-runner";
import type { Selection } from "../../project/stacks";
import { readStoredStack } from "../../project/stored-stack";
import { Referee } from "../../survey/referee";
import { plannedDeployments, type StackEntry } from "../stack-sections";
import { driftResult, exitCodeOf } from "./report";

export interface DriftOptions extends Selection, PolicyOptions {
  format: Format;
  fromState?: boolean;
}

type Track = (stack: string, check: Promise<StackDrift>) => Promise<void>;

async function byPreview(members: Member[], parallel: number, runner: StackRunner, track: Track): Promise<void> {
  const check = async (name: string): Promise<StackDrift & StackEntry> => {
    const preview = await runner.preview(name);
    return { ...judge(name, preview), deploymentCount: plannedDeployments(preview) };
  };
  await inPool(members, parallel, ({ name }) => track(name, check(name)));
}

/** Only the reading of a stack takes one of the `parallel` turns, so a firewall that never answers holds none. */
async function byState(members: Member[], parallel: number, env: NodeJS.ProcessEnv, track: Track): Promise<void> {
  // It loads the provider, which a run with previews does not need in this process.
  const comparisons = new (await import("../../survey/state-comparison.js")).StateComparisons(env);
  const checks: Promise<void>[] = [];
  const start = async ({ name, state }: Member): Promise<void> => {
    const reading = readStoredStack(name, state);
    const check = reading
      .then(async (stored) => judge(name, await comparisons.compare(stored), stored.unfinished !== undefined))
      .catch((error: unknown) => judge(name, failedReport(error)));
    checks.push(track(name, check));
    await Promise.allSettled([reading]);
  };
  await withLogout(
    () => comparisons.close(),
    () => inPool(members, parallel, start).then(() => Promise.all(checks)),
  );
}

/** Prints the report, and resolves to the exit code. */
export async function drift(options: DriftOptions): Promise<number> {
  const { parallel, format, fromState } = options;
  const { members, holdings } = await readFleet(options);
  const progress = new Progress(members.length, fromState ? "comparing" : "previewing");
  const found = new Map<string, StackDrift>();
  const judgeSharing = (result: StackDrift): StackDrift => withSharing(result, holdings);
  const track: Track = async (name, check) => {
    await progress.track(name, check.then(judgeSharing));
    found.set(name, await check);
  };

  const locked = { ...emptyReport(), locked: true, errors: ["Another update is in progress."] };
  for (const { name, updateInProgress, obstacle } of members) {
    if (updateInProgress) await track(name, Promise.resolve(judge(name, locked)));
    else if (obstacle) await track(name, Promise.resolve(judgeObstacle(name, obstacle)));
  }
  const toCompare = members.filter(({ name }) => !found.has(name));
  const env = fleetEnvironment({ [LIST_PENDING]: "true" });
  if (fromState) await byState(toCompare, parallel, env, track);
  else await byPreview(toCompare, parallel, new StackRunner(env, new Referee(holdings), options), track);

  // Only now have all programs said which objects they want.
  const results = members.flatMap(({ name }) => found.get(name) ?? []).map(judgeSharing);
  print(format, driftResult(results, fromState));
  return exitCodeOf(results);
}
