import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import type { FdmClient, Lists } from "./client";
import { printable } from "./device-text";
import { DeploymentError, isOutage } from "./errors";
import { listing } from "./paging";
import { retrying } from "./retry";

const job = z.object({
  id: z.string(),
  state: z.string(),
  queuedTime: z.number().catch(-1),
  endTime: z.number().catch(-1),
  statusMessage: z.string().catch(""),
  statusMessages: z.array(z.string()).catch([]),
  cliErrorMessage: z.string().catch(""),
});
export type Job = z.infer<typeof job>;

const JOBS = listing("operational/deploy", job, ({ id }) => id);
const FINAL_STATES = ["DEPLOYED", "DEPLOY_FAILED", "DEPLOY_TIMEOUT", "FAILED"];

function hasEnded({ state, endTime }: Job): boolean {
  return FINAL_STATES.includes(state) || endTime > 0;
}

/** After a failed job, the device may list nothing as pending although the staged configuration is not live. */
export async function lastJobFailed(lists: Lists): Promise<boolean> {
  return endsInFailure(await lists.list(JOBS));
}

function endsInFailure(history: Job[]): boolean {
  const last = history.toSorted((a, b) => a.queuedTime - b.queuedTime).at(-1);
  return last !== undefined && last.state !== "DEPLOYED";
}

/** Starts and follows deployments on one unit, all within one time limit. */
export class Jobs {
  private readonly started = Date.now();

  constructor(
    private readonly client: FdmClient,
    private readonly limitSeconds: number,
    private readonly progress: (text: string) => void,
  ) {}

  /** Waits until no deployment runs. Resolves to the history, oldest first. */
  async whenIdle(): Promise<Job[]> {
    for (;;) {
      const history = await this.client.list(JOBS);
      const running = history.find((entry) => !hasEnded(entry));
      if (!running) return history.sort((a, b) => a.queuedTime - b.queuedTime);
      await this.follow(running, "Waiting for the running deployment");
    }
  }

  /**
   * Deploys and waits for the end, if `isWanted` says so. That is asked right before each attempt to start the job,
   * with no other job running.
   */
  async deploy(isWanted: (lastJobFailed: boolean) => Promise<boolean>): Promise<Job | undefined> {
    let known: Set<string> | undefined;
    const started = await retrying(this.client.pace, async () => {
      const history = await this.whenIdle();
      const last = history.at(-1);
      // A job that appeared since the failed attempt is ours, or at least has carried our changes.
      if (known && last && !known.has(last.id)) return last;
      known = new Set(history.map(({ id }) => id));
      if (!(await isWanted(endsInFailure(history)))) return undefined;
      return this.client.post(JOBS.path, job);
    });
    if (!started) return undefined;
    const ended = await this.follow(started, "Deployment");
    if (ended.state === "DEPLOYED") return ended;
    const said = new Set([ended.statusMessage, ...ended.statusMessages, ended.cliErrorMessage].filter(Boolean));
    const text = this.client.scrub([...said].join("; ")).replace(/\.$/, "") || "the device gives no reason";
    throw new DeploymentError(
      `Deployment ${printable(ended.id)} on ${this.client.address} ended as ${printable(ended.state)}: ${text}.`,
    );
  }

  private async follow(first: Job, label: string): Promise<Job> {
    let current = first;
    for (;;) {
      const seconds = (Date.now() - this.started) / 1000;
      const [id, state] = [printable(current.id), printable(current.state)];
      // In steps of ten seconds, since a pipeline's log keeps every line that differs.
      this.progress(`${label} ${id}: ${state}${seconds < 10 ? "" : `, over ${Math.floor(seconds / 10) * 10} s`}`);
      if (hasEnded(current)) return current;
      if (seconds >= this.limitSeconds) {
        throw new DeploymentError(
          `Deployment ${id} on ${this.client.address} is still ${state} after ${this.limitSeconds} s. ` +
            "It goes on; the next run waits for it. If this is usual, raise the timeout of Deploy.",
        );
      }
      await sleep(this.client.pace.pollMs);
      try {
        current = (await this.client.find(JOBS, current.id)) ?? { ...current, state: "GONE", endTime: Date.now() };
      } catch (error) {
        // The job goes on without us, and giving up on it would skip the login check that follows.
        if (!isOutage(error)) throw error;
        current = { ...current, state: "out of reach" };
      }
    }
  }
}
