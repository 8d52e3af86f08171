// useLocal "NEVER" shuts the local admin out. So it is staged only with a login path that a login has proven. For a
// change that none has, the run suspends "NEVER": it stages "BEFORE", and finish.ts returns to "NEVER" after a login.
import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import { AAA_SETTINGS, type AaaSetting, isHttpsSetting, type WireObject } from "../fdm/objects";
import { rewrite } from "../fdm/rewrite";
import { readUsers } from "../fdm/users";
import { liveValues } from "../model/live-values";
import { doubtAboutNever, isNeverGuarded, obstacleToSuspendingNever } from "../model/lockout";
import { loginPath, proofFor } from "../model/login-path";
import { httpsSettingIn, type Snapshot } from "../model/snapshot";
import { idsIn } from "../model/values";
import { Refusal } from "../refusal";
import {
  ADMIN_MAY_BE_LET_IN,
  ADMIN_WILL_BE_LET_IN,
  describeAdminLetIn,
  describeNoWayIn,
  describeUnsafeNever,
} from "../report/lockout-advice";
import { describeStandby } from "../report/login-advice";
import type { Call, Turn } from "./device";
import { logInOnStandby } from "./logins";
import { glance, glanceAtPending } from "./look";

/**
 * Stages `"BEFORE"` if `"NEVER"` is staged. The run returns to `"NEVER"` only if that is live, or is the stack's own.
 * Otherwise it was a colleague's staged edit, which no run of ours may take live.
 */
export async function letAdminIn(turn: Turn): Promise<void> {
  const { ledger } = turn;
  await switchUseLocal(turn, "NEVER", "BEFORE", ({ id, name }) => {
    const isOwed = ledger.localAdmin.isNeverLive || ledger.entry(id).record?.applied.useLocal === "NEVER";
    if (isOwed || ledger.isNeverSuspended) ledger.noteNeverSuspended(true);
    else ledger.noteReplacedEdit({ id, name, entityType: AAA_SETTINGS.type, values: { useLocal: "NEVER" } });
  });
}

/** The local admin never shuts itself out: its login may not outlive that. */
export async function shutAdminOut(turn: Turn): Promise<void> {
  if (turn.device.settings.isAsLocalAdmin) {
    await turn.device.goOnAsStackAccount();
    await turn.findActiveUnit();
  }
  return switchUseLocal(turn, "BEFORE", "NEVER");
}

/** Says from when to when the local admin was let in, if it was. An audit will ask. */
export function reportAdminSpan({ device, ledger, report }: Call): void {
  const span = ledger.localAdmin.letIn;
  if (!span) return;
  const letIn = { address: device.address, from: toTheSecond(span.from), until: toTheSecond(span.until) };
  report.record({ kind: "admin-let-in", ...letIn });
  report.warn(describeAdminLetIn(letIn));
}

function toTheSecond(time: number | undefined): string | null {
  return time === undefined ? null : new Date(time).toISOString().replace(/\.\d+Z$/, "Z");
}

/** Whether the stack has had `"NEVER"` before, and this run can leave the return to it until after a login. */
export function isReturnToNever(call: Call, object: WireObject, applied: Properties | undefined): boolean {
  return isHttpsSetting(object) && applied?.useLocal === "NEVER" && !obstacleToSuspendingNever(call);
}

/** An earlier run has ended with the local admin let in. This run takes that suspension over. */
export function resumeSuspension({ ledger }: Turn, setting: WireObject, inputs: Properties): void {
  if (setting.useLocal !== "BEFORE" || inputs.useLocal !== "NEVER" || inputs.allowLockout) return;
  ledger.noteNeverSuspended(true);
  ledger.noteUseLocalWritten(setting.id);
}

/** What to write in place of `fields`, so that a write of the HTTPS setting does not end a suspension early. */
export function keepingSuspension(turn: Turn, object: WireObject, fields: Properties, isReturn: boolean): Properties {
  const { ledger, policies } = turn;
  if (!isHttpsSetting(object) || !("useLocal" in fields)) return fields;
  const wantsNever = fields.useLocal === "NEVER" && !policies.allowsLockout;
  const keepsGroup = isDeepStrictEqual(
    idsIn(fields.identitySourceGroup ?? object.identitySourceGroup),
    idsIn(object.identitySourceGroup),
  );
  const isNeverStaged = object.useLocal === "NEVER" && keepsGroup;
  ledger.noteNeverSuspended(wantsNever && (ledger.isNeverSuspended || (isReturn && !isNeverStaged)));
  if (!ledger.isNeverSuspended || isNeverStaged) return fields;
  ledger.noteUseLocalWritten(object.id);
  return { ...fields, useLocal: "BEFORE" };
}

