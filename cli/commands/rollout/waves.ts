// What a rollout does with each stack, what becomes of it, and when the rollout ends.
import { counted } from "../../output/document";
import type { Progress } from "../../output/progress";
import { inPool } from "../../project/batches";
import { changesObjects } from "../../project/differences";
import { Holdings } from "../../project/holdings";
import type { Obstacle } from "../../project/members";
import { emptyReport, isDeploy, isOthers, isOurs, type StackReport } from "../../project/stack-report";
import type { PhaseListener } from "../../project/stack-runner";
import { Pace, type Width } from "./pace";
import { isSamePlan } from "./plans";

export interface Limits extends Width {
  maxFailures: number;
  keepGoing?: boolean;
  skipPreview?: boolean;
}

/** The worst first. */
export const ROLLOUT_STATUSES = [
  "failed",
  "taken-back",
  "plan-changed",
  "offline",
  "blocked",
  "locked",
  "shared",
  "no-stack",
  "not-reached",
  "done-degraded",
  "destroyed",
  "unchanged",
  "done",
] as const;
export type RolloutStatus = (typeof ROLLOUT_STATUSES)[number];

export interface Outcome {
  status: RolloutStatus;
  /** The stack's last run, and whether that was its update. */
  report?: StackReport;
  wasApplied?: boolean;
}

export interface Runner {
  preview(stack: string): Promise<StackReport>;
  up(stack: string, onPhase: PhaseListener): Promise<StackReport>;
  /** Whether the stack needs an update even if its preview shows no change, as after a change of its config. */
  isUnfinished(stack: string): Promise<boolean>;
}

type Display = Pick<Progress, "track" | "enter">;

/** Such a stack has changed nothing, and says nothing about the change. It only has to wait. */
export function cannotStart(status: RolloutStatus): boolean {
  return status === "offline" || status === "blocked" || status === "locked";
}

/** Whether the run may have changed anything, on a firewall or through another provider. */
function hasWritten({ edits, changes }: StackReport): boolean {
  return Object.keys(edits).length > 0 || changes.some(isOthers);
}

/** An update that took nothing live says nothing about the change. A stack without a `Deploy` can only write. */
function hasChangedFirewall(report: StackReport): boolean {
  return Object.keys(report.rows).some(isDeploy) ? report.deployments.length > 0 : changesObjects(report);
}

/** Other people's pending changes are no obstacle to an update that deploys nothing. */
function willBeBlocked(preview: StackReport): boolean {
  const willDeploy = changesObjects(preview) || Object.values(preview.deploymentsAhead).includes(true);
  return preview.blockedBy.length > 0 && willDeploy;
}

function statusOfUpdate(report: StackReport): RolloutStatus {
  if (report.locked) return "locked";
  if (report.errors.length === 0) {
    if (report.changes.length === 0) return "unchanged";
    return report.degradedBy.length > 0 ? "done-degraded" : "done";
  }
  if (!hasWritten(report)) {
    if (report.isOffline) return "offline";
    return report.blockedBy.length > 0 ? "blocked" : "failed";
  }
  // It must hold for each firewall that the run wrote to, and nothing can take another provider's steps back.
  const isTakenBack = Object.values(report.edits).every((it) => it === "taken-back") && !report.changes.some(isOthers);
  return isTakenBack ? "taken-back" : "failed";
}

export class Waves {
  private readonly pace: Pace;
  private readonly outcomes = new Map<string, Outcome>();
  private readonly plans = new Map<string, StackReport>();
  private failures = 0;
  private isStopped = false;
  private hasCanaryFailed = false;

  constructor(
    private readonly stacks: string[],
    private readonly limits: Limits,
    private readonly runner: Runner,
    private readonly holdings = new Holdings(),
  ) {
    this.pace = new Pace(limits);
  }

  /** The stacks that are still to be applied, in the order of their turns. */
  get waiting(): string[] {
    return this.stacks.filter((stack) => this.outcomeOf(stack).status === "not-reached");
  }

  get mayGoOn(): boolean {
    return !this.isStopped && !this.hasCanaryFailed && this.failures < this.limits.maxFailures;
  }

  outcomeOf(stack: string): Outcome {
    return this.outcomes.get(stack) ?? { status: "not-reached", report: this.plans.get(stack) };
  }

  /** Gives a stack its result without running it. One that cannot be read counts as a failed preview. */
  leaveOut(stack: string, { kind, text }: Obstacle): Outcome {
    if (kind === "destroyed") return this.end(stack, kind, { ...emptyReport(), warnings: [text] });
    return this.end(stack, kind === "unreadable" ? "failed" : kind, { ...emptyReport(), errors: [text] });
  }

  /** Starts nothing more. What runs may finish. */
  stop(): void {
    this.isStopped = true;
  }

