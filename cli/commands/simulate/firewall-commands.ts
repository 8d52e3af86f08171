// The typed commands of `ftd-aaa simulate` that act on one firewall, as a colleague would in FDM.
import type { Entity, FdmSimulator } from "../../../simulator";
import { columns } from "../../output/text";
import type { Lab } from "./lab";

const AUTHOR = "colleague";
const REFERENCE_FIELDS = ["identitySourceGroup", "radiusIdentitySources"];
const FIXED_FIELDS = ["id", "type", "version"];

function pendingCount({ pending }: FdmSimulator): string {
  return `Pending changes: ${pending.length}.`;
}

/** A server is found by its host too, since each firewall may have another name for it. */
function find(firewall: FdmSimulator, name: string): Entity {
  const entity = firewall.staged(name) ?? firewall.export("staged").find(({ host }) => host === name);
  if (!entity) throw new Error(`There is no object "${name}". Type show to see the objects.`);
  return entity;
}

function editableFields(entity: Entity): string[] {
  return Object.keys(entity).filter((field) => !FIXED_FIELDS.includes(field));
}

export function show(firewall: FdmSimulator, [name]: string[]): string {
  if (name === undefined) {
    const staged = firewall.export("staged");
    const deleted = firewall.export("running").filter(({ id }) => !firewall.staged(id));
    const pending = new Set(firewall.pending.map(({ entityId }) => entityId));
    const state = (it: Entity): string =>
      deleted.includes(it) ? "pending delete" : pending.has(it.id) ? "pending" : "deployed";
    return columns([...staged, ...deleted].map((it) => ["", it.type, it.name, state(it)]));
  }
  const entity = find(firewall, name);
  const names = (value: unknown): string =>
    ([value].flat() as Entity[]).map(({ id }) => firewall.staged(id)?.name).join(",");
  const shown = (field: string): string => (REFERENCE_FIELDS.includes(field) ? names : JSON.stringify)(entity[field]);
  return columns(editableFields(entity).map((field) => ["", field, shown(field)]));
}

export function edit(firewall: FdmSimulator, [name = "", ...assignments]: string[]): string {
  const entity = find(firewall, name);
  const fields = assignments.map((assignment): [string, unknown] => {
    const [, field = "", typed = ""] = /^(\w+)=(.*)$/.exec(assignment) ?? [];
    if (editableFields(entity).includes(field)) return [field, valueOf(firewall, entity, field, typed)];
    throw new Error(`Type <field>=<value>. "${name}" has the fields ${editableFields(entity).join(", ")}.`);
  });
  firewall.edit(entity.id, Object.fromEntries(fields), AUTHOR);
  if (firewall.staged(entity.id)?.version === entity.version) return "That changes nothing.";
  return `Staged the edit of "${entity.name}". ${pendingCount(firewall)}`;
}

/** Reads `typed` as what the field holds: names of objects, text, or else JSON. A key of digits stays text. */
function valueOf(firewall: FdmSimulator, entity: Entity, field: string, typed: string): unknown {
  if (REFERENCE_FIELDS.includes(field)) {
    const references = typed
      .split(",")
      .map((name) => find(firewall, name))
      .map(({ id, type }) => ({ id, type }));
    return Array.isArray(entity[field]) ? references : references[0];
  }
  if (entity[field] === null || typeof entity[field] === "string") return typed || null;
  try {
    return JSON.parse(typed);
  } catch {
    throw new Error(`${field} takes a value such as ${JSON.stringify(entity[field])}.`);
  }
}

function hintOnRefusal(firewall: FdmSimulator, username: string): string {
  if (username !== "admin") {
    return "A RADIUS account needs a deployed HTTPS setting, and a running server with the right key.";
  }
  return firewall.running("HTTPS")?.useLocal === "NEVER"
    ? 'The local admin is disabled, since useLocal is "NEVER".'
    : "Check the password. Three refusals in a row lock the account for a while.";
}

export async function logIn(
  firewall: FdmSimulator,
  [username = "", typed]: string[],
  { accounts }: Lab,
): Promise<string> {
  const password = typed ?? (username === "admin" ? firewall.password : accounts.get(username)?.password);
  if (password === undefined) return `There is no account "${username}". Try ${[...accounts.keys()].join(", ")}.`;
  const role = await firewall.logIn(username, password);
  if (!role) return `The firewall refused "${username}". ${hintOnRefusal(firewall, username)}`;
  firewall.logOut(username);
  return `"${username}" logged in with the role ${role}, and out again. ${pendingCount(firewall)}`;
}

export function stage(firewall: FdmSimulator, [name = "guest-wifi"]: string[]): string {
  if (firewall.staged(name)) throw new Error(`The name "${name}" is taken. Type stage and another name.`);
  firewall.add("accessrule", { name }, AUTHOR);
  return `Staged the access rule "${name}". ${pendingCount(firewall)}`;
}

export function deploy(firewall: FdmSimulator): string {
  firewall.deploy();
  return `Deployed. ${pendingCount(firewall)}`;
}

export function discard(firewall: FdmSimulator): string {
  firewall.discard();
  return `Discarded. ${pendingCount(firewall)}`;
}

export function setOnline(isOnline: boolean): (firewall: FdmSimulator) => string {
  return (firewall) => {
    firewall.isOnline = isOnline;
    return isOnline ? "Online." : "Offline.";
  };
}

export function setUpByHand(firewall: FdmSimulator, _words: string[], { servers }: Lab): string {
  if (firewall.export("staged").some(({ type }) => type.startsWith("radius"))) {
    throw new Error("The firewall has RADIUS objects already. Restart the simulator to get an empty one.");
  }
  if (firewall.pending.length > 0) throw new Error("Changes are pending. Type deploy or discard first.");
  const reference = ({ id, type }: Entity): object => ({ id, type });
  const members = [...servers].slice(0, 2).map(([host, { secret }], index) => {
    const fields = { name: `radius-${index + 1}`, host, serverSecretKey: secret };
    return reference(firewall.add("radiusidentitysource", fields, AUTHOR));
  });
  const group = firewall.add("radiusidentitysourcegroup", { name: "radius", radiusIdentitySources: members }, AUTHOR);
  firewall.edit("HTTPS", { identitySourceGroup: reference(group), useLocal: "BEFORE" }, AUTHOR);
  firewall.deploy();
  return 'Deployed RADIUS login through the group "radius". Take it over with adopt, or with ftd-aaa import.';
}

export function listFirewalls({ firewalls }: Lab): string {
  return columns(
    [...firewalls].map(([name, it]) => {
      return ["", name, it.endpoint, it.isOnline ? "online" : "offline", `${it.pending.length} pending`, it.password];
    }),
  );
}
