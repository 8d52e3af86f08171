import { randomUUID } from "node:crypto";
import { z } from "zod";
import { resourceOf } from "../catalog";
import { type DeployState, deployState, noteCoverage, requireIntact, without, written } from "../deployment/coverage";
import { hasChangesAhead, needsJob, reasonsFor } from "../deployment/reasons";
import { objection, sortPending } from "../deployment/pending";
import { DEFAULT_POLICY, type Policy, POLICY_INPUTS } from "../run/policy";
import { publish } from "../deployment/publish";
import { DeploymentError } from "../fdm/errors";
import type { Job } from "../fdm/jobs";
import { listChanges } from "../fdm/pending";
import { filledText, list } from "../arguments/schemas";
import { ReadCache } from "../fdm/read-cache";
import { Refusal } from "../refusal";
import type { Call, Resource } from "../run/resource";

interface Inputs extends Policy {
  resources: string[];
  triggers: unknown;
}

function policyOf(inputs: Partial<Inputs>): Policy {
  const { resources, triggers, ...policy } = inputs;
  return { ...DEFAULT_POLICY, ...policy };
}

/** Says beforehand that a deployment is coming, and what would be in its way or go with it. */
async function announce({ device, report }: Call, policy: Policy, willDeploy: boolean): Promise<void> {
  if (willDeploy) report.info(`Will deploy what is pending on ${device.address}.`);
  const pending = await sortPending(device.reads, device.run, policy, true);
  if (pending.foreign.length === 0) return;
  report.warn(
    objection(device.address, pending, policy) ??
      `A deployment also publishes what this stack did not make: ${listChanges(pending.foreign)}.`,
  );
}

const deploy: Resource<Inputs, DeployState> = {
  title: "deployment",
  inputs: { resources: list(filledText).default([]), triggers: z.unknown(), ...POLICY_INPUTS },
  state: deployState,

  uniqueObject({ state }) {
    for (const { id, kind } of state.covers) {
      const { collection, isPermanent } = resourceOf(kind);
      if (collection && !isPermanent) return { collection, id };
    }
  },

  async check(call, inputs, isNew) {
    call.device.run.policies.noteDeploy(call.metadata.urn, policyOf(inputs));
    noteCoverage(call);
    if (isNew) await announce(call, policyOf(inputs), true);
  },

  async diff(call, { state: old }, { inputs, changed }) {
    noteCoverage(call, old);
    const { hasUndeployedWrites, isTriggered } = reasonsFor(call, changed, old);
    const willDeploy = (await hasChangesAhead(call)) || hasUndeployedWrites || isTriggered;
    const coversLess = without(old.covers, call.covers).length > 0;
    const coversMore = without(call.covers, old.covers).length > 0;
    if (willDeploy || coversLess) await announce(call, policyOf(inputs), willDeploy);
    return willDeploy || coversLess || coversMore ? "update" : "same";
  },

  async apply(call, { inputs, changed }, prior) {
    const { covers, device } = call;
    const old = prior?.state;
    const dropped = noteCoverage(call, old);
    const reasons = reasonsFor(call, changed, old);
    const { jobId = null, deployedAt = null, __round: revision = randomUUID() } = prior?.outputs ?? {};
    const id = prior?.id ?? randomUUID();
    let job: Job | undefined;
    try {
      job = await device.exclusively(async (client) => {
        await requireIntact(call, new ReadCache(client), written(call, old));
        return publish(call, client, policyOf(inputs), (...found) => needsJob(reasons, ...found));
      });
    } catch (error) {
      const failure =
        error instanceof DeploymentError ? new Refusal(`${error.message} The next up tries again.`) : error;
      const state: DeployState = { covers, dropped, retry: reasons.isTriggered ? "triggers" : "changes" };
      return { id, outputs: { jobId, deployedAt, __round: revision }, state, failure: failure as Error };
    }
    device.run.policies.noteDeployDone();
    const outputs = {
      jobId: job?.id ?? jobId,
      deployedAt: job ? new Date(job.endTime > 0 ? job.endTime : Date.now()).toISOString() : deployedAt,
      __round: job || reasons.hasUndeployedWrites ? randomUUID() : revision,
    };
    // After a job, only what was dropped in this very run can still have its removal ahead.
    const settled = job && old && !old.retry ? old.dropped : [];
    return { id, outputs, state: { covers, dropped: without(dropped, settled), retry: null } };
  },

  async remove(call, { applied, state: old }) {
    const { device, metadata } = call;
    const policy = policyOf(applied);
    device.run.policies.noteDeploy(metadata.urn, policy);
    noteCoverage(call, old);
    if (device.run.claims.hasProgram || old.covers.length === 0 || device.settings.deployOnDelete === false) return;
    // Everything is going. Stopping here keeps this resource in the state, so the next attempt still deploys.
    const reason = objection(device.address, await sortPending(device.reads, device.run, policy), policy);
    if (reason) throw new Refusal(`${reason} Nothing has been removed.`);
  },
};

export default deploy;
