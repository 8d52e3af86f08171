import { type IsDue, publish } from "../deployment/publish";
import { needsJob, type Reasons } from "../deployment/reasons";
import type { FdmClient } from "../fdm/client";
import { JobFailedError } from "../fdm/errors";
import type { Job } from "../fdm/jobs";
import { isLocalSource } from "../fdm/objects";
import { listChanges } from "../fdm/pending";
import { Refusal } from "../refusal";
import type { Policy } from "../run/policy";
import type { Call } from "../run/resource";
import { letAdminIn, obstacleToBefore, shutAdminOut } from "./local-admin";
import { describeFailures, describeStandby } from "./login-advice";
import { logInAny, logInOnStandby, ownRadiusAccount, radiusAccounts } from "./logins";
import { accountsToTest, callRoll, judge } from "./path-trial";
import { conclude } from "./recovery/conclusion";
import { look, type Seen } from "./recovery/look";
import { type Ending, settle } from "./recovery/loop";
import { aimOf, hasChangedLogins } from "./recovery/next-step";
import { membersOf } from "./server-test";

/** Deploys, and sees the change through to a login. The caller holds the device's turn. */
export async function deployWithLoginCheck(
  call: Call,
  client: FdmClient,
  policy: Policy,
  reasons: Reasons,
): Promise<Job | undefined> {
  const { run } = call.device;
  const seen = await look(call, true);
  await prepare(call, seen, policy);
  // An edit of ours that a colleague has edited further is foreign, and must not pass for deployed.
  const isEditStaged = run.edits.all().some(({ staged, live }) => staged !== live && staged !== "earlier");
  const isDue: IsDue = (...found) => isEditStaged || needsJob(reasons, ...found);
  const job = await publish(call, client, policy, isDue, { isLoginChecked: true }).catch(async (error: unknown) => {
    const movesRadius = seen.deciding.length > 0 && !isLocalSource(seen.earlierPath.setting.identitySourceGroup);
    if (error instanceof JobFailedError && !movesRadius)
      conclude(call, await settle(call, { hasFailed: true, keepsEdits: true }));
    throw error;
  });
  run.edits.noteDeployed();
  if (!job && run.edits.all().length === 0 && !run.edits.owesNever) return job;

  const ending = await settle(call, { hasFailed: false, loginDue: job && "own" });
  const cause = causeOfFailure(call, ending);
  if (cause) {
    if (ending.cutOff || ending.lostBy || ending.blocked.length > 0) conclude(call, ending);
    throw cause;
  }
  run.edits.noteOwesNever(false);
  const standby = ending.logins?.standby;
  if (standby && standby.verdict !== "in") call.report.warn(describeStandby(call.device.address, [standby]));
  const { seen: after, facts } = ending.last!;
  if (hasChangedLogins(facts.edits)) await callRoll(call, after.client, after.lists, after.path);
  return ending.job ?? job;
}

/** The last word on what is staged, now that no later write can mend it. */
async function prepare(call: Call, seen: Seen, { rollback }: Policy): Promise<void> {
  const { run, settings } = call.device;
  const { client, lists, path, useLocal } = seen;
  if (rollback && seen.deciding.some(({ live }) => live === "earlier")) await requireAccepted(call, seen);
  if (!seen.unproven) {
    // Left over from a run that was cut off, and no longer needed.
    if (run.edits.owesNever && useLocal.live === "NEVER") await shutAdminOut(call, client);
    return;
  }
  if (!run.policies.allowsLockout && !obstacleToBefore(call)) await letAdminIn(call, client);
  // After a failover, a RADIUS account can put a bad change back only with a login from before it.
  if ((await ownRadiusAccount(call, lists, path)).length > 0) await logInOnStandby(call, seen, settings);
}

async function requireAccepted(call: Call, seen: Seen): Promise<void> {
  const { edits, trials } = call.device.run;
  const { client, lists, path } = seen;
  const [edited, earlier] = [await membersOf(call, lists), await membersOf(call, lists, edits.all(), "earlier")];
  const judgement = await judge(call, client, { edited, earlier }, await accountsToTest(call, lists, path));
  if (judgement.kind === "cuts-off") throw judgement.refusal;
  if (judgement.kind === "accepted") trials.noteForecast({ edited: true });
  if (judgement.kind !== "both-refuse" || seen.deciding.some(({ wasLive }) => wasLive)) return;
  // Only a login can tell a stale password from a bad change, which must not bring a dead key back.
  const attempts = await logInAny(call, seen, await radiusAccounts(lists, path, trials.checkedAccounts()));
  if (attempts.some(({ verdict }) => verdict === "in")) trials.noteForecast({ earlier: true });
  else if (attempts.length > 0 && attempts.every(({ verdict }) => verdict === "refused"))
    trials.noteForecast({ earlier: false });
}

function causeOfFailure({ device }: Call, { cutOff, lostBy, last, logins, blocked }: Ending): Error | undefined {
  if (cutOff) {
    const { own, attempts } = cutOff.logins;
    const isLocal = (username: string): boolean => Boolean(own?.isLocal) && username === own?.username;
    const change = logins?.verdict === "in" ? listChanges(cutOff.seen.deciding.toReversed()) : undefined;
    return new Refusal(describeFailures(device.address, cutOff.seen.path, attempts, isLocal, change));
  }
  if (lostBy || !last) return new Refusal(`The deployment to ${device.address} could not be checked.`);
  const { facts } = last;
  const lost = device.run.edits.all().filter(({ wasLive }) => !wasLive);
  if (lost.length > 0 && !aimOf(facts)) {
    return new Refusal(
      `The change of ${listChanges(lost)} on ${device.address} was discarded or overwritten during this run.`,
    );
  }
  if (!facts.owesNever || (facts.useLocal.staged === "NEVER" && facts.useLocal.live === "NEVER")) return undefined;
  const why =
    logins?.standby?.verdict === "refused"
      ? describeStandby(device.address, [logins.standby])
      : blocked.length > 0
        ? ""
        : "Someone has changed the setting, its group or a server meanwhile.";
  return new Refusal(`The change is live on ${device.address}, but useLocal is not "NEVER" again. ${why}`.trim());
}
