import * as pulumi from "@pulumi/pulumi";
import * as ftd from "../../sdk";
import { deployed, DirectStack, failure, fresh } from "../support/direct-stack";
import { aaa, servers, type Spec } from "../support/programs";
import {
  at,
  configureByHand,
  fromNow,
  HOST,
  KEY,
  membersOf,
  namesOf,
  NO_LOGIN,
  refTo,
  roleOf,
  runningAaa,
  RW_USER,
  site,
  sourceOf,
  writes,
} from "../support/site";

describe("a name that exists, among hundreds like it", () => {
  async function crowded() {
    const made = await fresh({ behaviour: { maxLimit: 25, namesCollideLoosely: false } });
    const names = [...Array.from({ length: 300 }, (_, index) => `s1${index}`), "S1", "s1"];
    const ids = names.map((name) => made.device.add("radiusidentitysource", { name, host: "192.0.2.1" }).id);
    made.device.deploy();
    return { ...made, id: ids.at(-1)! };
  }

  test("is refused, already in the preview, with a word on adopt", async () => {
    const { device, stack } = await crowded();
    expect(await failure(stack.preview(aaa()))).toMatch(/already has one named "s1". Set adopt: true/);
    expect(await failure(stack.up(aaa()))).toMatch(/adopt/);
    expect(writes(device)).toEqual([]);
  });

  test("is taken over under its id with adopt", async () => {
    const { device, stack, id } = await crowded();
    await stack.up(aaa({ servers: { s1: { adopt: true } } }));
    expect(stack.warnings).toEqual([
      `s1: Taking over the existing object changes its host from "192.0.2.1" to "${HOST}".`,
      NO_LOGIN,
    ]);
    expect(stack.entry("s1").id).toBe(id);
    expect(device.running(id)).toMatchObject({ host: HOST, serverSecretKey: KEY });
    expect(namesOf(device, "radiusidentitysource")).toHaveLength(302);
    expect(device.running("S1")!.host).toBe("192.0.2.1");
  });
});

test("a name that collides only across case is never adopted", async () => {
  const { device, stack } = await fresh();
  device.add("radiusidentitysource", { name: "S1", host: "192.0.2.1" });
  expect(await failure(stack.up(aaa({ servers: { s1: { adopt: true } } })))).toMatch(
    /another object named "s1".*may ignore case/,
  );
  expect(device.staged("S1")!.host).toBe("192.0.2.1");
});

test.each<[string, Spec, string]>([
  ["a group's, in another case", { group: { name: "radius", adopt: true } }, 'RADIUS server group "RADIUS"'],
  ["a server's, for a group", { group: { name: "RADIUS-server", adopt: true } }, 'RADIUS server "RADIUS-server"'],
])("a name that is %s, is refused with the other name before any write", async (_, spec, rival) => {
  const { device, stack } = await fresh();
  configureByHand(device, "RADIUS");
  const program = aaa({ ...spec, https: { adopt: true } });

  expect(await failure(stack.preview(program))).toContain(rival);
  expect(await failure(stack.up(program))).toContain(rival);
  expect(writes(device)).toEqual([]);
});

test("a preview refuses to rename an object to someone else's name, but not to its own in another case", async () => {
  const { device, stack } = await deployed();
  device.add("radiusidentitysource", { name: "theirs", host: "192.0.2.1" });
  device.deploy();

  expect(await failure(stack.preview(aaa({ servers: { s1: { name: "theirs" } } })))).toContain('server "theirs"');
  await stack.up(aaa({ servers: { s1: { name: "S1" } } }));

  expect(namesOf(device, "radiusidentitysource").sort()).toEqual(["S1", "theirs"]);
});

test("a preview refuses a new server whose name is that of a dropped one in another case", async () => {
  const { stack } = await deployed();

  expect(await failure(stack.preview(aaa({ servers: { S1: {} } })))).toContain('RADIUS server "s1"');
});

