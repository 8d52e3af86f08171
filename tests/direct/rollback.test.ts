// A failed run leaves logins as it found them.
import * as ftd from "../../sdk";
import { RadiusSimulator, SAMPLE_RADIUS } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { deployed, DirectStack, ends, failure, fresh, underNever } from "../support/direct-stack";
import { BLIND, both, drift, keys, MOVED, TYPO, useLocal } from "../support/login-path";
import { aaa, never, servers, type Spec } from "../support/programs";
import {
  ADMIN_USER,
  adminOf,
  at,
  configureByHand,
  fromNow,
  HOST,
  KEY,
  membersOf,
  namesOf,
  once,
  passwordLogins,
  RO_USER,
  roleOf,
  RW_USER,
  SECOND_HOST,
  site,
  sourceOf,
  writes,
} from "../support/site";

const BLIND_FIREWALL = { behaviour: BLIND };
const keyed = (secretKey: string, spec: Spec = {}): Spec => ({ servers: { s1: { secretKey } }, ...spec });
const checked = (secretKey: string, spec: Spec = {}) => aaa(keyed(secretKey, { users: [RW_USER], ...spec }));
const stageRuleAfterWrite = (device: any) =>
  once(device, /^PUT/, () => void device.add("accessrule", { name: `rule-${device.jobs.length}` }));

/** The account gets in now, and also once a colleague has deployed whatever is staged. */
async function expectLogin(device: any, account = RW_USER) {
  expect(await roleOf(device, account)).toBeDefined();
  device.deploy();
  expect(await roleOf(device, account)).toBeDefined();
}

describe("a foreign change that is pending", () => {
  test.each([
    ["a rule", "accessrule", {}],
    ["another stack's server", "radiusidentitysource", { host: HOST }],
  ])("(%s) stops an update and a create before their first write", async (_name, type, fields) => {
    const { device, stack } = await deployed(aaa({ servers: servers(2) }));
    device.add(type, { name: "theirs", ...fields });
    const message = await ends("none", stack, aaa({ servers: servers(2, { secretKey: "next" }) }));
    expect(message.match(/did not make: [\w ]+ "theirs"/g)).toHaveLength(1);
    await failure(new DirectStack(stack.env).up(aaa({ prefix: "other-", https: false })));
    expect(await stack.up(aaa({ servers: servers(2) }))).toEqual({});
    expect(writes(device)).toEqual([]);
  });

  test("stops an ExternalAaa whose policy is an output, unless that allows it", async () => {
    const { device, stack } = await fresh();
    device.add("sruversion", { name: "rules" });
    const program = (types: string[]) => () =>
      void new ftd.ExternalAaa("aaa", {
        servers: [{ host: HOST }],
        secretKey: KEY,
        allowPending: Promise.resolve(types),
      });
    await failure(stack.up(program([])));
    expect(writes(device)).toEqual([]);
    await stack.up(program(["sruversion"]));
    expect(device.pending).toEqual([]);
  });

  test("stops a delete before it is staged", async () => {
    const { device, stack } = await deployed(aaa({ servers: servers(2), members: ["s1"] }));
    device.add("accessrule", { name: "theirs" });
    expect(await failure(stack.up(aaa()))).toContain('"theirs"');
    expect(writes(device)).toEqual([]);
  });

  test("is not seen in a colleague's edits of objects that the run is about to repair", async () => {
    const { device, stack } = await deployed();
    device.edit("group", { name: "renamed" });
    device.edit("HTTPS", { useLocal: "AFTER" });
    await stack.up(aaa(keyed("next")));
    expect([keys(device), device.pending]).toEqual([["next", "next"], []]);
  });
});

