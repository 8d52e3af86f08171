// A Deploy covers objects, and takes their changes live. It has no object of its own on the firewall.
import { randomUUID } from "node:crypto";
import { z } from "zod";
import { filledText, list, UNKNOWN } from "../arguments/schemas";
import { DeploymentError } from "../fdm/errors";
import type { WireObject } from "../fdm/objects";
import { decideDeployment, isScratch, type Reasons } from "../model/deployment";
import { hasNewDeleteTimeout } from "../model/options";
import { DEFAULT_POLICY, type Policy, POLICY_INPUTS } from "../model/policy";
import { coveredObject } from "../model/stack-state";
import { announceDeployment, warnOfForeign, warnOfShortTimeout } from "../operations/announce";
import { whySettingIsNeeded } from "../operations/check-access";
import { findObject } from "../operations/compare";
import { deploy } from "../operations/deploy";
import type { Call } from "../operations/device";
import { glance, glanceAtPending, glanceAtUnlisted, requireWhole } from "../operations/look";
import { explainRefusal } from "../operations/publish";
import type { CoveredObject } from "../protocol";
import { Refusal } from "../refusal";
import { noWrite } from "../report/messages";
import { resourceOf } from "./shared/catalog";
import { privateState } from "./shared/private-state";
import type { Resource } from "./shared/resource";

interface Inputs extends Policy {
  resources: string[];
  triggers: unknown;
}

const stateSchema = z.object({
  covers: z.array(coveredObject),
  /** Covered until lately. Their removal comes after the deployment, and may still be pending in the next run. */
  dropped: z.array(coveredObject),
  /** Why the last attempt was made, if it failed. */
  retry: z.enum(["changes", "triggers"]).nullable(),
  /** What failed attempts had rolled back. Only format 2 needs it: later ones have that in the output `__putBack`. */
  putBack: z.array(z.object({ id: z.string(), version: z.string() })).optional(),
});
type State = z.infer<typeof stateSchema>;

export const deployState = privateState(stateSchema, { dropped: "left", retry: "owed" });

const deployResource: Resource<Inputs, State> = {
  title: "deployment",
  inputs: { resources: list(filledText).default([]), triggers: z.unknown(), ...POLICY_INPUTS },
  explained: ["resources", "triggers"],
  state: deployState,

  uniqueObject({ state }) {
    for (const { id, kind } of state.covers) {
      const type = resourceOf(kind).objectType;
      if (type && !type.permanent) return { collection: type.collection, id };
    }
  },

  async check(call, inputs, isNew) {
    const { metadata, policies } = call;
    const policy = policyOf(inputs, metadata.timeouts?.[isNew ? "create" : "update"]);
    policies.noteDeploy(metadata.urn, policy);
    warnOfShortTimeout(call, policy);
    noteCoverage(call);
    if (isNew) await announceDeployment(call, policyOf(inputs), reasonsFor(call, new Set(Object.keys(inputs))), true);
  },

  async diff(call, { state: old, outputs }, { inputs, changed }) {
    const { covers, metadata, report } = call;
    const dropped = noteCoverage(call, old);
    if (call.isPreview && dropped.some(isHttpsSetting)) await warnIfSettingIsNeeded(call);
    const policy = policyOf(inputs);
    const reasons = reasonsFor(call, changed, old);
    if ((await hasChangesAhead(call)) || reasons.hasUndeployedWrites || reasons.isTriggered) {
      await announceDeployment(call, policy, reasons);
      return "update";
    }
    const coversLess = without(old.covers, covers).length > 0;
    const wantsForeign = coversLess || call.listsPending;
    if (wantsForeign && (await glanceAtPending(call)).length > 0) await warnOfForeign(call, await glance(call), policy);
    if (coversLess) report.info("It covers fewer objects now. Each one that is deleted deploys its own removal.");
    else if (without(covers, old.covers).length > 0) report.info(noWrite("it only covers more objects now."));
    else if (hasNewDeleteTimeout(metadata, outputs)) report.info(noWrite("only its customTimeouts change."));
    else return "same";
    return "update";
  },

  async apply(call, { inputs, changed }, prior) {
    const { covers, device, ledger, metadata, report } = call;
    const id = prior?.id ?? randomUUID();
    const old = prior?.state;
    const { jobId = null, deployedAt = null, __round: round = randomUUID() } = prior?.outputs ?? {};
    const dropped = noteCoverage(call, old);
    const reasons = reasonsFor(call, changed, old);
    const policy = policyOf(inputs, metadata.timeouts?.[prior ? "update" : "create"]);
    try {
      const job = await device.takeTurn(call, (turn) => deploy(turn, { policy, reasons, written: written(call, old) }));
      ledger.noteDeployDone();
      if (!job) report.info(`Nothing of this stack was pending on ${device.address}, so no job ran.`);
      const outputs = {
        jobId: job?.id ?? jobId,
        deployedAt: job ? new Date(job.endTime > 0 ? job.endTime : Date.now()).toISOString() : deployedAt,
        // A new round makes each AccessCheck run.
        __round: job || reasons.hasUndeployedWrites ? randomUUID() : round,
      };
      // After a job, only what was dropped in this very run can still have its removal ahead.
      const removed = job && old && !old.retry ? old.dropped : [];
      return { id, outputs, state: { covers, dropped: without(dropped, removed), retry: null } };
    } catch (error) {
      const retry = reasons.isTriggered ? "triggers" : "changes";
      return {
        id,
        outputs: { jobId, deployedAt, __round: round },
        state: { covers, dropped, retry },
        failure:
          error instanceof DeploymentError
            ? new Refusal(`${error.message} The next run tries again.`, { cause: error })
            : (error as Error),
      };
    }
  },

  async remove(call, { applied, state: old }) {
    const { device, ledger, policies, metadata } = call;
    const policy = policyOf(applied, metadata.timeouts?.delete);
    policies.noteDeploy(metadata.urn, policy);
    noteCoverage(call, old);
    if (ledger.hasProgram || old.covers.length === 0 || device.settings.deployOnDelete === false) return;
    // Everything is going. Stopping here keeps this resource in the state, so the next attempt still deploys.
    const snapshot = await glance(call);
    requireWhole(snapshot);
    const decision = decideDeployment(snapshot, ledger, { policy, isDue: () => true, isLockoutHandled: true });
    if (decision.kind !== "refuse") return;
    throw new Refusal(`${await explainRefusal(call, decision, policy)} Nothing has been removed.`);
  },
};

