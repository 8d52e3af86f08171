// What a preview says of a deployment: what it will take live, and whose changes are in its way.
import { listChanges } from "../fdm/pending";
import { blockingChanges, type Reasons, sortChanges, type SortedChanges } from "../model/deployment";
import type { Policy } from "../model/policy";
import type { Snapshot } from "../model/snapshot";
import { describeGoingAlong, describeUnlisted } from "../report/foreign-changes";
import type { Call } from "./device";
import { announceSuspension } from "./local-admin";
import { glance } from "./look";
import { authorsOf, explainBlocking } from "./publish";

/** By public reports, a small deployment takes 60 to 140 seconds. */
const QUICKEST_DEPLOYMENT_SECONDS = 60;

/** People take `timeout` for the one of their RADIUS servers. */
export function warnOfShortTimeout({ report }: Call, { timeout }: Policy): void {
  if (timeout >= QUICKEST_DEPLOYMENT_SECONDS) return;
  report.warn(
    `The deployment's timeout is ${timeout} s, but a deployment takes ${QUICKEST_DEPLOYMENT_SECONDS} s or more, so ` +
      "the run would give up too early. To set how long the firewall waits for a RADIUS server, use serverTimeout on " +
      "ExternalAaa, or timeout on RadiusServer.",
  );
}

/** `reasons` are what makes a deployment due although nothing of ours is pending. */
export async function announceDeployment(call: Call, policy: Policy, reasons: Reasons, isNew = false): Promise<void> {
  const { device, ledger, report } = call;
  const snapshot = await glance(call);
  const { ours, logins, allowed, foreign } = await warnOfForeign(call, snapshot, policy);
  const unlisted = describeUnlisted(ours.filter(({ id }) => !ledger.entry(id).edit)).trim();
  if (unlisted && !reasons.hasUndeployedWrites) report.warn(unlisted);
  if (!call.isPreview) return;

  const writes = ledger.writesAhead();
  const waiting = ours.filter(({ id }) => !writes.some((write) => write.id === id));
  for (const { id } of waiting.filter(({ isListed }) => !isListed)) await announceSuspension(call, id, [], true);
  const alreadyPending = [...waiting, ...logins, ...allowed, ...(policy.foreignChanges === "deploy" ? foreign : [])];
  const what = `${listChanges([...writes.map(({ label }) => label), ...alreadyPending])} to ${device.address}`;
  const isTriggered = reasons.isTriggered && alreadyPending.length > 0;
  const isCertain = isTriggered || ours.length > 0 || writes.some(({ mayChangeNothing }) => !mayChangeNothing);
  if (isCertain || writes.length > 0 || snapshot.isPartial || (!isNew && reasons.hasUndeployedWrites)) {
    report.record({ kind: "will-deploy", address: device.address, purpose: "changes", isCertain });
  }
  if (isCertain) {
    report.info(`Will deploy ${what}.`);
  } else if (writes.length > 0) {
    report.info(
      `May deploy ${what}. No job runs if the firewall has these values already. A preview cannot compare a key, or ` +
        "a value that is not known yet.",
    );
  } else if (snapshot.isPartial)
    report.info(`Will deploy to ${device.address} if this stack has a change there that is not live.`);
  else report.info(withNothingPending(device.address, isNew ? {} : reasons));
}

/** Warns of other people's changes, which would be in a deployment's way or go with it. */
export async function warnOfForeign(call: Call, snapshot: Snapshot, policy: Policy): Promise<SortedChanges> {
  const sorted = sortChanges(snapshot, call.ledger, policy, { countsPlannedWrites: true });
  const { foreign } = sorted;
  if (blockingChanges(foreign, policy).length > 0) call.report.warn(await explainBlocking(call, foreign, policy));
  else if (foreign.length > 0) call.report.warn(describeGoingAlong(foreign, await authorsOf(call, foreign)));
  return sorted;
}

function withNothingPending(address: string, { isTriggered, hasUndeployedWrites }: Partial<Reasons>): string {
  if (isTriggered) {
    return `Will deploy to ${address} if anything is pending by then, since triggers has changed. So far nothing is.`;
  }
  return hasUndeployedWrites
    ? `Will deploy to ${address} if an earlier run's changes are not live yet. Nothing is pending now.`
    : `Nothing of this stack is pending on ${address}, so no job will run.`;
}
