// `ftd-aaa rollout`: shows the plan, asks, and applies it.
import { createInterface } from "node:readline";
import { Progress } from "../../output/old-terminal";
import {
  driftOverview,
  judge,
  judgeObstacle,
  type StackDrift,
  STATUSES,
  withSharing,
} from "../../project/drift-report";
import type { Holdings } from "../../project/holdings";
import { type Member, type Obstacle, readFleet } from "../../project/members";
import type { Format } from "../../project/overview";
import { Referee } from "../../survey/referee";
import { formatRollout, hasSucceeded, resultOf, RESULTS } from "./report";
import type { StackReport } from "../../project/stack-report";
import { fleetEnvironment, type PolicyOptions, StackRunner } from "../../project/stack-runner";
import { isAskedForByName, type Selection } from "../../project/stacks";
import { asTable } from "../../output/old-table";
import { type Limits, Waves } from "./waves";

export interface RolloutOptions extends Selection, Limits, PolicyOptions {
  format: Format;
  yes?: boolean;
  skipPreview?: boolean;
}

/** npx and npm pass a Ctrl-C on, so one key press arrives twice. */
const ECHO_MS = 500;

const LEFT_TO_OTHERS = "Objects that another stack also holds will stay on their firewall.";

async function confirm(question: string, interrupted: AbortSignal): Promise<boolean> {
  process.stderr.write(`${question} [y/N] `);
  const lines = createInterface({ input: process.stdin, terminal: false, signal: interrupted });
  for await (const line of lines) {
    lines.close();
    return /^y(es)?$/i.test(line.trim());
  }
  process.stderr.write("\n");
  return false;
}

/** Why the rollout does not run a stack. It builds a destroyed one again only if that is asked for by name. */
function obstacleTo({ name, obstacle }: Member, selection: Selection): Obstacle | undefined {
  return obstacle?.kind === "destroyed" && isAskedForByName(name, selection) ? undefined : obstacle;
}

/** A stack's part of the plan. */
function planOf(stack: string, preview: StackReport, holdings: Holdings): StackDrift {
  const plan = judge(stack, preview);
  if (holdings.describeClash(stack)) return withSharing(plan, holdings);
  return holdings.describeHeldTwice(stack) ? { ...plan, warnings: [LEFT_TO_OTHERS, ...plan.warnings] } : plan;
}

/** Shows the plan on standard error, which keeps standard output for the result. */
async function approve(
  previews: StackDrift[],
  waves: Waves,
  options: RolloutOptions,
  interrupted: AbortSignal,
): Promise<void> {
  const { yes, canary, parallel } = options;
  console.error(`\nThe plan:\n${asTable(driftOverview(previews, "rollout"), process.stderr)}\n`);
  const { length } = waves.planned;
  const question =
    length === 1
      ? "Apply this stack?"
      : `Apply these ${length} stacks, ${canary} first and then ${parallel} at a time?`;
  if (yes || (await confirm(question, interrupted)) || interrupted.aborted) return;
  throw new Error("Nothing was applied. Answer y, or pass --yes.");
}

/** Prints the report, and resolves to the exit code. */
export async function rollout(options: RolloutOptions): Promise<number> {
  if (options.skipPreview && !options.yes) {
    throw new Error("--skip-preview applies changes that nobody has seen, so it needs --yes. Nothing was applied.");
  }
  const { members, holdings } = await readFleet(options);
  const names = members.map(({ name }) => name);
  const runner = new StackRunner(fleetEnvironment({}), new Referee(holdings), options);
  const waves = new Waves(names, options, runner, holdings);

  const labels = { ...STATUSES, ...RESULTS };
  let progress = new Progress(names.length, labels);
  for (const member of members) {
    const obstacle = obstacleTo(member, options);
    if (obstacle) await progress.track(member.name, Promise.resolve(waves.leaveOut(member.name, obstacle)));
  }

  const interruption = new AbortController();
  const { signal } = interruption;
  let echoesUntil = 0;
  const interrupt = (): void => {
    if (Date.now() < echoesUntil) return;
    if (process.env.npm_lifecycle_script?.includes("ftd-aaa")) echoesUntil = Date.now() + ECHO_MS;
    progress.say(
      signal.aborted
        ? "Cancelling the running stacks."
        : "Letting the running stacks finish. Ctrl-C again cancels them.",
    );
    if (signal.aborted) runner.interruptUpdates();
    waves.stop();
    runner.stop();
    interruption.abort();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt).on("SIGBREAK", interrupt);

  const planAndApply = async (): Promise<void> => {
    await waves.plan(async (name, preview) => {
      const judged = preview.then((report) => planOf(name, report, holdings));
      await progress.track(name, judged);
      return preview;
    });
    if (waves.mayGoOn && waves.planned.length > 0) {
      const previews = members.map((member) => {
        const { name } = member;
        const obstacle = obstacleTo(member, options);
        return obstacle ? judgeObstacle(name, obstacle) : planOf(name, waves.outcomeOf(name).report!, holdings);
      });
      await approve(previews, waves, options, signal);
      progress = new Progress(waves.planned.length, labels);
      await waves.apply((name, turn) => progress.track(name, turn));
    } else if (!waves.mayGoOn && !signal.aborted) {
      progress.say(
        "Nothing was applied, since the number of failed previews has reached --max-failures. Fix those stacks, " +
          "leave them out with --stacks, or raise the limit.",
      );
    }
  };
  if (options.skipPreview) await waves.applyWithoutPlan((name, turn) => progress.track(name, turn));
  else await planAndApply();

  const results = names.map((name) => resultOf(name, waves.outcomeOf(name)));
  console.log(formatRollout(results, options.format));
  if (signal.aborted) return 130;
  return results.every(hasSucceeded) ? 0 : 1;
}
