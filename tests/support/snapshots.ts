// Snapshots and ledgers made by hand, for the tests of pure decisions. They need no server.
import { AAA_SETTINGS, GROUPS, SERVERS } from "../../provider/fdm/objects";
import { PENDING_CHANGES } from "../../provider/fdm/pending";
import { Ledger } from "../../provider/model/ledger";
import { Snapshot } from "../../provider/model/snapshot";
import { NEW_STATE } from "../../provider/model/stack-state";
import { objectTypes } from "../../provider/resources/shared/catalog";

const TYPES = objectTypes();
const SERVER_TYPE = TYPES.get("radius-server")!;
const named = (id: string, type: string) => ({ id, type, name: id, version: "ours" });

const SERVER = {
  ...named("s1", SERVERS.type),
  host: "192.0.2.1",
  serverAuthenticationPort: 1812,
  timeout: 10,
  description: null,
  serverSecretKey: "*****",
};
const GROUP = { ...named("group", GROUPS.type), deadTime: 10, radiusIdentitySources: [named("s1", SERVERS.type)] };
const HTTPS = {
  ...named("https", AAA_SETTINGS.type),
  protocolType: "HTTPS",
  identitySourceGroup: named("group", GROUPS.type),
  useLocal: "BEFORE",
};

export interface Firewall {
  /** Fields that differ from the usual ones. */
  s1?: object;
  https?: object;
  /** A second server, which no group has. */
  s2?: object;
  /** Items as FDM sends them. Null if the account may not read them. */
  pending?: object[] | null;
  /** The state of each job, oldest first. Their ids are "job-1" and so on. */
  jobs?: string[];
  loginUserIds?: string[];
}

/** A firewall with the server "s1" in the group "group", which the setting "https" points at. */
export function snapshotOf({ s1, s2, https, pending = [], jobs = ["DEPLOYED"], loginUserIds }: Firewall = {}) {
  return new Snapshot({
    address: "fw",
    lists: new Map<any, any>([
      [SERVERS, [{ ...SERVER, ...s1 }, ...(s2 ? [{ ...SERVER, id: "s2", ...s2 }] : [])]],
      [GROUPS, [GROUP]],
      [AAA_SETTINGS, [{ ...HTTPS, ...https }]],
    ]),
    pending: pending?.map((item) => PENDING_CHANGES.item.parse(item)),
    jobs: jobs.map((state, index): any => ({ id: `job-${index + 1}`, state })),
    loginUserIds,
  });
}

/** A pending update. Without `former`, it has no details; with an empty one, it lists no difference. */
export function update(id: "s1" | "group" | "https", former?: Record<string, unknown>) {
  const entityType = { s1: SERVERS.type, group: GROUPS.type, https: AAA_SETTINGS.type }[id];
  const valuesUpdated = former && Object.entries(former).map(([fieldName, oldValue]) => ({ fieldName, oldValue }));
  return { type: "entityupdate", entityId: id, entityName: id, entityType, valuesUpdated };
}

export function creation(entityType: string, name: string) {
  return { type: "entitycreate", entityId: name, entityName: name, entityType };
}

export function emptyLedger() {
  return new Ledger(TYPES);
}

/** The ledger of a stack whose last write gave "s1" its usual fields and the key "new-key". */
export function ledgerOf(state: object = {}) {
  const ledger = emptyLedger();
  ledger.noteManaged("s1", "urn", {
    type: SERVER_TYPE,
    applied: { name: "s1", host: SERVER.host, timeout: SERVER.timeout, secretKey: "new-key" },
    state: { ...NEW_STATE, revision: "ours", secretVersion: "ours", ...state },
    ignored: [],
  });
  return ledger;
}
