// The work of a Deploy: a last test of what is staged, the job, and the login that shows whether it worked.
import { JobFailedError } from "../fdm/errors";
import type { Job } from "../fdm/jobs";
import { isLocalSource } from "../fdm/objects";
import { listChanges } from "../fdm/pending";
import { type DeploymentRequest, editsLeftStaged, isIntact, needsJob, type Reasons } from "../model/deployment";
import { liveValues } from "../model/live-values";
import { obstacleToSuspendingNever } from "../model/lockout";
import { membersOf } from "../model/login-path";
import { type Ending, hasChangedLogins, type Situation, situationOf, valuesToDeploy } from "../model/next-step";
import type { Policy } from "../model/policy";
import type { Snapshot } from "../model/snapshot";
import type { CoveredObject } from "../protocol";
import { Refusal } from "../refusal";
import { describeFailures, describeStandby } from "../report/login-advice";
import type { Call, Turn } from "./device";
import { finish } from "./finish";
import { letAdminIn, shutAdminOut } from "./local-admin";
import { logInAny, logInOnStandby, ownRadiusAccount, radiusAccounts } from "./logins";
import { look, lookAtSameUnit } from "./look";
import { publish } from "./publish";
import { accountsToTest, requireNoCutOff, warnOfSilentServers } from "./server-tests";

export interface Deployment {
  policy: Policy;
  reasons: Reasons;
  /** The covered objects that were written since the last deployment. */
  written: CoveredObject[];
}

/** Deploys, and sees the change through to a login. Resolves to the last job, or to nothing if none was due. */
export async function deploy(turn: Turn, deployment: Deployment): Promise<Job | undefined> {
  const { ledger, device, report } = turn;
  turn.requireRunning();
  const snapshot = await look(turn);
  requireWritesIntact(turn, snapshot, deployment.written);
  for (const edit of editsLeftStaged(snapshot, ledger)) ledger.noteEdit(edit);

  const job = await runJob(turn, situationOf(snapshot, ledger), deployment);
  ledger.noteNewObjectsLive();
  if (!job && ledger.edits.length === 0 && !ledger.isNeverSuspended) return undefined;

  const ending = await finish(turn, { hasFailed: false, loginDue: job && "own" });
  const failure = failureIn(turn, ending);
  if (failure) {
    const hasRolledBack = ending.cutOff || ending.lostBy || ending.blocked.length > 0;
    turn.noteFailure(hasRolledBack ? { ending } : {});
    throw failure;
  }
  ledger.noteNeverSuspended(false);
  const standby = ending.logins?.standby;
  if (standby && standby.verdict !== "in") report.warn(describeStandby(device.address, [standby]), "degraded");
  const { situation, facts } = ending.last!;
  if (hasChangedLogins(facts.edits)) await warnOfSilentServers(turn, situation.snapshot);
  return ending.job ?? job;
}

/** Throws if one of this run's writes was undone, so that a deployment without it does not pass for success. */
function requireWritesIntact({ ledger, device }: Call, snapshot: Snapshot, written: CoveredObject[]): void {
  // An edit that is only staged is someone else's change, and the policy decides on it.
  const isLive = (id: string): boolean => liveValues(snapshot, ledger, id).changedFields.length === 0;
  const lost = written.find(({ id }) => isIntact(snapshot, ledger, id) === false && isLive(id));
  if (!lost) return;
  throw new Refusal(
    `A change of a ${ledger.types.get(lost.kind)?.title} on ${device.address} was discarded or overwritten during ` +
      "this run. Run again to repeat it.",
  );
}

async function runJob(turn: Turn, situation: Situation, { policy, reasons }: Deployment): Promise<Job | undefined> {
  const { ledger } = turn;
  const { loginEdits, oldPath, unproven } = situation;
  const bearsOnLogins = loginEdits.length > 0 || unproven !== undefined || ledger.isNeverSuspended;
  if (bearsOnLogins) await prepareLoginPath(turn, situation, policy);
  const snapshot = bearsOnLogins ? await lookAtSameUnit(turn) : situation.snapshot;
  const request: DeploymentRequest = {
    policy,
    isDue: (changes, seen) => needsJob(reasons, changes, seen, ledger),
    isLockoutHandled: true,
  };
  try {
    return await publish(turn, snapshot, request);
  } catch (error) {
    // A failed job that cannot have cut anybody off leaves its edits staged, for the next run to deploy.
    const mayHaveCutOff = loginEdits.length > 0 && !isLocalSource(oldPath.setting.identitySourceGroup);
    if (error instanceof JobFailedError) turn.noteFailure({ keepsEdits: !mayHaveCutOff });
    throw error;
  }
}

