import { randomUUID } from "node:crypto";
import type { Author } from "./audit-log";
import { sameContent } from "./configuration";
import type { Device } from "./device";
import { type Entity, GROUP, LOCAL_SOURCE, newVersion, referencesIn, SERVER, SETTING, USER } from "./entities";
import { invalid, type Rejection } from "./replies";
import { respelled } from "./spelling";
import { KEY_RULE, laterFields, unknownFields, validated } from "./validation";

const MODELLED_REFERENCES = ["radiusIdentitySources", "identitySourceGroup"];

export function missing(status = 422): Rejection {
  return invalid("invalidUuid", "No object has this UUID", "", status);
}

/** A request's body without the fields that this release does not have, unless it refuses them. */
export function withKnownFields(device: Device, type: string, body: unknown, old?: Entity): unknown {
  if (typeof body !== "object" || !body) return body;
  const unknown = unknownFields(type, body, { ...defaultsOf(device, type), ...old });
  if (unknown[0] && device.behaviour.unknownFields === "refuse") {
    throw invalid("invalidValue", `There is no field ${unknown[0]}`, unknown[0]);
  }
  return Object.fromEntries(Object.entries(body).filter(([field]) => !unknown.includes(field)));
}

export function createEntity(device: Device, type: string, body: unknown, author: Author): Entity {
  const entity = prepared(device, type, randomUUID(), body);
  device.audit.noteEdit("create", entity, author);
  return store(device, entity);
}

/** Returns nothing when the body changes nothing. */
export function replaceEntity(device: Device, old: Entity, body: unknown, author: Author): Entity | undefined {
  const entity = prepared(device, old.type, old.id, body, old);
  if ((body as Partial<Entity>).version !== old.version) throw staleVersion(device);
  if (sameContent(entity, old)) return undefined;
  device.audit.noteEdit("update", entity, author);
  if (old.type === SERVER && device.behaviour.memberEditChangesGroup) {
    for (const group of device.configuration.referrers(old.id)) store(device, { ...group, version: newVersion() });
  }
  return store(device, entity);
}

export function deleteEntity(device: Device, entity: Entity, author: Author): void {
  const { configuration, behaviour } = device;
  const users = behaviour.usersBlockGroupDelete ? configuration.ofType(USER) : [];
  const [holder] = [
    ...configuration.referrers(entity.id),
    ...users.filter((user) => user.identitySourceId === entity.id),
  ];
  if (holder) {
    throw invalid("objectInUse", `${entity.name} is used by ${holder.name}`, "", behaviour.referencedDeleteStatus);
  }
  device.audit.noteEdit("delete", entity, author);
  configuration.staged.delete(entity.id);
}

function store(device: Device, entity: Entity): Entity {
  device.changing(() => device.configuration.staged.set(entity.id, entity));
  return entity;
}

export function staleVersion({ behaviour: { staleVersionCode: code } }: Device): Rejection {
  return invalid(code, "The object has changed since it was read", "", code === "invalidVersion" ? 400 : 422);
}

/** The fields that this release has beyond 6.3, with their defaults. */
export function defaultsOf({ apiVersion, behaviour }: Device, type: string): object {
  return apiVersion > 2 ? laterFields(type, behaviour.newerFields) : {};
}

function prepared(device: Device, type: string, id: string, body: unknown, old?: Entity): Entity {
  const given = { ...defaultsOf(device, type), ...validated(type, body), id, type, version: newVersion() } as Entity;
  const entity = device.behaviour.respells ? respelled(given) : given;
  if (type === SERVER || type === GROUP) checkName(device, entity);
  if (type === SERVER) entity.serverSecretKey = storedKey(device, entity.serverSecretKey as string | null, old);
  for (const field of MODELLED_REFERENCES.filter((name) => name in entity)) {
    const references = referencesIn(entity[field]).map((reference) => {
      const target = device.configuration.staged.get(reference.id);
      if (target?.type !== reference.type) throw invalid("invalidReference", "No such object", field);
      const isStale = reference.version !== undefined && reference.version !== target.version;
      if (isStale && device.behaviour.refuseStaleReferences) throw staleVersion(device);
      return { id: target.id, type: target.type };
    });
    if (device.behaviour.memberOrder === "set") references.sort((a, b) => a.id.localeCompare(b.id));
    entity[field] = Array.isArray(entity[field]) ? references : references[0];
  }
  if (type === SETTING && old) {
    Object.assign(entity, { name: old.name, protocolType: old.protocolType });
    checkUseLocal(device, entity);
  }
  return entity;
}

function checkName({ configuration, behaviour }: Device, entity: Entity): void {
  const collides = (other: Entity): boolean =>
    behaviour.namesCollideLoosely
      ? [SERVER, GROUP].includes(other.type) && other.name.toLowerCase() === entity.name.toLowerCase()
      : other.type === entity.type && other.name === entity.name;
  for (const other of configuration.staged.values()) {
    if (other.id !== entity.id && collides(other)) throw invalid("duplicateName", "The name is already in use", "name");
  }
}

function storedKey({ behaviour }: Device, key: string | null, old?: Entity): unknown {
  if (key === null || /^\*+$/.test(key)) {
    return { keep: old?.serverSecretKey ?? null, clear: null, "store-mask": key }[behaviour.absentKey];
  }
  if (behaviour.enforceKeyRule && !KEY_RULE.test(key)) {
    throw invalid("invalidValue", "The key has a character that is not allowed", "serverSecretKey");
  }
  return key;
}

function checkUseLocal({ behaviour }: Device, setting: Entity): void {
  const isLocal = referencesIn(setting.identitySourceGroup)[0]?.type === LOCAL_SOURCE;
  const external = setting.protocolType === "SSH" ? behaviour.sshUseLocal : ["BEFORE", "AFTER", "NEVER"];
  const allowed = isLocal ? ["NOT_APPLICABLE"] : external;
  if (!allowed.includes(setting.useLocal as string)) {
    throw invalid("invalidValue", `useLocal must be ${allowed.join(" or ")} with this source`, "useLocal");
  }
}
