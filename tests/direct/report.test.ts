import { FdmSimulator, type SimulatorOptions } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { deployed, DirectStack, fresh, underNever } from "../support/direct-stack";
import { aaa, type Spec } from "../support/programs";
import { report } from "../support/report";
import { switchOff } from "../support/servers";
import {
  ADMIN_USER,
  at,
  fromNow,
  HOST,
  KEY,
  passwordLogins,
  refTo,
  RO_USER,
  RW_USER,
  SECOND_HOST,
  site,
  writes,
} from "../support/site";
import { verify } from "../support/verify";

const SPEC = { servers: { s1: {}, s2: { host: SECOND_HOST } }, users: [{ ...RW_USER, role: "read-write" }] };
const SERVERS = [
  { name: "s1", host: HOST, port: 1812 },
  { name: "s2", host: SECOND_HOST, port: 1812 },
];
const LIVE = { source: "group", servers: SERVERS, isOrderKnown: true, localAdmin: "first" };
const LOCAL_ONLY = { source: "", servers: [], isOrderKnown: true, localAdmin: "only" };

const firewall = (spec: Spec = {}, options?: SimulatorOptions) => deployed(aaa({ ...SPEC, ...spec }), options);
const concern = (kind: string, text: RegExp) => ({ kind, text: expect.stringMatching(text) });

test("one login of the stack's account gives it all, and nothing is changed or left", async () => {
  const { device, stack, deployments } = await firewall();
  const { first, code, summary } = await report(stack);
  expect([code, summary.attention]).toEqual([0, []]);
  expect(first).toMatchObject({
    stack: "fw1",
    address: device.endpoint,
    status: "ok",
    device: { model: expect.stringMatching(/\w/), version: "7.4.2-172", haState: "SINGLE_NODE" },
    https: { live: LIVE, staged: null },
    ssh: { live: LOCAL_ONLY, staged: null },
    stagedChanges: [],
    verify: {
      logins: [{ username: "admin" }, { username: RW_USER.username, role: "read-write" }],
      servers: [{ result: "accepted" }, { result: "accepted" }],
    },
    drift: { status: "clean" },
    users: [
      { username: "admin", role: "admin", source: "LocalIdentitySource", isStackAccount: true },
      { username: RW_USER.username, role: "read-write", source: "group", isStackAccount: false },
    ],
  });
  expect(Math.round((Date.parse(first.certificateExpiresAt) - Date.parse(first.checkedAt)) / 86_400_000)).toBe(365);
  expect(passwordLogins(device)).toEqual(["admin", RW_USER.username]);
  expect([writes(device), deployments(), device.logins, device.pending]).toEqual([[], 0, [], []]);
});

test("a dead server gets the words and the exit code of verify", async () => {
  const { device, stack } = await firewall();
  device.radiusHosts.delete(SECOND_HOST);
  const [reported, verified] = [await report(stack), await verify(stack)];
  expect([reported.code, reported.first.status]).toEqual([2, "degraded"]);
  expect(reported.first.concerns).toEqual([{ kind: "degraded", text: verified.first.problems[0] }]);
});

test("drift has its author, and counts as 2", async () => {
  const { device, stack } = await firewall();
  device.edit("s1", { timeout: 30 }, "kim");
  device.deploy();
  const { first, code, as } = await report(stack);
  expect([code, first.status]).toEqual([2, "drifted"]);
  expect(first.concerns).toEqual([concern("drifted", /s1: timeout is saved as 30, and should be 10.*by kim/)]);
  expect(as("table")).toMatch(/s1 +timeout +30 +10 +kim, \d{4}-/);
});

