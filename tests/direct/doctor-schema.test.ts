import { compare } from "../../cli/commands/doctor/comparison";
import { DeviceSchema } from "../../cli/commands/doctor/device-schema";
import { type Need, needsOf } from "../../cli/commands/doctor/needs";
import { objectTypes } from "../../provider/resources/shared/catalog";
import { kindOf, type Shape } from "../../cli/commands/doctor/shape";
import { failure, fresh } from "../support/direct-stack";
import { ownSchema, reader } from "../support/doctor";
import { aaa } from "../support/programs";
import { configureByHand, GROUPS, HOST, once, RW_USER, SECOND_HOST, SERVERS, site } from "../support/site";

const NEEDS = needsOf([...objectTypes().values()]);
const SETTINGS = "devicesettings/default/aaasettings";

function mismatches(schema: object) {
  return compare(DeviceSchema.parse(schema)!, NEEDS).map(
    ({ isFatal, path, problem }) => `${isFatal ? "fail" : "note"} ${path} ${problem}`,
  );
}

/** The places in `value` that `shape` does not describe. `read` is the object as the device had it. */
function undescribed(value: any, shape: Shape | undefined, at: string, read?: any): string[] {
  if (value === undefined) return [];
  if (!shape) return [at];
  if (value === null) return [];
  if (kindOf(value) !== shape.kind || shape.values?.includes(value) === false) return [`${at} = ${value}`];
  if (shape.kind === "list") return value.flatMap((item: unknown) => undescribed(item, shape.item, at));
  if (shape.kind !== "object") return [];
  return Object.keys(value)
    .filter((name) => shape.fields?.[name] || JSON.stringify(value[name]) !== JSON.stringify(read?.(value.id)?.[name]))
    .flatMap((name) => undescribed(value[name], shape.fields?.[name], `${at} ${name}`, read));
}

test("the derived list has every request and body field of a full lifecycle, and no other request", async () => {
  const { device, stack } = await fresh();
  device.radiusHosts.set(`${HOST}:1645`, device.radiusHosts.get(HOST)!);
  const used = new Set<Need>();
  const lacking = new Set<string>();
  device.intercept(({ method, path, body }) => {
    if (path === "/api/versions") return;
    const template = path.replace(/[\da-f-]{36}$/, "{id}");
    const need = NEEDS.find((it) => it.method === method && it.path === template);
    if (!need) return void lacking.add(`${method} ${template}`);
    used.add(need);
    // A scratch server is a copy of s1, with the fields that the device gave that.
    const read = (id: string) => device.staged(/^pulumi-scratch/.test((body as any)?.name) ? "s1" : id);
    for (const place of undescribed(body, need.sends, `${method} ${template}`, read)) lacking.add(place);
  });
  const program = (s1: object = {}, useLocal = "BEFORE") =>
    aaa({
      servers: { s1: { testUser: RW_USER, description: "first", ...s1 }, s2: { host: SECOND_HOST } },
      group: { description: useLocal },
      https: { useLocal, description: "web" },
      ssh: {},
      users: [RW_USER],
    });

  await stack.up(program());
  device.edit("s1", { timeout: 99 }, "colleague");
  await stack.preview(program());
  once(device, /^PUT/, () => "expire-token");
  await stack.up(program({ port: 1645 }, "AFTER"), { refresh: true });

  const fight = device.intercept(({ method, path }) => {
    if (method === "PUT" && path.startsWith(SERVERS)) device.edit("s1", { description: `${device.requests.length}` });
  });
  expect(await failure(stack.up(program({ timeout: 7 })))).toContain("keeps changing");
  fight();
  device.planJob({ state: "DEPLOY_FAILED", cliError: { cliErrorMessage: "bad line" } });
  expect(await failure(stack.up(program({ timeout: 7 })))).toContain("bad line");
  await stack.up(program());
  await stack.destroy();

  expect([...lacking]).toEqual([]);
  expect(NEEDS.filter((need) => !used.has(need)).map(({ method, path }) => `${method} ${path}`)).toEqual([]);
});

test("that check notices a field, a type and a value that the list lacks", () => {
  const { sends } = NEEDS.find(({ method, path }) => method === "PUT" && path.startsWith(SETTINGS))!;
  const body = { colour: "red", description: 5, useLocal: "ALWAYS", identitySourceGroup: { id: "1", more: 1 } };
  expect(undescribed(body, sends, "PUT")).toEqual([
    "PUT colour",
    "PUT description = 5",
    "PUT useLocal = ALWAYS",
    "PUT identitySourceGroup more",
  ]);
});

