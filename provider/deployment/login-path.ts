import type { Lists } from "../fdm/client";
import { AAA_SETTINGS, type AaaSetting, GROUPS, referencesIn, SERVERS, type WireObject } from "../fdm/objects";
import type { PendingChange } from "../fdm/pending";
import { Refusal } from "../refusal";
import type { Edit, Side } from "../run/edits";
import type { Trials } from "../run/trials";

/** The fields of a login path that have no say in who can log in. */
const HARMLESS = ["name", "description", "deadTime"];

/** The fields that a server's test proves. It shows no role, and a server at another address may give another. */
const TESTABLE = ["serverSecretKey", "timeout"];

/** The HTTPS AAA setting, its group, and that group's servers. */
export interface LoginPath {
  setting: AaaSetting;
  /** In failover order. */
  servers: WireObject[];
  /** Of all these objects. */
  ids: string[];
  /** How long a login takes if no server answers. */
  radiusMs: number;
}

export async function readHttpsSetting(lists: Lists): Promise<AaaSetting> {
  const setting = (await lists.list(AAA_SETTINGS)).find(({ protocolType }) => protocolType.toUpperCase() === "HTTPS");
  if (!setting) throw new Refusal("The firewall has no HTTPS AAA setting. Check its FTD version.");
  return setting;
}

/** The login path as it is staged, or as it would be with each of `edits` on `side`. */
export async function readLoginPath(lists: Lists, edits: Edit[] = [], side: Side = "edited"): Promise<LoginPath> {
  const onSide = <T extends WireObject>(object: T): T => ({
    ...object,
    ...edits.find(({ id }) => id === object.id)?.valuesOf(side)?.fields,
  });
  const setting = onSide(await readHttpsSetting(lists));
  const source = setting.identitySourceGroup;
  const group = (await lists.list(GROUPS)).map(onSide).find(({ id }) => id === source.id);
  const all = (await lists.list(SERVERS)).map(onSide);
  // A setting can also point straight at a server.
  const members = group ? referencesIn(group.radiusIdentitySources) : [source];
  const servers = members.flatMap((member) => all.find(({ id }) => id === member.id) ?? []);
  const seconds = servers.reduce((sum, { timeout }) => sum + (Number(timeout) || 10), 0);
  const radiusMs = seconds * (Number(group?.maxFailedAttempts) || 3) * 1000;
  return { setting, servers, ids: [setting.id, source.id, ...servers.map(({ id }) => id)], radiusMs };
}

/** What it takes to prove a change of these fields of an object on the path. */
export function proofFor(fields: string[]): "nothing" | "test" | "login" {
  const risks = fields.filter((field) => !HARMLESS.includes(field));
  return risks.length === 0 ? "nothing" : risks.every((field) => TESTABLE.includes(field)) ? "test" : "login";
}

export function decidesLogins({ id, changedFields }: Edit, ...paths: LoginPath[]): boolean {
  return proofFor(changedFields) !== "nothing" && paths.some(({ ids }) => ids.includes(id));
}

/** Whether `edit`, which decides logins, keeps the path from being proven. The setting has a guard of its own. */
export function needsLogin({ id, entityType, changedFields }: Edit, trials: Trials): boolean {
  return entityType !== AAA_SETTINGS.type && !(proofFor(changedFields) === "test" && trials.isProven(id));
}

/** Whether `change` is one of the group or of a server on `path`, in a field that has a say in who can log in. */
export function isRisky({ id, changedFields }: Pick<PendingChange, "id" | "changedFields">, path: LoginPath): boolean {
  return id !== path.setting.id && path.ids.includes(id) && proofFor(changedFields) !== "nothing";
}
