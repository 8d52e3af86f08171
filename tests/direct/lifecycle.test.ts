import { Connections } from "../../provider/fdm/connections";
import { Secrets } from "../../provider/report/secrets";
import { SERVERS } from "../../provider/fdm/objects";
import * as ftd from "../../sdk";
import { deployed, failure, fresh } from "../support/direct-stack";
import { aaa, servers } from "../support/programs";
import {
  HOST,
  KEY,
  NO_LOGIN,
  passwordLogins,
  roleOf,
  runningAaa,
  RW_USER,
  SECOND_HOST,
  sourceOf,
  writes,
} from "../support/site";

test("one up turns RADIUS login on, with one login and one deployment", async () => {
  const { device, stack } = await fresh();
  expect(await roleOf(device, RW_USER)).toBeUndefined();
  await stack.up(aaa());
  expect(device.running("s1")).toMatchObject({
    host: HOST,
    serverAuthenticationPort: 1812,
    timeout: 10,
    serverSecretKey: KEY,
  });
  expect(device.running("group")).toMatchObject({ maxFailedAttempts: 3, deadTime: 10 });
  expect(device.running("HTTPS")).toMatchObject({ useLocal: "BEFORE" });
  expect(device.jobs).toHaveLength(1);
  expect(device.pending).toEqual([]);
  expect(passwordLogins(device)).toEqual(["admin"]);
  expect(device.logins).toEqual([]);
  expect(await roleOf(device, RW_USER)).toBe("ROLE_READ_WRITE");
});

test("outputs carry the device's ids and versions, and the job", async () => {
  const { device, stack } = await fresh();
  await stack.up(() => {
    const server = new ftd.RadiusServer("s", { host: HOST, secretKey: KEY });
    const group = new ftd.RadiusServerGroup("g", { servers: [server] });
    const { jobId, deployedAt } = new ftd.Deploy("d", { resources: [group] });
    return { id: server.id, version: server.version, port: server.port, members: group.servers, jobId, deployedAt };
  });
  const { id, version } = device.running("s")!;
  const [job] = device.jobs;
  const deployedAt = new Date(job.endTime).toISOString();
  expect(stack.outputs).toEqual({ id, version, port: 1812, members: [id], jobId: job.id, deployedAt });
});

test("a first preview and a second up write nothing", async () => {
  const { device, stack } = await fresh();
  expect(await stack.preview(aaa())).toEqual({ s1: "create", group: "create", https: "create", deploy: "create" });
  expect(writes(device)).toEqual([]);
  await stack.up(aaa());
  device.requests.length = 0;
  expect(await stack.up(aaa())).toEqual({});
  expect(writes(device)).toEqual([]);
});

test.each([2, 16])("a clean preview of %i servers takes at most 8 requests", async (count) => {
  const program = aaa({ servers: servers(count), ssh: {}, users: [RW_USER] });
  const { device, stack } = await deployed(program);
  expect(await stack.preview(program)).toEqual({});
  expect(device.requests.length).toBeLessThanOrEqual(8);
  expect(passwordLogins(device)).toEqual(["admin"]);
});

test("an update keeps fields that this provider does not manage, and never sends the mask", async () => {
  const { device, stack } = await deployed(aaa(), {
    behaviour: { newerFields: { requireMessageAuthenticator: true } },
  });
  const redirectAcl = { id: "acl-1", type: "extendedaccesslist" };
  device.edit("s1", { redirectAcl, requireMessageAuthenticator: false });
  device.edit("group", { enableDynamicAuthorization: true });
  device.deploy();
  await stack.up(aaa({ servers: { s1: { timeout: 20 } }, group: { deadTime: 0 } }));
  expect(device.running("s1")).toMatchObject({
    timeout: 20,
    redirectAcl,
    requireMessageAuthenticator: false,
    serverSecretKey: KEY,
  });
  expect(device.running("group")).toMatchObject({ deadTime: 0, enableDynamicAuthorization: true });
  expect(JSON.stringify([device.requests, stack.state])).not.toContain("***");
});

test("a server whose key the program does not give is not updated", async () => {
  const { device, stack } = await deployed();
  expect(await failure(stack.up(aaa({ servers: { s1: { secretKey: undefined, host: SECOND_HOST } } })))).toMatch(
    /Set secretKey/,
  );
  expect(writes(device)).toEqual([]);
});

test("destroy leaves the device as it began", async () => {
  const { device, stack } = await fresh();
  device.edit("HTTPS", { description: "from the factory" });
  device.deploy();
  const initial = runningAaa(device);
  await stack.up(aaa({ ssh: {}, https: { description: "ours" } }));
  await roleOf(device, RW_USER);
  await stack.destroy();
  expect(runningAaa(device)).toEqual(initial);
  expect(device.pending).toEqual([]);
  expect(device.logins).toEqual([]);
});

test("the SSH and HTTPS settings do not touch each other", async () => {
  const { device, stack } = await deployed(aaa({ https: false, ssh: { useLocal: "AFTER" } }));
  expect([sourceOf(device, "HTTPS"), sourceOf(device, "SSH")]).toEqual(["LocalIdentitySource", "group"]);
  const ssh = device.running("SSH");
  await stack.up(aaa({ ssh: { useLocal: "AFTER" } }));
  expect(device.running("SSH")).toEqual(ssh);
  await stack.up(aaa());
  expect([sourceOf(device, "HTTPS"), sourceOf(device, "SSH")]).toEqual(["group", "LocalIdentitySource"]);
});

test.each([
  ["6.3.0-83", "v2"],
  ["6.4.0-102", "v3"],
  ["6.6.1-91", "v5"],
  ["7.6.4-1", "v6"],
])("FTD %s is served through %s", async (softwareVersion, api) => {
  const { device, stack } = await fresh({ softwareVersion });
  await stack.up(aaa());
  expect(sourceOf(device, "HTTPS")).toBe("group");
  const connections = new Connections({}, new Secrets());
  const trust = { pins: [device.fingerprint] };
  const firewall = connections.open({
    addresses: [device.endpoint],
    username: "admin",
    password: device.password,
    trust,
    timeoutMs: 5000,
  });
  const [server]: any[] = await (await firewall.active()).list(SERVERS);
  await connections.close();
  expect(server.links.self).toContain(`/api/fdm/${api}/`);
});

test("state of a newer format is refused before any request", async () => {
  const { device, stack } = await deployed();
  expect(stack.state.map(({ outputs }) => outputs.__format)).toEqual([4, 4, 4, 4]);
  for (const { outputs } of stack.state) outputs.__format = 5;
  for (const run of [() => stack.preview(aaa()), () => stack.refresh(), () => stack.destroy()]) {
    expect(await failure(run())).toMatch(/format 5, from a newer pulumi-ftd-aaa.*Upgrade the package/);
  }
  expect(device.requests).toEqual([]);
});

test("a server without a key is created with a warning", async () => {
  const { stack } = await deployed(aaa({ servers: { s1: { secretKey: null } } }));
  expect(stack.warnings).toEqual(["s1: It has no secretKey, so it is unlikely to work.", NO_LOGIN]);
});

test("a group is not written without a server whose creation was skipped", async () => {
  const { device, stack } = await deployed();
  stack.skipped = ["s2"];
  const message = await failure(stack.up(aaa({ servers: servers(2), group: { deadTime: 5 } })));
  expect(message).toContain('it needs "s2", which --target or --exclude keeps from being created');
  expect(writes(device)).toEqual([]);
});
