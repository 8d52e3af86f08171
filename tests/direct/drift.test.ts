import { KEY_DRIFT, sentence } from "../../provider/report/messages";
import { deployed, DirectStack, failure, fresh } from "../support/direct-stack";
import { drift } from "../support/login-path";
import { aaa, servers, type Spec } from "../support/programs";
import { switchOff } from "../support/servers";
import {
  at,
  fromNow,
  HOST,
  KEY,
  membersOf,
  namesOf,
  NO_LOGIN,
  once,
  refTo,
  runningAaa,
  site,
  sourceOf,
  writes,
} from "../support/site";

const KEY_WARNING = `s1: ${sentence({ kind: "drift", ...KEY_DRIFT })} Object: RADIUS server "s1".`;
const program = aaa({ servers: servers(2) });
const set = (key: string, fields: object) => (device: any) => device.edit(key, fields);
const members =
  (...names: string[]) =>
  (device: any) =>
    device.edit("group", { radiusIdentitySources: names.map((name) => refTo(device.staged(name))) });

const EDITS: [string, string, string, string, (device: any) => void][] = [
  ["s1", "name", '"renamed"', '"s1"', set("s1", { name: "renamed" })],
  ["s1", "host", '"192.0.2.9"', `"${HOST}"`, set("s1", { host: "192.0.2.9" })],
  ["s1", "port", "1645", "1812", set("s1", { serverAuthenticationPort: 1645 })],
  ["s1", "timeout", "30", "10", set("s1", { timeout: 30 })],
  ["s1", "description", '"note"', '""', set("s1", { description: "note" })],
  ["group", "name", '"renamed"', '"group"', set("group", { name: "renamed" })],
  ["group", "servers", '["s2","s1"]', '["s1","s2"]', members("s2", "s1")],
  ["group", "servers", '["s1"]', '["s1","s2"]', members("s1")],
  ["group", "servers", "[]", '["s1","s2"]', members()],
  ["group", "maxFailedAttempts", "5", "3", set("group", { maxFailedAttempts: 5 })],
  ["group", "deadTime", "0", "10", set("group", { deadTime: 0 })],
  ["group", "description", '"note"', '""', set("group", { description: "note" })],
  ["https", "useLocal", '"AFTER"', '"BEFORE"', set("HTTPS", { useLocal: "AFTER" })],
  ["https", "description", '"note"', '""', set("HTTPS", { description: "note" })],
  [
    "https",
    "group",
    '"sso"',
    '"group"',
    (device) => device.edit("HTTPS", { identitySourceGroup: refTo(device.staged("sso")) }),
  ],
];

describe.each(["deployed", "only staged", "deployed and refreshed"])("a change by hand that is %s", (how) => {
  test.each(EDITS)("%s.%s = %s is named once and repaired", async (resource, field, actual, wanted, edit) => {
    const { device, stack } = await deployed(program);
    device.add("samlserver", { name: "sso" });
    device.deploy();
    const intended = runningAaa(device);
    edit(device);
    if (how !== "only staged") device.deploy();
    const deployments = fromNow(device);
    const object = { s1: 'RADIUS server "s1"', group: 'RADIUS server group "group"', https: "HTTPS AAA setting" }[
      resource
    ];
    const warning = `${resource}: Drift: ${field} is ${actual} on the firewall; the program wants ${wanted}. Object: ${object}.`;
    const expected = resource === "s1" ? [warning, KEY_WARNING] : [warning];

    if (how.endsWith("refreshed")) {
      expect(await stack.refresh()).toMatchObject({ [resource]: "update" });
      expect(stack.warnings).toEqual(expected);
    }
    expect(await stack.preview(program)).toEqual({ [resource]: "update", deploy: "update" });
    expect(stack.warnings).toEqual(expected);
    expect(writes(device)).toEqual([]);

    await stack.up(program);
    expect(runningAaa(device)).toEqual(intended);
    expect([deployments(), device.pending]).toEqual([1, []]);
    expect(await stack.preview(program)).toEqual({});
  });
});

test("a change in the program is not called drift", async () => {
  const { stack } = await deployed();
  expect(await stack.preview(aaa({ servers: { s1: { timeout: 20, secretKey: "next" } } }))).toMatchObject({
    s1: "update",
  });
  expect(stack.warnings).toEqual([]);
});

test("a program that follows a change by hand writes nothing", async () => {
  const { device, stack } = await deployed();
  device.edit("group", { deadTime: 5 });
  device.deploy();
  const deployments = fromNow(device);
  await stack.up(aaa({ group: { deadTime: 5 } }));
  expect([writes(device), deployments(), stack.entry("group").outputs.deadTime]).toEqual([[], 0, 5]);
});

