// A change that can decide a login is tried through the firewall before it is written.
import * as ftd from "../../sdk";
import { deployed, ends, failure, fresh, underNever } from "../support/direct-stack";
import { BLIND, DEAD, keys, secondRadius, story, two, TYPO, useLocal } from "../support/login-path";
import { aaa, never } from "../support/programs";
import {
  ADMIN_USER,
  fromNow,
  HOST,
  KEY,
  membersOf,
  namesOf,
  NO_LOGIN,
  roleOf,
  RW_USER,
  SECOND_HOST,
} from "../support/site";

describe("a change is tried before it is written", () => {
  test.each(["embedded", "reference"] as const)(
    "so a colleague who deploys at any moment ships no typo (%s)",
    async (testUses) => {
      const { device, stack } = await underNever({}, { testUses });
      device.intercept(({ path }) => void (path.startsWith("action/test") && device.deploy()));
      await ends("none", stack, never(TYPO));
      expect([story(device), keys(device), useLocal(device)]).toEqual([[], [KEY, KEY], ["NEVER", "NEVER"]]);
    },
  );

  test("a key that two servers share is refused at the second, and the first is put back", async () => {
    const { device, stack, deployments } = await underNever(two());
    const typo = { secretKey: "typo" };
    expect(await ends("taken-back", stack, never(two(typo, typo)))).toMatch(/no server would let/);
    expect([story(device), deployments()]).toEqual([["BEFORE", "s1", "s1", "NEVER"], 0]);
  });

  test.each([
    ["a mistyped first key", two({ secretKey: "typo" }), "s1"],
    ["a silent second server, while the first is changed", two({ timeout: 5 }, DEAD), "s2"],
    ["a silent second server, while the group is changed", two({}, DEAD, { group: { maxFailedAttempts: 1 } }), "s2"],
  ])("%s is named, and the run goes on", async (_name, spec: any, silent) => {
    const users = [RW_USER];
    const { stack } = await deployed(aaa(two({}, silent === "s2" ? DEAD : {}, { users })));
    await stack.up(aaa({ ...spec, users }));
    expect(stack.warnings).toEqual([
      expect.stringContaining(`RADIUS server "${silent}" does not accept "${RW_USER.username}"`),
    ]);
  });

  test("a blind test names no server", async () => {
    const { stack } = await deployed(aaa(two({}, {}, { users: [RW_USER] })), { behaviour: BLIND });
    await stack.up(aaa(two({ timeout: 5 }, {}, { users: [RW_USER] })));
    expect(stack.warnings).toEqual([]);
  });

  test("a run with no account to try says so, unless it changes nothing that decides a login", async () => {
    const { stack } = await fresh();
    await stack.up(aaa(TYPO));
    expect(stack.warnings).toEqual([NO_LOGIN]);
    await stack.up(aaa({ ...TYPO, group: { deadTime: 1 } }));
    expect(stack.warnings).toEqual([]);
  });

  test.each([
    ["two servers swap their hosts", two({}, DEAD), two(DEAD, { host: HOST })],
    ["a server is retired while a new one joins", { servers: { s1: {} } }, two(DEAD)],
  ])("a sound program is not refused half way when %s", async (_name, from, to) => {
    const { device, stack } = await underNever(from);
    await stack.up(never(to));
    expect([await roleOf(device, ADMIN_USER), useLocal(device)]).toEqual(["ROLE_ADMIN", ["NEVER", "NEVER"]]);
  });

  test("nor when the group gains a server that the program only looks up", async () => {
    const { device, stack } = await underNever();
    device.add("radiusidentitysource", { name: "shared", host: SECOND_HOST, serverSecretKey: KEY });
    device.deploy();
    await stack.up(() => {
      const servers = [
        new ftd.RadiusServer("s1", { ...DEAD, secretKey: KEY }),
        ftd.RadiusServer.get("found", "shared"),
      ];
      const group = new ftd.RadiusServerGroup("group", { servers });
      new ftd.Deploy("deploy", { resources: [new ftd.HttpsAaaSetting("https", { group, useLocal: "NEVER" })] });
    });
    expect([membersOf(device, "group"), useLocal(device)]).toEqual([
      ["s1", "shared"],
      ["NEVER", "NEVER"],
    ]);
  });

  test("a stale password fails at most three tests, however many servers change", async () => {
    const program = (timeout: number, password: string) =>
      aaa({
        servers: Object.fromEntries([1, 2, 3, 4, 5].map((it) => [`s${it}`, { port: 1800 + it, timeout }])),
        users: [{ ...RW_USER, password }],
      });
    const { device, radius, stack } = await fresh();
    for (const it of [1, 2, 3, 4, 5]) device.radiusHosts.set(`${HOST}:${1800 + it}`, radius.port);
    await stack.up(program(10, RW_USER.password));
    fromNow(device);
    await failure(stack.up(program(5, "stale")));
    expect(device.requests.filter(({ path }) => path === "action/testidentitysource")).toHaveLength(3);
  });

  test.each([false, true])(
    "two refusals during an outage do not lock out the run that mends it (blind: %s)",
    async (testIsBlind) => {
      const { device, radius, stack } = await deployed(aaa({ users: [RW_USER] }), { behaviour: { testIsBlind } });
      radius.secret = "next";
      expect([await roleOf(device, RW_USER), await roleOf(device, RW_USER)]).toEqual([undefined, undefined]);
      await stack.up(aaa({ users: [RW_USER], servers: { s1: { secretKey: "next" } } }));
      expect(await roleOf(device, RW_USER)).toBe("ROLE_READ_WRITE");
    },
  );

  test("a copy that a killed run has left is no colleague's change, and the next run deletes it", async () => {
    const { device, stack } = await deployed();
    device.add("radiusidentitysource", { name: "pulumi-scratch-0123abcd", host: HOST });
    await stack.up(aaa());
    expect([namesOf(device, "radiusidentitysource", "staged"), device.pending, device.jobs.length]).toEqual([
      ["s1"],
      [],
      1,
    ]);
  });
});

