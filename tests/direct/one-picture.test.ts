// Each fact about a firewall has one place, and what is not known is never taken for good.
import { withFirewall } from "../../cli/survey/connection";
import { StateComparisons } from "../../cli/survey/state-comparison";
import { readConfiguration } from "../../cli/commands/inspect/configuration";
import { FdmSimulator } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { deployed, DirectStack, ends, failure, fresh, underNever } from "../support/direct-stack";
import { aaa, never, type Spec } from "../support/programs";
import { CLI, start } from "../support/project";
import {
  adminOf,
  at,
  fromNow,
  HOST,
  KEY,
  namesOf,
  once,
  refTo,
  RO_USER,
  roleOf,
  RW_USER,
  site,
  writes,
} from "../support/site";
import { storedStack, verify } from "../support/verify";
import { DEAD, drift, keys, MOVED, story, two, TYPO, useLocal } from "../support/way-in";

const DETAILS = ["fields", "paths", "maps", "none"] as const;
const BARE = { pendingDetails: "none" } as const;
const AS_READER = { FTD_USERNAME: RO_USER.username, FTD_PASSWORD: RO_USER.password };

const ftdAaa = (env: object, ...args: string[]) => start(process.execPath, [CLI, ...args], { env });

describe("two servers share a key that is mistyped", () => {
  const program = (secretKey: string) => aaa(two({ secretKey }, { secretKey }, { users: [RW_USER] }));

  test.each(DETAILS)("destroy takes the rolled-back server for the stack's own (details: %s)", async (details) => {
    const { device, stack } = await deployed(program(KEY), { behaviour: { pendingDetails: details } });
    await ends("taken-back", stack, program("typo"));
    await stack.destroy();
    expect(namesOf(device, "radiusidentitysource")).toEqual([]);
    expect(device.pending).toEqual([]);
  });

  test.each(DETAILS)("the refusal says why FDM still lists that server (details: %s)", async (details) => {
    const { device, stack } = await deployed(program(KEY), { behaviour: { pendingDetails: details } });
    const message = await failure(stack.up(program("typo")));
    expect(device.pending).toMatchObject([{ entityName: "s1" }]);
    expect(message).toContain('FDM still lists RADIUS server "s1" as pending, but deploying that would change nothing');
  });

  test.each(DETAILS)("verify agrees that nothing of it is staged (details: %s)", async (details) => {
    const { device, stack } = await deployed(program(KEY), { behaviour: { pendingDetails: details } });
    await failure(stack.up(program("typo")));
    expect(device.pending).toMatchObject([{ entityName: "s1" }]);
    const warnings = details === "none" ? [expect.stringContaining("does not tell this account which values")] : [];
    expect((await verify(stack)).first).toMatchObject({ status: "ok", warnings });
  });

  test.each(DETAILS)("verify still warns of a colleague's new order of them (details: %s)", async (details) => {
    const { device, stack } = await deployed(program(KEY), { behaviour: { pendingDetails: details } });
    device.edit("group", { radiusIdentitySources: ["s2", "s1"].map((name) => refTo(device.staged(name))) });
    expect((await verify(stack)).first.warnings).toContainEqual(expect.stringContaining("are staged"));
  });

  test.each(DETAILS)("the right key mends it, without drift (details: %s)", async (details) => {
    const { device, stack } = await deployed(program(KEY), { behaviour: { pendingDetails: details } });
    await failure(stack.up(program("typo")));
    await stack.up(program(KEY));
    expect(drift(stack)).toEqual([]);
    expect(keys(device)).toEqual([KEY, KEY]);
    expect(await stack.preview(program(KEY))).toEqual({});
  });
});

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

test("our own test of a dead server does not use up the test that another server's testUser asks for", async () => {
  const program = (timeout: number) =>
    aaa(two({ ...DEAD, timeout }, { timeout, testUser: RW_USER }, { users: [RW_USER] }));
  const { device, stack } = await deployed(program(1));
  await stack.up(program(2));
  expect(device.running("s1")).toMatchObject({ timeout: 2 });
  expect(device.running("s2")).toMatchObject({ timeout: 2 });
});

