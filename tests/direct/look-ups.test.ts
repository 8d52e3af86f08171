import * as ftd from "../../sdk";
import { deployed, DirectStack, failure, fresh } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { at, configureByHand, HOST, membersOf, namesOf, passwordLogins, RW_USER, site, writes } from "../support/site";

test("look-ups find objects by name or id, users and the device, on one login", async () => {
  const { device, stack } = await deployed(aaa({ users: [RW_USER] }));
  const [server, group] = [device.running("s1")!, device.running("group")!];
  const reader = new DirectStack(stack.env);
  await reader.up(() => {
    const { id, host, version } = ftd.RadiusServer.get("a", "s1");
    const { name, servers } = ftd.RadiusServerGroup.get("b", group.id);
    return {
      id,
      host,
      version,
      name,
      servers,
      users: ftd.getUsers(),
      again: ftd.getUsers(),
      info: ftd.getDeviceInfo(),
    };
  });
  expect(reader.outputs).toMatchObject({
    id: server.id,
    host: HOST,
    version: server.version,
    name: "group",
    servers: [server.id],
  });
  expect(reader.outputs.users).toEqual([
    { username: "admin", role: "admin", source: "LocalIdentitySource", external: false },
    { username: RW_USER.username, role: "read-write", source: "group", external: true },
  ]);
  expect(reader.outputs.info).toMatchObject({
    version: "7.4.2-172",
    model: "Simulated Threat Defense",
    haState: "SINGLE_NODE",
  });
  expect([passwordLogins(device), writes(device)]).toEqual([["admin"], []]);
});

test("a missing object is an error that names it", async () => {
  const { stack } = await fresh();
  expect(await failure(stack.up(() => void ftd.RadiusServer.get("a", "nope")))).toMatch(
    /has none with the name or id "nope"/,
  );
});

test("an object that was looked up passes its device on, is not ours to deploy, and is never deleted", async () => {
  const { device } = await site();
  configureByHand(device);
  const program = (deadTime: number) => () => {
    const server = ftd.RadiusServer.get("theirs", "by-hand-server", { device: at(device) });
    new ftd.Deploy("deploy", { resources: [new ftd.RadiusServerGroup("ours", { servers: [server], deadTime })] });
  };
  const stack = new DirectStack();
  await stack.up(program(1));
  expect(membersOf(device, "ours")).toEqual(["by-hand-server"]);
  expect(await stack.preview(program(1))).toEqual({});
  device.edit("by-hand-server", { timeout: 1 });
  expect(await failure(stack.up(program(2)))).toMatch(/did not make: RADIUS server "by-hand-server"/);
  device.discard();
  await stack.destroy();
  expect(namesOf(device, "radiusidentitysource")).toEqual(["by-hand-server"]);
});
