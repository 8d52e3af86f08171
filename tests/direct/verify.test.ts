import { FdmSimulator, RadiusSimulator, SAMPLE_RADIUS, type SimulatorOptions, startSite } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { deployed, DirectStack, ends, underNever } from "../support/direct-stack";
import { aaa, type Spec } from "../support/programs";
import { switchOff } from "../support/servers";
import {
  ADMIN_USER,
  at,
  fromNow,
  HOST,
  KEY,
  once,
  passwordLogins,
  refTo,
  RO_USER,
  RW_USER,
  SECOND_HOST,
  site,
  writes,
} from "../support/site";
import { verify } from "../support/verify";

const TWO = { s1: {}, s2: { host: SECOND_HOST } };
const USERS = [
  { ...RW_USER, role: "read-write" },
  { ...RO_USER, role: "read-only" },
];
const silent = (host: string) => `No answer comes from the RADIUS server at ${host} port 1812\\.`;
const said = (...parts: (string | RegExp)[]) => parts.map((part) => expect.stringMatching(part));

/** A firewall with two RADIUS servers that fail separately. */
async function twoServers(spec: Spec = {}, options: SimulatorOptions = {}) {
  const started = await startSite({ deploymentMs: 2, radiusWaitMs: 60, ...options });
  afterTest(started.stop);
  const { firewall: device } = started;
  const [first, second] = [await started.radiusAt(HOST), await started.radiusAt(SECOND_HOST)];
  const stack = new DirectStack({ ...device.env });
  await stack.up(aaa({ servers: TWO, users: USERS, ...spec }));
  fromNow(device);
  return { device, stack, first, second };
}

test("a sound firewall is ok: each account logs in once, each server is tested, and nothing is left", async () => {
  const { device, stack } = await twoServers();
  const jobs = device.jobs.length;
  const { first, code, table } = await verify(stack);
  expect([code, table]).toEqual([0, "Stacks: 1 ok."]);
  expect(first).toMatchObject({ status: "ok", problems: [], warnings: [], errors: [] });
  expect(first.firewalls).toMatchObject([
    {
      address: device.endpoint,
      logins: [{ username: "admin", provesRadius: false }, ...USERS.map(({ username, role }) => ({ username, role }))],
      servers: [HOST, SECOND_HOST].map((host) => ({ host, result: "accepted" })),
    },
  ]);
  expect(passwordLogins(device)).toEqual(["admin", RW_USER.username, RO_USER.username]);
  expect([writes(device), device.jobs.length, device.logins, device.pending]).toEqual([[], jobs, [], []]);
});

type Made = Awaited<ReturnType<typeof twoServers>>;
const setAccount = ({ first }: Made, { username }: { username: string }, change: object) =>
  first.users.set(username, { ...first.users.get(username)!, ...change });

