// However a fleet is broken, checking it must not lock an account: not on a unit, and not at the directory.
import { FdmSimulator, RadiusSimulator, SAMPLE_RADIUS, type SimulatorOptions } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { deployed, DirectStack } from "../support/direct-stack";
import { aaa, type Spec } from "../support/programs";
import { until } from "../support/project";
import {
  ADMIN_USER,
  adminOf,
  fromNow,
  HOST,
  passwordLogins,
  RO_USER,
  roleOf,
  RW_USER,
  SECOND_HOST,
} from "../support/site";
import { verify } from "../support/verify";

const ACCOUNT = SAMPLE_RADIUS.users[RW_USER.username];
const rejects = ({ requests }: RadiusSimulator, { username } = RW_USER) =>
  requests.filter((it) => !it.accepted && it.username.toLowerCase() === username).length;
const count = (items: string[], item: string) => items.filter((it) => it === item).length;

/** Firewalls that share two RADIUS servers. `specOf` may change the first server before each stack is applied. */
async function fleetOf(size: number, specOf: (index: number, first: RadiusSimulator) => Spec = () => ({})) {
  const [first, second] = [await RadiusSimulator.start(SAMPLE_RADIUS), await RadiusSimulator.start(SAMPLE_RADIUS)];
  const radiusHosts = { [HOST]: first.port, [SECOND_HOST]: second.port };
  // A late reply would be asked for again, and count twice.
  const options: SimulatorOptions = { deploymentMs: 2, radiusWaitMs: 400, radiusHosts, password: "local-password" };
  const devices = await Promise.all(Array.from({ length: size }, () => FdmSimulator.start(options)));
  for (const it of [first, second, ...devices]) afterTest(() => it.stop());
  const stacks = devices.map((device) => new DirectStack({ ...device.env }));
  for (const [index, stack] of stacks.entries()) {
    await stack.up(aaa({ servers: { s1: {}, s2: { host: SECOND_HOST } }, users: [RW_USER], ...specOf(index, first) }));
  }
  devices.forEach(fromNow);
  first.requests.length = second.requests.length = 0;
  return { first, second, devices, stacks };
}