describe.each([{}, { testUses: "reference" }, { testIsBlind: true }])("under NEVER, with %j", (behaviour: any) => {
  // The change with "BEFORE", the earlier values, and "NEVER" once they have let the account in.
  const deploymentsOf = (attempts: number) => (behaviour.testIsBlind ? 3 * attempts : 0);
  const edits = behaviour.testIsBlind ? "taken-back" : "none";

  test("a mistyped key fails each time, locks nobody out, and a right one then goes through", async () => {
    const { device, radius, stack, deployments } = await underNever({}, { ...behaviour, deploymentName: "refused" });
    for (let attempt = 0; attempt < 3; attempt++) {
      await ends(edits, stack, never(keyed("typo")));
      expect([keys(device), device.running("HTTPS")!.useLocal]).toEqual([[KEY, KEY], "NEVER"]);
      expect(await stack.preview(never(keyed("typo")))).toMatchObject({ s1: "update" });
      expect(stack.warnings).toEqual([]);
    }
    expect([deployments(), namesOf(device, "radiusidentitysource", "staged")]).toEqual([deploymentsOf(3), ["s1"]]);
    await expectLogin(device, ADMIN_USER);
    if (!behaviour.testIsBlind) return;
    // With a blind test, only Deploy's record tells the run that it still knows the key.
    once(device, /^PUT object/, () => void (radius.secret = "typo"));
    await stack.up(never(keyed("typo")));
    expect(keys(device)).toEqual(["typo", "typo"]);
  });

  test("the only working server is not removed", async () => {
    const dead = { s1: { host: "192.0.2.1" } };
    const { device, stack, deployments } = await underNever({ servers: { ...dead, s2: {} } }, behaviour);
    await ends(edits, stack, never({ servers: dead }));
    expect([membersOf(device, "group"), deployments()]).toEqual([["s1", "s2"], deploymentsOf(1)]);
    await expectLogin(device, ADMIN_USER);
  });

  test("a server that accepts the user but sends no role is taken back", async () => {
    const { device, stack } = await underNever({}, behaviour);
    const other = Object.assign(await RadiusSimulator.start(SAMPLE_RADIUS), { sendsRoles: false });
    afterTest(() => other.stop());
    device.radiusHosts.set(SECOND_HOST, other.port);
    const message = await ends("taken-back", stack, never({ servers: { s1: { host: SECOND_HOST } } }));
    expect(message).toMatch(/With the new values of RADIUS server "s1", these users cannot log in.*cisco-av-pair/);
    expect(message).toContain('the earlier values of RADIUS server "s1", deployed again. "radiusadminuser1" logs in.');
    expect([device.running("s1")!.host, device.running("HTTPS")!.useLocal, device.pending]).toEqual([
      HOST,
      "NEVER",
      [],
    ]);
  });

  test.each(["firewall", "RADIUS server"])("a key is rotated one server at a time, the %s first", async (first) => {
    const spec = (s1: string, s2: string) => ({
      servers: { s1: { secretKey: s1 }, s2: { host: SECOND_HOST, secretKey: s2 } },
    });
    const { device, radius, stack, deployments } = await underNever(spec(KEY, KEY), behaviour);
    const second = await RadiusSimulator.start(SAMPLE_RADIUS);
    afterTest(() => second.stop());
    device.radiusHosts.set(SECOND_HOST, second.port);
    for (const [server, next] of [
      [radius, spec("next", KEY)],
      [second, spec("next", "next")],
    ] as const) {
      if (first !== "firewall") server.secret = "next";
      await stack.up(never(next));
      expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");
      server.secret = "next";
    }
    // Only a key that has passed its test goes live under "NEVER", with one deployment.
    const jobs = first === "firewall" || behaviour.testIsBlind ? 4 : 2;
    expect([deployments(), await stack.preview(never(spec("next", "next")))]).toEqual([jobs, {}]);
    expect(device.running("HTTPS")!.useLocal).toBe("NEVER");
  });
});

test("a good change under NEVER costs the provider's account one test and one more login", async () => {
  const { device, radius, stack } = await underNever({ users: [ADMIN_USER] });
  radius.requests.length = 0;
  await stack.up(never({ users: [ADMIN_USER], servers: { s1: { timeout: 5 } } }));
  expect([passwordLogins(device).length, radius.requests.length]).toEqual([2, 3]);
});

test("allowLockout skips the test and the login", async () => {
  const { device, stack } = await underNever();
  await stack.up(never(keyed("typo", { https: { allowLockout: true } })));
  expect([keys(device), passwordLogins(device).length]).toEqual([["typo", "typo"], 1]);
});

test("a mistyped key that an earlier run only staged is not deployed under NEVER", async () => {
  const { device, stack } = await underNever({}, BLIND);
  await stack.up(never(keyed("typo", { deploy: false })));
  device.behaviour.testIsBlind = false;
  await ends("taken-back", stack, never(keyed("typo")));
  await expectLogin(device, ADMIN_USER);
});

