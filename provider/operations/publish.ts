// The one way in which the provider starts a deployment job, and the refusals over other people's pending changes.
import { printable } from "../fdm/device-text";
import { type Job, Jobs } from "../fdm/jobs";
import { listChanges, MAX_LISTED, type PendingChange } from "../fdm/pending";
import { retrying } from "../fdm/retry";
import { isLocalAdmin } from "../fdm/user-names";
import {
  changesBlockingWrite,
  decideDeployment,
  type DeploymentDecision,
  type DeploymentRequest,
} from "../model/deployment";
import type { Change } from "../model/live-values";
import { earlyPolicies, type Policy, strictest } from "../model/policy";
import type { Snapshot } from "../model/snapshot";
import { Refusal } from "../refusal";
import { type Authors, describeBlocking } from "../report/foreign-changes";
import { deployed } from "../report/messages";
import type { Call, Turn } from "./device";
import { lookAtSameUnit } from "./look";
import { deleteScratchCopies } from "./server-tests";

/**
 * Deploys if the request is due, and never with a change that its policy forbids. Resolves to the job, or to nothing if
 * none was due. `snapshot` must be the turn's last request: whatever was staged after it would go along unjudged.
 */
export async function publish(turn: Turn, snapshot: Snapshot, request: DeploymentRequest): Promise<Job | undefined> {
  const { client, report, metadata } = turn;
  const jobs = new Jobs(client, request.policy.timeout, report.progress);
  let changes: PendingChange[] = [];
  let startedAt = Date.now();
  const started = await retrying(client.pace, async (isRetry) => {
    const seen = isRetry ? await lookAtSameUnit(turn) : snapshot;
    // A job that has appeared since the failed attempt is ours, or at least has carried our changes.
    if (seen.jobs.at(-1)?.id !== snapshot.jobs.at(-1)?.id) return seen.jobs.at(-1);
    const due = await changesToPublish(turn, seen, request);
    if (!due) return undefined;
    changes = due;
    startedAt = Date.now();
    turn.ledger.noteJobStarting();
    return jobs.start(jobName(metadata.urn));
  });
  if (!started) return undefined;
  report.record({ kind: "phase", phase: "deploying" });
  const job = await jobs.finish(started);
  turn.ledger.noteDeployed(snapshot, job.id);
  reportDeployment(turn, job, changes, (Date.now() - startedAt) / 1000);
  return job;
}

/** Throws before a write if the program's `Deploy` is sure to refuse, which would leave the write staged. */
export async function requireDeployable(call: Call, snapshot: Snapshot): Promise<void> {
  const policies = earlyPolicies(call.metadata);
  if (policies.length === 0) return;
  const policy = strictest(policies);
  const blocking = changesBlockingWrite(snapshot, call.ledger, policy, call.policies.stackObjects());
  if (blocking.length > 0) throw new Refusal(await explainBlocking(call, blocking, policy));
}

/** The words for foreign changes that `policy` does not let through, with their authors. They are recorded too. */
export async function explainBlocking(call: Call, foreign: Change[], policy: Policy): Promise<string> {
  const { address } = await call.device.activeUnit();
  const text = describeBlocking(address, foreign, await authorsOf(call, foreign), policy);
  call.report.record({ kind: "blocked", text });
  return text;
}

export async function authorsOf({ device }: Call, changes: PendingChange[]): Promise<Authors> {
  const { audit } = await device.activeUnit();
  const authors: Authors = new Map();
  for (const change of changes.slice(0, MAX_LISTED)) {
    const edit = await audit.lastEdit(change.id);
    // The log's last word is about another change if only one of the two is a deletion.
    if (edit && (edit.verb === "deleted") === change.isDelete) authors.set(change, edit);
  }
  return authors;
}

/** Nothing if no job is due. */
async function changesToPublish(
  turn: Turn,
  snapshot: Snapshot,
  request: DeploymentRequest,
): Promise<PendingChange[] | undefined> {
  const needsLocalAdmin = isLocalAdmin(turn.device.settings.username) && !turn.policies.allowsLockout;
  const decide = (seen: Snapshot): DeploymentDecision =>
    decideDeployment(seen, turn.ledger, { ...request, needsLocalAdmin });
  let decision = decide(snapshot);
  if (decision.kind === "delete-scratch-first") {
    await deleteScratchCopies(turn);
    decision = decide(await lookAtSameUnit(turn));
  }
  switch (decision.kind) {
    case "nothing-to-do":
      return undefined;
    case "deploy":
      return decision.changes;
    case "delete-scratch-first":
      throw new Refusal(`Another run is testing servers on ${snapshot.address}. Run one at a time.`);
    case "refuse":
      throw new Refusal(await explainRefusal(turn, decision, request.policy));
  }
}

export async function explainRefusal(
  call: Call,
  { why, changes }: Extract<DeploymentDecision, { kind: "refuse" }>,
  policy: Policy,
): Promise<string> {
  const { address } = await call.device.activeUnit();
  switch (why) {
    case "foreign":
      return explainBlocking(call, changes, policy);
    case "failed-test":
      return (
        `${listChanges(changes)} failed its test, so nothing is deployed to ${address}. Fix it and run again, or ` +
        "discard it in FDM."
      );
    case "shuts-stack-out":
      return (
        `useLocal "NEVER" is staged on ${address}. A deployment would disable the local admin, as which this run has ` +
        `logged in. Set useLocal to "BEFORE" in FDM, or run with a RADIUS account in ${call.device.settings.accountPlace}.`
      );
    case "unproven-under-never":
      return (
        `Someone has just changed ${listChanges(changes)} on ${address}, and no login has tried that change. Since ` +
        'useLocal is "NEVER", a deployment could lock everybody out. Run again, or undo that change in FDM.'
      );
  }
}

/** What FDM's deployment history shows for a job of this resource's stack. Nothing reads it back. */
function jobName(urn: string): string {
  const [stack = "", project] = urn.replace("urn:pulumi:", "").split("::");
  return `Pulumi ${project} (${stack})`;
}

function reportDeployment({ device, client, report }: Turn, job: Job, changes: PendingChange[], seconds: number): void {
  const objects = changes.map(({ entityType, name, isDelete, nowRefersTo }) => ({
    entityType,
    name,
    isDelete,
    nowRefersTo,
  }));
  report.record({ kind: "deployment", address: device.address, jobId: job.id, objects, seconds });
  const what = listChanges(changes) || "what was staged";
  report.info(deployed(what, client.address, printable(job.id), seconds));
}
