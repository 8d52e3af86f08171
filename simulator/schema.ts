import type { Device } from "./device";
import { listOf, model, models, named } from "./schema-models";

/** The model that each path deals in. */
const MODEL_OF: Record<string, string> = {
  "object/radiusidentitysources": "Server",
  "object/radiusidentitysourcegroups": "Group",
  "devicesettings/default/aaasettings": "Setting",
  "object/localidentitysources": "LocalSource",
  "object/users": "Account",
  "fdm/token": "Granted",
  "action/activeusersessions": "Login",
  "action/testidentitysource": "SourceTest",
  "operational/pendingchanges": "Change",
  "operational/deploy": "Job",
  "operational/deploymenterrors": "JobError",
  "operational/auditevents": "Event",
  "operational/systeminfo": "System",
  "devices/default/operational/ha/status": "Pair",
};

/** A Swagger 2.0 document of `routes`, such as `GET object/users/:id`, as this release serves them. */
export function ownSchema(device: Device, routes: string[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    if (route === "DELETE operational/pendingchanges" && device.apiVersion <= 2) continue;
    const [method = "", path = ""] = route.split(" ");
    (paths[`/${path.replace(":id", "{id}")}`] ??= {})[method.toLowerCase()] = operation(device, method, path);
  }
  return {
    swagger: "2.0",
    info: { title: "FDM simulator", version: device.softwareVersion },
    basePath: `/api/fdm/v${device.apiVersion}`,
    paths,
    definitions: models(device),
  };
}

function operation(device: Device, method: string, route: string): object {
  const path = route.replace("/:id", "");
  const name = MODEL_OF[path];
  if (!name) throw new Error(`The simulator's schema has no model for ${path}.`);
  const id = route === path ? [] : [{ in: "path", name: "id", type: "string", required: true }];
  if (method === "DELETE") return { parameters: id, responses: { 204: { description: "Done" } } };

  const answers = (schema: object): object => ({ 200: { description: "Done", schema } });
  if (method !== "GET") return { parameters: [...id, ...body(device, name)], responses: answers(named(name)) };
  if (id.length > 0) return { parameters: id, responses: answers(named(name)) };
  return {
    parameters: ["offset", "limit"].map((query) => ({ in: "query", name: query, type: "integer" })),
    responses: answers(model({ items: listOf(named(name)), paging: named("Paging") }, "items", "paging")),
  };
}

function body({ behaviour }: Device, reply: string): object[] {
  const parameter = (name: string, required: boolean): object[] => [
    { in: "body", name: "body", required, schema: named(name) },
  ];
  if (reply === "Job") return behaviour.deploymentName === "kept" ? parameter("JobRequest", false) : [];
  return parameter(reply === "Granted" ? "Grant" : reply, true);
}