/**
 * Refuses to give the HTTPS setting `"NEVER"`, unless this run's own login shows that RADIUS lets someone in. It runs
 * in previews, and again right before the write, with that turn's `snapshot`.
 */
export async function requireSafeNever(
  call: Call,
  setting: WireObject,
  inputs: Properties,
  { hadNever, snapshot }: { hadNever: boolean; snapshot?: Snapshot },
): Promise<void> {
  const { device, ledger } = call;
  const isReturn = hadNever || ledger.isNeverSuspended;
  if (!isHttpsSetting(setting) || inputs.useLocal !== "NEVER" || inputs.allowLockout !== false) return;
  if (!snapshot && (await isUntouchedNever(call, setting, inputs))) return;

  const seen = snapshot ?? (await glance(call));
  const { username } = device.stackAccount;
  const { isAsLocalAdmin } = device.settings;
  const users = await readUsers(device.reads);
  const groupId = inputs.group as string | undefined;
  const doubt = doubtAboutNever(seen, ledger, { setting, groupId, username, users, isReturn, isAsLocalAdmin });
  if (doubt) throw new Refusal(describeUnsafeNever(device.address, doubt, username, device.settings.accountPlace));
  if (setting.useLocal !== "NEVER" && !isReturn) await requireStandbyLogin(call, seen);
}

/**
 * Says in a preview whether a write of these fields of an object will take the local admin being let in. `isUnlisted`
 * says that the object has a change which a failed job has taken off the pending list.
 */
export async function announceSuspension(call: Call, id: string, fields: string[], isUnlisted = false): Promise<void> {
  const { device, ledger, policies, report } = call;
  if (!call.isPreview) return;
  const isPending =
    isUnlisted || (policies.expectsDeploy && (await glanceAtPending(call)).some((change) => change.id === id));
  if (!isPending && proofFor(fields) === "nothing") return;

  const snapshot = await glance(call);
  const path = loginPath(snapshot);
  if (!isNeverGuarded(path.setting, ledger, policies) || !path.ids.includes(id) || id === path.setting.id) return;
  // What is staged already, and is not written again, gets no test.
  const staged = isPending ? liveValues(snapshot, ledger, id).changedFields : [];
  const untested = staged.filter((field) => !fields.includes(field));
  const proof = proofFor(untested) === "nothing" ? proofFor(fields) : "login";
  if (proof === "nothing") return;
  const obstacle = obstacleToSuspendingNever(call);
  if (obstacle) return report.warn(describeNoWayIn(device.address, obstacle));
  report.record({ kind: "will-deploy", address: device.address, purpose: "never", isCertain: proof === "login" });
  if (proof === "login") report.warn(ADMIN_WILL_BE_LET_IN);
  else report.forewarn(ADMIN_MAY_BE_LET_IN);
}

/** This spares a clean preview the rest of a snapshot. Before each job, `decideDeployment` asks what is really live. */
async function isUntouchedNever(call: Call, setting: AaaSetting, inputs: Properties): Promise<boolean> {
  if (setting.useLocal !== "NEVER" || setting.identitySourceGroup.id !== inputs.group) return false;
  return !(await glanceAtPending(call)).some(({ id }) => id === setting.id);
}

async function requireStandbyLogin(call: Call, snapshot: Snapshot): Promise<void> {
  const login = await logInOnStandby(call, snapshot, call.device.settings);
  if (!login || login.verdict === "in") return;
  const words = describeStandby(call.device.address, [login]);
  if (login.verdict === "no-verdict") return call.report.warn(words);
  throw new Refusal(`useLocal "NEVER" would lock everybody out after a failover. ${words}`);
}

async function switchUseLocal(
  turn: Turn,
  from: string,
  to: string,
  beforeWrite?: (setting: AaaSetting) => void,
): Promise<void> {
  const { client, ledger, report } = turn;
  const found = httpsSettingIn(await client.list(AAA_SETTINGS));
  await rewrite(client, AAA_SETTINGS, found, async (setting) => {
    if (setting.useLocal !== from) return undefined;
    beforeWrite?.(setting);
    ledger.noteUseLocalWritten(setting.id);
    turn.recordWrite({ entityType: AAA_SETTINGS.type, name: setting.name });
    report.progress(`Staging useLocal "${to}"`);
    return { useLocal: to };
  });
  ledger.localAdmin.noteWrite(found.id);
}