describe("what is only staged is shown apart from what is live", () => {
  test.each(["fields", "paths", "maps"] as const)(
    "where pending changes list their values as %s",
    async (pendingDetails) => {
      const { device, stack } = await firewall({}, { behaviour: { pendingDetails } });
      device.edit("HTTPS", { useLocal: "NEVER" }, "kim");
      device.edit("s2", { host: "192.0.2.8" }, "kim");
      const { first } = await report(stack);
      const servers = [SERVERS[0], { ...SERVERS[1], host: "192.0.2.8" }];
      expect(first.https).toEqual({ live: LIVE, staged: { ...LIVE, servers, localAdmin: "never" } });
      expect(first.stagedChanges).toHaveLength(2);
    },
  );

  test("where pending changes have no values, a staged value is never called live", async () => {
    const { device, stack } = await firewall({}, { behaviour: { pendingDetails: "none" } });
    device.edit("SSH", { identitySourceGroup: refTo(device.staged("group")), useLocal: "AFTER" }, "kim");
    const { first, as } = await report(stack);
    expect(first.ssh).toMatchObject({ live: null, staged: { localAdmin: "last" } });
    expect(as("table")).toContain("not known (saved: tried last)");
  });

  test("a new order of the servers is staged, and the stack knows the live one", async () => {
    const { device, stack } = await firewall();
    device.edit("group", { radiusIdentitySources: ["s2", "s1"].map((name) => refTo(device.staged(name))) }, "kim");
    const { live, staged } = (await report(stack)).first.https;
    expect(staged?.servers ?? live.servers).toEqual(SERVERS.toReversed());
    expect(live.isOrderKnown ? live.servers : SERVERS).toEqual(SERVERS);
  });

  test("after a failed deployment, only what the stack has seen deployed is called live", async () => {
    const { device, stack } = await firewall();
    device.edit("HTTPS", { useLocal: "NEVER" });
    device.startJob({ state: "DEPLOY_FAILED" });
    device.finishJob();
    const { first } = await report(stack);
    expect(first.https).toMatchObject({ live: LIVE, staged: { localAdmin: "never" } });
    expect(first.ssh).toMatchObject({ live: null, staged: LOCAL_ONLY });
    expect(first.concerns).toContainEqual(concern("gap", /last deployment has failed/));
  });
});

test('under "NEVER", the local admin is never tried, and the RADIUS account is marked as the stack\'s', async () => {
  const { device, stack } = await underNever({ ...SPEC, ssh: { useLocal: "AFTER" } });
  const { first, code } = await report(stack);
  expect([code, first.https.live.localAdmin, first.ssh.live.localAdmin]).toEqual([0, "never", "last"]);
  expect(first.users.filter((user: any) => user.isStackAccount)).toMatchObject([{ username: ADMIN_USER.username }]);
  expect(first.concerns).toEqual([concern("local-admin", /local admin has logged in/)]);
  expect(passwordLogins(device)).toEqual([ADMIN_USER.username, RW_USER.username]);
});

test("a read-only account says what it may not read, and claims nothing about it", async () => {
  const { stack } = await firewall();
  Object.assign(stack.env, { FTD_USERNAME: RO_USER.username, FTD_PASSWORD: RO_USER.password });
  const { first, as } = await report(stack);
  expect(first).toMatchObject({ auditLog: null, stagedChanges: null, https: { live: null, staged: LIVE } });
  expect(first.concerns).toEqual([concern("gap", /may not see which values are live or read the audit log/)]);
  expect(as("table")).toContain("not known (saved: tried first)");
  expect(as("table")).not.toContain("none in the log");
});

test("a VPN user is no management user", async () => {
  const { device, stack } = await firewall();
  device.addVpnUser("traveller");
  device.deploy();
  expect((await report(stack)).first.users.map(({ username }: any) => username)).toEqual(["admin", RW_USER.username]);
});

test.each([
  [20, /certificate expires on/],
  [-1, /certificate expired on/],
])("a certificate with %d days left needs attention, but is no failure", async (certificateDays, text) => {
  const { first, code } = await report((await firewall({}, { certificateDays })).stack);
  expect([code, first.concerns]).toEqual([0, [concern("certificate", text)]]);
});

test("a firewall that cannot be read is there with its cause, and the others are checked", async () => {
  const [gone, refusing, sound] = [await firewall(), await firewall({ users: undefined }), await firewall()];
  await switchOff(gone.device);
  refusing.device.password = "Changed-by-hand-1";
  const { firewalls, code, summary } = await report(gone.stack, refusing.stack, sound.stack, (await fresh()).stack);
  expect(code).toBe(1);
  expect(summary.counts).toEqual({ broken: 0, unchecked: 3, degraded: 0, drifted: 0, unapplied: 0, ok: 1 });
  expect(firewalls).toMatchObject([
    { address: gone.device.endpoint, https: null, concerns: [concern("unchecked", /refused|reach/i)] },
    { address: refusing.device.endpoint, users: null, concerns: [concern("unchecked", /"admin"/)] },
    { status: "ok" },
    { concerns: [concern("unchecked", /holds no resource/)] },
  ]);
  expect(passwordLogins(refusing.device)).toEqual(["admin"]);
});

