// `ftd-aaa drift`: compares each chosen stack with its firewalls.
import { LIST_PENDING } from "../../../provider/doors/records";
import { type Format, print } from "../../output/print";
import { Progress } from "../../output/progress";
import { inPool } from "../../project/batches";
import { judge, judgeObstacle, type StackDrift, withSharing } from "../../project/differences";
import { type Member, readFleet } from "../../project/members";
import { emptyReport, failedReport } from "../../project/stack-report";
import { fleetEnvironment, type PolicyOptions, StackRunner } from "../../project/stack-runner";
import type { Selection } from "../../project/selection";
import { Referee } from "../../survey/referee";
import { askLocalAdminPassword, type LocalAdminOptions } from "../local-admin";
import { plannedDeployments, type StackEntry } from "../stack-sections";
import { driftResult, exitCodeOf } from "./report";

export interface DriftOptions extends Selection, PolicyOptions, LocalAdminOptions {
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

async function byState(members: Member[], parallel: number, track: Track, adminPassword?: string): Promise<void> {
  // These load the provider, which a run with previews does not need in this process.
  const { visitEachStack } = await import("../../survey/each-stack.js");
  const { compareStack } = await import("../../survey/state-comparison.js");
  await visitEachStack(
    members,
    parallel,
    ({ name }, reading, visits) => {
      const check = reading
        .then(async (stack) =>
          judge(name, await compareStack(stack, visits, process.env), stack.unfinished !== undefined),
        )
        .catch((error: unknown) => judge(name, failedReport(error)));
      return track(name, check);
    },
    adminPassword,
  );
}

/** Prints the report, and resolves to the exit code. */
export async function drift(options: DriftOptions): Promise<number> {
  const { parallel, format, fromState } = options;
  const { members, holdings } = await readFleet(options);
  const adminPassword = await askLocalAdminPassword(options);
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
  if (fromState) await byState(toCompare, parallel, track, adminPassword);
  else await byPreview(toCompare, parallel, new StackRunner(env, new Referee(holdings, adminPassword), options), track);

  // Only now have all programs said which objects they want.
  const results = members.flatMap(({ name }) => found.get(name) ?? []).map(judgeSharing);
  print(format, driftResult(results, fromState));
  return exitCodeOf(results);
}
