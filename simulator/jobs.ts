import { randomUUID } from "node:crypto";
import type { Behaviour } from "./behaviour";
import type { Configuration, Snapshot } from "./configuration";
import { general } from "./replies";

/** A deployment job. Times are epoch milliseconds, and -1 until reached. */
export interface Job {
  id: string;
  name: string | null;
  state: string;
  statusMessage: string | null;
  statusMessages: string[] | null;
  cliErrorMessage: string | null;
  modifiedObjects: Record<string, string[]>;
  queuedTime: number;
  startTime: number;
  endTime: number;
}

/** How one job goes. Only `DEPLOYED`, the default, activates the configuration. */
export interface JobPlan {
  state?: string;
  message?: string;
  durationMs?: number;
  /** What `operational/deploymenterrors` says of the job. */
  cliError?: { cliErrorMessage: string; cliLines?: string[] };
}

/** The parts of a unit that a deployment works on. */
interface Target {
  behaviour: Behaviour;
  configuration: Configuration;
  activate(snapshot: Snapshot): void;
  now(): number;
}

/** Deployments, which run one after another and take time. */
export class Jobs {
  readonly history: Job[] = [];
  readonly plans: JobPlan[] = [];
  /** By job id. */
  readonly cliErrors = new Map<string, JobPlan["cliError"]>();
  private readonly queue: { job: Job; plan: JobPlan; snapshot: Snapshot }[] = [];
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly device: Target,
    private readonly durationMs: number,
  ) {}

  get running(): Job | undefined {
    return this.queue[0]?.job;
  }

  start(plan?: JobPlan, name: string | null = null): Job {
    const { deployWhileRunning } = this.device.behaviour;
    if (this.running && deployWhileRunning === "same-job") return this.running;
    if (this.running && deployWhileRunning === "refuse") throw general(422, "Failed to schedule deployment job");
    const job: Job = {
      id: randomUUID(),
      name,
      state: "QUEUED",
      statusMessage: null,
      statusMessages: null,
      cliErrorMessage: null,
      modifiedObjects: { "All objects": [""] },
      queuedTime: this.device.now(),
      startTime: -1,
      endTime: -1,
    };
    this.history.push(job);
    const snapshot = new Map(this.device.configuration.staged);
    if (this.queue.push({ job, plan: plan ?? this.plans.shift() ?? {}, snapshot }) === 1) this.runNext();
    return job;
  }

  /** Ends the running job now. */
  finish(): void {
    this.stop();
    const entry = this.queue.shift();
    if (!entry) return;
    const { job, plan, snapshot } = entry;
    const { state = "DEPLOYED" } = plan;
    const message = plan.message ?? (state === "DEPLOYED" ? "Deployed" : "The deployment did not succeed");
    if (job.startTime === -1) job.startTime = this.device.now();
    Object.assign(job, { state, statusMessage: message, statusMessages: [message], endTime: this.device.now() });
    this.cliErrors.set(job.id, plan.cliError);
    if (state === "DEPLOYED") this.device.activate(snapshot);
    else if (!this.device.behaviour.failedDeploymentKeepsPending) this.device.configuration.forgetPending(snapshot);
    this.runNext();
  }

  /** Drops all jobs that have not ended, as a reboot does. */
  cutOff(): void {
    this.stop();
    const { cutOffJobEnds, runningState } = this.device.behaviour;
    for (const { job } of this.queue.splice(0)) {
      Object.assign(
        job,
        cutOffJobEnds ? { state: "DEPLOY_FAILED", endTime: this.device.now() } : { state: runningState },
      );
    }
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private runNext(): void {
    const [entry] = this.queue;
    if (!entry) return;
    const duration = entry.plan.durationMs ?? this.durationMs;
    this.timer = setTimeout(() => {
      Object.assign(entry.job, { state: this.device.behaviour.runningState, startTime: this.device.now() });
      this.timer = setTimeout(() => this.finish(), duration * 0.9);
    }, duration * 0.1);
  }
}
