import * as pulumi from "@pulumi/pulumi";
import { setTimeout as sleep } from "node:timers/promises";
import * as ftd from "../../sdk";
import { failure } from "../support/direct-stack";
import { deployedEngine, EngineStack, freshEngine } from "../support/engine-stack";
import { aaa, servers } from "../support/programs";
import { until } from "../support/project";
import { switchOff } from "../support/servers";
import {
  at,
  fromNow,
  HOST,
  KEY,
  namesOf,
  once,
  passwordLogins,
  roleOf,
  runningAaa,
  RW_USER,
  site,
  sourceOf,
  writes,
} from "../support/site";

test("up deploys once, a second up writes nothing, and destroy of 16 servers takes three deployments", async () => {
  const { device, stack } = await freshEngine();
  const initial = runningAaa(device);
  const program = aaa({ servers: servers(16) });
  await stack.preview(program);
  expect(writes(device)).toEqual([]);
  await stack.up(program);
  expect([device.jobs.length, device.logins]).toEqual([1, []]);
  expect(stack.output).toMatch(/deploy .*Deployment .*: DEPLOYED/);
  expect(await roleOf(device, RW_USER)).toBe("ROLE_READ_WRITE");

  const deployments = fromNow(device);
  await stack.up(program, { expectNoChanges: true });
  expect([writes(device), passwordLogins(device)]).toEqual([[], ["admin"]]);
  expect(device.requests.length).toBeLessThanOrEqual(8);

  await stack.destroy({ parallel: 4, refresh: true });
  expect([deployments(), runningAaa(device), device.pending, device.logins]).toEqual([3, initial, [], []]);
});

test("a preview announces the one deployment of a key rotation, of a resource added later, and of triggers", async () => {
  const { device, stack } = await deployedEngine();
  const rotated = { servers: { s1: { secretKey: "next" } } };
  for (const [spec, jobs] of [
    [rotated, 2],
    [{ ...rotated, ssh: {} }, 3],
    [{ ...rotated, ssh: {}, deploy: { triggers: 1 } }, 3],
  ] as const) {
    expect(await stack.preview(aaa(spec))).toMatchObject({ deploy: "update" });
    expect(stack.said("info").filter((line) => line.startsWith("deploy:"))).toEqual([
      expect.stringContaining("Will deploy"),
    ]);
    await stack.up(aaa(spec));
    expect([device.jobs.length, device.pending]).toEqual([jobs, []]);
  }
});

test("a failed deployment gives one message, and the next up tries again", async () => {
  const { device, stack } = await freshEngine();
  device.planJob({ state: "DEPLOY_FAILED", message: "no room" });
  await failure(stack.up(aaa()));
  expect(stack.said("error")[0]).toContain(
    `Deployment ${device.jobs[0].id} on ${device.endpoint} ended as DEPLOY_FAILED: no room.`,
  );
  expect(await stack.up(aaa())).toEqual({ deploy: "update" });
  expect(sourceOf(device, "HTTPS")).toBe("group");

  fromNow(device);
  await stack.stack.setAllConfig({ "ftd:password": { value: "wrong", secret: true }, "ftd:colour": { value: "red" } });
  await failure(stack.preview(aaa()));
  expect(stack.said("warning")).toEqual([expect.stringContaining("does not read the config key ftd:colour")]);
  expect(stack.output.split("Diagnostics:")[1].match(/refused the login/g)).toHaveLength(1);
  expect(stack.output).not.toMatch(/\n\s+at |reported to the engine/);
  expect(passwordLogins(device)).toEqual(["admin"]);
});

test("a password that was changed since the last up works for refresh and destroy, at the first attempt", async () => {
  const { device } = await site();
  const stack = await EngineStack.create({ FTD_FINGERPRINT: device.fingerprint });
  const setPassword = (value: string) => stack.stack.setConfig("ftd:password", { value, secret: true });
  await stack.stack.setConfig("ftd:endpoint", { value: device.endpoint });
  await setPassword(device.password);
  await stack.up(aaa({ deploy: false }));

  await setPassword((device.password = "from-config"));
  await stack.refresh();
  await stack.stack.removeConfig("ftd:password");
  stack.env.FTD_PASSWORD = device.password = "from-the-environment";
  await stack.destroy();
  expect([namesOf(device, "radiusidentitysource", "staged"), passwordLogins(device).length]).toEqual([[], 3]);
});

test("look-ups share the provider's login, and wait for a device that is not known yet", async () => {
  const { device, stack } = await deployedEngine();
  const { device: other } = await site({ softwareVersion: "7.0.1-84" });
  const seen: unknown[] = [];
  const program = () => {
    aaa()();
    const found = ftd.RadiusServer.get("found", "s1");
    const second = new ftd.RadiusServerGroup("second", { servers: [found] });
    const later = ftd.getDeviceInfo({ device: second.id.apply(() => at(other)) });
    pulumi.all([found.id, ftd.getUsers()[0].username, later.version]).apply((values) => seen.push(values));
  };
  await stack.preview(program);
  expect([seen, passwordLogins(device), other.requests]).toEqual([[], ["admin"], []]);
  await stack.up(program);
  expect(seen).toEqual([[device.running("s1")!.id, "admin", "7.0.1-84"]]);
  await stack.refresh();
  await stack.preview(program, { expectNoChanges: true });
});

test("with whenUnreachable warn, --continue-on-error serves the other firewall", async () => {
  const [{ device: dead }, { device: alive }] = [await site(), await site()];
  const stack = await EngineStack.create({ FTD_WHEN_UNREACHABLE: "warn" });
  const program = (deadTime: number) => () => {
    for (const [name, device] of Object.entries({ dead, alive })) {
      const shared = { servers: [{ host: HOST }], secretKey: KEY, users: [RW_USER] };
      new ftd.ExternalAaa(name, { ...shared, device: at(device), deadTime });
    }
  };
  await stack.up(program(1));
  await switchOff(dead);
  // As on a real firewall, the other one's work lasts longer than that failure.
  once(alive, /^PUT/, () => until(() => stack.said("error").length > 0).then(() => sleep(1000)));
  await failure(stack.up(program(2), { continueOnError: true }));
  expect(stack.said("error").join()).toContain(`${dead.endpoint} refused the connection`);
  expect([alive.running("alive")!.deadTime, namesOf(alive, "radiusidentitysource")]).toEqual([2, [`alive-${HOST}`]]);
});

test("a group does not lose a server whose creation --target has skipped", async () => {
  const { device } = await site();
  const stack = await EngineStack.create(device.env);
  const program = (names: string[]) => () => {
    const members = names.map((name) => new ftd.RadiusServer(name, { host: HOST, secretKey: KEY }));
    new ftd.RadiusServerGroup("group", { servers: members });
  };
  await stack.up(program(["s1"]));
  fromNow(device);
  await failure(stack.up(program(["s1", "s2"]), { target: [stack.urn("RadiusServerGroup", "group")] }));
  expect(stack.said("error").join()).toContain("--target");
  expect(writes(device)).toEqual([]);
});
