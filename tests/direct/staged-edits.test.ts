// What a colleague or an earlier run has staged never passes for live, or for proven.
import * as ftd from "../../sdk";
import { deployed, ends, failure, fresh, underNever } from "../support/direct-stack";
import { BLIND, both, DEAD, keys, MOVED, secondRadius, story, two, TYPO, useLocal } from "../support/login-path";
import { aaa, never } from "../support/programs";
import {
  ADMIN_USER,
  adminOf,
  HOST,
  KEY,
  membersOf,
  namesOf,
  once,
  refTo,
  RO_USER,
  roleOf,
  RW_USER,
  SECOND_HOST,
} from "../support/site";
import { verify } from "../support/verify";

const SWAPPED = two({}, {}, { members: ["s2", "s1"] });
const ROLLED_BACK = ["BEFORE", "group", "deploy", "group", "deploy", "NEVER", "deploy"];

async function readOnlyAtSecondHost(device: any) {
  const radius = await secondRadius(device);
  radius.users.set(ADMIN_USER.username, { ...ADMIN_USER, avPair: ftd.ciscoAvPair("read-only") });
}

function swapByHand(device: any) {
  device.edit("group", { radiusIdentitySources: device.staged("group").radiusIdentitySources.toReversed() }, "bob");
}

describe("a colleague's staged edit hides only its own fields", () => {
  test("so a change that was rolled back is tried, and rolled back, again", async () => {
    const { device, stack } = await underNever({}, BLIND);
    const bad = never(two({}, DEAD, { members: ["s2"] }));
    await ends("taken-back", stack, bad);
    device.edit("group", { deadTime: 5 }, "bob");
    device.requests.length = 0;
    expect(await ends("taken-back", stack, bad)).toContain(
      'edit of RADIUS server group "group", which had deadTime 5.',
    );
    expect(story(device)).toEqual(ROLLED_BACK);
    expect(both(device, "group", "deadTime")).toEqual([10, 10]);
    expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");
  });

  test("so the repair of an earlier edit by hand is tried against what is live", async () => {
    const spec = two({}, {}, { members: ["s1"] });
    const { device, stack } = await underNever(spec);
    const { id, type } = device.staged("s2")!;
    device.edit("group", { radiusIdentitySources: [{ id, type }] }, "bob");
    device.deploy();
    device.radiusHosts.delete(HOST);
    device.edit("group", { deadTime: 5 }, "bob");
    expect(await ends("none", stack, never(spec))).toMatch(/no server would let/);
  });

  test.each([1, 2])("so a server's key is put back, and their timeout is named (attempt %i)", async (attempt) => {
    const { device, stack } = await underNever();
    await readOnlyAtSecondHost(device);
    if (attempt === 2) await ends("taken-back", stack, never(MOVED));
    device.edit("s1", { timeout: 5 }, "bob");
    expect(await ends("taken-back", stack, never(MOVED))).toContain('RADIUS server "s1", which had timeout 5.');
    expect([both(device, "s1", "timeout"), both(device, "s1", "host"), keys(device), useLocal(device)]).toEqual([
      [10, 10],
      [HOST, HOST],
      [KEY, KEY],
      ["NEVER", "NEVER"],
    ]);
  });
});

