// The order of a rollout: previews, then canaries, then the rest.
import type { Progress } from "../../output/progress";
import { inPool } from "../../project/batches";
import { Holdings } from "../../project/holdings";
import type { Obstacle } from "../../project/members";
import { emptyReport, isDeploy, isOthers, isOurs, type StackReport } from "../../project/stack-report";
import type { PhaseListener } from "../../project/stack-runner";
import { isSamePlan } from "./plans";

export interface Limits {
  canary: number;
  parallel: number;
  maxFailures: number;
}

/** The worst first. */
export const ROLLOUT_STATUSES = [
  "failed",
  "taken-back",
  "plan-changed",
  "locked",
  "shared",
  "no-stack",
  "not-reached",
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
}

type Display = Pick<Progress, "track" | "enter">;

function isFailure(status: RolloutStatus): boolean {
  return status === "failed" || status === "taken-back";
}

/** Whether an update got as far as a step on some resource. */
function hasTriedChange({ edits, changes }: StackReport): boolean {
  return Object.keys(edits).length > 0 || changes.some((step) => isOurs(step.urn) || isOthers(step));
}

/** An update that took nothing live says nothing about the change. A stack without a `Deploy` can only write. */
function hasChangedFirewall(report: StackReport): boolean {
  if (Object.keys(report.rows).some(isDeploy)) return report.deployments.length > 0;
  return report.changes.some(({ urn }) => isOurs(urn) && !report.rows[urn]?.noWrite);
}

/** It must hold for each firewall that the run wrote to, and nothing can take another provider's steps back. */
function isTakenBack({ edits, changes }: StackReport): boolean {
  const outcomes = Object.values(edits);
  return outcomes.length > 0 && outcomes.every((outcome) => outcome === "taken-back") && !changes.some(isOthers);
}

/** Decides which stack runs when, and what became of each. */
export class Waves {
  private readonly outcomes: Map<string, Outcome>;
  private readonly plans = new Map<string, StackReport>();
  private failures = 0;
  private canaries = 0;
  private isStopped = false;

  constructor(
    private readonly stacks: string[],
    private readonly limits: Limits,
    private readonly runner: Runner,
    private readonly holdings = new Holdings(),
  ) {
    this.outcomes = new Map(stacks.map((stack) => [stack, { status: "not-reached" }]));
  }

  /** The stacks whose preview showed changes, in the order of their turns. */
  get planned(): string[] {
    return this.stacks.filter((stack) => this.plans.has(stack));
  }

  get mayGoOn(): boolean {
    return !this.isStopped && this.failures < this.limits.maxFailures;
  }

  outcomeOf(stack: string): Outcome {
    return this.outcomes.get(stack) ?? { status: "not-reached" };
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
  async plan(track: (stack: string, preview: Promise<StackReport>) => Promise<unknown>): Promise<void> {
    const preview = async (stack: string): Promise<void> => {
      const running = this.runner.preview(stack);
      const [report] = await Promise.all([running, track(stack, running)]);
      if (this.settles(stack, report)) return;
      this.plans.set(stack, report);
      this.outcomes.set(stack, { status: "not-reached", report });
    };
    await this.sideBySide(this.waiting, preview);
    // Of two new stacks that want one object, the one whose preview came first may be the wrong one.
    for (const stack of this.planned) {
      if (this.endsAsShared(stack)) this.plans.delete(stack);
    }
  }

  /** Applies the stacks whose preview showed changes. */
  apply(display: Display): Promise<void> {
    return this.inWaves(this.planned, (stack) => display.track(stack, this.applyIfAsPlanned(stack, display)));
  }

  /** Updates every stack, without any preview. */
  applyWithoutPlan(display: Display): Promise<void> {
    return this.inWaves(this.waiting, (stack) => display.track(stack, this.update(stack, display)));
  }

  private get waiting(): string[] {
    return this.stacks.filter((stack) => this.outcomeOf(stack).status === "not-reached");
  }

  /** One stack at a time until enough canaries have succeeded, and then the rest in parallel. */
  private async inWaves(queue: string[], takeTurn: (stack: string) => Promise<Outcome>): Promise<void> {
    while (queue.length > 0 && this.mayGoOn && this.canaries < this.limits.canary) {
      const stack = queue.shift()!;
      if (this.isFailedCanary(stack, await takeTurn(stack))) return;
    }
    await this.sideBySide(queue, takeTurn);
  }

  private async sideBySide(stacks: string[], work: (stack: string) => Promise<unknown>): Promise<void> {
    await inPool(stacks, this.limits.parallel, async (stack) => this.mayGoOn && work(stack));
  }

  /**
   * A plan weeds out the stacks that cannot start, such as one whose firewall is down. Without a plan they fail at
   * their turn. That says nothing about the change, so the next stack becomes the canary.
   */
  private isFailedCanary(stack: string, { status, report }: Outcome): boolean {
    if (!isFailure(status)) return false;
    return this.plans.has(stack) || (report !== undefined && hasTriedChange(report));
  }

  /** Time has passed since the plan was shown, so the stack is previewed again, and applied only if that is the same. */
  private async applyIfAsPlanned(stack: string, display: Display): Promise<Outcome> {
    const shown = this.plans.get(stack)!;
    const preview = await this.runner.preview(stack);
    if (this.settles(stack, preview)) return this.outcomeOf(stack);
    if (!isSamePlan(shown, preview)) return this.end(stack, "plan-changed", preview);
    return this.mayGoOn ? this.update(stack, display) : this.outcomeOf(stack);
  }

  private async update(stack: string, display: Display): Promise<Outcome> {
    display.enter(stack, "starting");
    const report = await this.runner.up(stack, (phase) => display.enter(stack, phase));
    if (report.locked) return this.end(stack, "locked", report);
    const hasFailedAtStart = report.errors.length > 0 && !hasTriedChange(report);
    if (hasFailedAtStart && this.endsAsShared(stack)) return this.outcomeOf(stack);
    if (report.errors.length > 0) return this.end(stack, isTakenBack(report) ? "taken-back" : "failed", report, true);
    if (hasChangedFirewall(report)) this.canaries++;
    return this.end(stack, report.changes.length > 0 ? "done" : "unchanged", report, true);
  }

  /** Whether this preview leaves nothing to apply. */
  private settles(stack: string, preview: StackReport): boolean {
    // Ctrl-C reaches a preview, and that is no fault of its stack.
    if (this.isStopped && preview.errors.length > 0) return true;
    if (this.endsAsShared(stack)) return true;
    if (preview.locked) this.end(stack, "locked", preview);
    else if (preview.errors.length > 0) this.end(stack, "failed", preview);
    else if (preview.changes.length === 0) this.end(stack, "unchanged", preview);
    else return false;
    return true;
  }

  /** Whether the stack wants another stack's objects. That says nothing about the change, so it is no failure. */
  private endsAsShared(stack: string): boolean {
    const clash = this.holdings.describeClash(stack);
    if (clash) this.end(stack, "shared", { ...emptyReport(), errors: [clash] });
    return clash !== undefined;
  }

  private end(stack: string, status: RolloutStatus, report: StackReport, wasApplied = false): Outcome {
    if (isFailure(status)) this.failures++;
    this.outcomes.set(stack, { status, report, wasApplied });
    return this.outcomeOf(stack);
  }
}