describe("before the deployment", () => {
  test.each([{}, { testUses: "reference" }])(
    "a key that fails its testUser is never written (%j)",
    async (behaviour: any) => {
      const program = (secretKey: string) => aaa({ servers: servers(2, { secretKey, testUser: RW_USER }) });
      const { device, radius, stack, deployments } = await deployed(program(KEY), { behaviour });
      for (let attempt = 0; attempt < 2; attempt++) {
        expect(await failure(stack.up(program("typo")))).toMatch(/could not log testUser.*Message-Authenticator/);
        expect([keys(device), device.pending]).toEqual([[KEY, KEY], []]);
      }
      expect(deployments()).toBe(0);
      radius.secret = "typo";
      await stack.up(program("typo"));
      expect(keys(device)).toEqual(["typo", "typo"]);
    },
  );

  test.each([
    ["a refused write", (device: any) => once(device, /^PUT .*aaasettings/, () => 422)],
    ["a failed job", (device: any) => device.planJob({ state: "DEPLOY_FAILED" })],
    ["a Deploy that refuses", stageRuleAfterWrite],
  ])("%s puts all edits back, each time, and names the new object", async (name, trouble) => {
    const { device, stack } = await deployed();
    const program = aaa({
      servers: { s1: { secretKey: "typo" }, s2: { secretKey: "typo" } },
      https: { useLocal: "AFTER" },
    });
    for (let attempt = 0; attempt < 3; attempt++) {
      trouble(device);
      const message = await ends("taken-back", stack, program);
      if (attempt === 0) expect(message).toContain('Staged:  RADIUS server "s2". Rolled back: RADIUS server "s1"');
      expect([keys(device), device.staged("HTTPS")!.useLocal]).toEqual([[KEY, KEY], "BEFORE"]);
      expect(await stack.preview(program)).toMatchObject({ s1: "update", group: "update", https: "update" });
      expect(stack.warnings.filter((warning) => warning.includes("Drift"))).toEqual([]);
      if (name !== "a refused write") await expectLogin(device);
    }
    await stack.up(program);
    expect([keys(device), membersOf(device, "group")]).toEqual([
      ["typo", "typo"],
      ["s1", "s2"],
    ]);
  });

  test("a bad argument that shows only at its own resource puts them back too", async () => {
    const { device, stack } = await deployed();
    await ends("taken-back", stack, aaa(keyed("typo", { group: { servers: [] } })));
    expect(keys(device)).toEqual([KEY, KEY]);
  });

  test("the stack can be destroyed after a rollback", async () => {
    const { device, stack } = await deployed();
    once(device, /^PUT .*groups/, () => 422);
    await failure(stack.up(aaa(keyed("typo", { group: { deadTime: 1 } }))));
    await stack.destroy();
    expect([namesOf(device, "radiusidentitysource"), device.pending]).toEqual([[], []]);
  });

  test("an object that someone has edited since is left, and named", async () => {
    const { device, stack } = await deployed();
    once(device, /^PUT .*groups/, () => (device.edit("s1", { serverSecretKey: "theirs" }), 422));
    const message = await failure(stack.up(aaa(keyed("typo", { group: { deadTime: 1 } }))));
    expect(message).toMatch(/Not rolled back: RADIUS server "s1", since someone else .*\n.*before anyone deploys/);
    expect(keys(device)).toEqual(["theirs", KEY]);
  });

  test("edits that a colleague deployed meanwhile are put back and deployed", async () => {
    const { device, stack } = await deployed();
    once(device, /^PUT .*groups/, () => (device.deploy(), 422));
    await ends("taken-back", stack, aaa(keyed("typo", { group: { deadTime: 1 } })));
    expect([keys(device), device.pending]).toEqual([[KEY, KEY], []]);
  });

  test("a firewall that stops answering is told what is still staged", async () => {
    const { device, stack } = await deployed();
    once(device, /^PUT .*groups/, () => (device.intercept(() => 502), 502));
    expect(await failure(stack.up(aaa(keyed("typo", { group: { deadTime: 1 } }))))).toMatch(
      /Live: +not known.*\n +Staged: +perhaps RADIUS server "s1", RADIUS server group "group"\.\n.*before anyone deploys/,
    );
  });
});