test("an audit log that fails costs only its own part", async () => {
  const { device, stack } = await firewall();
  device.intercept(({ path }) => (path.endsWith("auditevents") ? 500 : undefined));
  const { first } = await report(stack);
  expect(first).toMatchObject({ status: "ok", auditLog: null, concerns: [concern("gap", /audit log could not be/)] });
});

test("a stack of two firewalls has an entry for each, with its own drift", async () => {
  const [one, two] = [(await site()).device, (await site()).device];
  const stack = new DirectStack();
  await stack.up(() => {
    aaa({ ...SPEC, prefix: "a-", device: at(one) })();
    aaa({ ...SPEC, prefix: "b-", device: at(two) })();
  });
  two.edit("HTTPS", { useLocal: "AFTER" }, "kim");
  two.deploy();
  [one, two].forEach(fromNow);
  const { firewalls, as } = await report(stack);
  expect(Object.fromEntries(firewalls.map(({ address, status }: any) => [address, status]))).toEqual({
    [one.endpoint]: "ok",
    [two.endpoint]: "drifted",
  });
  expect(as("table")).toContain(`fw1 (${two.endpoint}): drifted`);
  expect([one, two].map(passwordLogins)).toEqual([0, 1].map(() => ["admin", RW_USER.username]));
});

test("a pair is one firewall, and is read on its active unit", async () => {
  const { radius } = await site();
  const units = await FdmSimulator.startPair({ deploymentMs: 2, radiusHosts: { [HOST]: radius.port } });
  for (const unit of units) afterTest(() => unit.stop());
  const [first, second] = units;
  const stack = new DirectStack();
  const device = { ...at(first), haPeer: second.endpoint, fingerprint: [first.fingerprint, second.fingerprint] };
  await stack.up(aaa({ device, users: [RW_USER] }));
  second.becomeActive();
  const { firewalls, code } = await report(stack);
  expect([code, firewalls]).toMatchObject([
    0,
    [{ device: { haState: "HA_ACTIVE_NODE", serialNumber: second.serialNumber }, drift: { status: "clean" } }],
  ]);
  expect(units.flatMap((unit) => unit.logins)).toEqual([]);
});

test("no format holds a secret, even one that was typed as a name", async () => {
  const { device, stack } = await firewall();
  await device.logIn("Typed-into-the-wrong-field", "x");
  device.edit("s1", { description: `the key is ${KEY}`, name: `ise-${KEY}` }, "kim");
  device.deploy();
  const { as } = await report(stack);
  const all = (["table", "markdown", "json", "csv", "html"] as const).map(as).join();
  expect(all).toContain("ise-[secret]");
  for (const secret of [KEY, RW_USER.password, device.password, "Typed-into"]) expect(all).not.toContain(secret);
});

