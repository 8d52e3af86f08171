import type { FdmClient } from "../fdm/client";
import { type Job, Jobs } from "../fdm/jobs";
import { listChanges } from "../fdm/pending";
import { ReadCache } from "../fdm/read-cache";
import { Refusal } from "../refusal";
import type { Call } from "../run/resource";
import { objection, type Pending, sortPending } from "./pending";
import type { Policy } from "../run/policy";

/**
 * The only way that the provider starts a deployment: if `isDue`, and never with changes that `policy` forbids.
 * The caller holds the device's turn. Resolves to the job, or to nothing if none was due.
 */
export function publish(
  { device: { run }, report, metadata }: Call,
  client: FdmClient,
  policy: Policy,
  isDue: (pending: Pending, lastJobFailed: boolean) => boolean,
): Promise<Job | undefined> {
  return new Jobs(client, policy.timeout, report.progress).deploy(async (lastJobFailed) => {
    const lists = new ReadCache(client);
    const pending = await sortPending(lists, run, policy);
    if (!isDue(pending, lastJobFailed)) return false;
    for (const change of pending.ours) {
      if (!(await run.trials.mustNotGoLive(change.id, lists))) continue;
      throw new Refusal(
        `${listChanges([change])} failed its test, so nothing is deployed to ${client.address}. Mend it and run pulumi up, or discard it in FDM.`,
      );
    }
    const reason = objection(client.address, pending, policy);
    if (reason) throw new Refusal(reason);
    return true;
  }, jobName(metadata.urn));
}

function jobName(urn: string): string {
  const [stack = "", project] = urn.replace("urn:pulumi:", "").split("::");
  return `Pulumi ${project} (${stack})`;
}
