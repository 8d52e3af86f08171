// The simulator against the published behaviour of FDM, over plain HTTPS and without the provider's client.
import { Socket } from "node:dgram";
import { Agent } from "undici";
import { FdmSimulator, RadiusSimulator, type SimulatorOptions } from "../../simulator";
import { afterTest } from "../support/cleanup";
import {
  adminOf,
  configureByHand,
  GROUPS,
  HOST,
  KEY,
  refTo,
  roleOf,
  RW_USER,
  SECOND_HOST,
  SERVERS,
  site,
} from "../support/site";

function httpOf(device: FdmSimulator) {
  const agent = new Agent({ connect: { ca: device.certificate } });
  afterTest(() => agent.destroy());
  return async (method: string, path: string, body?: unknown, token?: string) => {
    const reply = await agent.request({
      origin: `https://${device.endpoint}`,
      method,
      path: path.startsWith("/") ? path : `/api/fdm/latest/${path}`,
      headers: token ? { authorization: `Bearer ${token}` } : {},
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    const text = await reply.body.text();
    return { status: reply.statusCode, body: text && JSON.parse(text) };
  };
}

async function loggedIn(options?: SimulatorOptions) {
  const { device, radius } = await site(options);
  const http = httpOf(device);
  const grant = (grant_type: string, fields: object) => http("POST", "fdm/token", { grant_type, ...fields });
  const { body: tokens } = await grant("password", adminOf(device));
  const api = (method: string, path: string, body?: unknown) => http(method, path, body, tokens.access_token);
  return { device, radius, http, grant, tokens, api };
}

const SERVER = { type: "radiusidentitysource", name: "s", host: HOST, serverSecretKey: KEY };
const problem = ({ status, body }: any) => [
  status,
  body.error.key,
  body.error.messages[0].code,
  body.error.messages[0].location,
];

afterEach(() => jest.restoreAllMocks());

test("tokens: lifetimes, refresh, custom tokens and revocation", async () => {
  const { http, grant, tokens } = await loggedIn();
  const works = async (token: string) => (await http("GET", SERVERS, undefined, token)).status;
  expect(tokens).toMatchObject({ expires_in: 1800, refresh_expires_in: 2400, token_type: "Bearer" });
  const { body: next } = await grant("refresh_token", tokens);
  expect([await works(tokens.access_token), await works(next.access_token)]).toEqual([401, 200]);
  expect((await grant("refresh_token", tokens)).body.message).toContain("revoked or obsolete refresh token");

  const { body: custom } = await grant("custom_token", {
    ...next,
    desired_expires_in: 60,
    desired_subject: "x",
    desired_refresh_count: 0,
  });
  expect([custom.expires_in, custom.refresh_token]).toEqual([60, undefined]);
  expect((await grant("revoke_token", { ...custom, token_to_revoke: custom.access_token })).status).toBe(400);
  expect(await grant("revoke_token", { ...next, token_to_revoke: next.access_token })).toEqual({
    status: 200,
    body: { message: "OK", status_code: 200 },
  });
  expect([await works(next.access_token), await works(custom.access_token)]).toEqual([401, 200]);
});

test("three wrong passwords block the account", async () => {
  const { device, grant } = await loggedIn();
  for (let count = 0; count < 3; count++) {
    const body = { message: "Failed to authenticate user", status_code: 400 };
    expect(await grant("password", { username: "admin", password: "wrong" })).toEqual({ status: 400, body });
  }
  expect(await roleOf(device, adminOf(device))).toBeUndefined();
});

test("a second login ends the user's first, and a sixth ends the oldest", async () => {
  const { device, radius, api } = await loggedIn();
  configureByHand(device);
  await device.logIn("admin", device.password);
  expect([(await api("GET", SERVERS)).status, device.logins]).toEqual([401, ["admin"]]);
  for (const name of "abcde") {
    radius.users.set(name, { password: "pw", avPair: "fdm.userrole.authority.ro" });
    await device.logIn(name, "pw");
  }
  expect(device.logins).toEqual([..."abcde"]);
});

test("objects: defaults, the mask, versions, and the empty 204", async () => {
  const { api } = await loggedIn();
  const { status, body: server } = await api("POST", SERVERS, SERVER);
  expect([status, server]).toMatchObject([
    200,
    { timeout: 10, serverAuthenticationPort: 1812, description: null, serverSecretKey: "*********" },
  ]);
  const put = (fields: object) => api("PUT", `${SERVERS}/${server.id}`, { ...server, serverSecretKey: KEY, ...fields });
  expect(await put({})).toEqual({ status: 204, body: "" });
  expect((await put({ timeout: 5 })).body.version).not.toBe(server.version);
  expect(problem(await put({ timeout: 6 }))).toEqual([422, "Validation", "mismatchedVersion", ""]);
});

test("errors have their published forms", async () => {
  const { api } = await loggedIn();
  const { body: server } = await api("POST", SERVERS, SERVER);
  const group = { type: "radiusidentitysourcegroup", name: "g" };
  expect(problem(await api("POST", SERVERS, SERVER))).toEqual([422, "Validation", "duplicateName", "name"]);
  expect(problem(await api("POST", SERVERS, { ...SERVER, host: null }))).toEqual([422, "General", null, "host"]);
  expect(problem(await api("DELETE", `${SERVERS}/nothing`))).toEqual([422, "Validation", "invalidUuid", ""]);
  expect((await api("GET", `${SERVERS}/nothing`)).status).toBe(404);
  expect(await api("GET", "object/unknown")).toMatchObject({ status: 404, body: { reasonPhrase: "Not Found" } });
  for (const body of ["{", { name: "g" }, { ...group, radiusIdentitySources: [{ id: server.id }] }]) {
    expect((await api("POST", GROUPS, body)).body.error.messages).toHaveLength(2);
  }
  await api("POST", GROUPS, { ...group, radiusIdentitySources: [refTo(server)] });
  expect((await api("DELETE", `${SERVERS}/${server.id}`)).status).toBe(422);
});

test("paging has its quirks", async () => {
  const { device, api } = await loggedIn();
  for (let index = 0; index < 25; index++) device.add("radiusidentitysource", { name: `s${index}`, host: HOST });
  const { items, paging } = (await api("GET", SERVERS)).body;
  expect([items.length, paging]).toEqual([
    10,
    { prev: [], next: [expect.stringContaining("offset=10")], limit: 10, offset: 0, count: 25, pages: 0 },
  ]);
  expect((await api("GET", `${SERVERS}?limit=0`)).body.items).toHaveLength(25);
  expect((await api("GET", `${SERVERS}?filter=name:s2`)).body.items).toHaveLength(1);
  expect((await api("GET", "operational/deploy")).body.paging).toMatchObject({
    limit: -1,
    offset: -1,
    next: [expect.stringContaining("offset=-2")],
  });
});

test("a write is staged and pending until a job has run, and a discard drops it", async () => {
  const { device, api } = await loggedIn({ deploymentMs: 60_000 });
  const { body: server } = await api("POST", SERVERS, SERVER);
  const pending = (await api("GET", "operational/pendingchanges")).body.items;
  expect(pending).toMatchObject([{ entityId: server.id, entityType: "radiusidentitysource", type: "entitycreate" }]);
  expect(JSON.stringify(pending)).not.toContain(KEY);
  const { body: job } = await api("POST", "operational/deploy");
  expect([job, device.running("s")]).toMatchObject([{ state: "QUEUED", endTime: -1, statusMessage: null }, undefined]);
  device.edit("s", { timeout: 5 });
  device.finishJob();
  expect((await api("GET", `operational/deploy/${job.id}`)).body.state).toBe("DEPLOYED");
  expect([device.running("s")!.timeout, device.pending.length]).toEqual([10, 1]);
  expect([(await api("DELETE", "operational/pendingchanges")).status, device.staged("s")!.timeout]).toEqual([204, 10]);
});

test.each([
  ["BEFORE", "ROLE_ADMIN", 0],
  ["AFTER", "ROLE_ADMIN", 1],
  ["NEVER", undefined, 1],
])("under %s the local admin gets %s after %i RADIUS requests", async (useLocal, role, requests) => {
  const { device, radius } = await site();
  configureByHand(device, "group", useLocal);
  expect([await roleOf(device, adminOf(device)), radius.requests.length]).toEqual([role, requests]);
});

test("a login uses the running group in order, and creates a pending User object", async () => {
  const { device, radius } = await site();
  const { server, group } = configureByHand(device);
  const second = await RadiusSimulator.start({
    secret: "other",
    users: { ops: { password: "pw", avPair: "fdm.userrole.authority.ro" } },
  });
  afterTest(() => second.stop());
  device.radiusHosts.set(SECOND_HOST, second.port);
  const standby = device.add("radiusidentitysource", { name: "two", host: SECOND_HOST, serverSecretKey: "other" });
  device.edit(group.id, { radiusIdentitySources: [server, standby].map(refTo) });
  await radius.stop();
  expect(await device.logIn("ops", "pw")).toBeUndefined();
  device.deploy();
  expect(await device.logIn("ops", "pw")).toBe("ROLE_READ_ONLY");
  expect([device.pending, device.staged("ops")!.identitySourceId]).toMatchObject([[{ entityType: "user" }], group.id]);
});

test("a RADIUS server answers only at its own port", async () => {
  const { device, radius } = await site();
  const { server } = configureByHand(device);
  device.edit(server.id, { serverAuthenticationPort: 1645 });
  device.deploy();
  expect(await roleOf(device, RW_USER)).toBeUndefined();
  device.radiusHosts.set(`${HOST}:1645`, radius.port);
  expect(await roleOf(device, RW_USER)).toBe("ROLE_READ_WRITE");
});

test("no packet is sent for a host that the map lacks, and any other goes to loopback", async () => {
  const { device } = await site();
  configureByHand(device);
  const send = jest.spyOn(Socket.prototype, "send");
  await roleOf(device, RW_USER);
  expect([...new Set(send.mock.calls.map((call) => call[2]))]).toEqual(["127.0.0.1"]);
  send.mockClear();
  device.radiusHosts.clear();
  expect([await roleOf(device, RW_USER), send.mock.calls]).toEqual([undefined, []]);
});

test("a standby refuses writes, and gets the configuration through a deployment", async () => {
  const [active, standby] = await FdmSimulator.startPair();
  afterTest(() => Promise.all([active.stop(), standby.stop()]));
  const http = httpOf(standby);
  const { access_token } = (await http("POST", "fdm/token", { grant_type: "password", ...adminOf(standby) })).body;
  expect((await http("POST", SERVERS, SERVER, access_token)).status).toBe(422);
  active.add(SERVER.type, SERVER);
  expect(standby.staged("s")).toBeUndefined();
  active.deploy();
  expect(standby.running("s")).toEqual(active.running("s"));
});
