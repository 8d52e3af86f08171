import {
  AAA_SETTINGS,
  type AaaSetting,
  GROUPS,
  isLocalSource,
  type Reference,
  SERVERS,
  type Snapshot,
  type WireObject,
} from "../../../provider/doors/firewall";
import { printable, quoted } from "../../../provider/doors/records";

type Group = WireObject & { radiusIdentitySources?: Reference[] | null };

/** Which of a firewall's objects a program can take over safely. */
export interface Adoption {
  servers: WireObject[];
  groups: Group[];
  settings: AaaSetting[];
  /** Servers that a setting outside the program depends on. A new key or a destroy would break its logins. */
  readOnlyServers: WireObject[];
  /** A sentence for each object that is not adopted. */
  omissions: string[];
}

export function planAdoption(snapshot: Snapshot): Adoption {
  const found = {
    servers: snapshot.list(SERVERS),
    groups: snapshot.list(GROUPS),
    settings: snapshot.list(AAA_SETTINGS),
  };
  const omissions: string[] = [];
  const isServer = (id: string): boolean => found.servers.some((server) => server.id === id);
  const isSound = (group: Group): boolean => {
    const members = membersOf(group);
    return members.length > 0 && members.every(isServer) && new Set(members).size === members.length;
  };
  for (const { name } of found.groups.filter((group) => !isSound(group))) {
    omissions.push(`The group ${quoted(name)} is left out: it has no server, or names one twice.`);
  }

  const external = found.settings.filter(({ identitySourceGroup }) => !isLocalSource(identitySourceGroup));
  const groupOf = ({ identitySourceGroup }: AaaSetting): Group | undefined =>
    found.groups.find(({ id }) => id === identitySourceGroup.id);
  const fits = (setting: AaaSetting): boolean => {
    const group = groupOf(setting);
    return ["HTTPS", "SSH"].includes(setting.protocolType) && group !== undefined && isSound(group);
  };
  const inOtherUse = new Set(
    external.filter((it) => !fits(it)).flatMap((it) => [it.identitySourceGroup.id, ...membersOf(groupOf(it))]),
  );
  const settings = external.filter((setting) => fits(setting) && !inOtherUse.has(setting.identitySourceGroup.id));
  for (const { protocolType, identitySourceGroup: source } of external.filter((it) => !settings.includes(it))) {
    const name = quoted(source.name ?? source.id);
    const cause = isServer(source.id)
      ? `straight at the server ${name}. To manage both, point it at a group that holds the server`
      : `at ${name}`;
    omissions.push(`The ${printable(protocolType)} setting is left out: it points ${cause}.`);
  }

  const isFree = ({ id }: { id: string }): boolean => !inOtherUse.has(id);
  const readOnlyServers = found.servers.filter((server) => !isFree(server));
  for (const { name } of readOnlyServers) {
    omissions.push(`The server ${quoted(name)} is not taken over: a new key or a destroy would break that setting.`);
  }
  const groups = found.groups.filter(isSound).filter(isFree);
  return { servers: found.servers.filter(isFree), readOnlyServers, groups, settings, omissions };
}

function membersOf(group: Group | undefined): string[] {
  return group?.radiusIdentitySources?.map(({ id }) => id) ?? [];
}
