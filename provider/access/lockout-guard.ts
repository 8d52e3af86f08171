import type { Lists } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import { endsInFailure, JOBS, lastDeployedId, oldestFirst } from "../fdm/jobs";
import type { AaaSetting } from "../fdm/objects";
import { PENDING_CHANGES } from "../fdm/pending";
import { readUsers, sameUser } from "../fdm/users";
import { Refusal } from "../refusal";
import type { Call } from "../run/resource";
import { describeStandby } from "./login-advice";
import { readLoginPath } from "../deployment/login-path";
import { canWrite, logInOnStandby } from "./logins";

interface Inputs {
  group?: string;
  useLocal?: string;
  allowLockout?: boolean;
}

/**
 * Refuses to shut the local admin out, unless this run's own login shows that RADIUS lets someone in. If `isReturn`,
 * the stack has had `"NEVER"` before, and its `Deploy` stages it only after a new login.
 */
export async function guardHttpsLockout(
  call: Call,
  lists: Lists,
  setting: AaaSetting,
  inputs: Inputs,
  isReturn: boolean,
): Promise<void> {
  const { run, address } = call.device;
  run.policies.noteAllowLockout(inputs.allowLockout === true);
  if (inputs.useLocal !== "NEVER" || inputs.allowLockout !== false) return;
  const doubt =
    (await doubtAboutAccount(call, lists, setting, inputs.group)) ??
    (setting.useLocal === "NEVER" || isReturn ? undefined : await doubtAboutPath(call, lists));
  if (doubt) {
    throw new Refusal(
      `useLocal "NEVER" would shut the local admin out of ${address}, and ${doubt}. Take two steps: 1. run pulumi up ` +
        'with useLocal "BEFORE"; 2. set ftd:username and ftd:password to a RADIUS account with the admin role, change ' +
        'only useLocal to "NEVER", and run it again. Or accept the risk with allowLockout: true.',
    );
  }
  if (setting.useLocal !== "NEVER" && !isReturn) await requireStandbyLogin(call, lists);
}

async function doubtAboutAccount(
  { device: { run, settings } }: Call,
  lists: Lists,
  setting: AaaSetting,
  wanted?: string,
): Promise<string | undefined> {
  const group = setting.identitySourceGroup.id;
  const notLive = "this group does not decide logins yet";
  // A preview does not know the id of a group that is about to be adopted.
  if (wanted ? wanted !== group : !run.intentions.willAdopt(group)) return notLive;
  const ownChange = (await lists.list(PENDING_CHANGES)).find(({ id }) => id === setting.id);
  if (setting.useLocal === "NEVER" && !ownChange) return undefined;
  if (ownChange?.nowRefersTo.length) return notLive;

  const accounts = (await readUsers(lists)).filter(({ username }) => sameUser(username, settings.username));
  const roles = accounts.filter(({ sourceId }) => sourceId === group).map(({ role }) => role);
  const account = `the account ${quoted(settings.username)}`;
  if (accounts.some(({ external }) => !external) || roles.length === 0)
    return `${account} did not log in through this group`;
  // A preview that only looks for drift may well run as a read-only account.
  return setting.useLocal === "NEVER" || roles.some(canWrite) ? undefined : `${account} has no role that can write`;
}

async function doubtAboutPath({ device: { run } }: Call, lists: Lists): Promise<string | undefined> {
  if (endsInFailure(oldestFirst(await lists.list(JOBS)))) {
    return "the last deployment did not succeed, so no login has tried what is staged";
  }
  const { setting, ids } = await readLoginPath(lists);
  const changed = [...(await run.orders.pendingChanges(lists)).filter(({ isUndone }) => !isUndone), ...run.edits.all()];
  const isChanged = (id: string): boolean => run.intentions.willUpdate(id) || changed.some((it) => it.id === id);
  return ids.some((id) => id !== setting.id && isChanged(id))
    ? "the group or one of its servers has changes that no login has tried yet"
    : undefined;
}

async function requireStandbyLogin(call: Call, lists: Lists): Promise<void> {
  const { firewall, settings, address } = call.device;
  const [path, jobId] = [await readLoginPath(lists), lastDeployedId(oldestFirst(await lists.list(JOBS)))];
  const attempt = await logInOnStandby(call, { client: await firewall.active(), lists, path, jobId }, settings);
  if (!attempt || attempt.verdict === "in") return;
  const words = describeStandby(address, [attempt]);
  if (attempt.verdict === "no-verdict") return call.report.warn(words);
  throw new Refusal(`useLocal "NEVER" would shut everybody out after a failover. ${words}`);
}