test.each<[string, (schema: any, models: any) => unknown]>([
  [`fail ${GROUPS} has no DELETE by id`, ({ paths }) => delete paths[`/${GROUPS}/{id}`].delete],
  ["fail operational/pendingchanges has no GET", ({ paths }) => delete paths["/operational/pendingchanges"]],
  [`fail ${GROUPS} has no field deadTime`, (_, { Group }) => delete Group.properties.deadTime],
  [`fail ${GROUPS} has no field version`, (_, { Group }) => delete Group.properties.version],
  [
    `fail ${GROUPS} has deadTime as text, not as number`,
    (_, { Group }) => (Group.properties.deadTime = { type: "string" }),
  ],
  [
    `fail ${GROUPS} has radiusIdentitySources as text, not as object`,
    (_, { Group }) => (Group.properties.radiusIdentitySources.items = { type: "string" }),
  ],
  [
    `fail ${SETTINGS} has no value NEVER for useLocal`,
    (_, { Setting }) => (Setting.properties.useLocal.enum = ["BEFORE", "AFTER", "NOT_APPLICABLE", "NEW"]),
  ],
  [
    "fail operational/deploy has no value DEPLOYED for state",
    (_, { Job }) => (Job.properties.state.enum = ["QUEUED", "DONE"]),
  ],
  [
    `fail ${GROUPS} requires the field dynamicAuthorizationPort with POST, which this package does not send`,
    (_, { Group }) => Group.required.push("dynamicAuthorizationPort"),
  ],
  ["fail fdm/token has no field token_to_revoke", (_, { Grant }) => delete Grant.properties.token_to_revoke],
  ["note operational/auditevents has no GET", ({ paths }) => delete paths["/operational/auditevents"]],
  ["note action/activeusersessions has no field userName", (_, { Login }) => delete Login.properties.userName],
  [
    "note operational/deploymenterrors has no GET by id",
    ({ paths }) => delete paths["/operational/deploymenterrors/{id}"],
  ],
  ["note operational/deploy has no field statusMessages", (_, { Job }) => delete Job.properties.statusMessages],
  [
    "note operational/deploy takes no body with POST, so no name",
    ({ paths }) => (paths["/operational/deploy"].post.parameters = []),
  ],
])("%s", async (expected, change) => {
  const schema = await ownSchema();
  change(schema, schema.definitions);
  expect(mismatches(schema)).toEqual([expected]);
});

test("a missing key field, and a required part of a reference, fail wherever they are sent", async () => {
  const schema = await ownSchema();
  delete schema.definitions.Server.properties.serverSecretKey;
  schema.definitions.Reference.required.push("domain");
  expect(mismatches(schema)).toEqual(
    expect.arrayContaining([
      `fail ${SERVERS} has no field serverSecretKey`,
      expect.stringContaining(`fail ${SETTINGS} requires the field identitySourceGroup.domain with PUT`),
      expect.stringContaining(`fail ${GROUPS} requires the field radiusIdentitySources.domain with POST`),
    ]),
  );
});

test("the habits of FDM's own schema are no mismatch, and hide none", async () => {
  const schema = JSON.parse(JSON.stringify(await ownSchema()).replaceAll("{id}", "{objId}"));
  const { definitions: models } = schema;
  const named = (name: string) => ({ type: "object", $ref: `#/definitions/${name}` });
  const typed = (type: string) => ({ type: { type: "string", default: type } });
  // An enum is called an object, a model is made of parts, and a subtype's fields are in a model that nothing names.
  models.Order = models.Setting.properties.useLocal;
  models.Setting.properties.useLocal = named("Order");
  models.Core = models.Group;
  models.Group = { allOf: [named("Core"), named("Group"), { properties: { links: named("Missing") } }] };
  const { referencesAdded, valuesDeleted, ...base } = models.Change.properties;
  models.Change.properties = base;
  models.Made = { properties: { referencesAdded, ...typed("EntityCreate") } };
  models.Gone = { properties: { valuesDeleted, ...typed("EntityDelete") } };
  models.SourceTest.properties.identitySource = { properties: typed("base"), required: ["type"] };
  expect(mismatches(schema)).toEqual([]);

  models.Order.enum = ["BEFORE", "AFTER", "NEVER"];
  delete models.Core.properties.deadTime;
  delete models.Gone;
  expect(mismatches(schema)).toEqual([
    `fail ${SETTINGS} has no value NOT_APPLICABLE for useLocal`,
    `fail ${GROUPS} has no field deadTime`,
    "note operational/pendingchanges has no field valuesDeleted",
  ]);
});

describe("the simulator's own schema", () => {
  test("follows the release and the newer fields", async () => {
    const behaviour = { newerFields: { retries: 2 } };
    const [now, old] = [await ownSchema({ behaviour }), await ownSchema({ behaviour, softwareVersion: "6.3.0" }, "v2")];
    expect(now.definitions.Server.properties).toMatchObject({ retries: { type: "integer" }, redirectAcl: {} });
    expect(Object.keys(old.definitions.Server.properties).filter((name) => /retries|redirect/.test(name))).toEqual([]);
    const verbs = ({ paths }: any) => Object.keys(paths["/operational/pendingchanges"]);
    expect([now.basePath, verbs(now)]).toEqual(["/api/fdm/v6", ["get", "delete"]]);
    expect([old.basePath, verbs(old)]).toEqual(["/api/fdm/v2", ["get"]]);
    expect([mismatches(now), mismatches(old)]).toEqual([[], []]);
  });

  test("has every field that its lists return", async () => {
    const { device } = await site();
    configureByHand(device);
    device.edit("by-hand", { deadTime: 1 }, "colleague");
    const get = await reader(device);
    const schema = DeviceSchema.parse(await get("/apispec/ngfw.json"))!;
    for (const { path } of NEEDS.filter(({ listing }) => listing)) {
      const page = schema.resolve(schema.operation("GET", path)!.reply);
      const declared = [...schema.resolve(schema.resolve(page.fields!.get("items")).item).fields!.keys(), "links"];
      const { items } = await get(path);
      expect(items).not.toEqual([]);
      expect(declared).toEqual(expect.arrayContaining(items.flatMap(Object.keys)));
    }
  });
});
