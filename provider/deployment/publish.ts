import { isDeepStrictEqual } from "node:util";
import type { FdmClient, Lists } from "../fdm/client";
import { printable } from "../fdm/device-text";
import { type Job, Jobs } from "../fdm/jobs";
import { isAaaChange, listChanges, PENDING_CHANGES, type PendingChange } from "../fdm/pending";
import { ReadCache } from "../fdm/read-cache";
import { Refusal } from "../refusal";
import { deployed } from "../run/messages";
import { isScratch } from "../run/ownership";
import type { Policy } from "../run/policy";
import type { Call } from "../run/resource";
import { isRisky, readLoginPath } from "./login-path";
import { objection, type Pending, sortPending } from "./pending";
import { deleteScratchCopies } from "./scratch";

const MOST_REREADS = 5;

export type IsDue = (pending: Pending, lastJobFailed: boolean) => boolean;

/** What FDM's deployment history shows for a job of this resource's stack. Nothing reads it back. */
function jobName(urn: string): string {
  const [stack = "", project] = urn.replace("urn:pulumi:", "").split("::");
  return `Pulumi ${project} (${stack})`;
}

/**
 * The only way that the provider starts a deployment: if `isDue`, and never with changes that `policy` forbids.
 * The caller holds the device's turn, and says whether it will check a login afterwards and mend a lock-out.
 * Resolves to the job, or to nothing if none was due.
 */
export async function publish(
  { device: { run, address }, report, metadata }: Call,
  client: FdmClient,
  policy: Policy,
  isDue: IsDue,
  { isLoginChecked = false } = {},
): Promise<Job | undefined> {
  let shipped: PendingChange[] = [];
  let started = 0;
  let rereads = 0;
  const isWanted = async (lastJobFailed: boolean): Promise<boolean> => {
    const lists = new ReadCache(client);
    const pending = await sortPending(lists, run, policy);
    if (!isDue(pending, lastJobFailed)) return false;
    for (const change of pending.ours) {
      if (!(await run.trials.mustNotGoLive(change.id, lists))) continue;
      throw new Refusal(
        `${listChanges([change])} failed its test, so nothing is deployed to ${client.address}. Mend it and run pulumi up, or discard it in FDM.`,
      );
    }
    const reason = await objection(client, pending.foreign, policy);
    if (reason) throw new Refusal(reason);
    if (!isLoginChecked && !run.policies.allowsLockout) await requireProvenPath(client, lists, pending);
    if (pending.ours.some((change) => isScratch(change) && !change.isDelete)) await deleteScratchCopies(client);
    // Judging the list has taken more requests, and what was staged meanwhile would go along unjudged.
    const isSame = isDeepStrictEqual(await client.list(PENDING_CHANGES), await lists.list(PENDING_CHANGES));
    if (!isSame && ++rereads < MOST_REREADS) return isWanted(lastJobFailed);
    shipped = [
      ...pending.ours.filter((it) => !isScratch(it)),
      ...pending.logins,
      ...pending.allowed,
      ...pending.foreign,
    ];
    started = Date.now();
    return true;
  };
  const job = await new Jobs(client, policy.timeout, report.progress).deploy(isWanted, jobName(metadata.urn));
  if (!job) return undefined;
  const what = listChanges(shipped) || "what the last job left undone";
  const seconds = (Date.now() - started) / 1000;
  const objects = shipped.map(({ entityType, name, isDelete, nowRefersTo }) => ({
    entityType,
    name,
    isDelete,
    nowRefersTo,
  }));
  report.record({ kind: "deployment", address, jobId: job.id, objects, seconds });
  report.info(deployed(what, client.address, printable(job.id), seconds));
  return job;
}

async function requireProvenPath({ address }: FdmClient, lists: Lists, { allowed, foreign }: Pending): Promise<void> {
  const theirs = [...allowed, ...foreign].filter(isAaaChange);
  if (theirs.length === 0) return;
  const path = await readLoginPath(lists);
  const risky = path.setting.useLocal === "NEVER" ? theirs.filter((change) => isRisky(change, path)) : [];
  if (risky.length === 0) return;
  throw new Refusal(
    `Someone has just changed ${listChanges(risky)} on ${address}, and no login has proved that. Since useLocal is ` +
      '"NEVER", a deployment could shut everybody out. Run pulumi up again, or settle that change in FDM.',
  );
}