export default deployResource;

/** `customTimeout` is the operation's in `customTimeouts`. */
function policyOf(inputs: Partial<Inputs>, customTimeout?: number): Policy {
  const { resources, triggers, ...policy } = inputs;
  return { ...DEFAULT_POLICY, ...policy, ...(customTimeout && { timeout: customTimeout }) };
}

/** Tells the ledger what this `Deploy` covers and remembers. Returns what it no longer covers. */
function noteCoverage({ ledger, covers }: Call, old?: State): CoveredObject[] {
  const dropped = old ? without([...old.covers, ...old.dropped], covers) : [];
  // An export may leave this sealed, so the ledger need not know it yet.
  ledger.noteHandover({ rollbacks: old?.putBack ?? [], sightings: [] });
  // What a failed attempt left pending is still ours, even if the program has dropped it since.
  for (const { id, revision } of [...dropped, ...covers]) ledger.noteCovered(id, revision);
  for (const { id, kind } of dropped) ledger.noteDropped(id, kind);
  if (old && !old.retry) for (const { id, revision } of old.covers) ledger.noteDeployedEarlier(id, revision);
  return dropped;
}

function reasonsFor(call: Call, changed: Set<string>, old?: State): Reasons {
  const isNewAndCoversNothing = !old && call.covers.length === 0;
  return {
    hasUndeployedWrites: written(call, old).length > 0 || Boolean(old?.retry),
    isTriggered: changed.has("triggers") || old?.retry === "triggers" || isNewAndCoversNothing,
  };
}

/** The covered objects that were written since `old`. A revision that a preview does not know yet does not count. */
function written({ covers }: Call, old?: State): CoveredObject[] {
  const isDeployed = ({ id, revision }: CoveredObject): boolean =>
    old?.covers.some((it) => it.id === id && it.revision === revision) ?? false;
  return covers.filter((it) => it.revision !== "" && it.revision !== UNKNOWN && !isDeployed(it));
}

/** Whether a covered object is about to be written or is only staged, or a test has left a change behind. */
async function hasChangesAhead(call: Call): Promise<boolean> {
  const pending = await glanceAtPending(call);
  const isAhead = ({ id }: CoveredObject): boolean =>
    id === UNKNOWN || call.ledger.entry(id).willBeUpdated || pending.some((change) => change.id === id);
  if (pending.some(isScratch) || call.covers.some(isAhead)) return true;
  const objects: WireObject[] = [];
  for (const { id, kind } of call.covers) {
    const type = call.ledger.types.get(kind);
    const object = type && (await findObject(call, type, id));
    if (object) objects.push(object);
  }
  return (await glanceAtUnlisted(call, objects)).length > 0;
}

/** Only the delete itself can refuse, since the setting may be retained, or still be in the program. */
async function warnIfSettingIsNeeded(call: Call): Promise<void> {
  if (call.policies.programObjects().some(isHttpsSetting)) return;
  const need = await whySettingIsNeeded(call);
  if (need) call.report.warn(`${need} Its delete will be refused.`);
}

function isHttpsSetting({ kind }: { kind: string }): boolean {
  return kind === "https-aaa-setting";
}

function without<T extends { id: string }>(objects: T[], others: { id: string }[]): T[] {
  return objects.filter(({ id }) => !others.some((other) => other.id === id));
}
