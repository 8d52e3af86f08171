// Deletes an object, or gives an AAA setting back. The engine sends deletes after the Deploy, so they deploy their own
// removal, and those that arrive together share one deployment.
import { setTimeout as sleep } from "node:timers/promises";
import { quoted } from "../fdm/device-text";
import { ApiError } from "../fdm/errors";
import { GROUPS, isHttpsSetting, type WireObject } from "../fdm/objects";
import { listChanges } from "../fdm/pending";
import { rewrite } from "../fdm/rewrite";
import { changesBlockingRemoval, type DeploymentRequest, usersOf } from "../model/deployment";
import type { Named } from "../model/edit";
import { liveValues } from "../model/live-values";
import type { ObjectType } from "../model/object-type";
import { type Policy, policyFrom } from "../model/policy";
import type { Snapshot } from "../model/snapshot";
import type { PriorObject } from "../model/stack-state";
import { isExpected, Refusal } from "../refusal";
import { whySettingIsNeeded } from "./check-access";
import type { Call, FirewallRun, Turn } from "./device";
import { labelOf } from "./explanation";
import { glance, look } from "./look";
import { explainBlocking, publish, requireDeployable } from "./publish";

const MOST_DISCARDS = 3;

/** `gone` means that there was nothing left to write, as after a run whose deployment failed. */
type Staging = "staged" | "gone" | "left-alone";

interface Removal extends Named {
  call: Call;
  type: ObjectType;
  prior: PriorObject;
}

/** Resolves once the removal is live, or is known to stay staged. An object that another resource holds stays. */
export async function removeObject(call: Call, type: ObjectType, prior: PriorObject): Promise<void> {
  const { device, ledger, policies, metadata, report } = call;
  const { id } = prior;
  const isDeletedFirst = device.run.stack.replacements.isDeletedFirst(metadata.urn);
  if (isDeletedFirst && !(await mustDeleteFirst(call, id))) return;
  if (ledger.release(id, prior.state.claimId))
    return report.info("It stays on the firewall: another resource holds it.");

  const removal = { id, ...labelOf(type, prior.applied), call, type, prior };
  const batch = Batch.of(device.run);
  const staging = await batch.whileStaging(id, () =>
    device.takeTurn(call, async (turn) => stageRemoval(turn, await look(turn), removal)),
  );
  if (staging === "left-alone") return;
  ledger.noteRemoved(removal);
  // The Deploy is still to come.
  if (isDeletedFirst && policies.expectsDeploy) return;
  if (deploysRemoval(call)) return batch.deploy(removal);
  if (staging === "gone" && liveValues(await glance(call), ledger, id).changedFields.length === 0) return;
  report.warn(
    `The removal is staged on ${device.address}, but not deployed. Deploy in FDM, or set deployOnDelete ` +
      "(ftd:deployOnDelete) to true to have deletes deploy.",
  );
}

/** `deleteBeforeReplace` sends its delete in the middle of a run, when all that used the object still does. */
async function mustDeleteFirst(call: Call, id: string): Promise<boolean> {
  const { device, ledger, policies, metadata, report } = call;
  if (ledger.entry(id).willBeAdopted) {
    report.info("It stays on the firewall, for the resource that takes it over.");
    return false;
  }
  const snapshot = await glance(call);
  if (!snapshot.staged(id)) {
    ledger.noteGone(id, metadata.kind);
    return false;
  }
  const users = describeUsers(call, snapshot, id);
  if (users) {
    throw new Refusal(
      `deleteBeforeReplace cannot delete it first, since on ${device.address} it is still used by ${users}. ` +
        "Drop that option, and it is deleted last.",
    );
  }
  if (policies.expectsDeploy) await requireDeployable(call, snapshot);
  return true;
}

async function stageRemoval(turn: Turn, snapshot: Snapshot, removal: Removal): Promise<Staging> {
  const object = snapshot.staged(removal.id);
  if (!object) return "gone";
  return removal.type.permanent ? giveBack(turn, snapshot, removal, object) : deleteUnused(turn, snapshot, removal);
}

async function deleteUnused(turn: Turn, snapshot: Snapshot, removal: Removal): Promise<Staging> {
  const { id, type } = removal;
  const users = describeUsers(turn, snapshot, id);
  if (users) {
    throw new Refusal(
      `On ${snapshot.address} it is still used by ${users}. Take it out of there first, or keep it on the firewall ` +
        "with retainOnDelete.",
    );
  }
  await checkRemoval(turn, snapshot, removal);
  try {
    await turn.client.delete(type.collection, id);
    return "staged";
  } catch (error) {
    const advice = error instanceof ApiError && error.status < 500 && (await type.deleteAdvice?.(turn.client, id));
    throw advice ? new Refusal(`${error.message} ${advice}`) : error;
  }
}

async function giveBack(turn: Turn, snapshot: Snapshot, removal: Removal, object: WireObject): Promise<Staging> {
  const { call, type, prior } = removal;
  let staging = "gone" as Staging;
  await rewrite(turn.client, type.collection, object, async (current) => {
    const fields = await type.permanent!.release(turn.client, current, prior.applied, prior.state.found);
    if (typeof fields === "string") {
      staging = fields === "done" ? "gone" : fields;
      return undefined;
    }
    const need = isHttpsSetting(current) ? await whySettingIsNeeded(turn) : undefined;
    if (need) throw new Refusal(need);
    await checkRemoval(turn, snapshot, removal);
    staging = "staged";
    return fields;
  });
  if (staging === "left-alone") call.report.info("It is left as it is: someone has pointed it elsewhere.");
  return staging;
}

