// What `inspect` shows after a login, under the names of the resources' arguments. It holds no key.
import {
  AAA_SETTINGS,
  type Firewall,
  GROUPS,
  ReadCache,
  readSnapshot,
  readSystemInfo,
  readUsersWithSources,
  type Reference,
  referencesIn,
  SERVERS,
  type Snapshot,
  type SystemInfo,
  type WireObject,
} from "../../../provider/doors/firewall";
import { Ledger, liveValues, objectTypes } from "../../../provider/doors/state";
import { whyNotChecked } from "../../survey/not-checked";

/** Null for a value that is not known. */
type Scalar = string | number | null;

export interface Setting {
  source: string | null;
  sourceType: string | null;
  useLocal: Scalar;
}

export interface Group {
  servers: string[] | null;
  maxFailedAttempts: Scalar;
  deadTime: Scalar;
}

export interface Server {
  host: Scalar;
  port: Scalar;
  timeout: Scalar;
}

/** An object's live values. One that is only staged has its staged values here, and says so in `pending`. */
export type LiveAndStaged<Values> = Values & {
  pending?: "create" | "update" | "delete";
  /** For a pending update: the values that the next deployment makes live. */
  staged?: Values;
};

export interface Configuration {
  device: SystemInfo & { address: string; haState: string };
  settings: (LiveAndStaged<Setting> & { protocol: string })[];
  groups: (LiveAndStaged<Group> & { id: string; name: string })[];
  servers: (LiveAndStaged<Server> & { id: string; name: string })[];
  externalUsers: { username: string; role: string; source: string }[];
  pendingChanges: { type: string; name: string }[];
  /** Why the values above may be only staged, although no change of theirs is listed. */
  notChecked?: string;
}

export async function readConfiguration(firewall: Firewall): Promise<Configuration> {
  const { client, haState } = await firewall.reachable();
  const { version, model, serialNumber } = await readSystemInfo(client);
  const lists = new ReadCache(client);
  const snapshot = await readSnapshot(lists, client.address);
  const users = (await readUsersWithSources(lists)).filter(({ external }) => external);

  const nameOf = ({ id, name }: Reference): string => snapshot.staged(id)?.name ?? name ?? id;
  const setting = ({ identitySourceGroup, useLocal }: Fields): Setting => {
    const [source] = referencesIn(identitySourceGroup);
    return { source: source ? nameOf(source) : null, sourceType: source?.type ?? null, useLocal: scalar(useLocal) };
  };
  const group = ({ radiusIdentitySources: members, maxFailedAttempts, deadTime }: Fields): Group => ({
    servers: members === undefined ? null : referencesIn(members).map(nameOf),
    maxFailedAttempts: scalar(maxFailedAttempts),
    deadTime: scalar(deadTime),
  });
  const server = ({ host, serverAuthenticationPort, timeout }: Fields): Server => ({
    host: scalar(host),
    port: scalar(serverAuthenticationPort),
    timeout: scalar(timeout),
  });
  const withDeleted = (objects: WireObject[], type: string): WireObject[] => [
    ...objects,
    ...snapshot.deletedObjects.filter((it) => it.type === type),
  ];

  return {
    device: { address: client.address, version, model, serialNumber, haState },
    settings: snapshot.list(AAA_SETTINGS).map((it) => ({ protocol: it.protocolType, ...shown(snapshot, it, setting) })),
    groups: withDeleted(snapshot.list(GROUPS), GROUPS.type).map((it) => ({
      id: it.id,
      name: it.name,
      ...shown(snapshot, it, group),
    })),
    servers: withDeleted(snapshot.list(SERVERS), SERVERS.type).map((it) => ({
      id: it.id,
      name: it.name,
      ...shown(snapshot, it, server),
    })),
    externalUsers: users.map(({ username, role, source }) => ({ username, role, source })),
    pendingChanges: snapshot.pending.map(({ entityType, name }) => ({ type: entityType, name })),
    notChecked: whyNotChecked(snapshot),
  };
}

type Fields = Record<string, unknown>;

function shown<Values>(
  snapshot: Snapshot,
  object: WireObject,
  valuesOf: (fields: Fields) => Values,
): LiveAndStaged<Values> {
  const change = snapshot.pendingOf(object.id);
  if (!change) return { ...valuesOf(object), pending: undefined };
  if (change.isCreate) return { ...valuesOf(object), pending: "create" };
  // Without a stack, only the firewall's own word can tell.
  const live = liveValues(snapshot, new Ledger(objectTypes()), object.id);
  const values = valuesOf((live.isKnown && live.values?.fields) || {});
  return change.isDelete
    ? { ...values, pending: "delete" }
    : { ...values, pending: "update", staged: valuesOf(object) };
}

function scalar(value: unknown): Scalar {
  return typeof value === "string" || typeof value === "number" ? value : null;
}
