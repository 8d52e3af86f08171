import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { FdmClient } from "../fdm/client";
import { listChanges, PENDING_CHANGES } from "../fdm/pending";
import { ReadCache } from "../fdm/read-cache";
import type { Metadata } from "../protocol";
import { isExpected, Refusal } from "../refusal";
import type { Named } from "../run/edits";
import type { FirewallRun } from "../run/firewall-run";
import { type Policy, policyFrom } from "../run/policy";
import type { Call } from "../run/resource";
import { requireRemovable } from "./before-write";
import { type IsDue, publish } from "./publish";

/** Stages one removal. It calls `beforeWrite` once it knows that there is something to write. */
export type Stage = (client: FdmClient, beforeWrite: () => Promise<void>) => Promise<Staging>;

/** `done` means that the object was gone already, as after a run whose deployment failed. */
export type Staging = "staged" | "done" | "left-alone";

const MOST_DISCARDS = 3;

interface Waiter {
  call: Call;
  resolve(): void;
  reject(error: unknown): void;
}

/** Takes deletes live. The engine sends them after `Deploy`, so those that arrive together share a deployment. */
export class Removals {
  private static readonly byRun = new WeakMap<FirewallRun, Removals>();
  private waiting: Waiter[] = [];
  private staged: (Named & { staging: Staging; again(client: FdmClient): Promise<Staging> })[] = [];
  private readonly arrived = new Set<string>();
  private inProgress = 0;
  private lastEvent = 0;

  private constructor(private readonly run: FirewallRun) {}

  static of(run: FirewallRun): Removals {
    const removals = Removals.byRun.get(run) ?? new Removals(run);
    Removals.byRun.set(run, removals);
    return removals;
  }

  /** Runs `stage` as a write, and resolves once the removal is live, or is known to stay staged. */
  async remove(call: Call, removal: Named, stage: Stage): Promise<void> {
    const { device, metadata, report } = call;
    this.arrived.add(removal.id);
    this.inProgress++;
    const deploys = (): boolean =>
      device.settings.deployOnDelete ?? (this.run.policies.hasDeploy || metadata.removal !== undefined);
    const beforeWrite = async (client: FdmClient): Promise<void> => {
      this.run.edits.requireRunning(device.address);
      if (deploys()) await requireRemovable(call, client, new ReadCache(client), this.policyFor(call));
      const object = { entityType: removal.entityType, name: removal.name };
      report.record({ kind: "write", address: device.address, object });
    };
    const staging = await device
      .write(report, (client) => stage(client, () => beforeWrite(client)))
      .finally(() => {
        this.inProgress--;
        this.lastEvent = Date.now();
      });
    if (staging === "left-alone") return;
    this.run.ownership.noteRemoved(removal.id);
    if (this.run.policies.expectsDeploy && this.run.replacements.isDeletedFirst(metadata.urn)) return;
    if (!deploys()) {
      if (staging === "done" && !(await device.reads.list(PENDING_CHANGES)).some(({ id }) => id === removal.id)) return;
      return report.warn(
        `The removal is staged on ${device.address}, but not deployed. Deploy in FDM, or set deployOnDelete ` +
          "(ftd:deployOnDelete) to true to have deletes deploy.",
      );
    }
    this.staged.push({ ...removal, staging, again: (client) => stage(client, () => beforeWrite(client)) });
    await new Promise<void>((resolve, reject) => {
      if (this.waiting.push({ call, resolve, reject }) === 1) void this.deployTogether(call);
    });
  }

  private async deployTogether(first: Call): Promise<void> {
    await this.quiet(this.run.pace.gatherMs);
    // The engine runs only --parallel deletes at a time. Answering all but one makes room for the rest.
    while (this.waiting.length > 1 && this.expectsMore(first.metadata.kind)) {
      for (const waiter of this.waiting.splice(1)) waiter.resolve();
      const [seen, until] = [this.arrived.size, Date.now() + this.run.pace.straggleMs];
      while (this.arrived.size === seen && Date.now() < until) await sleep(10);
      await this.quiet(this.run.pace.gatherMs);
    }
    const { waiting, staged } = this;
    this.waiting = [];
    this.staged = [];
    const ids = new Set(staged.map(({ id }) => id));
    const isRerun = staged.some(({ staging }) => staging === "done");
    try {
      const policy = this.policyFor(first);
      const isDue: IsDue = ({ ours }, lastJobFailed) =>
        ours.some(({ id }) => ids.has(id)) || (isRerun && lastJobFailed);
      // A discard or a failover takes a staged removal away, and the state must not lose an object that is still there.
      for (let attempt = 1; ; attempt++) {
        await first.device.exclusively((client) => publish(first, client, policy, isDue));
        const stagings = await first.device.exclusively(async (client) => {
          const found: Staging[] = [];
          for (const removal of staged) found.push(await removal.again(client));
          return found;
        });
        if (!stagings.includes("staged")) break;
        if (attempt === MOST_DISCARDS)
          throw new Refusal(`Someone keeps discarding changes on ${first.device.address}.`);
      }
      for (const waiter of waiting) waiter.resolve();
    } catch (error) {
      for (const waiter of waiting) waiter.reject(stillStaged(error, staged));
    }
  }

  private async quiet(ms: number): Promise<void> {
    while (this.inProgress > 0 || Date.now() - this.lastEvent < ms) await sleep(Math.min(ms, 20));
  }

  private expectsMore(kind: string): boolean {
    return this.run.ownership.droppedOfKind(kind).some((id) => !this.arrived.has(id));
  }

  private policyFor({ metadata: { removal } }: Call): Policy {
    if (this.run.policies.hasDeploy || !removal) return this.run.policies.current;
    this.run.ownership.noteComponentRemoval(removal.objectNames);
    return policyFrom(removal.policy);
  }
}

/** Whether a stored resource lacks something that it would need to deploy its own removal. */
export function isRemovalOutdated({ removal: stored }: Metadata, { removal }: Metadata): boolean {
  const lacksName = removal?.objectNames.some((name) => !stored?.objectNames.includes(name)) ?? false;
  return lacksName || !isDeepStrictEqual(removal?.policy, stored?.policy);
}

function stillStaged(error: unknown, staged: Named[]): unknown {
  if (!isExpected(error)) return error;
  return new Refusal(
    `${error.message} Still staged, and perhaps not live: the removal of ${listChanges(staged)}. To finish, mend the ` +
      "cause and run the same command with FTD_DEPLOY_ON_DELETE=true, or deploy in FDM and then run it.",
  );
}