describe("a new order of servers, which the pending list does not show", () => {
  test("keeps BEFORE when a killed run has left it staged", async () => {
    const { device, stack } = await underNever(two());
    await readOnlyAtSecondHost(device);
    device.edit("HTTPS", { useLocal: "BEFORE" });
    swapByHand(device);
    expect(await failure(stack.up(never(SWAPPED)))).toMatch(/cannot write/);
    expect([stack.outcome.seen.admin, await roleOf(device, adminOf(device))]).toEqual(["let-in", "ROLE_ADMIN"]);
  });

  test("is not taken for live because a colleague deployed just before it", async () => {
    const { device, stack } = await underNever(two());
    await readOnlyAtSecondHost(device);
    once(device, /^PUT .*aaasettings/, () => void device.deploy());
    await ends("taken-back", stack, never(SWAPPED));
    expect([story(device), membersOf(device, "group")]).toEqual([ROLLED_BACK, ["s1", "s2"]]);
  });

  test("is foreign if a colleague stages it during the run", async () => {
    const { device, stack, deployments } = await underNever(two());
    once(device, /^PUT .*aaasettings/, () => swapByHand(device));
    const message = await failure(stack.up(never(two({}, {}, { https: { description: "new" } }))));
    expect([message, deployments()]).toEqual([expect.stringMatching(/did not make: RADIUS server group/), 0]);
  });

  test("goes live with BEFORE if the stack ignores the servers", async () => {
    const spec = two({}, {}, { opts: { group: { ignoreChanges: ["servers"] } } });
    const { device, stack } = await underNever(spec);
    swapByHand(device);
    await stack.up(never(spec));
    expect(story(device)).toEqual(["BEFORE", "deploy", "NEVER", "deploy"]);
  });

  test("is named, and is not what a rollback returns to", async () => {
    const spec = { servers: { ...two().servers, s3: DEAD }, users: [RW_USER] };
    const { device, stack } = await deployed(aaa({ ...spec, members: ["s1", "s2"] }), { behaviour: BLIND });
    swapByHand(device);
    expect(await ends("taken-back", stack, aaa({ ...spec, members: ["s3"] }))).toContain(
      'which had servers ["s2","s1"]',
    );
    expect(membersOf(device, "group")).toEqual(["s1", "s2"]);
    expect(device.pending).toEqual([]);
  });
});

describe("a deployment that no login follows takes no colleague's key live under NEVER", () => {
  const deploy = { foreignChanges: "deploy" };
  const mistype = (device: any) => void device.edit("s1", { serverSecretKey: "typo" }, "bob");

  test("that of a removal", async () => {
    const { device, stack } = await underNever(two({}, {}, { deploy }));
    once(device, /^DELETE .*radiusidentitysources/, () => mistype(device));
    expect(await failure(stack.up(never({ deploy })))).toMatch(/Someone has just changed RADIUS server "s1"/);
    expect(keys(device)).toEqual(["typo", KEY]);
  });

  test("nor their choice of another group", async () => {
    const { device, stack } = await underNever({ deploy, users: [RW_USER] });
    const server = device.add("radiusidentitysource", { name: "dead", ...DEAD });
    const other = device.add("radiusidentitysourcegroup", { name: "other", radiusIdentitySources: [refTo(server)] });
    device.deploy();
    device.intercept(({ body }: any) => {
      if (body?.username === RO_USER.username) device.edit("HTTPS", { identitySourceGroup: refTo(other) }, "bob");
    });
    expect(await failure(stack.up(never({ deploy, users: [RW_USER, RO_USER] })))).toMatch(/Someone has just changed/);
    expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");
  });

  test("that of an AccessCheck", async () => {
    const { device, stack } = await underNever({ deploy, users: [RW_USER] });
    device.intercept(({ body }: any) => (body?.username === RO_USER.username ? mistype(device) : undefined));
    expect(await failure(stack.up(never({ deploy, users: [RW_USER, RO_USER] })))).toMatch(/Someone has just changed/);
    expect(keys(device)).toEqual(["typo", KEY]);
  });
});

test(`a colleague's "NEVER" is foreign, also after the run has replaced it once`, async () => {
  const { device, stack } = await deployed();
  Object.assign(stack.env, { FTD_USERNAME: ADMIN_USER.username, FTD_PASSWORD: ADMIN_USER.password });
  const setNever = () => device.edit("HTTPS", { useLocal: "NEVER" }, "bob");
  setNever();
  device.intercept(
    ({ path, body }: any) => void (path === "fdm/token" && body.username === RO_USER.username && setNever()),
  );
  expect(await failure(stack.up(aaa({ ...MOVED, users: [RO_USER] })))).toMatch(/did not make: AAA setting "HTTPS"/);
  expect(useLocal(device)).toEqual(["NEVER", "BEFORE"]);
});

test("a colleague's own useLocal is foreign, also while the run has let the admin in", async () => {
  const { device, stack, deployments } = await underNever();
  device.intercept(
    ({ body }: any) => void (body?.name === "SSH" && device.edit("HTTPS", { useLocal: "AFTER" }, "bob")),
  );
  expect(await failure(stack.up(never({ ...MOVED, ssh: {} })))).toMatch(/did not make: AAA setting "HTTPS"/);
  expect([useLocal(device), deployments()]).toEqual([["AFTER", "NEVER"], 0]);
});

