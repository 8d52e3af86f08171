import { listChanges } from "../fdm/pending";
import type { Policy } from "../run/policy";
import type { Call } from "../run/resource";
import { editors, objection, type Pending, sortPending } from "./pending";
import type { Reasons } from "./reasons";

/** Says in a preview what a deployment will take live. `reasons` are what makes one due with nothing of ours pending. */
export async function announce(call: Call, policy: Policy, reasons: Reasons, isNew = false): Promise<void> {
  const { device, report } = call;
  const pending = await warnOfForeign(call, policy);
  if (!call.isPreview) return;
  const writes = device.run.intentions.objectsToWrite();
  const waiting = pending.ours.filter(({ id }) => !writes.some((write) => write.id === id));
  const foreign = policy.foreignChanges === "deploy" ? pending.foreign : [];
  const all = [...writes.map(({ label }) => label), ...waiting, ...pending.logins, ...pending.allowed, ...foreign];
  const what = `${listChanges(all)} to ${device.address}`;
  const isTriggered = reasons.isTriggered && all.length > writes.length;
  if (isTriggered || pending.ours.length > 0 || writes.some(({ mayChangeNothing }) => !mayChangeNothing)) {
    report.info(`Will deploy ${what}.`);
  } else if (writes.length > 0) {
    report.info(
      `May deploy ${what}. No job runs if the firewall has these values already, which a preview cannot tell of a ` +
        "key, or of a value that is not known yet.",
    );
  } else report.info(withNothingInSight(device.address, isNew ? {} : reasons));
}

function withNothingInSight(address: string, { isTriggered, hasUndeployedWrites }: Partial<Reasons>): string {
  if (isTriggered) {
    return `Will deploy to ${address}, since triggers has changed, if anything is pending by then. Nothing is now.`;
  }
  return hasUndeployedWrites
    ? `Will deploy to ${address} if an earlier run's changes are not live yet. Nothing is pending now.`
    : `Nothing of this stack is pending on ${address}, so no job will run.`;
}

/** Warns of other people's changes, which would be in a deployment's way or go with it. */
export async function warnOfForeign({ device, report }: Call, policy: Policy): Promise<Pending> {
  const pending = await sortPending(device.reads, device.run, policy, true);
  const { foreign } = pending;
  if (foreign.length === 0) return pending;
  const client = await device.firewall.active();
  report.warn(
    (await objection(client, foreign, policy)) ??
      `A deployment also publishes what this stack did not make: ${listChanges(foreign)}.${await editors(client, foreign)}`,
  );
  return pending;
}