test("a stack without a Deploy is told too that no login was tried", async () => {
  const { stack } = await deployed(aaa({ deploy: false }));
  await stack.up(aaa({ ...TYPO, deploy: false }));
  expect(stack.warnings).toEqual([
    expect.stringMatching(/^s1: No login to \S+ was tried.*testUser/),
    expect.stringContaining("No Deploy covers"),
  ]);
});

test("our own test of a dead server does not use up the test that another server's testUser asks for", async () => {
  const program = (timeout: number) =>
    aaa(two({ ...DEAD, timeout }, { timeout, testUser: RW_USER }, { users: [RW_USER] }));
  const { device, stack } = await deployed(program(1));
  await stack.up(program(2));
  expect(device.running("s1")).toMatchObject({ timeout: 2 });
  expect(device.running("s2")).toMatchObject({ timeout: 2 });
});

test("a local VPN user with the checked account's name does not let a mistyped key through", async () => {
  const { device, stack } = await deployed(aaa({ users: [RW_USER] }));
  device.addVpnUser(RW_USER.username);
  device.deploy();
  expect(await failure(stack.up(aaa({ ...TYPO, users: [RW_USER] })))).toContain("no server would let");
  expect(keys(device)).toEqual([KEY, KEY]);
});

describe("a test that the firewall answers with an error is no verdict", () => {
  const answerTestsWith = (device: any, reply: any) =>
    device.intercept(({ path }: any) => (path === "action/testidentitysource" ? reply : undefined));
  const REPLIES = [400, 403, 404, 405, 500, 501, 503, { status: 200, body: "<html>" }];

  test.each(REPLIES)("so a first up and a new key both go through (%j)", async (reply) => {
    const { device, radius, stack } = await fresh();
    answerTestsWith(device, reply);
    await stack.up(aaa(two({}, {}, { users: [RW_USER] })));
    radius.secret = "next";
    await stack.up(aaa(two({ secretKey: "next" }, { secretKey: "next" }, { users: [RW_USER] })));
    expect(keys(device)).toEqual(["next", "next"]);
    expect(stack.warnings).toEqual([]);
  });

  test("so the login after the deployment decides, with the local admin enabled meanwhile", async () => {
    const { device, stack } = await underNever();
    answerTestsWith(device, 500);
    await ends("taken-back", stack, never(TYPO));
    expect(story(device)).toEqual(["BEFORE", "s1", "deploy", "s1", "deploy", "NEVER", "deploy"]);
  });

  test("also where it refuses the test's scratch copy", async () => {
    const { device, stack } = await deployed(aaa({ users: [RW_USER] }));
    device.intercept(({ body }: any) => (body?.name?.startsWith("pulumi-scratch") ? 400 : undefined));
    await stack.up(aaa({ servers: { s1: { timeout: 5 } }, users: [RW_USER] }));
    expect(device.running("s1")).toMatchObject({ timeout: 5 });
  });

  test("but a testUser must pass", async () => {
    const { device, stack } = await deployed();
    answerTestsWith(device, 500);
    const message = await ends("none", stack, aaa({ servers: { s1: { timeout: 5, testUser: RW_USER } } }));
    expect(message).toContain("the firewall answers the test with HTTP 500");
  });
});

describe("a dead server that someone has edited, so that its key is not known", () => {
  const afterEdits = async (edited: string[]) => {
    const made = await underNever(two());
    await secondRadius(made.device);
    made.device.radiusHosts.delete(HOST);
    for (const name of edited) made.device.edit(name, { timeout: 5 }, "bob");
    made.device.edit("HTTPS", { useLocal: "BEFORE" }, "bob");
    made.device.deploy();
    return made;
  };

  test.each([{ edited: ["s1"] }, { edited: ["s1", "s2"] }])(
    "only gets a warning while another passes its test (edited: $edited)",
    async ({ edited }) => {
      const { device, stack } = await afterEdits(edited);
      await stack.up(never(two()));
      expect(stack.warnings).toContainEqual(expect.stringContaining('RADIUS server "s1" does not accept'));
      expect(device.running("s1")).toMatchObject({ timeout: 10 });
      expect(useLocal(device)).toEqual(["NEVER", "NEVER"]);
    },
  );

  test("keeps its key if no other server passes", async () => {
    const { device, stack } = await afterEdits(["s1"]);
    device.behaviour.testIsBlind = true;
    expect(await failure(stack.up(never(two())))).toContain("That key is therefore not overwritten");
    expect(device.staged("s1")).toMatchObject({ timeout: 5 });
  });
});