  /** Previews each stack. One whose preview fails is not run again, so a refused password is sent once. */
  async plan(track: (stack: string, outcome: Promise<Outcome>) => Promise<unknown>): Promise<void> {
    await inPool(this.waiting, this.pace.first, async (stack) => this.mayGoOn && track(stack, this.planOne(stack)));
    // Of two new stacks that want one object, the one whose preview came first may be the wrong one.
    for (const stack of this.plans.keys()) this.endIfShared(stack);
  }

  /** How `apply` will go about it. */
  describe(): string {
    const { changing, idle } = this.queues;
    const rest = idle.length > 0 ? `${counted(idle.length, "stack")} to update without any change.` : "";
    return changing.length > 0 ? `${this.pace.describe(changing.length)} ${rest}`.trim() : rest;
  }

  /** Updates the stacks that are waiting. Without `plan`, that is all of them, and none is previewed. */
  async apply(display: Display): Promise<void> {
    const { changing, idle } = this.queues;
    const takeTurn = (stack: string, onStarted = (): void => undefined): Promise<Outcome> =>
      display.track(stack, this.applyOne(stack, display, onStarted));
    await this.pace.run(changing, () => this.mayGoOn, takeTurn);
    await inPool(idle, this.pace.first, async (stack) => this.mayGoOn && takeTurn(stack));
  }

  /** A stack whose plan has no change can be no canary, and needs none. */
  private get queues(): { changing: string[]; idle: string[] } {
    const isIdle = (stack: string): boolean => this.plans.get(stack)?.changes.length === 0;
    return { changing: this.waiting.filter((stack) => !isIdle(stack)), idle: this.waiting.filter(isIdle) };
  }

  private async planOne(stack: string): Promise<Outcome> {
    const preview = await this.runner.preview(stack);
    const ended = await this.endIfSettled(stack, preview);
    if (ended) return ended;
    if (willBeBlocked(preview)) return this.end(stack, "blocked", { ...emptyReport(), errors: preview.blockedBy });
    this.plans.set(stack, preview);
    return this.outcomeOf(stack);
  }

  private async applyOne(stack: string, display: Display, onStarted: () => void): Promise<Outcome> {
    const shown = this.plans.get(stack);
    if (shown) {
      // Time has passed since the plan was shown, so the stack is applied only if a new preview is the same.
      const preview = await this.runner.preview(stack);
      const ended = await this.endIfSettled(stack, preview);
      if (ended) return ended;
      if (!isSamePlan(shown, preview)) return this.end(stack, "plan-changed", preview);
      if (!this.mayGoOn) return this.outcomeOf(stack);
    }
    display.enter(stack, "starting");
    const report = await this.runner.up(stack, (phase) => {
      onStarted();
      display.enter(stack, phase);
    });
    return this.endUpdate(stack, report);
  }

  private endUpdate(stack: string, report: StackReport): Outcome {
    const status = statusOfUpdate(report);
    if (status === "failed" || status === "taken-back") {
      // A failure before the first step, such as a refused login, says nothing about the change.
      const hasTriedChange = hasWritten(report) || report.changes.some(({ urn }) => isOurs(urn));
      const shared = !hasTriedChange && this.endIfShared(stack);
      if (shared) return shared;
      if (hasTriedChange && this.pace.needsCanary) this.hasCanaryFailed = true;
    }
    if (report.errors.length === 0 && hasChangedFirewall(report)) this.pace.noteSuccess();
    return this.end(stack, status, report, !cannotStart(status));
  }

  /** Ends the stack's turn if this preview leaves nothing to apply. */
  private async endIfSettled(stack: string, preview: StackReport): Promise<Outcome | undefined> {
    // Ctrl-C reaches a preview, and that is no fault of its stack.
    if (this.isStopped && preview.errors.length > 0) return { status: "not-reached", report: preview };
    const shared = this.endIfShared(stack);
    if (shared) return shared;
    if (preview.locked) return this.end(stack, "locked", preview);
    if (preview.errors.length > 0) return this.end(stack, preview.isOffline ? "offline" : "failed", preview);
    const needsUpdate = preview.changes.length > 0 || (await this.runner.isUnfinished(stack));
    return needsUpdate ? undefined : this.end(stack, "unchanged", preview);
  }

  /** The same if the stack wants another stack's objects. */
  private endIfShared(stack: string): Outcome | undefined {
    const clash = this.holdings.describeClash(stack);
    return clash ? this.end(stack, "shared", { ...emptyReport(), errors: [clash] }) : undefined;
  }

  private end(stack: string, status: RolloutStatus, report: StackReport, wasApplied = false): Outcome {
    if (this.countsAsFailure(status)) {
      this.failures++;
      this.pace.noteFailure();
    }
    this.outcomes.set(stack, { status, report, wasApplied });
    return this.outcomeOf(stack);
  }

  private countsAsFailure(status: RolloutStatus): boolean {
    const { keepGoing, skipPreview } = this.limits;
    if (status === "offline") return !keepGoing;
    // A plan shows what is in the stack's way, so whoever approves it knows.
    if (status === "blocked") return !keepGoing && skipPreview === true;
    return status === "failed" || status === "taken-back";
  }
}