test("a password that the directory has changed is sent three times, however many firewalls run at once", async () => {
  const { first, second, stacks } = await fleetOf(7);
  first.users.set(RW_USER.username, { ...ACCOUNT, password: "changed" });
  second.users.set(RW_USER.username, { ...ACCOUNT, password: "changed" });
  const { statuses, causes, code } = await verify(...stacks);
  expect(rejects(first) + rejects(second)).toBe(3);
  expect([code, count(statuses, "broken"), count(statuses, "unchecked")]).toEqual([1, 3, 4]);
  expect(causes.map(({ text, stacks }: any) => [text, stacks.length])).toEqual([
    [expect.stringContaining("is refused"), 3],
    [expect.stringMatching(/writeuser1" is not tried, since it was refused three times/), 4],
  ]);
});

test("one stack with the new password does not let the others send old ones, in any spelling", async () => {
  const spellings = [RW_USER.username, RW_USER.username.toUpperCase()];
  const { first, devices, stacks } = await fleetOf(7, (index, radius) => {
    const user = { username: spellings[index % 2], password: index === 0 ? RW_USER.password : `old-${index}` };
    radius.users.set(user.username, { ...ACCOUNT, ...user });
    return { users: [user], servers: { s1: {} } };
  });
  for (const name of spellings) first.users.set(name, ACCOUNT);
  for (const device of devices.slice(1)) device.intercept(() => until(() => first.requests.length > 1));
  const { statuses } = await verify(...stacks);
  expect([statuses[0], rejects(first)]).toEqual(["ok", 3]);
});

test("an account that one firewall has accepted is tried on all, also where it is refused", async () => {
  const { first, devices, stacks } = await fleetOf(6);
  for (const device of devices.slice(1)) {
    device.radiusHosts.clear();
    device.intercept(() => until(() => first.requests.length > 1));
  }
  expect((await verify(...stacks)).statuses).toEqual(["ok", ...Array(5).fill("broken")]);
});

test('under "NEVER", the stacks\' own account has the same three attempts', async () => {
  const { first, stacks } = await fleetOf(5, () => ({ users: undefined }));
  for (const stack of stacks) {
    Object.assign(stack.env, { FTD_USERNAME: ADMIN_USER.username, FTD_PASSWORD: ADMIN_USER.password });
    await stack.up(aaa({ servers: { s1: {}, s2: { host: SECOND_HOST } }, https: { useLocal: "NEVER" } }));
    stack.env.FTD_PASSWORD = "outdated";
  }
  const { statuses } = await verify(...stacks);
  expect([rejects(first, ADMIN_USER), count(statuses, "broken"), count(statuses, "unchecked")]).toEqual([3, 3, 2]);
});

test.each(["admin", "Admin"])("the local %s is another account on each firewall", async (FTD_USERNAME) => {
  const { devices, stacks } = await fleetOf(5);
  for (const device of devices.slice(0, 4)) device.password = "changed";
  for (const stack of stacks.slice(0, 4)) Object.assign(stack.env, { FTD_USERNAME });
  devices[4].intercept(() => until(() => devices.slice(0, 4).every((it) => passwordLogins(it).length > 0)));
  expect((await verify(...stacks)).statuses).toEqual([...Array(4).fill("unchecked"), "ok"]);
});

test("a server that rejects the account is asked twice, and a good login follows each time", async () => {
  const { second, devices, stacks } = await fleetOf(6);
  second.users.clear();
  const { statuses, causes } = await verify(...stacks);
  expect([rejects(second), count(statuses, "degraded"), count(statuses, "ok")]).toEqual([2, 2, 4]);
  expect(causes.map(({ kind, text, stacks }: any) => [kind, text, stacks.length])).toEqual([
    ["problem", expect.stringContaining(`is rejected by the RADIUS server at ${SECOND_HOST}`), 2],
    ["warning", expect.stringContaining(`made-up user was sent to the RADIUS server at ${SECOND_HOST}`), 4],
  ]);
  expect(count(devices.flatMap(passwordLogins), RW_USER.username)).toBe(6 + 2);
});

test("what two firewalls saw at an address is no verdict on another site's server there", async () => {
  const { first, second, devices, stacks } = await fleetOf(4);
  const sound = await RadiusSimulator.start(SAMPLE_RADIUS);
  afterTest(() => sound.stop());
  second.users.clear();
  devices[2].radiusHosts.set(SECOND_HOST, sound.port);
  devices[3].radiusHosts.delete(SECOND_HOST);
  for (const device of devices.slice(2)) device.intercept(() => until(() => rejects(second) === 2));
  const { statuses, stacks: reports } = await verify(...stacks);
  expect([statuses, rejects(first)]).toEqual([["degraded", "degraded", "ok", "degraded"], 0]);
  expect(reports[3].problems).toEqual([
    expect.stringContaining(`No answer comes from the RADIUS server at ${SECOND_HOST}`),
  ]);
});

test.each<[string, (body: any) => boolean, number, number]>([
  ["anyone", () => true, 2, 7],
  ["a real account", ({ username }) => username === RW_USER.username, 4, 4],
])("a test of %s that gets no reply may have counted, so few are made", async (_, isLost, most, degraded) => {
  const { devices, stacks } = await fleetOf(7);
  const reply = { status: 200, body: { statusCode: 400, statusMessage: "Timed out" } };
  const isSecond = ({ body }: any) => body?.identitySource?.host === SECOND_HOST;
  for (const device of devices) device.intercept((it) => (isSecond(it) && isLost(it.body) ? reply : undefined));
  const { statuses } = await verify(...stacks);
  const tested = devices.flatMap(({ requests }) => requests.filter(isSecond).map(({ body }: any) => body.username));
  expect([count(tested, RW_USER.username), count(statuses, "degraded")]).toEqual([most, degraded]);
  expect(count(devices.flatMap(passwordLogins), RW_USER.username)).toBe(7 + most);
});

test("a dead server is tested from every firewall, and is reported once, whatever each calls it", async () => {
  const named = (index: number) => ({ servers: { s1: {}, s2: { host: SECOND_HOST, name: `ise-${index % 2}` } } });
  const { second, devices, stacks } = await fleetOf(6, named);
  const own = await RadiusSimulator.start(SAMPLE_RADIUS);
  afterTest(() => own.stop());
  devices[5].radiusHosts.set(SECOND_HOST, own.port);
  devices[5].intercept(() =>
    until(() =>
      devices
        .slice(0, 5)
        .every((it) => it.requests.some(({ body }: any) => body?.identitySource?.host === SECOND_HOST)),
    ),
  );
  second.isAnswering = false;
  const { statuses, table, markdown } = await verify(...stacks);
  expect(statuses).toEqual([...Array(5).fill("degraded"), "ok"]);
  expect(table).toContain(`fw1, fw2, fw3, fw4, fw5: No answer comes from the RADIUS server at ${SECOND_HOST}`);
  expect([table, markdown].map((text) => text.split(SECOND_HOST).length - 1)).toEqual([1, 1]);
});

test("firewalls that never answer use up none of an account's attempts", async () => {
  const { devices, stacks } = await fleetOf(4);
  for (const stack of stacks)
    Object.assign(stack.env, { FTD_USERNAME: RW_USER.username, FTD_PASSWORD: RW_USER.password });
  const isDone = () => devices[3].requests.some(({ body }: any) => body?.grant_type === "revoke_token");
  for (const device of devices.slice(0, 3)) device.intercept(() => until(isDone).then(() => "cut"));
  expect((await verify(...stacks)).statuses).toEqual([...Array(3).fill("unchecked"), "ok"]);
});

test("stacks that share a unit give it one refused login for each name, under any address or spelling", async () => {
  const { device, radius, stack } = await deployed(aaa({ users: [RW_USER] }));
  const shouted = { ...RW_USER, username: RW_USER.username.toUpperCase() };
  radius.users.set(shouted.username, ACCOUNT);
  const stacks = [stack];
  for (const [index, user] of [RW_USER, shouted].entries()) {
    // Another name for the same loopback port.
    const other = new DirectStack({ ...device.env, FTD_ENDPOINT: device.endpoint.replace("127.0.0.1", "localhost") });
    await other.up(aaa({ prefix: `${index}-`, https: false, users: [user] }));
    stacks.push(other);
  }
  radius.users.clear();
  fromNow(device);
  const { statuses } = await verify(...stacks);
  expect(statuses).toEqual(["broken", "broken", "unchecked"]);
  expect(passwordLogins(device).filter((name) => name !== "admin")).toEqual([RW_USER.username]);
});

test("a firewall that counts all accounts' failures together still lets the admin in", async () => {
  const users = [RW_USER, RO_USER, ADMIN_USER];
  const { device, radius, stack } = await deployed(aaa({ users }), { behaviour: { lockoutScope: "device" } });
  radius.users.clear();
  const { first } = await verify(stack);
  expect(first.firewalls[0].logins.map(({ result }: any) => result)).toEqual([
    "accepted",
    "refused",
    "refused",
    "refused",
  ]);
  expect([device.logins, await roleOf(device, adminOf(device))]).toEqual([[], "ROLE_ADMIN"]);

  Object.assign(stack.env, { FTD_USERNAME: RW_USER.username, FTD_PASSWORD: RW_USER.password });
  expect((await verify(stack)).first).toMatchObject({
    status: "broken",
    problems: [expect.stringContaining("are refused")],
    firewalls: [{ logins: { 2: { result: "not-tried", detail: expect.stringContaining("in a row") } } }],
  });
  expect(await roleOf(device, adminOf(device))).toBe("ROLE_ADMIN");
});

test("a password whose verdict was lost is not sent again", async () => {
  const { device, stack } = await deployed(aaa({ users: [RW_USER] }));
  device.intercept(({ body }: any) => (body?.grant_type && body.username === RW_USER.username ? "cut" : undefined));
  expect((await verify(stack)).first).toMatchObject({
    status: "unchecked",
    errors: [expect.stringContaining("broke")],
  });
  expect(passwordLogins(device)).toEqual(["admin", RW_USER.username]);
});

test("a checked account that is the stack's own in another case may end its login, and nothing is left", async () => {
  const shouted = { ...ADMIN_USER, username: ADMIN_USER.username.toUpperCase(), role: "admin" };
  const { device, radius, stack } = await deployed(aaa(), { behaviour: { userNameCase: "lower" } });
  radius.users.set(shouted.username, radius.users.get(ADMIN_USER.username)!);
  await stack.up(aaa({ users: [shouted] }));
  Object.assign(stack.env, { FTD_USERNAME: ADMIN_USER.username, FTD_PASSWORD: ADMIN_USER.password });
  expect([(await verify(stack)).table, device.logins]).toEqual(["Stacks: 1 ok.", []]);
});
