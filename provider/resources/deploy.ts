import { randomUUID } from "node:crypto";
import { z } from "zod";
import { type Coverage, coverage, enter, requireIntact, without, written } from "../deployment/coverage";
import { objection, sortPending } from "../deployment/ownership";
import { DEFAULT_POLICY, type Policy, POLICY_INPUTS } from "../run/policy";
import { publish } from "../deployment/publish";
import { DeploymentError } from "../fdm/errors";
import type { Job } from "../fdm/jobs";
import { GROUPS, SERVERS } from "../fdm/objects";
import { listChanges, PENDING_CHANGES } from "../fdm/pending";
import { filledText, list, UNKNOWN } from "../arguments/schemas";
import type { Cover } from "../protocol";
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
  const pending = await sortPending(device.reads, device.ledger, policy, true);
  if (pending.foreign.length === 0) return;
  report.warn(
    objection(device.address, pending, policy) ??
      `A deployment also publishes what this stack did not make: ${listChanges(pending.foreign)}.`,
  );
}

const deploy: Resource<Inputs, Coverage> = {
  title: "deployment",
  inputs: { resources: list(filledText).default([]), triggers: z.unknown(), ...POLICY_INPUTS },
  notes: coverage,

  anchor({ notes: { covers } }) {
    const object = covers.find(({ kind }) => kind === "radius-server" || kind === "radius-server-group");
    return object && { collection: object.kind === "radius-server" ? SERVERS : GROUPS, id: object.id };
  },

  async check(call, inputs, isNew) {
    call.device.ledger.policies.set(call.envelope.urn, policyOf(inputs));
    enter(call);
    if (isNew) await announce(call, policyOf(inputs), true);
  },

  async diff(call, { notes: old }, { inputs, changed }) {
    const { covers, device } = call;
    enter(call, old);
    const pending = new Set((await device.reads.list(PENDING_CHANGES)).map(({ id }) => id));
    const isAhead = ({ id }: Cover): boolean => id === UNKNOWN || device.ledger.planned.has(id) || pending.has(id);
    const willDeploy =
      covers.some(isAhead) || written(call, old).length > 0 || changed.has("triggers") || old.owed !== null;
    const hasShrunk = without(old.covers, covers).length > 0;
    if (willDeploy || hasShrunk) await announce(call, policyOf(inputs), willDeploy);
    return willDeploy || hasShrunk || without(covers, old.covers).length > 0 ? "update" : "same";
  },

  async apply(call, { inputs, changed }, prior) {
    const { covers, device } = call;
    const old = prior?.notes;
    const left = enter(call, old);
    const isTriggered = changed.has("triggers") || old?.owed === "triggers" || (!old && covers.length === 0);
    const isOwed = written(call, old).length > 0 || Boolean(old?.owed);
    const { jobId = null, deployedAt = null, __round = randomUUID() } = prior?.outputs ?? {};
    const id = prior?.id ?? randomUUID();
    let job: Job | undefined;
    try {
      job = await device.exclusively(async (client) => {
        await requireIntact(call, new ReadCache(client), written(call, old));
        return publish(call, client, policyOf(inputs), ({ ours, ...others }, lastJobFailed) => {
          // A failed job may have emptied the pending list without making anything live.
          if (ours.length > 0 || (isOwed && lastJobFailed)) return true;
          return isTriggered && Object.values(others).some((changes) => changes.length > 0);
        });
      });
    } catch (error) {
      const failure =
        error instanceof DeploymentError ? new Refusal(`${error.message} The next up tries again.`) : error;
      const owed = isTriggered ? "triggers" : "changes";
      return { id, outputs: { jobId, deployedAt, __round }, notes: { covers, left, owed }, failure: failure as Error };
    }
    device.ledger.deployHasRun = true;
    const outputs = {
      jobId: job?.id ?? jobId,
      deployedAt: job ? new Date(job.endTime > 0 ? job.endTime : Date.now()).toISOString() : deployedAt,
      __round: job || isOwed ? randomUUID() : __round,
    };
    // After a job, only what left in this very run can still have its removal ahead.
    return {
      id,
      outputs,
      notes: { covers, left: job && old && !old.owed ? without(left, old.left) : left, owed: null },
    };
  },

  async remove(call, { applied, notes: old }) {
    const { device, envelope } = call;
    const { ledger } = device;
    if (!ledger.policies.has(envelope.urn)) ledger.policies.set(envelope.urn, policyOf(applied));
    enter(call, old);
    if (ledger.declared.size > 0 || old.covers.length === 0 || device.settings.deployOnDelete === false) return;
    // Everything is going. Stopping here keeps this resource in the state, so the next attempt still deploys.
    const policy = policyOf(applied);
    const reason = objection(device.address, await sortPending(device.reads, ledger, policy), policy);
    if (reason) throw new Refusal(`${reason} Nothing has been removed.`);
  },
};

export default deploy;