test.each<[string, (made: Made) => unknown, string, (string | RegExp)[]]>([
  ["the second server stops", (it) => (it.second.isAnswering = false), "degraded", [silent(SECOND_HOST)]],
  ["the first server's key changes", (it) => (it.first.secret = "new"), "degraded", [`${silent(HOST)}.*key`]],
  [
    "the second server loses the account",
    (it) => it.second.users.clear(),
    "degraded",
    [/can log in, but is rejected by .*221/],
  ],
  ["a password changes", (it) => setAccount(it, RW_USER, { password: "new" }), "degraded", [/writeuser1" is refused/]],
  [
    "a role changes",
    (it) => setAccount(it, RO_USER, { avPair: "fdm.userrole.authority.admin" }),
    "degraded",
    [/onlyuser1" gets the role admin, not read-only.*authority\.ro/],
  ],
  [
    "one key changes and the other server stops",
    (it) => ((it.first.secret = "new"), (it.second.isAnswering = false)),
    "broken",
    [/^No RADIUS account gets in, since no answer comes from .*220 port 1812 and .*221/],
  ],
  [
    "RADIUS sends no roles",
    (it) => (it.first.sendsRoles = false),
    "broken",
    [/writeuser1" and ".*onlyuser1" are refused.*cisco-av-pair/],
  ],
  [
    "someone turns RADIUS login off",
    ({ device }) => {
      const identitySourceGroup = refTo(device.staged("LocalIdentitySource"));
      device.edit("HTTPS", { identitySourceGroup, useLocal: "NOT_APPLICABLE" });
      device.deploy();
    },
    "broken",
    [/uses local login only/],
  ],
])("when %s, the report names the cause", async (_, change, status, problems) => {
  const made = await twoServers();
  change(made);
  const { first, code } = await verify(made.stack);
  expect([code, first]).toMatchObject([2, { status, problems: said(...problems), errors: [] }]);
  expect([writes(made.device), made.device.logins]).toEqual([[], []]);
});

test.each<SimulatorOptions["behaviour"]>([
  { testUses: "reference", failedTestStatus: 422 },
  { userNameCase: "lower", readOnlyRole: "ROLE_RO", camelCaseTypes: true },
])("a dead server is found on a firewall with %j", async (behaviour) => {
  const { stack, second } = await twoServers({}, { behaviour });
  second.isAnswering = false;
  expect((await verify(stack)).first).toMatchObject({ status: "degraded", problems: said(silent(SECOND_HOST)) });
});

test("a blind test is ok with a note, and hides no refusal", async () => {
  const { stack, first, second } = await twoServers({}, { behaviour: { testIsBlind: true } });
  expect(await verify(stack)).toMatchObject({ code: 0, first: { problems: [], warnings: said(/no server passes/) } });
  first.isAnswering = second.isAnswering = false;
  expect((await verify(stack)).statuses).toEqual(["broken"]);
});

test("a server that was not tested may be the one that serves the logins, so it hides no dead one", async () => {
  const { stack, second } = await twoServers({ opts: { s1: { ignoreChanges: ["secretKey"] } } });
  second.isAnswering = false;
  expect((await verify(stack)).first).toMatchObject({
    status: "degraded",
    problems: said(silent(SECOND_HOST)),
    warnings: said(/no key for the RADIUS server at .*220/),
  });
});

test("a test that gives no verdict is not a blind one", async () => {
  const { device, stack } = await twoServers();
  device.intercept(({ path }) => (path.startsWith("action/") ? 500 : undefined));
  const problems = said(/could not test the RADIUS servers at .*220 port 1812 and .*221/);
  expect((await verify(stack)).first).toMatchObject({ status: "degraded", problems, warnings: [] });
});

test("what a colleague has only staged is not what is tested", async () => {
  const { device, stack, second } = await twoServers();
  const staged = device.add("radiusidentitysource", { name: "new", host: "192.0.2.9", serverSecretKey: KEY });
  device.edit("s1", { host: "192.0.2.8", serverAuthenticationPort: 1645 });
  device.edit("group", { radiusIdentitySources: [device.staged("s1"), staged].map(refTo) });
  device.edit("HTTPS", {
    identitySourceGroup: refTo(device.staged("LocalIdentitySource")),
    useLocal: "NOT_APPLICABLE",
  });
  second.isAnswering = false;
  const { first } = await verify(stack);
  expect(first).toMatchObject({
    status: "degraded",
    warnings: said(/are staged, and wait for a deployment: .*"s1"/, /edited the RADIUS server at .*220/),
  });
  expect(first.firewalls[0].servers).toMatchObject([
    { host: HOST, port: 1812, result: "accepted" },
    { host: SECOND_HOST, result: "silent" },
  ]);
});

test("a setting that is live on the local source is broken, whatever is staged", async () => {
  const { device, stack } = await twoServers();
  const identitySourceGroup = refTo(device.staged("LocalIdentitySource"));
  device.edit("HTTPS", { identitySourceGroup, useLocal: "NOT_APPLICABLE" });
  device.deploy();
  const backOn = { identitySourceGroup: refTo(device.staged("group")), useLocal: "BEFORE" };
  for (const edit of [{ description: "by hand" }, backOn]) {
    device.edit("HTTPS", edit);
    fromNow(device);
    expect((await verify(stack)).first).toMatchObject({ status: "broken", problems: said(/local login only/) });
    expect(passwordLogins(device)).toEqual(["admin"]);
  }
});

test("a live server whose delete is staged is named, also if its group goes too", async () => {
  const { device, stack, second } = await twoServers();
  second.isAnswering = false;
  device.edit("group", { radiusIdentitySources: [refTo(device.staged("s2"))] });
  device.remove("s1");
  const expected = {
    status: "degraded",
    problems: said(silent(SECOND_HOST)),
    warnings: said(/the removal of RADIUS server "s1".*to be removed was not tested/),
  };
  expect((await verify(stack)).first).toMatchObject(expected);
  const identitySourceGroup = refTo(device.staged("LocalIdentitySource"));
  device.edit("HTTPS", { identitySourceGroup, useLocal: "NOT_APPLICABLE" });
  device.remove("group");
  expect((await verify(stack)).first).toMatchObject(expected);
});

describe("a server is tested with the key that is deployed", () => {
  const withKey = (secretKey: string, spec: Spec = {}) =>
    aaa({ servers: { s1: { secretKey } }, users: [RW_USER], ...spec });
  async function keysTested({ device, stack }: { device: FdmSimulator; stack: DirectStack }) {
    fromNow(device);
    await verify(stack);
    return device.requests.flatMap(({ body }: any) => body?.identitySource?.serverSecretKey ?? []);
  }

  test("after a failed run has deployed a mistyped one and put it back", async () => {
    const made = await deployed(withKey(KEY), { behaviour: { testIsBlind: true } });
    await ends("taken-back", made.stack, withKey("typo"));
    expect(await keysTested(made)).toEqual([KEY]);
  });

  test("after a failed run has put it back before any deployment", async () => {
    const made = await deployed(withKey(KEY), { behaviour: { testIsBlind: true } });
    once(made.device, /^PUT .*groups/, () => 422);
    await ends("taken-back", made.stack, withKey("typo", { group: { deadTime: 1 } }));
    expect(await keysTested(made)).toEqual([KEY]);
    made.device.deploy();
    expect(await keysTested(made)).toEqual([KEY]);
  });

  test("while a new one is only staged, once it is live, and after a colleague's edit", async () => {
    const made = await deployed(withKey(KEY), { behaviour: { testIsBlind: true } });
    made.device.planJob({ state: "DEPLOY_FAILED" });
    await ends("kept", made.stack, withKey("new", { deploy: { rollback: false } }));
    expect(await keysTested(made)).toEqual([KEY]);
    made.radius.secret = "new";
    await made.stack.up(withKey("new"));
    expect(await keysTested(made)).toEqual(["new"]);
    made.device.edit("s1", { description: "by hand" });
    expect(await keysTested(made)).toEqual(["new"]);
  });
});

test("a key that was changed by hand cannot be tested, which is said until the stack has sent its own", async () => {
  const { device, stack } = await twoServers();
  device.edit("s2", { serverSecretKey: "oops" });
  device.deploy();
  expect((await verify(stack)).first.warnings).toEqual(said(/edited the RADIUS server at .*221.* rollout --stacks/));

  await stack.up(aaa({ servers: TWO, users: USERS }));
  expect((await verify(stack)).first).toMatchObject({ status: "ok", warnings: [] });
});

test("a server whose key the stack does not hold is named, and is sent no key", async () => {
  const { device, stack } = await twoServers({ opts: { s2: { ignoreChanges: ["secretKey"] } } });
  const added = device.add("radiusidentitysource", { name: "by-hand", host: "192.0.2.9", serverSecretKey: "other" });
  device.edit("group", { radiusIdentitySources: [device.staged("s1"), device.staged("s2"), added].map(refTo) });
  device.deploy();
  expect((await verify(stack)).first).toMatchObject({
    status: "ok",
    warnings: said(/no key for .*221 port 1812 and 192.0.2.9/),
  });
  expect(device.requests.flatMap(({ body }: any) => body?.identitySource?.name ?? [])).toEqual(["s1"]);
});

test("a test user is a checked account, unless its server has no part in HTTPS logins", async () => {
  const servers = { s1: { testUser: RW_USER }, spare: { testUser: RO_USER } };
  const { device, stack } = await deployed(aaa({ servers, members: ["s1"] }));
  expect((await verify(stack)).statuses).toEqual(["ok"]);
  expect(passwordLogins(device)).toEqual(["admin", RW_USER.username]);
  expect(device.pending).toMatchObject([{ entityType: "user", entityName: RW_USER.username }]);
  expect(await stack.preview(aaa({ servers, members: ["s1"] }))).toEqual({});
});

test("the User object that a changed role leaves pending blocks no update", async () => {
  const made = await twoServers({ users: [RO_USER] });
  setAccount(made, RO_USER, { avPair: "fdm.userrole.authority.rw" });
  await verify(made.stack);
  expect(made.device.pending).toMatchObject([{ entityType: "user", type: "entityupdate" }]);
  await made.stack.up(aaa({ servers: TWO, users: [RO_USER], group: { deadTime: 5 } }));
  expect([made.device.running("group")!.deadTime, made.device.pending]).toEqual([5, []]);
});

test("a stack with a read-only account has a checked account run the tests, if one may", async () => {
  const asReader = { FTD_USERNAME: RO_USER.username, FTD_PASSWORD: RO_USER.password };
  const [withWriter, without] = [await twoServers(), await twoServers({ users: [RO_USER] })];
  for (const { stack, second } of [withWriter, without]) {
    Object.assign(stack.env, asReader);
    second.isAnswering = false;
  }
  expect((await verify(withWriter.stack, without.stack)).stacks).toMatchObject([
    { status: "degraded", problems: said(silent(SECOND_HOST)), warnings: said(/which values are live/) },
    { status: "ok", warnings: said(/may not see which values are live or test the RADIUS servers/) },
  ]);
  expect(withWriter.device.logins).toEqual([]);
});

test.each<[string, Spec, (made: Made) => unknown, RegExp]>([
  ["has no account", { users: undefined }, () => undefined, /no RADIUS account to try/],
  [
    "has a wrong admin password",
    {},
    (it) => (it.device.password = "new"),
    /refused the login of "admin".*FTD_PASSWORD/,
  ],
  ["has no password", {}, (it) => delete it.stack.env.FTD_PASSWORD, /No password is set/],
  ["cannot reach its firewall", {}, (it) => switchOff(it.device), /127\.0\.0\.1/],
  ["meets another certificate", {}, (it) => it.device.renewCertificate(), /fingerprint/],
  ["cannot read a list", {}, (it) => it.device.intercept(({ path }) => (/aaa/.test(path) ? 500 : undefined)), /500/],
  ["is empty", {}, (it) => (it.stack.state = []), /no account to try/],
])("a stack that %s is unchecked, and no RADIUS account is tried", async (_, spec, change, error) => {
  const made = await twoServers(spec);
  await change(made);
  expect(await verify(made.stack)).toMatchObject({ code: 1, first: { status: "unchecked", errors: said(error) } });
  expect([passwordLogins(made.device).filter((name) => name !== "admin"), made.device.logins]).toEqual([[], []]);
});

test("the local admin shows nothing about RADIUS, even as a checked account", async () => {
  const admin = { username: "admin", password: "local-password" };
  const options = { password: admin.password };
  const [alone, both] = [
    await twoServers({ users: [admin] }, options),
    await twoServers({ users: [admin, RW_USER] }, options),
  ];
  both.first.users.clear();
  expect((await verify(alone.stack, both.stack)).statuses).toEqual(["unchecked", "broken"]);
});

test("the accounts are not sent to another firewall that the stack's config now names", async () => {
  const { device, stack } = await twoServers();
  const other = (await site()).device;
  other.restore(device.export());
  Object.assign(stack.env, other.env);
  expect((await verify(stack)).first).toMatchObject({ status: "unchecked", errors: said(/another firewall than/) });
  expect(passwordLogins(other)).toEqual(["admin"]);
});

describe("the stack's own account", () => {
  test('is checked under "NEVER", where its refusal is broken', async () => {
    const { device, radius, stack } = await underNever();
    expect((await verify(stack)).statuses).toEqual(["ok"]);
    radius.isAnswering = false;
    fromNow(device);
    const problems = said(/radiusadminuser1" \(the stack's account\) is refused/);
    expect(await verify(stack)).toMatchObject({ code: 2, first: { status: "broken", problems } });
    expect(passwordLogins(device)).toEqual([ADMIN_USER.username]);
  });

  test('is told that "NEVER" shuts the local admin out, in any spelling', async () => {
    const { device, stack } = await underNever();
    Object.assign(stack.env, { FTD_USERNAME: "Admin", FTD_PASSWORD: device.password });
    expect((await verify(stack)).first.problems).toEqual(said(/disables the local admin/));
  });

  test.each([
    ["NEVER", "broken"],
    ["BEFORE", "degraded"],
  ])("is refused under %s while others get in, which is %s", async (useLocal, status) => {
    const spec = { users: [RW_USER] };
    const { device, stack } = await (useLocal === "NEVER" ? underNever(spec) : deployed(aaa(spec)));
    Object.assign(stack.env, { FTD_USERNAME: ADMIN_USER.username, FTD_PASSWORD: "outdated" });
    const { first } = await verify(stack);
    expect(first).toMatchObject({ status, problems: said(/stack's account.*writeuser1" can log in/), warnings: [] });
    expect([first.firewalls[0].servers[0].result, device.logins]).toEqual(["accepted", []]);
  });
});

describe("on a pair", () => {
  async function pair() {
    const radius = await RadiusSimulator.start(SAMPLE_RADIUS);
    const radiusHosts = { [HOST]: radius.port };
    const [active, standby] = await FdmSimulator.startPair({ deploymentMs: 2, radiusWaitMs: 60, radiusHosts });
    for (const it of [radius, active, standby]) afterTest(() => it.stop());
    const FTD_FINGERPRINT = `${active.fingerprint},${standby.fingerprint}`;
    const stack = new DirectStack({ ...active.env, FTD_FINGERPRINT, FTD_HA_PEER: standby.endpoint });
    await stack.up(aaa({ users: [RW_USER] }));
    [active, standby].forEach(fromNow);
    return { active, standby, stack };
  }

  test("each account logs in to both units, also after a failover", async () => {
    const { active, standby, stack } = await pair();
    expect((await verify(stack)).table).toBe("Stacks: 1 ok.");
    standby.becomeActive();
    expect((await verify(stack)).table).toBe("Stacks: 1 ok.");
    for (const unit of [active, standby]) {
      expect([passwordLogins(unit), unit.logins]).toEqual([["admin", RW_USER.username, "admin", RW_USER.username], []]);
    }
  });

  test.each<[string, (standby: FdmSimulator) => unknown, RegExp]>([
    ["RADIUS does not know", (standby) => standby.radiusHosts.clear(), /^The standby refuses "radiusreadwriteuser1"/],
    ["is down", (standby) => switchOff(standby), /could not be tried\. 127.* refused the connection/],
    ["has left the pair", (standby) => (standby.haState = "SINGLE_NODE"), /could not be tried.* HA state SINGLE_NODE/],
  ])("a standby that %s is degraded", async (_, change, text) => {
    const { standby, stack } = await pair();
    await change(standby);
    expect((await verify(stack)).first).toMatchObject({ status: "degraded", problems: said(text) });
  });

  test('under "NEVER", an endpoint that has become a standby which RADIUS does not know is degraded', async () => {
    const { active, standby, stack } = await pair();
    Object.assign(stack.env, { FTD_USERNAME: ADMIN_USER.username, FTD_PASSWORD: ADMIN_USER.password });
    await stack.up(aaa({ users: [RW_USER], https: { useLocal: "NEVER" } }));
    standby.becomeActive();
    active.radiusHosts.clear();
    fromNow(active);
    expect((await verify(stack)).statuses).toEqual(["degraded"]);
    expect(passwordLogins(active)).toEqual([ADMIN_USER.username, RW_USER.username]);
  });

  test("without haPeer, the active unit gets a note and the standby is unchecked", async () => {
    const { standby, stack } = await pair();
    delete stack.env.FTD_HA_PEER;
    expect((await verify(stack)).first).toMatchObject({ status: "ok", warnings: said(/Set haPeer/) });
    standby.becomeActive();
    expect((await verify(stack)).first).toMatchObject({ status: "unchecked", errors: said(/HA_STANDBY_NODE/) });
  });
});

test("in a stack with many firewalls, each has its own status and accounts, and the worst is the stack's", async () => {
  const sites = await Promise.all([site(), site(), site()]);
  const users = [[RW_USER], [RO_USER], undefined];
  const stack = new DirectStack();
  await stack.up(() =>
    sites.forEach(({ device }, n) => aaa({ prefix: `${n}-`, device: at(device), users: users[n] })()),
  );
  sites[1].radius.isAnswering = false;
  for (const { device } of sites) fromNow(device);
  const { first, code, table } = await verify(stack);
  const statusOf = ({ device }: any) => first.firewalls.find(({ address }: any) => address === device.endpoint).status;
  expect([code, first.status, sites.map(statusOf)]).toEqual([1, "broken", ["ok", "broken", "unchecked"]]);
  expect(table).toContain(`fw1 (${sites[1].device.endpoint})  broken`);
  expect(sites.map(({ device }) => passwordLogins(device).slice(1))).toEqual([
    [RW_USER.username],
    [RO_USER.username],
    [],
  ]);
});

test("no report holds a password or a key, whatever the firewall repeats, and a key may be one of its words", async () => {
  const { device, stack } = await twoServers();
  device.edit("s2", { name: `s2-${KEY}` });
  device.deploy();
  device.intercept(({ body }: any) => {
    const message = `No: ${body?.password} ${body?.identitySource?.serverSecretKey} \u001b[31m`;
    if (body?.username === RO_USER.username) return { status: 400, body: { message } };
    if (body?.identitySource?.host === SECOND_HOST)
      return { status: 200, body: { statusCode: 400, statusMessage: message } };
  });
  const { json, table, markdown } = await verify(stack);
  expect(json).toContain("No: [secret] [secret]");
  for (const secret of [KEY, RW_USER.password, RO_USER.password, device.password, "\u001b"]) {
    expect(json + table + markdown).not.toContain(secret);
  }

  const worded = await site();
  worded.radius.secret = "accepted";
  const other = new DirectStack(worded.device.env);
  await other.up(aaa({ servers: { s1: { secretKey: "accepted" } }, users: [RW_USER] }));
  expect((await verify(other)).statuses).toEqual(["ok"]);
});
