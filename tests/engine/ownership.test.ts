import * as ftd from "../../sdk";
import type { FdmSimulator } from "../../simulator";
import { deployedEngine } from "../support/engine-stack";
import { aaa, servers } from "../support/programs";
import { HOST, KEY, membersOf, namesOf, roleOf, RW_USER, site, sourceOf, writes } from "../support/site";

/** Tries a RADIUS login after each deployment, and collects the outcomes. */
function watchLogins(device: FdmSimulator) {
  const roles: unknown[] = [];
  device.intercept(async ({ path }) => {
    if (path.startsWith("operational/deploy/")) roles.push(await roleOf(device, RW_USER));
  });
  return () => [...new Set(roles)];
}

test("--replace and new logical names keep the objects on the device", async () => {
  const { device, stack } = await deployedEngine();
  const { id } = device.running("s1")!;
  const replace = [stack.urn("RadiusServer", "s1"), stack.urn("HttpsAaaSetting", "https")];
  expect(await stack.up(aaa(), { replace })).toMatchObject({
    s1: "replace",
    https: "replace",
  });

  const renamed = aaa({
    prefix: "new-",
    servers: { s1: { name: "s1", adopt: true } },
    group: { name: "group", adopt: true },
  });
  expect(await stack.up(renamed, { refresh: true })).toMatchObject({
    s1: "delete",
    https: "delete",
    "new-https": "create",
  });
  expect([device.running(id)?.name, sourceOf(device, "HTTPS"), device.jobs.length, device.pending]).toEqual([
    "s1",
    "group",
    1,
    [],
  ]);
  expect(writes(device).filter((write) => write.startsWith("DELETE"))).toEqual([]);
});

test("the setting moves to a new group and the old one goes, and RADIUS users are never cut off", async () => {
  const program = (name: string) => () => {
    const server = new ftd.RadiusServer(`${name}-server`, { host: HOST, secretKey: KEY });
    const group = new ftd.RadiusServerGroup(name, { servers: [server] });
    new ftd.Deploy("deploy", {}, { dependsOn: new ftd.HttpsAaaSetting("https", { group }) });
    return {};
  };
  const { device, stack } = await deployedEngine(program("old"));
  const roles = watchLogins(device);
  await stack.up(program("new"));
  expect([sourceOf(device, "HTTPS"), namesOf(device, "radiusidentitysource"), roles()]).toEqual([
    "new",
    ["new-server"],
    ["ROLE_READ_WRITE"],
  ]);
  expect(device.pending).toEqual([]);
});

test("a removed server goes live, retainOnDelete keeps one, and removing Deploy deploys nothing", async () => {
  const opts = { s3: { retainOnDelete: true } };
  const { device, stack, deployments } = await deployedEngine(aaa({ servers: servers(3), opts }));
  await stack.up(aaa());
  expect([membersOf(device, "group"), namesOf(device, "radiusidentitysource"), device.pending]).toEqual([
    ["s1"],
    ["s1", "s3"],
    [],
  ]);
  expect(await stack.up(aaa({ deploy: false }))).toEqual({ deploy: "delete" });
  await stack.destroy();
  expect([deployments(), sourceOf(device, "HTTPS")]).toEqual([2, "group"]);
  expect(stack.said("warning")[0]).toMatch(/^https: .*deployOnDelete/);
});

test("the same firewall under a new address writes nothing, and another one is a replacement", async () => {
  const { device, stack } = await deployedEngine();
  stack.env.FTD_ENDPOINT = device.endpoint.replace("127.0.0.1", "localhost");
  await stack.up(aaa(), { expectNoChanges: true });
  await stack.refresh();
  expect(writes(device)).toEqual([]);

  const { device: other } = await site({ password: device.password });
  await stack.stack.setAllConfig({
    "ftd:endpoint": { value: other.endpoint },
    "ftd:fingerprint": { value: other.fingerprint },
  });
  expect(await stack.preview(aaa())).toEqual({ s1: "replace", group: "replace", https: "replace", deploy: "replace" });
  expect(stack.said("warning")[0]).toContain(`is another firewall than ${stack.env.FTD_ENDPOINT}`);
  await stack.up(aaa());
  expect([sourceOf(device, "HTTPS"), device.pending, sourceOf(other, "HTTPS")]).toEqual([
    "LocalIdentitySource",
    [],
    "group",
  ]);
});
