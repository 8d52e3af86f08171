import type { FdmClient } from "../fdm/client";
import { printable } from "../fdm/device-text";
import { type Job, Jobs } from "../fdm/jobs";
import { listChanges, type PendingChange } from "../fdm/pending";
import { ReadCache } from "../fdm/read-cache";
import { Refusal } from "../refusal";
import { deployed } from "../run/messages";
import type { Policy } from "../run/policy";
import type { Call } from "../run/resource";
import { jobName } from "./job-names";
import { objection, type Pending, sortPending } from "./pending";

export type IsDue = (pending: Pending, lastJobFailed: boolean) => boolean;

/**
 * The only way that the provider starts a deployment: if `isDue`, and never with changes that `policy` forbids.
 * The caller holds the device's turn. Resolves to the job, or to nothing if none was due.
 */
export async function publish(
  { device: { run, address }, report, metadata }: Call,
  client: FdmClient,
  policy: Policy,
  isDue: IsDue,
  name = jobName(metadata.urn),
): Promise<Job | undefined> {
  let shipped: PendingChange[] = [];
  let started = 0;
  const job = await new Jobs(client, policy.timeout, report.progress).deploy(async (lastJobFailed) => {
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
    shipped = [...pending.ours, ...pending.logins, ...pending.allowed, ...pending.foreign];
    started = Date.now();
    return true;
  }, name);
  if (!job) return undefined;
  const what = listChanges(shipped) || "what the last job left undone";
  const seconds = (Date.now() - started) / 1000;
  const objects = shipped.map(({ entityType, name }) => ({ entityType, name }));
  report.record({ kind: "deployment", address, jobId: job.id, objects, seconds });
  report.info(deployed(what, client.address, printable(job.id), seconds));
  return job;
}