describe("inspect", () => {
  const inspect = (device: FdmSimulator) => {
    Object.assign(process.env, device.env);
    afterTest(() => Object.keys(device.env).forEach((name) => delete process.env[name]));
    return withFirewall({}, readConfiguration);
  };

  test.each([
    ["fields", "BEFORE"],
    ["none", null],
  ] as const)('does not take a staged "NEVER" for the setting (details: %s)', async (pendingDetails, live) => {
    const { device } = await deployed(aaa(), { behaviour: { pendingDetails } });
    device.edit("HTTPS", { useLocal: "NEVER" });
    const [https] = (await inspect(device)).settings;
    expect(https).toMatchObject({ useLocal: live, pending: "update", staged: { useLocal: "NEVER" } });
  });

  test("shows what is staged below what is live", async () => {
    const { device } = await deployed();
    device.edit("HTTPS", { useLocal: "NEVER" });
    const { stdout } = await ftdAaa(device.env, "inspect");
    expect(stdout).toMatch(/HTTPS +group +useLocal BEFORE\n +group +useLocal NEVER +\(staged, not live\)\n/);
  });
});

describe("on a firewall whose pending list has no details", () => {
  test('a new host under "NEVER" ends with "NEVER" live again', async () => {
    const { device, stack } = await underNever({}, BARE);
    await stack.up(never(MOVED));
    expect(story(device)).toEqual(["BEFORE", "s1", "deploy", "NEVER", "deploy"]);
    expect(useLocal(device)).toEqual(["NEVER", "NEVER"]);
    expect(device.pending).toEqual([]);
  });

  test(`a colleague's staged host does not go live beside "NEVER"`, async () => {
    const { device, stack } = await underNever({}, BARE);
    device.edit("s1", DEAD);
    const change = { opts: { s1: { ignoreChanges: ["host", "secretKey"] } }, group: { deadTime: 1 } };
    await failure(stack.up(never(change)));
    expect(useLocal(device)[1]).toBe("BEFORE");
    expect(await roleOf(device, adminOf(device))).toBe("ROLE_ADMIN");
  });

  test("verify tests the live key, and says that it had to rely on the stack", async () => {
    const { device, stack } = await deployed(aaa({ users: [RW_USER] }), { behaviour: BARE });
    device.edit("s1", DEAD);
    const { first } = await verify(stack);
    expect(first.firewalls[0].servers).toMatchObject([{ host: HOST, result: "accepted" }]);
    expect(first.warnings).toContainEqual(expect.stringContaining("which values are live"));
  });
});

test("a colleague's rule is not deployed, at whichever look it appears in a list that keeps changing", async () => {
  const { device, stack } = await deployed();
  let looksUntilRule = Infinity;
  let updates = 0;
  device.intercept(({ path }) => {
    if (!path.includes("pendingchanges")) return;
    if (--looksUntilRule === 0) device.add("accessrule", { name: "half-made" });
    else device.add("sruversion", { name: `update-${++updates}` });
  });
  const endings = new Set<string>();
  for (let look = 1; look <= 14; look++) {
    looksUntilRule = look;
    const program = aaa({ group: { deadTime: 100 + look }, deploy: { allowPending: ["sruversion"] } });
    await stack.up(program).then(
      () => endings.add("deployed before the rule came"),
      ({ message }) => endings.add(message.includes('accessrule "half-made"') ? "refused over the rule" : message),
    );
    expect(namesOf(device, "accessrule")).toEqual([]);
    device.discard();
  }
  expect([...endings]).toEqual(["refused over the rule", "deployed before the rule came"]);
});

test("a run refuses to deploy while someone keeps changing the AAA objects", async () => {
  const { device, stack, deployments } = await deployed();
  let count = 0;
  device.intercept(({ path }) => {
    if (path.includes("pendingchanges")) device.add("radiusidentitysource", { name: `n${++count}`, ...DEAD });
  });
  const program = aaa({ group: { deadTime: 1 }, deploy: { foreignChanges: "deploy" } });
  expect(await failure(stack.up(program))).toContain("Someone keeps changing");
  expect(deployments()).toBe(0);
});

test("a local VPN user with the checked account's name does not let a mistyped key through", async () => {
  const { device, stack } = await deployed(aaa({ users: [RW_USER] }));
  device.addVpnUser(RW_USER.username);
  device.deploy();
  expect(await failure(stack.up(aaa({ ...TYPO, users: [RW_USER] })))).toContain("no server would let");
  expect(keys(device)).toEqual([KEY, KEY]);
});

