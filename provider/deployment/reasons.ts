// Why a Deploy has work to do.
import { UNKNOWN } from "../arguments/schemas";
import { PENDING_CHANGES } from "../fdm/pending";
import { isScratch } from "../run/ownership";
import type { Call } from "../run/resource";
import { type DeployState, written } from "./coverage";
import type { Pending } from "./pending";

/** What the state and the arguments say by themselves. */
export interface Reasons {
  /** A covered object was written since the last deployment, or that deployment failed. */
  hasUndeployedWrites: boolean;
  /** The program asks for a deployment of whatever its policy allows. */
  isTriggered: boolean;
}

export function reasonsFor(call: Call, changed: Set<string>, old?: DeployState): Reasons {
  const isNewAndCoversNothing = !old && call.covers.length === 0;
  return {
    hasUndeployedWrites: written(call, old).length > 0 || Boolean(old?.retry),
    isTriggered: changed.has("triggers") || old?.retry === "triggers" || isNewAndCoversNothing,
  };
}

/** Whether a covered object is about to be written or is pending already, or a test has left a change behind. */
export async function hasChangesAhead({ device, covers }: Call): Promise<boolean> {
  const pending = await device.reads.list(PENDING_CHANGES);
  const isAhead = (id: string): boolean => device.run.intentions.willUpdate(id) || pending.some((it) => it.id === id);
  return pending.some(isScratch) || covers.some(({ id }) => id === UNKNOWN || isAhead(id));
}

export function needsJob(reasons: Reasons, { ours, ...others }: Pending, lastJobFailed: boolean): boolean {
  if (ours.length > 0) return true;
  // A failed job may have emptied the pending list without making anything live.
  if (reasons.hasUndeployedWrites && lastJobFailed) return true;
  return reasons.isTriggered && Object.values(others).flat().length > 0;
}