describe("a key that was changed by hand", () => {
  const changeKey = (device: any) => {
    device.edit("s1", { serverSecretKey: "by-hand" });
    device.deploy();
  };

  test("is suspected through a refresh, until one up sends it again", async () => {
    const { device, stack } = await deployed();
    changeKey(device);
    await stack.refresh();
    await stack.preview(aaa());
    expect(stack.warnings).toEqual([KEY_WARNING]);
    await stack.up(aaa());
    expect(device.running("s1")!.serverSecretKey).toBe(KEY);
    expect(await stack.preview(aaa())).toEqual({});
  });

  test("costs no deployment when the suspicion was wrong", async () => {
    const { device, stack } = await deployed();
    device.edit("s1", { useRoutingToSelectInterface: false });
    device.deploy();
    const deployments = fromNow(device);
    await stack.up(aaa());
    expect(deployments()).toBe(0);
    expect(await stack.preview(aaa())).toEqual({});
  });

  test("is left alone under ignoreChanges, and an update that must send the old one says so", async () => {
    const opts = { s1: { ignoreChanges: ["secretKey"] } };
    const { device, stack } = await deployed(aaa({ opts }));
    changeKey(device);
    expect(await stack.up(aaa({ opts }))).toEqual({});
    expect(device.running("s1")!.serverSecretKey).toBe("by-hand");
    await stack.preview(aaa({ opts, servers: { s1: { timeout: 5 } } }));
    expect(stack.warnings).toEqual([expect.stringContaining("despite ignoreChanges")]);
  });
});

test.each([
  ["deployed", false],
  ["only staged", false],
  ["deployed", true],
  ["only staged", true],
])("an object whose deletion by hand is %s is created again (refresh: %s)", async (how, refresh) => {
  const { device, stack } = await deployed(program);
  members("s1")(device);
  device.remove("s2");
  if (how === "deployed") device.deploy();
  const deployments = fromNow(device);
  if (refresh) await stack.refresh();
  expect(await stack.preview(program)).toMatchObject({ s2: refresh ? "create" : "replace" });
  expect(stack.warnings.join()).not.toContain("did not make");
  await stack.up(program);
  expect([membersOf(device, "group"), deployments(), device.pending]).toEqual([["s1", "s2"], 1, []]);
  expect(await stack.preview(program)).toEqual({});
});

test("staged changes of ours that were discarded by hand are made again", async () => {
  const { device, stack } = await deployed();
  const next = aaa({ servers: { s1: { secretKey: "next" }, s2: {} }, group: { deadTime: 1 } });
  device.planJob({ state: "DEPLOY_FAILED" });
  await failure(stack.up(next));
  device.discard();
  await stack.up(next);
  expect(membersOf(device, "group")).toEqual(["s1", "s2"]);
  expect([device.running("s1")!.serverSecretKey, device.running("group")!.deadTime]).toEqual(["next", 1]);
});

test("a firewall that was reset at the same address is set up again", async () => {
  const { device, stack, deployments } = await deployed(program);
  device.factoryReset();
  await stack.up(program);
  expect([sourceOf(device, "HTTPS"), membersOf(device, "group"), deployments()]).toEqual(["group", ["s1", "s2"], 1]);
  expect(await stack.preview(program)).toEqual({});
});

test("destroy succeeds when everything is gone already", async () => {
  const { device, stack, deployments } = await deployed();
  device.factoryReset();
  await stack.destroy();
  expect([writes(device), deployments(), stack.state]).toEqual([[], 0, []]);
});

describe("no false drift", () => {
  test("for an empty description against null, or defaults spelled out", async () => {
    const { device, stack } = await deployed();
    device.edit("group", { description: "" });
    device.deploy();
    const spelled = aaa({
      servers: { s1: { name: "s1", port: 1812, timeout: 10, description: "", adopt: false } },
      group: { maxFailedAttempts: 3, deadTime: 10, description: null },
      https: { useLocal: "BEFORE" },
      deploy: { foreignChanges: "fail", timeout: 900, allowPending: [] },
    });
    expect(await stack.preview(spelled)).toEqual({});
  });

  test.each(["2001:DB8:0:0::A", "ISE1.Example.NET"])("on a device that respells %s", async (host) => {
    const spelled = aaa({ servers: { s1: { host, description: " padded " } } });
    const { device, stack } = await deployed(spelled, { behaviour: { respells: true } });
    expect([device.running("s1")!.host === host, device.pending, await stack.preview(spelled)]).toEqual([
      false,
      [],
      {},
    ]);
    device.edit("s1", { host: "other.example.net" });
    expect(await stack.preview(spelled)).toMatchObject({ s1: "update" });
  });

  test("for a spelling that only the reply to our write shows", async () => {
    const { device, stack } = await fresh();
    device.intercept(
      ({ body }: any) => void (body?.description && (body.description = body.description.toUpperCase())),
    );
    const described = aaa({ group: { description: "ours" } });
    await stack.up(described);
    expect([device.running("group")!.description, await stack.preview(described)]).toEqual(["OURS", {}]);
  });

  test("for fields of newer releases", async () => {
    const { device, stack } = await deployed();
    device.edit("group", { somethingNew: { nested: [1] } });
    device.deploy();
    await stack.refresh();
    expect(await stack.preview(aaa())).toEqual({});
  });

  test("on a device that returns members as a set, which still shows a missing member", async () => {
    const many = aaa({ servers: servers(12) });
    const { device, stack } = await fresh({ behaviour: { memberOrder: "set" } });
    await stack.up(many);
    expect(stack.warnings).toEqual([
      expect.stringMatching(/^group: .* returns servers in an order of its own/),
      NO_LOGIN,
    ]);
    expect(await stack.preview(many)).toEqual({});
    members("s1")(device);
    expect(await stack.preview(many)).toMatchObject({ group: "update" });
  });

  test.each([["deadTime"], ["*"]])("under ignoreChanges %s, whose value an update keeps", async (path) => {
    const opts = { group: { ignoreChanges: [path] } };
    const { device, stack } = await deployed();
    device.edit("group", { deadTime: 99 });
    device.deploy();
    expect(await stack.preview(aaa({ opts }))).toEqual({});
    await stack.up(aaa({ opts, group: { maxFailedAttempts: 1 } }));
    expect(device.running("group")).toMatchObject({ deadTime: 99, maxFailedAttempts: path === "*" ? 3 : 1 });
  });
});