describe("a key that the stack does not know", () => {
  test.each([
    ["testUser", { servers: { s1: { testUser: RW_USER } } }],
    ["an AccessCheck", { users: [RW_USER] }],
    ["NEVER", undefined],
  ])("is not overwritten by a stale one under %s", async (_name, spec) => {
    const { device, radius, stack } = await (spec ? deployed(aaa(spec)) : underNever());
    device.edit("s1", { serverSecretKey: (radius.secret = "by-hand") });
    device.deploy();
    expect(await ends("none", stack, spec ? aaa(spec) : never())).toMatch(/could not log /);
    expect([keys(device), device.pending]).toEqual([["by-hand", "by-hand"], []]);
  });

  test.each([{}, BLIND_FIREWALL])("is not taken for one that a rollback put back (%j)", async (options) => {
    const { device, radius, stack } = await deployed(checked(KEY), options);
    await failure(stack.up(checked("typo")));
    device.edit("s1", { serverSecretKey: (radius.secret = "by-hand") });
    device.deploy();
    await failure(stack.up(checked("typo")));
    expect(keys(device)).toEqual(["by-hand", "by-hand"]);
  });

  test("is not overwritten by an adoption with a wrong one", async () => {
    const { device, stack } = await fresh();
    configureByHand(device);
    const args = { name: "by-hand", adopt: true, servers: [{ name: "by-hand-server", host: HOST }], users: [RW_USER] };
    await failure(stack.up(() => void new ftd.ExternalAaa("aaa", { ...args, secretKey: "typo" })));
    expect([device.staged("by-hand-server")!.serverSecretKey, device.pending]).toEqual([KEY, []]);
  });

  test("is said to be lost where no account could try the new one", async () => {
    const { device, stack } = await deployed();
    device.edit("s1", { serverSecretKey: "by-hand" });
    device.deploy();
    stageRuleAfterWrite(device);
    expect(await failure(stack.up(aaa()))).toMatch(/its earlier key is not known; it has the program's key/);
  });

  test("is overwritten behind a blind test only with rollback: false", async () => {
    const { device, stack } = await deployed(checked(KEY), { behaviour: { testIsBlind: true } });
    device.edit("s1", { timeout: 99 });
    device.deploy();
    expect(await failure(stack.up(checked(KEY)))).toContain("set rollback: false for one run");
    await stack.up(checked(KEY, { deploy: { rollback: false } }));
    expect(device.running("s1")!.timeout).toBe(10);
  });
});

describe("after the deployment", () => {
  test.each([false, true])("a key that cuts the checked users off does not stay (blind: %s)", async (testIsBlind) => {
    const { device, radius, stack } = await deployed(checked(KEY), { behaviour: { testIsBlind } });
    for (let attempt = 0; attempt < 3; attempt++) {
      const deployments = fromNow(device);
      expect(await ends(testIsBlind ? "taken-back" : "none", stack, checked("typo"))).toMatch(
        testIsBlind ? /"radiusreadwriteuser1" \(refused\).*deployed again\. "\w+" logs in/s : /no server would let/,
      );
      expect([keys(device), device.pending, deployments()]).toEqual([[KEY, KEY], [], testIsBlind ? 2 : 0]);
      expect(passwordLogins(device).filter((name) => name !== "admin")).toHaveLength(testIsBlind ? 2 : 0);
    }
    radius.secret = "typo";
    await stack.up(checked("typo"));
    expect([keys(device), await stack.preview(checked("typo"))]).toEqual([["typo", "typo"], {}]);
  });

  test("a stale password does not bring a dead key back, and is tried twice at most", async () => {
    const { device, radius, stack, deployments } = await deployed(checked(KEY));
    radius.secret = "next";
    const stale = { users: [{ ...RW_USER, password: "stale" }] };
    expect(await failure(stack.up(checked("next", stale)))).toMatch(/which stay since the earlier values did not let/);
    expect([keys(device), deployments(), passwordLogins(device).length]).toEqual([["next", "next"], 1, 3]);
    expect(await roleOf(device, RW_USER)).toBe("ROLE_READ_WRITE");
  });

  test("one user who gets in keeps the change live", async () => {
    const { device, stack } = await deployed(checked(KEY));
    const users = [{ ...RO_USER, password: "stale" }, RW_USER];
    expect(await failure(stack.up(aaa({ users, servers: { s1: { timeout: 5 } } })))).toMatch(
      /Live: +the new values of RADIUS server "s1"\. "radiusreadwriteuser1" logs in/,
    );
    expect(device.running("s1")!.timeout).toBe(5);
  });

  test("the local admin among the checked users does not hide the cut-off", async () => {
    const { device, stack } = await deployed(aaa(), BLIND_FIREWALL);
    const users = [{ username: "admin", password: device.password }, RW_USER];
    await ends("taken-back", stack, checked("typo", { users }));
  });

  test("a rollback ships no foreign change, and its repair stays staged until a later run can deploy it", async () => {
    const { device, stack } = await deployed(checked(KEY), BLIND_FIREWALL);
    once(device, /^GET operational\/deploy\/./, () => void device.add("accessrule", { name: "half-made" }));
    expect(await ends("kept", stack, checked("typo"))).toMatch(
      /Rolled back: .*"half-made".*\n.*deploy in FDM to make the earlier values live/,
    );
    expect([keys(device), namesOf(device, "accessrule")]).toEqual([[KEY, "typo"], []]);
    await ends("kept", stack, checked("typo"));
    expect(keys(device)).toEqual([KEY, "typo"]);
    device.remove("half-made");
    await stack.up(checked(KEY));
    expect([keys(device), device.pending]).toEqual([[KEY, KEY], []]);
  });

  test("a colleague's staged edit that the run replaced is named with its values, and is not staged again", async () => {
    const { device, stack } = await deployed(checked(KEY), BLIND_FIREWALL);
    device.edit("group", { maxFailedAttempts: 5 });
    expect(await ends("taken-back", stack, checked("typo"))).toContain(
      `This run replaced someone else's edit of RADIUS server group "group", which had maxFailedAttempts 5.`,
    );
    expect(both(device, "group", "maxFailedAttempts")).toEqual([3, 3]);
  });

  test.each([
    ["typo", RW_USER.password, KEY],
    ["next", "stale", "next"],
  ])("a check that is declared late still judges the key %s rightly", async (secretKey, password, expected) => {
    const { device, radius, stack } = await deployed();
    if (secretKey === "next") radius.secret = secretKey;
    const program = () => {
      const group = new ftd.RadiusServerGroup("group", {
        servers: [new ftd.RadiusServer("s1", { host: HOST, secretKey })],
      });
      const deploy = new ftd.Deploy("deploy", { resources: [new ftd.HttpsAaaSetting("https", { group })] });
      return deploy.id.apply(() => new ftd.AccessCheck("check", { deploy, users: [{ ...RW_USER, password }] }).urn);
    };
    await failure(stack.up(program));
    expect([keys(device), await roleOf(device, RW_USER)]).toEqual([[expected, expected], "ROLE_READ_WRITE"]);
  });
});

test("rollback: false leaves edits staged and deployments live, and says so", async () => {
  const { device, stack } = await deployed(checked(KEY));
  const deploy = { rollback: false };
  once(device, /^PUT .*groups/, () => 422);
  expect(await ends("kept", stack, checked("typo", { deploy, group: { deadTime: 1 } }))).toMatch(
    /Staged: +RADIUS server "s1"\./,
  );
  expect(keys(device)).toEqual(["typo", KEY]);
  expect(await failure(stack.up(checked("typo", { deploy })))).toMatch(/which stay since rollback is off/);
  expect(keys(device)).toEqual(["typo", "typo"]);
});

test("each firewall of a stack is put back by itself", async () => {
  const [{ device: a }, { device: b }] = [await site(), await site(BLIND_FIREWALL)];
  const stack = new DirectStack();
  const program = (secretKey: string, deadTime: number) => () => {
    const common = { servers: [{ name: "s1", host: HOST }], users: [RW_USER], deadTime };
    const good = new ftd.ExternalAaa("a", { ...common, device: at(a), secretKey: KEY });
    new ftd.ExternalAaa("b", { ...common, device: at(b), secretKey }, { dependsOn: good });
  };
  await stack.up(program(KEY, 10));
  await ends("taken-back", stack, program("typo", 1));
  expect([a.running("a")!.deadTime, b.running("b")!.deadTime, keys(b), sourceOf(b, "HTTPS")]).toEqual([
    1,
    10,
    [KEY, KEY],
    "b",
  ]);
});

describe("a rollback does no harm", () => {
  /** Answers the password logins of `account` with 503 for as long as `isBusy` says. */
  const busyLogins = (device: any, { username }: any, isBusy: () => boolean) =>
    device.intercept(({ body }: any) => (body?.username === username && body.grant_type && isBusy() ? 503 : undefined));

  test("when the device is too busy for the login after a change that no test has proved", async () => {
    const { device, stack, deployments } = await deployed(checked(KEY), BLIND_FIREWALL);
    busyLogins(device, RW_USER, () => deployments() < 2);
    await ends("taken-back", stack, checked("typo"));
    expect([keys(device), deployments()]).toEqual([[KEY, KEY], 2]);
  });

  test("to NEVER, when the device is only busy after a harmless change", async () => {
    const { device, stack, deployments } = await underNever();
    busyLogins(device, ADMIN_USER, () => deployments() > 0);
    expect(await failure(stack.up(never({ group: { description: "new" } })))).toMatch(/got no answer/);
    expect(device.running("HTTPS")!.useLocal).toBe("NEVER");
  });

  test("to a right key that a colleague has deployed meanwhile", async () => {
    const { device, radius, stack } = await deployed(checked(KEY));
    radius.secret = "next";
    once(device, /^PUT .*groups/, () => (device.deploy(), 422));
    expect(await failure(stack.up(checked("next", { group: { deadTime: 1 } })))).toMatch(
      /Live: +the new values of RADIUS server "s1"\. "\w+" logs in/,
    );
    expect(keys(device)).toEqual(["next", "next"]);
  });
});

test("a server that was once edited by hand is taken back too, when its test passed and logins fail", async () => {
  const { device, stack } = await deployed(checked(KEY));
  device.edit("s1", { timeout: 11 });
  device.deploy();
  const other = Object.assign(await RadiusSimulator.start(SAMPLE_RADIUS), { sendsRoles: false });
  afterTest(() => other.stop());
  device.radiusHosts.set(SECOND_HOST, other.port);
  await failure(stack.up(aaa({ users: [RW_USER], servers: { s1: { host: SECOND_HOST } } })));
  await expectLogin(device);
});

test("a local admin among the users does not pass for a working RADIUS login", async () => {
  const { device, stack } = await fresh();
  const users = [{ username: "admin", password: device.password }, RW_USER];
  expect(await failure(stack.up(checked("typo", { users })))).toMatch(/Likely causes: a wrong secretKey/);
});

test("a rollback does not return to a mistyped key that an earlier run left staged", async () => {
  const { device, stack } = await underNever({}, BLIND);
  await stack.up(never(keyed("typo", { deploy: false })));
  once(device, /^PUT .*groups/, () => 422);
  await ends("taken-back", stack, never(keyed("typo2", { group: { deadTime: 1 } })));
  expect(keys(device)).toEqual([KEY, KEY]);
});

test("a replacement server with a mistyped key is not deployed under NEVER", async () => {
  const { stack, deployments } = await underNever();
  for (let attempt = 0; attempt < 2; attempt++) {
    await ends("none", stack, never({ servers: { s2: { secretKey: "typo" } } }));
  }
  expect(deployments()).toBe(0);
});

test("a firewall that waits for another passes neither its policy nor its accounts on", async () => {
  const [{ device: a }, { device: b }] = [await site(), await site()];
  const stack = new DirectStack();
  const program = (timeout: number) => () => {
    const first = new ftd.ExternalAaa("a", {
      device: at(a),
      servers: [{ host: HOST, timeout }],
      secretKey: KEY,
      foreignChanges: "deploy",
    });
    aaa({ device: at(b), users: [RW_USER], opts: { s1: { dependsOn: first.https } } })();
  };
  await stack.up(program(10));
  a.add("accessrule", { name: "theirs" });
  await stack.up(program(5));
  expect([a.pending, passwordLogins(a)]).toEqual([[], ["admin", "admin"]]);
});

test('"AFTER" is taken back where it shuts the provider\'s own local account out', async () => {
  const { device, stack } = await deployed(aaa(), { behaviour: { afterFallsBack: false } });
  expect(await ends("taken-back", stack, aaa({ https: { useLocal: "AFTER" } }))).toMatch(
    /"admin" \(refused\).*Use "BEFORE"/,
  );
  expect([useLocal(device), await roleOf(device, adminOf(device))]).toEqual([["BEFORE", "BEFORE"], "ROLE_ADMIN"]);
});

describe("a failed run", () => {
  test("never says that logins work unless one just did", async () => {
    const program = (timeout: number) => aaa({ servers: { s1: { testUser: RW_USER, timeout } } });
    const { radius, stack } = await deployed(program(10));
    radius.secret = "changed";
    expect(await ends("none", stack, program(5))).not.toMatch(/logins work|logs in/i);
  });

  test("names what an earlier run has left staged", async () => {
    const { device, stack } = await deployed();
    await stack.up(aaa({ ...TYPO, deploy: false }));
    device.add("accessrule", { name: "theirs" });
    expect(await ends("none", stack, aaa({ ...TYPO, group: { deadTime: 1 } }))).toMatch(
      /Staged: +RADIUS server "s1"\./,
    );
  });

  test.each([true, false])(
    "whose rollback job fails has its repair finished by the retry (stays pending: %s)",
    async (failedDeploymentKeepsPending) => {
      const users = [RW_USER];
      const { device, stack } = await deployed(aaa({ users }), {
        behaviour: { ...BLIND, failedDeploymentKeepsPending },
      });
      device.planJob({});
      device.planJob({ state: "DEPLOY_FAILED" });
      await ends("kept", stack, aaa({ ...TYPO, users }));
      expect(keys(device)).toEqual([KEY, "typo"]);
      await ends("taken-back", stack, aaa({ ...TYPO, users }));
      expect([keys(device), await roleOf(device, RW_USER)]).toEqual([[KEY, KEY], "ROLE_READ_WRITE"]);
    },
  );

  test.each([/^GET .*groups\/./, /^PUT .*aaasettings/])(
    "keeps the deadTime that a colleague stages at %s",
    async (request) => {
      const { device, stack } = await deployed();
      once(device, request, () => device.edit("group", { deadTime: 5 }));
      once(device, /^PUT .*aaasettings/, () => 422);
      await ends("taken-back", stack, aaa({ group: { maxFailedAttempts: 1 }, https: { useLocal: "AFTER" } }));
      expect(device.staged("group")).toMatchObject({ deadTime: 5, maxFailedAttempts: 3 });
    },
  );

  test("names the deadTime that a colleague stages just before its write", async () => {
    const { device, stack } = await deployed();
    once(device, /^PUT .*groups/, () => device.edit("group", { deadTime: 5 }));
    once(device, /^PUT .*aaasettings/, () => 422);
    const program = aaa({ group: { maxFailedAttempts: 1 }, https: { useLocal: "AFTER" } });
    expect(await ends("taken-back", stack, program)).toContain("which had deadTime 5.");
    expect(device.staged("group")).toMatchObject({ deadTime: 10, maxFailedAttempts: 3 });
  });

  test("is followed by a preview of its change, and a later edit by hand is drift again", async () => {
    const users = [RW_USER];
    const program = aaa({ servers: { s1: { secretKey: "typo", timeout: 5 } }, group: { deadTime: 1 }, users });
    const { device, radius, stack } = await deployed(aaa({ users }), {
      behaviour: { ...BLIND, deploymentName: "refused" },
    });
    await ends("taken-back", stack, program);
    await stack.preview(program);
    expect([
      stack.warnings,
      stack
        .said("info")
        .filter((it) => it.includes("Changes"))
        .sort(),
    ]).toEqual([
      [],
      [
        "group: Changes deadTime from 10 to 1.",
        "s1: Changes secretKey, which is secret.",
        "s1: Changes timeout from 10 to 5.",
      ],
    ]);
    radius.secret = "typo";
    await stack.up(program);
    device.edit("group", { deadTime: 10 });
    device.edit("s1", { timeout: 10 });
    device.deploy();
    await stack.preview(program);
    expect(drift(stack)).toHaveLength(3);
  });

  test("names a one-time password, and keeps a change that its test has passed", async () => {
    const { device, radius, stack } = await deployed(aaa({ users: [RW_USER] }));
    radius.requests.length = 0;
    device.intercept(() => void (radius.requests.length > 0 && radius.users.delete(RW_USER.username)));
    expect(await ends("kept", stack, aaa({ ...MOVED, users: [RW_USER] }))).toMatch(/a one-time password/);
    expect([both(device, "s1", "host"), passwordLogins(device).length]).toEqual([[SECOND_HOST, SECOND_HOST], 3]);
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
