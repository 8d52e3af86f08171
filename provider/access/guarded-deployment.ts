import { type IsDue, publish } from "../deployment/publish";
import type { FdmClient } from "../fdm/client";
import { DeploymentError, JobFailedError, LoginRefusedError } from "../fdm/errors";
import { type Job, Jobs, lastDeployedId } from "../fdm/jobs";
import { AAA_SETTINGS, isLocalSource } from "../fdm/objects";
import { ReadCache } from "../fdm/read-cache";
import type { Credentials } from "../fdm/tokens";
import { Refusal } from "../refusal";
import type { Edit } from "../run/edits";
import type { Policy } from "../run/policy";
import type { Call } from "../run/resource";
import { changesLogins, type LoginPath, readLoginPath } from "./login-path";
import { areAllRefused, describeFailures, guardedAccount, tryLogins, witnessesOf } from "./logins";
import { conclude, putBackStaged } from "./rollback";
import { requireAcceptingServer } from "./server-test";
import { afterCutOff } from "./take-back";

/** Deploys, and makes sure that whoever could log in before still can. The caller holds the device's turn. */
export async function deployWithLoginCheck(
  call: Call,
  client: FdmClient,
  policy: Policy,
  isDue: IsDue,
): Promise<Job | undefined> {
  const { run } = call.device;
  const lastJobId = lastDeployedId(await new Jobs(client, policy.timeout, call.report.progress).whenIdle());
  const edits = run.edits.undeployed(lastJobId);
  const lists = new ReadCache(client);
  const [path, livePath] = [await readLoginPath(lists), await readLoginPath(lists, edits)];
  const own = guardedAccount(call, path);
  const isRisky = changesLogins(edits, path);

  let accounts = own ? [own] : [];
  run.trials.noteEarlierLogin(own && "worked");
  if (own && isRisky && edits.some(movesRadius)) {
    await requireAcceptingServer(call, client, own, { path, livePath, edits }).catch(async (error: unknown) => {
      conclude(call, await putBackStaged(call, client, edits, "live"));
      throw error;
    });
  } else if (!own && isRisky && policy.rollback) {
    const isLiveAlready = edits.some(({ jobId }) => jobId !== lastJobId);
    if (!isLiveAlready) accounts = await accountsThatWork(call, client, livePath, await witnessesOf(call, lists, path));
  }

  const job = await publish(call, client, policy, isDue).catch(async (error: unknown) => {
    await afterFailedJob(call, client, edits, error);
    throw error;
  });
  run.edits.noteDeployed(edits);
  if (!job && !isRisky) return job;
  run.trials.forgetLogins();
  const failures = await tryLogins(call, client, path, accounts, "one gets in");
  if (accounts.length === 0 || failures.size < accounts.length) return job;
  conclude(call, await afterCutOff(call, client, accounts));
  throw new Refusal(describeFailures(client.address, path, failures, true));
}

/**
 * Logs in before the deployment, so that a refusal afterwards can be told from a stale password, which must not bring
 * a dead key back. Resolves to the accounts to try afterwards: none if none gets in now.
 */
async function accountsThatWork(
  call: Call,
  client: FdmClient,
  livePath: LoginPath,
  accounts: Credentials[],
): Promise<Credentials[]> {
  const { trials } = call.device.run;
  if (isLocalSource(livePath.setting.identitySourceGroup)) {
    trials.noteEarlierLogin("refused");
    return [];
  }
  if (accounts.length === 0) return [];
  const failures = await tryLogins(call, client, livePath, accounts, "one gets in");
  const rest = accounts.filter(({ username }) => !failures.has(username));
  if (rest.length > 0) trials.noteEarlierLogin("worked");
  else if (areAllRefused(failures)) trials.noteEarlierLogin("refused");
  return rest;
}

/** Whether an edit changes where RADIUS logins that work today are sent, or with which key. */
function movesRadius({ entityType, live, risks }: Edit): boolean {
  if (!live) return false;
  if (entityType !== AAA_SETTINGS.type) return risks.length > 0;
  const source = live.fields.identitySourceGroup as { type: string } | undefined;
  return risks.includes("identitySourceGroup") && source !== undefined && !isLocalSource(source);
}

/** Any other failure is a refusal before the job, after which the run's edits are put back as usual. */
async function afterFailedJob(call: Call, client: FdmClient, edits: Edit[], error: unknown): Promise<void> {
  if (error instanceof JobFailedError) {
    const staysStaged = "The run's changes stay staged.";
    conclude(call, edits.some(movesRadius) ? await putBackStaged(call, client, edits, "live") : staysStaged);
  } else if (error instanceof DeploymentError || error instanceof LoginRefusedError) {
    conclude(call, "The run's changes may be live, and no login has tried them. Try one now.");
  }
}
