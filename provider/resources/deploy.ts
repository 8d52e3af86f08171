import { randomUUID } from "node:crypto";
import { z } from "zod";
import { deployWithLoginCheck } from "../access/guarded-deployment";
import { concludeFailure } from "../access/recovery/conclusion";
import { whyStillNeeded } from "../access/user-check";
import { filledText, list } from "../arguments/schemas";
import { resourceOf } from "../catalog";
import { announce, warnOfForeign } from "../deployment/announcement";
import {
  type DeployState,
  deployState,
  noteCoverage,
  requireIntact,
  secretsOf,
  without,
  written,
} from "../deployment/coverage";
import { objection, sortPending } from "../deployment/pending";
import { hasChangesAhead, reasonsFor } from "../deployment/reasons";
import { DeploymentError } from "../fdm/errors";
import type { Job } from "../fdm/jobs";
import { ReadCache } from "../fdm/read-cache";
import { Refusal } from "../refusal";
import { noWrite } from "../run/messages";
import { hasNewDeleteTimeout } from "../run/options";
import { DEFAULT_POLICY, type Policy, POLICY_INPUTS } from "../run/policy";
import type { Call, Resource } from "../run/resource";

interface Inputs extends Policy {
  resources: string[];
  triggers: unknown;
}

/** `customTimeout` is the operation's in `customTimeouts`. */
function policyOf(inputs: Partial<Inputs>, customTimeout?: number): Policy {
  const { resources, triggers, ...policy } = inputs;
  return { ...DEFAULT_POLICY, ...policy, ...(customTimeout && { timeout: customTimeout }) };
}

/** Only the delete itself can refuse, since the setting may be retained, or still be in the program. */
async function warnIfNeeded(call: Call): Promise<void> {
  const isKept = call.device.run.policies.programObjects().some(({ kind }) => kind === "https-aaa-setting");
  const reason = isKept ? undefined : await whyStillNeeded(call, call.device.reads);
  if (reason) call.report.warn(`${reason} Its delete will be refused.`);
}

const deploy: Resource<Inputs, DeployState> = {
  title: "deployment",
  inputs: { resources: list(filledText).default([]), triggers: z.unknown(), ...POLICY_INPUTS },
  explained: ["resources", "triggers"],
  state: deployState,

  uniqueObject({ state }) {
    for (const { id, kind } of state.covers) {
      const { collection, isPermanent } = resourceOf(kind);
      if (collection && !isPermanent) return { collection, id };
    }
  },

  async check(call, inputs, isNew) {
    call.device.run.policies.noteDeploy(
      call.metadata.urn,
      policyOf(inputs, call.metadata.timeouts?.[isNew ? "create" : "update"]),
    );
    noteCoverage(call);
    if (isNew) await announce(call, policyOf(inputs), reasonsFor(call, new Set(Object.keys(inputs))), true);
  },

  async diff(call, { state: old, outputs }, { inputs, changed }) {
    const dropped = noteCoverage(call, old);
    if (call.isPreview && dropped.some(({ kind }) => kind === "https-aaa-setting")) await warnIfNeeded(call);
    const policy = policyOf(inputs);
    const reasons = reasonsFor(call, changed, old);
    if ((await hasChangesAhead(call)) || reasons.hasUndeployedWrites || reasons.isTriggered) {
      await announce(call, policy, reasons);
      return "update";
    }
    const coversLess = without(old.covers, call.covers).length > 0;
    if (coversLess || call.listsPending) await warnOfForeign(call, policy);
    if (coversLess) call.report.info("It covers fewer objects now. Each one that is deleted deploys its own removal.");
    else if (without(call.covers, old.covers).length > 0) call.report.info(noWrite("it only covers more objects now."));
    else if (hasNewDeleteTimeout(call.metadata, outputs)) call.report.info(noWrite("only its customTimeouts change."));
    else return "same";
    return "update";
  },

  async apply(call, { inputs, changed }, prior) {
    const { covers, device, report } = call;
    const old = prior?.state;
    const dropped = noteCoverage(call, old);
    const reasons = reasonsFor(call, changed, old);
    const { jobId = null, deployedAt = null, __round: revision = randomUUID() } = prior?.outputs ?? {};
    const id = prior?.id ?? randomUUID();
    let job: Job | undefined;
    try {
      job = await device.exclusively(async (client) => {
        device.run.edits.requireRunning(device.address);
        await requireIntact(call, new ReadCache(client), written(call, old));
        const policy = policyOf(inputs, call.metadata.timeouts?.[prior ? "update" : "create"]);
        return deployWithLoginCheck(call, client, policy, reasons);
      });
    } catch (error) {
      await concludeFailure(call, error);
      const failure =
        error instanceof DeploymentError ? new Refusal(`${error.message} The next up tries again.`) : error;
      const retry = reasons.isTriggered ? "triggers" : "changes";
      const now = device.run.edits.putBackObjects();
      const putBack = [...now, ...(old?.putBack ?? []).filter((it) => !now.some(({ id }) => id === it.id))];
      const state: DeployState = { covers, dropped, retry, putBack, secrets: secretsOf(call, [...covers, ...dropped]) };
      return {
        id,
        outputs: { jobId, deployedAt, __round: revision, __putBack: putBack },
        state,
        failure: failure as Error,
      };
    }
    device.run.policies.noteDeployDone();
    if (!job) report.info(`Nothing of this stack was pending on ${device.address}, so no job ran.`);
    const outputs = {
      jobId: job?.id ?? jobId,
      deployedAt: job ? new Date(job.endTime > 0 ? job.endTime : Date.now()).toISOString() : deployedAt,
      __round: job || reasons.hasUndeployedWrites ? randomUUID() : revision,
    };
    // After a job, only what was dropped in this very run can still have its removal ahead.
    const settled = job && old && !old.retry ? old.dropped : [];
    const secrets = secretsOf(call, covers);
    return { id, outputs, state: { covers, dropped: without(dropped, settled), retry: null, putBack: [], secrets } };
  },

  async remove(call, { applied, state: old }) {
    const { device, metadata } = call;
    const policy = policyOf(applied, metadata.timeouts?.delete);
    device.run.policies.noteDeploy(metadata.urn, policy);
    noteCoverage(call, old);
    if (device.run.claims.hasProgram || old.covers.length === 0 || device.settings.deployOnDelete === false) return;
    // Everything is going. Stopping here keeps this resource in the state, so the next attempt still deploys.
    const { foreign } = await sortPending(device.reads, device.run, policy);
    const reason = await objection(await device.firewall.active(), foreign, policy);
    if (reason) throw new Refusal(`${reason} Nothing has been removed.`);
  },
};

export default deploy;