describe("one cause gives one finding", () => {
  type Made = Awaited<ReturnType<typeof firewall>>;
  const AS_ADMIN_USER = { FTD_USERNAME: ADMIN_USER.username, FTD_PASSWORD: ADMIN_USER.password };

  async function lock({ device }: Made, username: string) {
    for (let count = 0; count < 3; count++) await device.logIn(username, "wrong");
  }

  function turnRadiusOff({ device }: Made) {
    const identitySourceGroup = refTo(device.staged("LocalIdentitySource"));
    device.edit("HTTPS", { identitySourceGroup, useLocal: "NOT_APPLICABLE" }, "kim");
    device.deploy();
  }

  function failFromAuditLogOn({ device }: Made) {
    let hasFailed = false;
    device.intercept(({ path }) =>
      (hasFailed ||= path.endsWith("auditevents")) && path !== "fdm/token" ? 500 : undefined,
    );
  }

  test.each<[string, (made: Made) => unknown, string, RegExp]>([
    ["the firewall is off", ({ device }) => switchOff(device), "unchecked", /refused the connection/],
    ["the firewall fails half way", failFromAuditLogOn, "unchecked", /500/],
    ["the admin's password is refused", ({ device }) => (device.password = "changed"), "unchecked", /"admin"/],
    ["the admin is locked", (made) => lock(made, "admin"), "unchecked", /"admin" is locked/],
    ["a checked account is locked", (made) => lock(made, RO_USER.username), "degraded", /onlyuser1" is locked/],
    ["one server is dead", ({ device }) => device.radiusHosts.delete(HOST), "degraded", /No answer/],
    ["all servers are dead", ({ device }) => device.radiusHosts.clear(), "broken", /No RADIUS account gets in/],
    ["the directory has lost all accounts", ({ radius }) => radius.users.clear(), "broken", /are refused/],
    ["someone has turned RADIUS login off", turnRadiusOff, "broken", /local login only/],
  ])("when %s", async (_, change, status, text) => {
    const made = await firewall({ users: [RW_USER, RO_USER] });
    await change(made);

    const { first } = await report(made.stack);

    expect(first.status).toBe(status);
    expect(first.concerns).toEqual([concern(status, text)]);
  });

  test("when the stack's RADIUS account is locked, and a read-only account stands in", async () => {
    const made = await firewall({ users: [RO_USER] });
    Object.assign(made.stack.env, AS_ADMIN_USER);
    await lock(made, ADMIN_USER.username);

    const { first } = await report(made.stack);

    expect(first.concerns).toEqual([concern("degraded", /adminuser1" \(the stack's account\) is locked.*can log in/)]);
    expect(first.drift).toBeNull();
  });

  test("when the stack has no Deploy", async () => {
    const { stack } = await firewall();
    await stack.up(aaa({ ...SPEC, group: { deadTime: 5 }, users: undefined, deploy: false }));
    Object.assign(stack.env, AS_ADMIN_USER);

    const { first } = await report(stack);

    const others = first.concerns.filter(({ kind }: any) => kind !== "local-admin");
    expect(others).toEqual([concern("drifted", /no Deploy covers them/)]);
  });

  test("when the certificate is not verified", async () => {
    const { stack } = await firewall();
    Object.assign(stack.env, { FTD_FINGERPRINT: "", FTD_INSECURE: "true" });

    const { first } = await report(stack);

    expect(first.concerns).toEqual([concern("note", /insecure is set/)]);
  });
});

describe("servers and groups that no stack holds", () => {
  test("are listed, each with the objects of the stack that use it", async () => {
    const { device, stack } = await firewall();
    const server = (name: string, host: string) =>
      device.add("radiusidentitysource", { name, host, serverSecretKey: "k" });
    const [extra, old] = [server("extra", "192.0.2.8"), server("old", "192.0.2.9")];
    device.add("radiusidentitysourcegroup", { name: "vpn", radiusIdentitySources: [refTo(old)] });
    device.edit("group", { radiusIdentitySources: [device.staged("s1"), extra].map(refTo) });
    device.deploy();

    const { first, as } = await report(stack);

    expect(first.unmanagedObjects).toEqual([
      { kind: "group", name: "vpn", host: null, usedBy: [] },
      { kind: "server", name: "extra", host: "192.0.2.8", usedBy: ["HTTPS", "group"] },
      { kind: "server", name: "old", host: "192.0.2.9", usedBy: [] },
    ]);
    expect(as("table")).toMatch(/server +extra +192.0.2.8 +used by HTTPS and group/);
  });

  test("do not include those of another stack on the same firewall", async () => {
    const { device, stack } = await firewall();
    const other = new DirectStack({ ...device.env });
    await other.up(aaa({ prefix: "other-", https: false }));

    const [alone, together] = [await report(stack), await report(stack, other)];

    expect(alone.first.unmanagedObjects).toMatchObject([{ name: "other-group" }, { name: "other-s1" }]);
    expect(together.first.unmanagedObjects).toEqual([]);
  });
});

test("every format has the serial number", async () => {
  const { device, stack } = await firewall();

  const { as } = await report(stack);

  for (const format of ["table", "markdown", "json", "csv", "html"] as const) {
    expect(as(format)).toContain(device.serialNumber);
  }
});
