// `ftd-aaa rollout`: shows the plan, asks, and applies it.
import { paragraph } from "../../output/document";
import { type Format, print, show } from "../../output/print";
import { Progress } from "../../output/progress";
import { Questions } from "../../output/questions";
import { INTERRUPTED, untilStopped } from "../../output/signals";
import { say } from "../../output/terminal";
import { DRIFT_STATUSES, judge, judgeObstacle, withSharing } from "../../project/differences";
import type { Holdings } from "../../project/holdings";
import { type Fleet, type Member, type Obstacle, readFleet } from "../../project/members";
import type { Selection } from "../../project/selection";
import { emptyReport } from "../../project/stack-report";
import { fleetEnvironment, type PolicyOptions, StackRunner } from "../../project/stack-runner";
import { isAskedForByName } from "../../project/stacks";
import { whyUnfinished } from "../../project/stored-stack";
import { Referee } from "../../survey/referee";
import { askLocalAdminPassword, type LocalAdminOptions } from "../local-admin";
import { plannedDeployments, type StackEntry, stackSections } from "../stack-sections";
import { type Again, resultOf, rolloutResult, SUCCESSES } from "./report";
import { type Limits, type Outcome, type Runner, Waves } from "./waves";

export interface RolloutOptions extends Selection, Limits, PolicyOptions, LocalAdminOptions {
  format: Format;
  yes?: boolean;
}

const LEFT_TO_OTHERS = "Objects that another stack also holds will stay on their firewall.";
const ONLY_RECORDED =
  "Nothing changes on the firewall. The stack is updated all the same, since its config has changed or its last run " +
  "has not succeeded.";
const TOO_MANY_FAILURES = "Nothing was applied, since a failed preview has ended the rollout.";

/** Why the rollout does not run a stack. It builds a destroyed one again only if that is asked for by name. */
function obstacleTo({ name, obstacle }: Member, selection: Selection): Obstacle | undefined {
  return obstacle?.kind === "destroyed" && isAskedForByName(name, selection) ? undefined : obstacle;
}

function runsOf({ members }: Fleet, runner: StackRunner): Runner {
  const stateOf = (stack: string): Member["state"] => members.find(({ name }) => name === stack)!.state;
  return {
    preview: (stack) => runner.preview(stack),
    up: (stack, onPhase) => runner.up(stack, onPhase),
    // If that cannot be found out, an update without changes does no harm.
    isUnfinished: (stack) => whyUnfinished(stack, stateOf(stack)).then(Boolean, () => true),
  };
}

/** A stack's part of the plan. */
function planOf(stack: string, { status, report = emptyReport() }: Outcome, holdings: Holdings): StackEntry {
  const isIdle = status === "not-reached" && report.changes.length === 0;
  const plan = { ...judge(stack, report, isIdle), notes: isIdle ? [ONLY_RECORDED] : [] };
  if (status === "shared") return withSharing(plan, holdings);
  if (status === "offline" || status === "blocked") return { ...plan, status };
  const warnings = holdings.describeHeldTwice(stack) ? [LEFT_TO_OTHERS, ...plan.warnings] : plan.warnings;
  return { ...plan, warnings, deploymentCount: plannedDeployments(report) };
}

/** Shows the plan on standard error, which keeps standard output for the result. Resolves to the user's answer. */
async function isApproved(fleet: Fleet, waves: Waves, options: RolloutOptions, questions: Questions): Promise<boolean> {
  const plans = fleet.members.map((member) => {
    const { name } = member;
    const obstacle = obstacleTo(member, options);
    return obstacle ? judgeObstacle(name, obstacle) : planOf(name, waves.outcomeOf(name), fleet.holdings);
  });
  const { length } = waves.waiting;
  const sections = stackSections(plans, ["offline", "blocked", ...DRIFT_STATUSES]);
  show([paragraph("The plan:"), ...sections, paragraph(waves.describe())]);
  if (options.yes) return true;

  return questions.confirm(length === 1 ? "Apply this stack?" : `Apply these ${length} stacks?`);
}

/** Runs the stacks. Resolves to false if the user has declined the plan. */
async function runAll(
  fleet: Fleet,
  waves: Waves,
  options: RolloutOptions,
  questions: Questions,
  stop: AbortSignal,
): Promise<boolean> {
  const { members, holdings } = fleet;
  const progress = new Progress(members.length, options.skipPreview ? "starting" : "previewing");
  for (const member of members) {
    const obstacle = obstacleTo(member, options);
    if (obstacle) await progress.track(member.name, Promise.resolve(waves.leaveOut(member.name, obstacle)));
  }
  if (options.skipPreview) {
    if (waves.mayGoOn && waves.waiting.length > 1) say(waves.describe());
    await waves.apply(progress);
    return true;
  }

  await waves.plan((name, outcome) => {
    const plan = outcome.then((it) => planOf(name, it, holdings));
    return progress.track(name, plan);
  });
  if (!waves.mayGoOn && !stop.aborted) say(TOO_MANY_FAILURES);
  if (!waves.mayGoOn || waves.waiting.length === 0) return true;
  if (!(await isApproved(fleet, waves, options, questions))) return false;
  await waves.apply(new Progress(waves.waiting.length, "checking the plan"));
  return true;
}

/** Prints the outcome, and resolves to the exit code. */
export async function rollout(options: RolloutOptions, again: Again): Promise<number> {
  if (options.skipPreview && !options.yes) {
    throw new Error("--skip-preview applies changes that nobody has seen, so it needs --yes. Nothing was applied.");
  }
  const fleet = await readFleet(options);
  const names = fleet.members.map(({ name }) => name);
  const questions = new Questions();
  const adminPassword = await askLocalAdminPassword(options, questions);
  const runner = new StackRunner(fleetEnvironment({}), new Referee(fleet.holdings, adminPassword), options);
  const waves = new Waves(names, options, runsOf(fleet, runner), fleet.holdings);
  const cancel = (): void => {
    say("Cancelling the running stacks.");
    runner.interruptUpdates();
  };

  return untilStopped(
    { notice: "Letting the running stacks finish. Ctrl-C again cancels them.", cancel },
    async (stop) => {
      stop.addEventListener("abort", () => {
        waves.stop();
        runner.stop();
        questions.close();
      });
      if (!(await runAll(fleet, waves, options, questions, stop)) && !stop.aborted) {
        say("Nothing was applied. To apply the plan, answer y, or pass --yes.");
        return 1;
      }
      const results = names.map((name) => resultOf(name, waves.outcomeOf(name)));
      print(options.format, rolloutResult(results, { isPlanShown: !options.skipPreview, again }));
      if (stop.aborted) return INTERRUPTED;
      return results.every(({ status }) => SUCCESSES.includes(status)) ? 0 : 1;
    },
  ).finally(() => questions.close());
}
