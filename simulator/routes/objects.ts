import { changePassword } from "../admin-password";
import { createEntity, deleteEntity, missing, replaceEntity, withKnownFields } from "../edits";
import { type Entity, GROUP, LOCAL_SOURCE, referencesIn, SERVER, SETTING, USER } from "../entities";
import { NO_CONTENT, ok } from "../replies";
import { authorOf, type Call, linked, page, type Routes } from "./route";

type Verb = "POST" | "PUT" | "DELETE";

/** An entity as a reply shows it: the key masked, no password, and references with their target's name and version. */
function shown(call: Call, entity: Entity): Entity {
  const { configuration, behaviour } = call.device;
  const result = linked(call, entity, entity.id);
  if (result.serverSecretKey) result.serverSecretKey = behaviour.mask;
  if (result.password) result.password = null;
  for (const [field, value] of Object.entries(entity)) {
    const references = referencesIn(value).map((reference) => {
      const target = configuration.staged.get(reference.id);
      return target ? { ...reference, name: target.name, version: target.version } : reference;
    });
    if (references.length > 0) result[field] = Array.isArray(value) ? references : references[0];
  }
  return result;
}

function matchesFilter(entity: Entity, filter: string | null): boolean {
  return (filter?.split(";") ?? []).every((term) => {
    const [, operator, value = ""] = /^\w+([:!~])(.*)$/.exec(term) ?? [];
    if (operator === "~") return entity.name.toLowerCase().includes(value.toLowerCase());
    return (entity.name === value) === (operator === ":");
  });
}

function collection(path: string, type: string, verbs: Verb[]): Routes {
  const find = ({ device, id }: Call, status: number): Entity => {
    const entity = device.configuration.staged.get(id);
    if (entity?.type !== type) throw missing(status);
    return entity;
  };
  const routes: Routes = {
    [`GET ${path}`]: (call) => {
      const filter = call.url.searchParams.get("filter");
      const all = call.device.configuration.ofType(type).filter((entity) => matchesFilter(entity, filter));
      return page(call, all, (entity) => shown(call, entity));
    },
    [`GET ${path}/:id`]: (call) => ok(shown(call, find(call, 404))),
  };
  const writes: Record<Verb, Routes[string]> = {
    POST: (call) =>
      ok(shown(call, createEntity(call.device, type, withKnownFields(call.device, type, call.body), authorOf(call)))),
    PUT: (call) => {
      const { device, body } = call;
      const old = find(call, device.behaviour.missingPutStatus);
      const replace = type === USER ? changePassword : replaceEntity;
      const changed = replace(device, old, withKnownFields(device, type, body, old), authorOf(call));
      return changed ? ok(shown(call, changed)) : NO_CONTENT;
    },
    DELETE: (call) => {
      deleteEntity(call.device, find(call, 422), authorOf(call));
      return NO_CONTENT;
    },
  };
  for (const verb of verbs) routes[verb === "POST" ? `POST ${path}` : `${verb} ${path}/:id`] = writes[verb];
  return routes;
}

export const objectRoutes: Routes = {
  ...collection("object/radiusidentitysources", SERVER, ["POST", "PUT", "DELETE"]),
  ...collection("object/radiusidentitysourcegroups", GROUP, ["POST", "PUT", "DELETE"]),
  ...collection("devicesettings/default/aaasettings", SETTING, ["PUT"]),
  ...collection("object/localidentitysources", LOCAL_SOURCE, []),
  ...collection("object/users", USER, ["PUT", "DELETE"]),
};