/** The last word on the staged login path, now that no later write can mend it. */
async function prepareLoginPath(turn: Turn, situation: Situation, { rollback }: Policy): Promise<void> {
  const { ledger, policies, device } = turn;
  const { snapshot, loginEdits, unproven, useLocal } = situation;
  if (rollback && loginEdits.some(({ live }) => live === "old")) await testLoginPath(turn, situation);
  if (!unproven) {
    // Left over from a run that was cut off, and no longer needed.
    if (ledger.isNeverSuspended && useLocal.live === "NEVER") await shutAdminOut(turn);
    return;
  }
  if (!policies.allowsLockout && !obstacleToSuspendingNever(turn)) await letAdminIn(turn);
  // After a failover, a RADIUS account can roll a bad change back only with a login from before it.
  if (await ownRadiusAccount(turn)) await logInOnStandby(turn, snapshot, device.settings);
}

async function testLoginPath(turn: Turn, { snapshot, loginEdits }: Situation): Promise<void> {
  const { ledger } = turn;
  const members = { new: membersOf(snapshot, ledger), old: membersOf(snapshot, ledger, ledger.edits, "old") };
  const result = await requireNoCutOff(turn, members, await accountsToTest(turn));
  if (result === "accepted") ledger.noteKnownToWork({ new: true });
  if (result !== "both-refuse" || loginEdits.some(({ wasLive }) => wasLive)) return;
  // Only a login can tell a stale password from a bad change, and a rollback must not bring a dead key back.
  const logins = await logInAny(turn, snapshot, await radiusAccounts(turn, ledger.accounts.checkedUsers()));
  if (logins.some(({ verdict }) => verdict === "in")) ledger.noteKnownToWork({ old: true });
  else if (logins.length > 0 && logins.every(({ verdict }) => verdict === "refused")) {
    ledger.noteKnownToWork({ old: false });
  }
}

/** Why the run has failed although its job has not, if it has. */
function failureIn({ device, ledger }: Call, { cutOff, lostBy, last, logins, blocked }: Ending): Refusal | undefined {
  const { address } = device;
  if (cutOff) {
    const { own, attempts } = cutOff.logins;
    const isLocal = (username: string): boolean => Boolean(own?.isLocal) && username === own?.username;
    // If they get in again after the rollback, the change was at fault.
    const culprit = logins?.verdict === "in" ? listChanges(cutOff.situation.loginEdits.toReversed()) : undefined;
    return new Refusal(describeFailures(address, cutOff.situation.path, attempts, isLocal, culprit));
  }
  if (lostBy || !last) return new Refusal(`The deployment to ${address} could not be checked.`);

  const { facts } = last;
  const lost = ledger.edits.filter(({ wasLive }) => !wasLive);
  if (lost.length > 0 && !valuesToDeploy(facts)) {
    return new Refusal(
      `The change of ${listChanges(lost)} on ${address} was discarded or overwritten during this run.`,
    );
  }
  const isNeverBack = facts.useLocal.staged === "NEVER" && facts.useLocal.live === "NEVER";
  if (!facts.isNeverSuspended || isNeverBack) return undefined;
  const notBack = `The change is live on ${address}, but useLocal is not "NEVER" again.`;
  if (logins?.standby?.verdict === "refused") {
    return new Refusal(`${notBack} ${describeStandby(address, [logins.standby])}`);
  }
  const { isAsLocalAdmin, standsInFor, accountPlace } = device.settings;
  if (isAsLocalAdmin && !standsInFor) {
    return new Refusal(`${notBack} That takes a run that has the stack's RADIUS account in ${accountPlace}.`);
  }
  if (blocked.length > 0) return new Refusal(notBack);
  return new Refusal(`${notBack} Someone has changed the setting, its group or a server meanwhile.`);
}
