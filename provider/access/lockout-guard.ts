import type { Lists } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import { lastJobFailed } from "../fdm/jobs";
import { type AaaSetting, GROUPS } from "../fdm/objects";
import { PENDING_CHANGES } from "../fdm/pending";
import { readUsers } from "../fdm/users";
import { Refusal } from "../refusal";
import type { Call } from "../run/resource";

interface Inputs {
  group?: string;
  useLocal?: string;
  allowLockout?: boolean;
}

/** Refuses to shut the local admin out, unless this run's own login shows that RADIUS lets someone in. */
export async function guardHttpsLockout(call: Call, lists: Lists, setting: AaaSetting, inputs: Inputs): Promise<void> {
  const { run, address } = call.device;
  run.policies.noteAllowLockout(inputs.allowLockout === true);
  if (inputs.useLocal !== "NEVER" || inputs.allowLockout !== false) return;
  const doubt = await doubtAbout(call, lists, setting, inputs.group);
  if (!doubt) return;
  throw new Refusal(
    `useLocal "NEVER" would shut the local admin out of ${address}, and ${doubt}. Take two steps: 1. run pulumi up ` +
      'with useLocal "BEFORE"; 2. set ftd:username and ftd:password to a RADIUS account with the admin role, change ' +
      'only useLocal to "NEVER", and run it again. Or accept the risk with allowLockout: true.',
  );
}

async function doubtAbout(
  { device }: Call,
  lists: Lists,
  setting: AaaSetting,
  wanted?: string,
): Promise<string | void> {
  const { run, settings } = device;
  const group = setting.identitySourceGroup.id;
  const notLive = "this group does not decide logins yet";
  // A preview does not know the id of a group that is about to be adopted.
  if (wanted ? wanted !== group : !run.intentions.willAdopt(group)) return notLive;

  const pending = await lists.list(PENDING_CHANGES);
  const ownChange = pending.find(({ id }) => id === setting.id);
  if (setting.useLocal === "NEVER" && !ownChange) return;
  if (ownChange?.nowRefersTo.length) return notLive;

  const accounts = (await readUsers(lists)).filter(({ username }) => username === settings.username);
  if (accounts.some(({ external }) => !external) || !accounts.some(({ sourceId }) => sourceId === group)) {
    return `the account ${quoted(settings.username)} did not log in through this group`;
  }
  // Once NEVER is staged it has passed this guard, and a later change of a server is for Deploy to try.
  if (setting.useLocal === "NEVER") return;
  if (await lastJobFailed(lists)) return "the last deployment did not succeed, so no login has tried what is staged";
  const members = (await lists.list(GROUPS)).find(({ id }) => id === group)?.radiusIdentitySources ?? [];
  const chain = [group, ...members.map(({ id }) => id)];
  if (chain.some((id) => run.intentions.willUpdate(id) || pending.some((change) => change.id === id))) {
    return "the group or one of its servers has changes that no login has tried yet";
  }
}