describe("a read-only account, which may not read the pending changes or the jobs", () => {
  const NOT_CHECKED = expect.stringMatching(/may not read the pending changes.* not checked/);
  const asReader = async () => {
    const made = await deployed();
    Object.assign(made.stack.env, AS_READER);
    return made;
  };

  test("previews, refreshes and finds drift, and says what it could not check", async () => {
    const { device, stack } = await asReader();
    expect(await stack.preview(aaa())).toEqual({});
    expect(stack.warnings).toEqual([NOT_CHECKED]);

    device.edit("s1", { timeout: 30 });
    expect(await stack.preview(aaa({ group: { deadTime: 1 } }))).toMatchObject({ s1: "update", group: "update" });
    expect(drift(stack)[0]).toContain("timeout is 30");
    expect(await stack.refresh()).toMatchObject({ s1: "update" });
    expect(writes(device)).toEqual([]);
  });

  test('previews under "NEVER"', async () => {
    const { stack } = await underNever();
    Object.assign(stack.env, AS_READER);
    expect(await stack.preview(never())).toEqual({});
    expect(await stack.preview(never(MOVED))).toMatchObject({ s1: "update" });
  });

  test("runs drift --from-state", async () => {
    const { stack } = await asReader();
    const report = await new StateComparisons({}).compare(storedStack(stack));
    expect(report).toMatchObject({ errors: [], drift: [], warnings: [NOT_CHECKED] });
  });

  test.each(["import", "inspect"])("runs %s, and is told what was not checked", async (command) => {
    const { stack } = await asReader();
    expect(await ftdAaa(stack.env, command)).toMatchObject({
      code: 0,
      all: expect.stringContaining("may not read the pending changes"),
    });
  });

  test("cannot begin a destroy, so the Deploy stays in the state", async () => {
    const { stack } = await asReader();
    expect(await failure(stack.destroy())).toContain("a change needs the admin or read-write role");
    expect(stack.entry("deploy")).toBeDefined();
  });
});

test("a key that a write could only guess is not stored as the earlier one", async () => {
  const { device, stack } = await deployed();
  device.edit("s1", { serverSecretKey: "their-key" });
  device.deploy();
  // The pending list now says that the key is the live one, but not which that is.
  device.edit("s1", { timeout: 30 });
  await stack.up(aaa({ servers: { s1: { secretKey: "new-key" } } }));
  expect(JSON.stringify(stack.entry("s1"))).toContain("new-key");
  expect(JSON.stringify(stack.entry("s1"))).not.toContain(KEY);
});

test("a write whose reply cannot be read is rolled back, since the firewall may have taken it", async () => {
  const { device, stack } = await deployed();
  once(device, /^PUT .*groups/, () => {
    device.edit("group", { deadTime: 1 });
    return { status: 200, body: { unexpected: true } };
  });
  await ends("taken-back", stack, aaa({ group: { deadTime: 1 } }));
  expect(device.staged("group")).toMatchObject({ deadTime: 10 });
});

test("the key that a Deploy has kept for a dropped server is hidden in what the firewall says", async () => {
  const { device, stack } = await fresh();
  await stack.up(aaa(two({}, { secretKey: "dropped-key" })));
  device.planJob({ state: "DEPLOY_FAILED", message: "cannot remove dropped-key" });
  expect(await failure(stack.up(aaa()))).toContain("cannot remove [secret]");
});

test("two stacks that name an HA pair in opposite order visit it one after another", async () => {
  const units = await FdmSimulator.startPair({ deploymentMs: 2, latencyMs: 5 });
  afterTest(() => Promise.all(units.map((unit) => unit.stop())));
  const FTD_FINGERPRINT = units.map(({ fingerprint }) => fingerprint).join();
  const stacks = [units, units.toReversed()].map(
    ([endpoint, peer]) => new DirectStack({ ...endpoint.env, FTD_FINGERPRINT, FTD_HA_PEER: peer.endpoint }),
  );
  for (const [index, stack] of stacks.entries()) await stack.up(aaa({ prefix: `${index}-`, https: false }));
  fromNow(units[0]);

  const comparisons = new StateComparisons({});
  const reports = await Promise.all(stacks.map((stack) => comparisons.compare(storedStack(stack))));
  expect(reports).toMatchObject([{ errors: [] }, { errors: [] }]);
  const refusedReads = units[0].requests.filter(({ method, status }) => method === "GET" && status === 401);
  expect(refusedReads).toEqual([]);
});
