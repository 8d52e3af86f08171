// Pulumi saves a key when it is written. It may never have been deployed, or a failed run may have put it back.
import { endsInFailure, JOBS, lastDeployedId, type Lists, oldestFirst } from "../../provider/doors/firewall";
import type { LastRun } from "../../provider/doors/state";
import type { LiveServer } from "./live-path";
import type { HeldServer } from "./targets";

/** The key that the stack holds for the server as it is deployed, if it holds one. */
export async function liveKey(
  { object: { id, version }, hasStagedKey }: LiveServer,
  { key, state: { earlier, secretVersion } }: HeldServer,
  lists: Lists,
  lastRun: LastRun,
): Promise<string | undefined> {
  if (!key || !earlier || earlier.values?.secret === key) return key;
  const earlierKey = earlier.values?.secret ?? undefined;
  const jobs = oldestFirst(await lists.list(JOBS));
  const hasNoJobSince = earlier.jobId === lastDeployedId(jobs);
  if (version === secretVersion) return hasNoJobSince && (hasStagedKey || endsInFailure(jobs)) ? earlierKey : key;
  if (hasNoJobSince) return earlierKey;
  const isPutBack = (await lastRun.hasPutBack({ id, version })) || (await lastRun.isUnfinished(id));
  return isPutBack && !hasStagedKey ? earlierKey : key;
}
