// The login path: the HTTPS AAA setting, its group, and that group's servers. Together they decide who can log in.
import { AAA_SETTINGS, type AaaSetting, GROUPS, referencesIn, SERVERS, type WireObject } from "../fdm/objects";
import type { Edit, Which } from "./edit";
import type { Ledger } from "./ledger";
import { type Change, liveValues, stagedValues } from "./live-values";
import { httpsSettingIn, type Snapshot } from "./snapshot";
import { bare, type Values } from "./values";

/** The fields of a login path that have no say in who can log in. */
const HARMLESS = ["name", "description", "deadTime"];

/** The fields that a server's test proves. It shows no role, and a server at another address may give another. */
const TESTABLE = ["serverSecretKey", "timeout"];

export interface LoginPath {
  setting: AaaSetting;
  /** In failover order. */
  servers: WireObject[];
  /** Of all these objects. */
  ids: string[];
  /** How long a login takes if no server answers. */
  radiusMs: number;
}

/** A server with the values to test. */
export interface Member {
  server: WireObject;
  /** Nothing if it is not known. */
  key: string | null | undefined;
  /** Some devices test the staged server whatever is sent, so any other values need a scratch copy. */
  isStaged: boolean;
}

/** The login path that `objects` make, be they the staged ones or the live ones. */
function loginPathIn(objects: WireObject[]): LoginPath {
  const find = (id: string, type: string): WireObject | undefined =>
    objects.find((object) => object.id === id && object.type.toLowerCase() === type);
  const setting = httpsSettingIn(objects);
  const source = setting.identitySourceGroup;
  const group = find(source.id, GROUPS.type);
  // A setting can also point straight at a server.
  const members = group ? referencesIn(group.radiusIdentitySources) : [source];
  const servers = members.flatMap(({ id }) => find(id, SERVERS.type) ?? []);
  const seconds = servers.reduce((sum, { timeout }) => sum + (Number(timeout) || 10), 0);
  const radiusMs = seconds * (Number(group?.maxFailedAttempts) || 3) * 1000;
  return { setting, servers, ids: [setting.id, source.id, ...servers.map(({ id }) => id)], radiusMs };
}

/** The login path as it is staged, or as it would be if each of `edits` had these values, where they are known. */
export function loginPath(snapshot: Snapshot, edits: Edit[] = [], which: Which = "new"): LoginPath {
  const withEdit = (object: WireObject): WireObject => ({ ...object, ...valuesAmong(edits, object, which)?.fields });
  return loginPathIn(snapshot.objects.map(withEdit));
}

/**
 * The login path to try logins and servers on. It is the live one, if `liveValues` knows each of its objects. Any
 * other object counts as the stack last saw it live, or else as it is staged, so no claim may rest on this alone.
 */
export function pathToTry(snapshot: Snapshot, ledger: Ledger): LoginPath {
  const asLive = (object: WireObject): WireObject[] => {
    const live = liveValues(snapshot, ledger, object.id);
    if (!live.isKnown) return [{ ...object, ...ledger.entry(object.id).sightings.at(-1)?.values?.fields }];
    return live.values ? [{ ...object, ...live.values.fields }] : [];
  };
  return loginPathIn([...snapshot.objects, ...snapshot.deletedObjects].flatMap(asLive));
}

/** The servers of the `loginPath` with these arguments, each with its key. */
export function membersOf(snapshot: Snapshot, ledger: Ledger, edits: Edit[] = [], which: Which = "new"): Member[] {
  return loginPath(snapshot, edits, which).servers.map((server) => {
    const asStaged = stagedMember(snapshot, ledger, snapshot.staged(server.id) ?? server);
    const values = valuesAmong(edits, server, which);
    if (!values) return asStaged;
    const member = { server, key: values.secret, isStaged: false };
    return fingerprintOf(member) === fingerprintOf(asStaged) ? asStaged : member;
  });
}

/** An edit whose old values are not known cannot be rolled back, so it stays as it is written. */
function valuesAmong(edits: Edit[], object: WireObject, which: Which): Values | undefined {
  const edit = edits.find(({ id }) => id === object.id);
  return edit?.valuesOf(which) ?? edit?.valuesOf("new");
}

function stagedMember(snapshot: Snapshot, ledger: Ledger, server: WireObject): Member {
  const type = ledger.typeOf(server);
  return { server, key: type && stagedValues(snapshot, ledger, type, server).secret, isStaged: true };
}

/** The same for members that a RADIUS server cannot tell apart. */
export function fingerprintOf({ server, key }: Member): string {
  const { id, version, links, name, description, serverSecretKey, ...fields } = server;
  const values = Object.keys(fields)
    .sort()
    .map((field) => [field, bare(fields[field])]);
  return JSON.stringify([values, key === undefined ? [id, version] : key]);
}

/** What it takes to prove a change of these fields of an object on the path. */
export function proofFor(fields: string[]): "nothing" | "test" | "login" {
  const risks = fields.filter((field) => !HARMLESS.includes(field));
  if (risks.length === 0) return "nothing";
  return risks.every((field) => TESTABLE.includes(field)) ? "test" : "login";
}

/** The fields of one object that a write changes. */
type Written = Pick<Edit, "id" | "entityType" | "changedFields">;

export function decidesLogins({ id, changedFields }: Written, ...paths: LoginPath[]): boolean {
  return proofFor(changedFields) !== "nothing" && paths.some(({ ids }) => ids.includes(id));
}

/** Whether only a login can prove `edit`, which decides logins. The setting has a guard of its own. */
export function needsLogin({ id, entityType, changedFields }: Written, ledger: Ledger): boolean {
  if (entityType === AAA_SETTINGS.type) return false;
  const isProvenByTest = proofFor(changedFields) === "test" && ledger.entry(id).test === "proven";
  return !isProvenByTest;
}

/** Whether `change` is one of the group or of a server on `path`, in a field that has a say in who can log in. */
export function isRisky({ id, changedFields }: Pick<Change, "id" | "changedFields">, path: LoginPath): boolean {
  return id !== path.setting.id && path.ids.includes(id) && proofFor(changedFields) !== "nothing";
}