test("a setting that points at another external source needs adopt", async () => {
  const { device, stack } = await fresh();
  configureByHand(device);
  expect(await failure(stack.preview(aaa()))).toMatch(/already takes HTTPS logins from "by-hand". Set adopt: true/);
  await stack.up(aaa({ https: { adopt: true } }));
  expect(sourceOf(device, "HTTPS")).toBe("group");
});

test("deleting a setting that someone has pointed elsewhere leaves it", async () => {
  const { device, stack } = await deployed();
  configureByHand(device);
  await stack.refresh();
  await stack.destroy();
  expect([sourceOf(device, "HTTPS"), namesOf(device, "radiusidentitysource")]).toEqual(["by-hand", ["by-hand-server"]]);
});

test("an object that someone else uses is not deleted", async () => {
  const { device, stack } = await deployed();
  device.add("radiusidentitysourcegroup", { name: "vpn", radiusIdentitySources: [refTo(device.staged("s1"))] });
  device.deploy();
  expect(await failure(stack.destroy())).toMatch(/Cannot delete RADIUS server "s1": .* still used by the group "vpn"/);
  expect(membersOf(device, "vpn")).toEqual(["s1"]);
});

test("a server that a setting points straight at is not deleted", async () => {
  const { device, stack } = await deployed();
  device.edit("SSH", { identitySourceGroup: refTo(device.staged("s1")), useLocal: "BEFORE" });
  device.deploy();
  expect(await failure(stack.destroy())).toMatch(/"s1": .* still used by the SSH AAA setting/);
  expect(writes(device)).not.toContainEqual(expect.stringMatching(/^DELETE object\/radiusidentitysources\//));
});

test("User objects that block a group's deletion are named, and not deleted", async () => {
  const { device, stack } = await deployed(aaa({ users: [RW_USER] }), { behaviour: { usersBlockGroupDelete: true } });
  expect(await failure(stack.destroy())).toMatch(/may be in the way: "radiusreadwriteuser1"/);
  device.remove(RW_USER.username);
  stack.env.FTD_DEPLOY_ON_DELETE = "true";
  await stack.destroy();
  expect([namesOf(device, "radiusidentitysourcegroup"), device.pending]).toEqual([[], []]);
});

test("a changed name is an update", async () => {
  const { device, stack } = await deployed();
  const { id } = device.running("s1")!;
  expect(await stack.up(aaa({ servers: { s1: { name: "primary" } } }))).toEqual({ s1: "update", deploy: "update" });
  expect(device.running(id)!.name).toBe("primary");
});

test("swapping two names says how to do it in two steps, and those work", async () => {
  const named = (s1: string, s2: string) => aaa({ servers: { s1: { name: s1 }, s2: { name: s2 } } });
  const { device, stack } = await deployed(named("a", "b"));
  expect(await failure(stack.up(named("b", "a")))).toMatch(
    /take two steps\. First give the object that has it a temporary name/,
  );
  expect(device.pending).toEqual([]);
  await stack.up(named("a", "temporary"));
  await stack.up(named("b", "temporary"));
  await stack.up(named("b", "a"));
  expect(membersOf(device, "group")).toEqual(["b", "a"]);
});

test("new logical names for all resources keep every object, also if the first attempt fails half way", async () => {
  const { device, stack } = await deployed();
  const before = runningAaa(device);
  const renamed = (deploy: object) =>
    aaa({
      prefix: "new-",
      servers: { s1: { name: "s1", adopt: true } },
      group: { name: "group", adopt: true },
      deploy,
    });
  await stack.preview(renamed({}));
  await failure(stack.up(renamed({ timeout: "soon" })));
  await stack.up(renamed({}));
  expect(stack.state.map(({ name }) => name)).toEqual(["new-s1", "new-group", "new-https", "new-deploy"]);
  expect([runningAaa(device), device.jobs.length]).toEqual([before, 1]);
  await stack.destroy();
  expect([namesOf(device, "radiusidentitysource"), sourceOf(device, "HTTPS")]).toEqual([[], "LocalIdentitySource"]);
});

test("two resources for one object are refused", async () => {
  const { device, stack } = await fresh();
  const twice = aaa({ servers: { s1: {}, s2: { name: "s1", adopt: true } } });
  expect(await failure(stack.preview(twice))).toMatch(/declares RADIUS server "s1" twice/);
  expect(writes(device)).toEqual([]);
});

test("ids can stand for resources", async () => {
  const program = (timeout: number) => () => {
    const server = new ftd.RadiusServer("s1", { host: HOST, secretKey: KEY, timeout });
    const group = new ftd.RadiusServerGroup("group", { servers: pulumi.output([server.id]) });
    new ftd.Deploy("deploy", { resources: [new ftd.HttpsAaaSetting("https", { group: group.id })] });
  };
  const { device, stack } = await deployed(program(10) as any);
  await stack.up(program(20));
  expect(device.running("s1")!.timeout).toBe(20);
  const stray = () => void new ftd.RadiusServerGroup("other", { servers: ["no-such-id"] });
  expect(await failure(new DirectStack(stack.env).up(stray))).toMatch(
    /servers names "no-such-id", but the firewall has no/,
  );
});

describe("a new address", () => {
  const otherName = ({ endpoint }: any) => endpoint.replace("127.0.0.1", "localhost");

  test("of the same firewall in config is no change", async () => {
    const { device, stack } = await deployed();
    stack.config["ftd:endpoint"] = otherName(device);
    expect(await stack.up(aaa())).toEqual({});
    await stack.destroy();
    expect([sourceOf(device, "HTTPS"), device.pending]).toEqual(["LocalIdentitySource", []]);
  });

  test("of the same firewall in device writes nothing, and serves a removal in the same run", async () => {
    const { device, stack } = await fresh();
    await stack.up(aaa({ device: at(device), servers: servers(2), users: [RW_USER] }));
    const deployments = fromNow(device);
    const moved = { ...at(device), endpoint: otherName(device) };
    await stack.up(aaa({ device: moved, servers: servers(2), users: [RW_USER] }));
    expect([writes(device), deployments(), stack.said("info").join()]).toEqual([
      [],
      0,
      expect.not.stringMatching(/Will deploy|Deployed/),
    ]);

    device.password = "changed";
    await stack.up(aaa({ device: { ...at(device) } }));
    expect([namesOf(device, "radiusidentitysource"), device.pending]).toEqual([["s1"], []]);
  });

  test.each(["config", "device"])("of another firewall in %s is a replacement", async (where) => {
    const { device: first } = await site();
    const { device: second } = await site({ password: first.password });
    const stack = new DirectStack();
    const on = (device: any) => {
      if (where === "config") stack.env = device.env;
      return aaa({ device: where === "device" ? at(device) : undefined });
    };
    const initial = runningAaa(first);
    await stack.up(on(first));
    on(second);
    expect([await stack.refresh(), stack.warnings]).toEqual([{}, []]);
    expect(await stack.preview(on(second))).toEqual({
      s1: "replace",
      group: "replace",
      https: "replace",
      deploy: "replace",
    });
    expect(stack.warnings[0]).toContain(`${second.endpoint} is another firewall than ${first.endpoint}`);
    await stack.up(on(second));
    expect([runningAaa(first), first.pending]).toEqual([initial, []]);
    expect(await roleOf(second, RW_USER)).toBe("ROLE_READ_WRITE");
  });
});

test("a new password or pin in device writes nothing", async () => {
  const { device, stack } = await fresh();
  await stack.up(aaa({ device: at(device) }));
  device.password = "changed";
  await device.renewCertificate();
  const deployments = fromNow(device);
  await stack.up(aaa({ device: at(device) }));
  expect([writes(device), deployments()]).toEqual([[], 0]);
  await stack.destroy();
  expect(sourceOf(device, "HTTPS")).toBe("LocalIdentitySource");
});

describe("two firewalls in one program", () => {
  test("stay apart", async () => {
    const [{ device: a }, { device: b }] = [await site(), await site()];
    const one = (prefix: string, device: any, timeout: number) =>
      aaa({ prefix, device: at(device), servers: { s1: { name: "s", timeout } }, group: { name: "g" } })();
    const stack = new DirectStack();
    await stack.up(() => [one("a-", a, 1), one("b-", b, 2)]);
    expect([a.running("s")!.timeout, b.running("s")!.timeout]).toEqual([1, 2]);
    fromNow(b);
    await stack.up(() => one("b-", b, 2));
    expect([sourceOf(a, "HTTPS"), sourceOf(b, "HTTPS"), writes(b)]).toEqual(["LocalIdentitySource", "g", []]);
  });

  test("cannot be named by one resource, but one Deploy may wait for the other", async () => {
    const [{ device: a }, { device: b }] = [await site(), await site()];
    const server = (name: string, device: any) => new ftd.RadiusServer(name, { host: HOST, device: at(device) });
    const stack = new DirectStack();
    for (const mixed of [
      () => new ftd.RadiusServerGroup("g", { servers: [server("a", a), server("b", b)] }),
      () => new ftd.RadiusServerGroup("g", { servers: [server("b", b).id], device: at(a) }),
      () => new ftd.Deploy("d", { resources: [server("a", a), server("b", b)] }),
    ]) {
      expect(await failure(stack.preview(() => void mixed()))).toContain(
        `is for ${a.endpoint}, but names a resource on ${b.endpoint}`,
      );
    }
    await stack.up(() => {
      const first = server("a", a);
      const dependsOn = [first, new ftd.Deploy("da", { resources: [first] })];
      new ftd.Deploy("db", { resources: [server("b", b)] }, { dependsOn });
    });
    expect([namesOf(a, "radiusidentitysource"), namesOf(b, "radiusidentitysource")]).toEqual([["a"], ["b"]]);
  });
});

test("new logical names together with a new address of the same firewall keep every object", async () => {
  const { device } = await site();
  const stack = new DirectStack();
  const program = (prefix: string, endpoint: string) =>
    aaa({
      prefix,
      device: { ...at(device), endpoint },
      servers: { s1: { name: "s1", adopt: true } },
      group: { name: "group", adopt: true },
    });
  await stack.up(program("a-", device.endpoint));
  const before = runningAaa(device);
  await stack.up(program("b-", device.endpoint.replace("127.0.0.1", "localhost")));
  expect([runningAaa(device), device.pending]).toEqual([before, []]);
});

test.each(["first", "second"])(
  "a resource that adopts a name which another gives up (%s) never shares its object",
  async (order) => {
    const { device, stack } = await deployed(aaa({ servers: { s1: { name: "primary" } }, https: false }));
    const program = () => {
      const old = (opts?: object) => new ftd.RadiusServer("s1", { name: "old", host: HOST, secretKey: KEY }, opts);
      const adopter = (opts?: object) =>
        new ftd.RadiusServer("s2", { name: "primary", host: HOST, secretKey: KEY, adopt: true }, opts);
      const early = order === "first" ? adopter() : old();
      const late = (order === "first" ? old : adopter)({ dependsOn: early });
      new ftd.Deploy("deploy", { resources: [new ftd.RadiusServerGroup("group", { servers: [early, late] })] });
    };
    if (order === "second") expect(await failure(stack.preview(program))).toMatch(/take two steps/);
    await stack.up(program);
    expect(membersOf(device, "group").sort()).toEqual(["old", "primary"]);
    expect(await stack.preview(program)).toEqual({});
  },
);

test.each([true, false])(
  "a move after a renewed certificate cleans the old firewall up (refreshed: %s)",
  async (refreshed) => {
    const { device: old, stack } = await deployed();
    await old.renewCertificate();
    stack.env = old.env;
    if (refreshed) await stack.refresh();
    const { device: next } = await site({ password: old.password });
    stack.env = next.env;
    if (!refreshed) {
      expect(await failure(stack.up(aaa()))).toMatch(/former firewall, so list its pin beside/);
      stack.env.FTD_FINGERPRINT += `,${old.fingerprint}`;
    }
    await stack.up(aaa());
    expect([sourceOf(old, "HTTPS"), sourceOf(next, "HTTPS")]).toEqual(["LocalIdentitySource", "group"]);
  },
);