test.each(["mismatchedVersion", "invalidVersion"] as const)(
  "an edit between our read and write survives (%s)",
  async (staleVersionCode) => {
    const { device, stack } = await deployed(aaa(), { behaviour: { staleVersionCode } });
    once(device, /^PUT/, () => device.edit("group", { enableDynamicAuthorization: true }));
    await stack.up(aaa({ group: { deadTime: 1 } }));
    expect(device.running("group")).toMatchObject({ deadTime: 1, enableDynamicAuthorization: true });
  },
);

test("someone who keeps editing causes a bounded failure that names the field and who is logged in", async () => {
  const { device, radius, stack, deployments } = await deployed();
  radius.users.set("colleague", { password: "pw", avPair: "fdm.userrole.authority.rw" });
  await device.logIn("colleague", "pw");
  let deadTime = 100;
  device.intercept(({ method }) => (method === "PUT" ? device.edit("group", { deadTime: deadTime++ }) : undefined));
  const message = await failure(stack.up(aaa({ group: { deadTime: 1 } })));
  expect(message).toMatch(/keeps changing "group" .* \(deadTime\).*Logged in now: "colleague"/);
  expect([writes(device).length, deployments()]).toEqual([4, 0]);
});

describe("a device that cannot be read", () => {
  test("fails the run", async () => {
    const { device, stack } = await deployed();
    await switchOff(device);
    expect(await failure(stack.preview(aaa()))).toMatch(/^\S+ refused the connection/);
    expect(await failure(stack.refresh())).toMatch(/refused the connection/);
  });

  test("counts as changed under whenUnreachable warn, and a refresh loses nothing", async () => {
    const { device, stack } = await deployed();
    await switchOff(device);
    stack.config["ftd:whenUnreachable"] = "warn";
    await stack.refresh();
    expect(await stack.preview(aaa())).toEqual({ s1: "update", group: "update", https: "update", deploy: "update" });
    expect(stack.warnings[0]).toMatch(/^s1: The firewall cannot be read.*refused the connection/);
    expect(await failure(stack.up(aaa()))).toMatch(/^Cannot update/);
    expect(namesOf(device, "radiusidentitysource")).toEqual(["s1"]);
  });
});

test.each(["group", "useLocal", "*"])(
  "ignoreChanges %s does not keep a new setting on the local source",
  async (path) => {
    const { device } = await deployed(aaa({ opts: { https: { ignoreChanges: [path] } } }));
    expect([sourceOf(device, "HTTPS"), device.running("HTTPS")!.useLocal]).toEqual(["group", "BEFORE"]);
  },
);

test("a failed job on one firewall does not excuse drift on another, whose setting has the same id", async () => {
  const [first, second] = (await Promise.all([site(), site()])).map(({ device }) => device);
  const stack = new DirectStack();
  const program = (firstSpec: Spec, useLocal: string) => () => {
    aaa({ ...firstSpec, prefix: "first-", device: at(first) })();
    aaa({ https: { useLocal }, prefix: "second-", device: at(second) })();
  };
  await stack.up(program({}, "BEFORE"));
  await stack.up(program({}, "AFTER"));
  first.planJob({ state: "DEPLOY_FAILED" });
  await failure(stack.up(program({ group: { deadTime: 1 } }, "AFTER")));

  second.edit("HTTPS", { useLocal: "BEFORE" });
  second.deploy();
  await stack.preview(program({ group: { deadTime: 1 } }, "AFTER"));
  expect(drift(stack)).toEqual([expect.stringMatching(/^second-https: Drift: useLocal is "BEFORE"/)]);
  expect(stack.said("info").join()).not.toMatch(/second-https: The last run did not finish/);
});
