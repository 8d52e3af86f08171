import { listChanges } from "../fdm/pending";
import type { Policy } from "../run/policy";
import type { Call } from "../run/resource";
import { editors, objection, type Pending, sortPending } from "./pending";

/** Says in a preview what a deployment will take live. `otherwise` is the reason for one with nothing in sight. */
export async function announce(call: Call, policy: Policy, otherwise: string): Promise<void> {
  const { device, report } = call;
  const pending = await warnOfForeign(call, policy);
  if (!call.isPreview) return;
  const { intentions } = device.run;
  const waiting = pending.ours.filter(({ id }) => !intentions.willUpdate(id) && !intentions.willAdopt(id));
  const foreign = policy.foreignChanges === "deploy" ? pending.foreign : [];
  const all = [...intentions.objectsToWrite(), ...waiting, ...pending.logins, ...pending.allowed, ...foreign];
  report.info(all.length > 0 ? `Will deploy ${listChanges(all)} to ${device.address}.` : otherwise);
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
