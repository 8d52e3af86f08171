import type { FdmClient } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import { ReadCache } from "../fdm/read-cache";
import type { Credentials } from "../fdm/tokens";
import { isExpected } from "../refusal";
import type { Edit } from "../run/edits";
import type { Call } from "../run/resource";
import { changesLogins, type LoginPath, readLoginPath } from "./login-path";
import { areAllRefused, hasRadiusLogin, tryLogins } from "./logins";
import { letAdminBackIn } from "./rescue";
import { AS_BEFORE, deployRollback, onlyStaged, restoreAll } from "./rollback";

const STAYS = "The change stays live, because the earlier configuration refused them too. Check their passwords first.";
const NOT_OURS = "Nothing was taken back, since this run changed nothing that decides these logins.";

/**
 * None of `accounts` can log in. Takes the last deployment back if it is to blame, and as a last resort lets the local
 * admin in. The caller holds the device's turn. Resolves to what is live now.
 */
export async function afterCutOff(call: Call, client: FdmClient, accounts: Credentials[]): Promise<string> {
  const { edits, trials, policies } = call.device.run;
  const said: string[] = [];
  try {
    const deployed = edits.lastDeployed() ?? [];
    const lists = new ReadCache(client);
    const path = await readLoginPath(lists);
    const isOurs = changesLogins(deployed, path);
    if (!isOurs) said.push(NOT_OURS);
    else if (!policies.current.rollback) said.push("The change stays live, since rollback is off.");
    else if (await hasRadiusLogin(call, lists, path))
      said.push("The change stays live, since another account can log in.");
    else if (trials.loginBeforeDeployment === "refused") said.push(STAYS);
    else said.push(...(await takeBack(call, client, path, deployed, accounts)));
    if (said.at(-1) !== AS_BEFORE) said.push(...(await lastResort(call, client, isOurs)));
  } catch (error) {
    if (!isExpected(error)) throw error;
    said.push(
      `The change may still be live, and under "NEVER" the local admin may still be shut out: ${error.message} ` +
        "Anyone who is still logged in to FDM can undo it and deploy.",
    );
  }
  return said.join(" ");
}

async function takeBack(
  call: Call,
  client: FdmClient,
  path: LoginPath,
  edits: Edit[],
  accounts: Credentials[],
): Promise<string[]> {
  const { sentences, isWhole } = await restoreAll(call, client, edits, "live");
  const obstacle = await deployRollback(call, client);
  if (obstacle) return [...sentences, onlyStaged(obstacle)];

  const failures = await tryLogins(call, client, path, accounts, "one gets in");
  const admitted = accounts.find(({ username }) => !failures.has(username));
  if (admitted) {
    return [...sentences, `That is deployed, and ${quoted(admitted.username)} logs in again.`, AS_BEFORE];
  }
  if (call.device.run.trials.loginBeforeDeployment === "worked" || !isWhole || !areAllRefused(failures)) {
    const causes = [...new Set(failures.values())].join("; ");
    return [...sentences, `Nothing is left to deploy, but logins still fail (${causes}). Check the RADIUS servers.`];
  }
  // No login was tried beforehand, and now it turns out that the earlier configuration is no better.
  const again = await restoreAll(call, client, edits.toReversed(), "edited");
  const stuck = again.isWhole ? await deployRollback(call, client, false) : "A write failed.";
  return stuck
    ? [`The change was undone, which did not help, and is not live again. ${stuck} Run pulumi up.`]
    : [STAYS];
}

async function lastResort(call: Call, client: FdmClient, hasChangedLogins: boolean): Promise<string[]> {
  const { run, settings } = call.device;
  const path = await readLoginPath(new ReadCache(client));
  if (path.setting.useLocal !== "NEVER") return [];
  if (run.policies.allowsLockout) return ["The local admin is shut out too, and stays so, since allowLockout is set."];
  const failures = await tryLogins(call, client, path, [settings, ...run.trials.checkedAccounts()], "one gets in");
  if (run.trials.admittedAccounts().length > 0) return [];
  // A device that is only busy is no reason to undo "NEVER".
  if (!hasChangedLogins && !areAllRefused(failures)) return ["The device gave no verdict, so try a login yourself."];
  return [await letAdminBackIn(call, client, path.setting)];
}