/** Throws if the removal could not be deployed, so that it is not left staged. */
async function checkRemoval(turn: Turn, snapshot: Snapshot, removal: Removal): Promise<void> {
  turn.requireRunning();
  if (deploysRemoval(removal.call)) {
    const policy = policyFor(removal.call);
    const blocking = changesBlockingRemoval(snapshot, turn.ledger, policy, removal.entityType);
    if (blocking.length > 0) throw new Refusal(await explainBlocking(turn, blocking, policy));
  }
  turn.recordWrite(removal);
}

function deploysRemoval({ device, policies, metadata }: Call): boolean {
  return device.settings.deployOnDelete ?? (policies.hasDeploy || metadata.removal !== undefined);
}

/** A child of an `ExternalAaa` carries that component's policy, for a run that has seen no `Deploy`. */
function policyFor({ ledger, policies, metadata: { removal } }: Call): Policy {
  if (policies.hasDeploy || !removal) return policies.current;
  ledger.noteComponentRemoval(removal.objectNames);
  return policyFrom(removal.policy);
}

/** Such as `the group "radius" and the SSH AAA setting`. It is empty if nothing uses the object. */
function describeUsers({ ledger }: Call, snapshot: Snapshot, id: string): string {
  const describe = (user: WireObject): string => {
    const type = ledger.typeOf(user);
    if (type?.permanent) return `the ${type.title}`;
    return `the ${type?.collection === GROUPS ? "group" : (type?.title ?? "object")} ${quoted(user.name)}`;
  };
  return usersOf(snapshot, id).map(describe).join(" and ");
}

interface Waiter {
  resolve(): void;
  reject(error: unknown): void;
}

/** The removals on one firewall that wait for a deployment. */
class Batch {
  private static readonly byRun = new WeakMap<FirewallRun, Batch>();
  private waiters: Waiter[] = [];
  private removals: Removal[] = [];
  private readonly arrivedIds = new Set<string>();
  private beingStaged = 0;
  private lastStagedAt = 0;

  private constructor(private readonly run: FirewallRun) {}

  static of(run: FirewallRun): Batch {
    const batch = Batch.byRun.get(run) ?? new Batch(run);
    Batch.byRun.set(run, batch);
    return batch;
  }

  /** Keeps the deployment from starting while `stage` runs. */
  async whileStaging(id: string, stage: () => Promise<Staging>): Promise<Staging> {
    this.arrivedIds.add(id);
    this.beingStaged++;
    try {
      return await stage();
    } finally {
      this.beingStaged--;
      this.lastStagedAt = Date.now();
    }
  }

  deploy(removal: Removal): Promise<void> {
    this.removals.push(removal);
    return new Promise((resolve, reject) => {
      this.waiters.push({ resolve, reject });
      if (this.waiters.length === 1) void this.gatherAndDeploy(removal.call);
    });
  }

  private async gatherAndDeploy(first: Call): Promise<void> {
    await this.gather(first.metadata.kind);
    const { waiters, removals } = this;
    this.waiters = [];
    this.removals = [];
    try {
      await deployRemovals(first, removals);
      for (const waiter of waiters) waiter.resolve();
    } catch (error) {
      for (const waiter of waiters) waiter.reject(stillStaged(error, removals));
    }
  }

  private async gather(kind: string): Promise<void> {
    const isMoreExpected = (): boolean => this.run.ledger.droppedOfKind(kind).some((id) => !this.arrivedIds.has(id));
    await this.untilQuiet();
    // The engine runs only --parallel deletes at a time. Answering all but one makes room for the rest.
    while (this.waiters.length > 1 && isMoreExpected()) {
      for (const waiter of this.waiters.splice(1)) waiter.resolve();
      const arrived = this.arrivedIds.size;
      const until = Date.now() + this.run.stack.pace.straggleMs;
      while (this.arrivedIds.size === arrived && Date.now() < until) await sleep(10);
      await this.untilQuiet();
    }
  }

  private async untilQuiet(): Promise<void> {
    const { gatherMs } = this.run.stack.pace;
    while (this.beingStaged > 0 || Date.now() - this.lastStagedAt < gatherMs) await sleep(Math.min(gatherMs, 20));
  }
}

/** A discard or a failover takes a staged removal away, so each is checked afterwards, and staged again if need be. */
async function deployRemovals(call: Call, removals: Removal[]): Promise<void> {
  const { device, policies } = call;
  const request: DeploymentRequest = {
    policy: policyFor(call),
    isDue: ({ ours }) => ours.some((change) => removals.some(({ id }) => id === change.id)),
    isLockoutHandled: policies.allowsLockout,
  };
  for (let attempt = 0; attempt < MOST_DISCARDS; attempt++) {
    const stagings = await device.takeTurn(call, async (turn) => {
      await publish(turn, await look(turn), request);
      const snapshot = await look(turn);
      const found: Staging[] = [];
      for (const removal of removals) found.push(await stageRemoval(turn, snapshot, removal));
      return found;
    });
    if (!stagings.includes("staged")) return;
  }
  throw new Refusal(`Someone keeps discarding changes on ${device.address}.`);
}

function stillStaged(error: unknown, removals: Named[]): unknown {
  if (!isExpected(error)) return error;
  return new Refusal(
    `${error.message} Still staged, and perhaps not live: the removal of ${listChanges(removals)}. To finish, fix ` +
      "the cause and run the same command with FTD_DEPLOY_ON_DELETE=true. Or deploy in FDM, and then run the command " +
      "again.",
    { cause: error },
  );
}
