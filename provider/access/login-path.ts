import type { Lists } from "../fdm/client";
import { AAA_SETTINGS, type AaaSetting, GROUPS, referencesIn, SERVERS, type WireObject } from "../fdm/objects";
import { Refusal } from "../refusal";
import type { Edit } from "../run/edits";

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

/** The login path as it is staged, or as it was live before the edits `without`. */
export async function readLoginPath(lists: Lists, without: Edit[] = []): Promise<LoginPath> {
  const unedited = <T extends WireObject>(object: T): T => ({
    ...object,
    ...without.find(({ id }) => id === object.id)?.live?.fields,
  });
  const setting = unedited(await readHttpsSetting(lists));
  const source = setting.identitySourceGroup;
  const group = (await lists.list(GROUPS)).map(unedited).find(({ id }) => id === source.id);
  const all = (await lists.list(SERVERS)).map(unedited);
  // A setting can also point straight at a server.
  const members = group ? referencesIn(group.radiusIdentitySources) : [source];
  const servers = members.flatMap((member) => all.find(({ id }) => id === member.id) ?? []);
  const seconds = servers.reduce((sum, { timeout }) => sum + (Number(timeout) || 10), 0);
  const radiusMs = seconds * (Number(group?.maxFailedAttempts) || 3) * 1000;
  return { setting, servers, ids: [setting.id, source.id, ...servers.map(({ id }) => id)], radiusMs };
}

/** Whether `edits` change who can log in through `path`. */
export function changesLogins(edits: Edit[], path: LoginPath): boolean {
  return edits.some(({ id, risks }) => risks.length > 0 && path.ids.includes(id));
}