describe("what an earlier run has left staged", () => {
  test("is named, and not deployed, by a run that fails before its Deploy after a failed job", async () => {
    const spec = { deploy: { rollback: false } };
    const { device, stack } = await underNever(spec, { failedDeploymentKeepsPending: false });
    device.planJob({ state: "DEPLOY_FAILED" });
    await failure(stack.up(never({ ...spec, ...TYPO })));
    device.intercept(({ method, body }: any) => (method === "PUT" && body.name === "SSH" ? 422 : undefined));
    await failure(stack.up(never({ ...spec, ...TYPO, ssh: {} })));
    expect([keys(device), useLocal(device), stack.outcome.seen.staged]).toEqual([
      ["typo", KEY],
      ["BEFORE", "NEVER"],
      [
        { entityType: "aaasetting", name: "HTTPS" },
        { entityType: "radiusidentitysource", name: "s1" },
      ],
    ]);
  });

  test("makes the preview say that the admin will be enabled", async () => {
    const { stack } = await underNever();
    await stack.up(never({ ...MOVED, deploy: false }));
    await stack.preview(never(MOVED));
    expect(stack.warnings).toEqual([expect.stringMatching(/^s1: The local admin will be enabled/)]);
  });

  test("is not foreign if it is a new server that the mended program drops", async () => {
    const program = (host: string) => () =>
      void new ftd.ExternalAaa("x", { servers: [{ host, secretKey: KEY }], users: [RW_USER] });
    const { device, stack } = await fresh();
    await stack.up(program(HOST));
    await ends("none", stack, program(DEAD.host));
    await stack.up(program(SECOND_HOST));
    expect([namesOf(device, "radiusidentitysource"), device.pending]).toEqual([[`x-${SECOND_HOST}`], []]);
  });

  test("is foreign once a colleague has edited that server", async () => {
    const { device, stack } = await underNever();
    await ends("none", stack, never({ servers: { s2: DEAD } }));
    device.edit("s2", { timeout: 5 }, "bob");
    expect(await failure(stack.up(never({ group: { deadTime: 1 } })))).toMatch(/did not make: RADIUS server "s2"/);
  });
});

const BARE = { pendingDetails: "none" } as const;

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

  test("verify tests the values that the stack saw deployed", async () => {
    const { device, stack } = await deployed(aaa({ users: [RW_USER] }), { behaviour: BARE });
    device.edit("s1", DEAD);
    const { first } = await verify(stack);
    expect(first.firewalls[0].servers).toMatchObject([{ host: HOST, result: "accepted" }]);
    expect(first.warnings).toEqual([expect.stringContaining("are staged")]);
  });

  test("after someone else's deployment, verify says that the live values are not known", async () => {
    const { device, stack } = await deployed(aaa({ users: [RW_USER] }), { behaviour: BARE });
    device.deploy();
    device.edit("s1", DEAD);
    const { first } = await verify(stack);
    expect(first.firewalls[0].servers).toMatchObject([{ host: HOST, result: "accepted" }]);
    expect(first.warnings).toContainEqual(expect.stringContaining("which values are live"));
  });

  test("a live value that is not known is not rolled back to", async () => {
    const { device, stack } = await deployed(aaa(), { behaviour: BARE });
    device.edit("group", { deadTime: 7 }, "bob");
    device.deploy();
    device.edit("group", { deadTime: 5 }, "bob");
    once(device, /^PUT .*aaasettings/, () => 422);
    const message = await ends("kept", stack, aaa({ group: { deadTime: 1 }, https: { useLocal: "AFTER" } }));
    expect(message).toContain('Not rolled back: RADIUS server group "group", since the stack does not know what was');
    expect(both(device, "group", "deadTime")).toEqual([1, 7]);
  });
});

test("a write that undoes a colleague's staged edit does not put an untested key back on the path", async () => {
  const { device, stack } = await underNever(two({}, DEAD));
  device.edit("group", { radiusIdentitySources: device.staged("group")!.radiusIdentitySources.slice(1) }, "bob");
  expect(await failure(stack.up(never(two({ secretKey: "typo" }, DEAD))))).toContain("no server would let");
  expect(story(device)).not.toContain("group");
  expect(keys(device)).toEqual([KEY, KEY]);
});
