import { Visits } from "../../cli/survey/visit";
import { judge } from "../../cli/project/differences";
import { LIST_PENDING } from "../../provider/report/messages";
import { FdmSimulator, RadiusSimulator, SAMPLE_RADIUS } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { reportOf } from "../support/direct-report";
import { deployed, DirectStack, ends } from "../support/direct-stack";
import { aaa, servers } from "../support/programs";
import { until } from "../support/project";
import { at, fromNow, HOST, KEY, passwordLogins, refTo, RW_USER, site, writes } from "../support/site";
import { compareWithState } from "../support/verify";

const fromState = async (stack: DirectStack, visits?: Visits) => judge("fw", await compareWithState(stack, visits));

const PROGRAM = aaa({ servers: servers(2), users: [RW_USER] });

test.each<[string, string, (device: FdmSimulator) => unknown]>([
  ["nothing", "clean", () => undefined],
  ["an edited field", "drifted", (device) => device.edit("group", { deadTime: 1 }, "operator")],
  ["an edited key", "drifted", (device) => (device.edit("s1", { serverSecretKey: "other" }), device.deploy())],
  [
    "a deleted server",
    "drifted",
    (device) => {
      device.edit("group", { radiusIdentitySources: [refTo(device.staged("s1"))] });
      device.remove("s2");
    },
  ],
  ["a colleague's pending change", "clean", (device) => device.add("accessrule", { name: "half-made" })],
])("after %s, the state gives the report that a preview gives", async (_, status, change) => {
  const { device, stack } = await deployed(PROGRAM);
  stack.env[LIST_PENDING] = "true";
  change(device);
  const previewed = judge("fw", await reportOf(stack, "preview", PROGRAM));
  fromNow(device);
  expect(await fromState(stack)).toEqual({ ...previewed, status });
  expect([writes(device), passwordLogins(device), device.logins]).toEqual([[], ["admin"], []]);
});

test("a change that a failed run has taken back is not drift", async () => {
  const { stack } = await deployed(aaa({ users: [RW_USER] }), { behaviour: { testIsBlind: true } });
  await ends("taken-back", stack, aaa({ servers: { s1: { secretKey: "typo", timeout: 4 } }, users: [RW_USER] }));
  expect(await fromState(stack)).toMatchObject({ status: "unapplied", drift: [] });
});

test("a key that someone pasted into a description is not in the report", async () => {
  const { device, stack } = await deployed();
  device.edit("group", { description: `the key is ${KEY}` });
  const report = JSON.stringify(await fromState(stack));
  expect(report).toContain("the key is [secret]");
  expect(report).not.toContain(KEY);
});

test("a key that is the word secret leaves the report's own stand-in alone", async () => {
  const { device, stack } = await deployed(aaa({ servers: { s1: { secretKey: "secret" } } }));
  device.edit("s1", { description: "a secret" });
  expect((await fromState(stack)).drift).toMatchObject([
    { field: "description", deviceValue: "a [secret]" },
    { field: "secretKey", wantedValue: "(secret)" },
  ]);
});

test("in a stack with many firewalls, each has its own password, and a silent one holds no other up", async () => {
  const devices = (await Promise.all([site(), site(), site()])).map(({ device }) => device);
  const stack = new DirectStack();
  await stack.up(() => devices.forEach((device, index) => aaa({ prefix: `fw${index}-`, device: at(device) })()));
  devices[2].edit("fw2-group", { deadTime: 1 });
  devices.forEach(fromNow);
  const lastIsRead = new Promise<void>((resolve) =>
    devices[2].intercept(({ path }) => void (path === "operational/pendingchanges" && resolve())),
  );
  devices[0].intercept(() => lastIsRead.then(() => 404));
  const { status, errors, drift } = await fromState(stack);
  expect([status, errors]).toEqual(["unchecked", [expect.stringContaining(devices[0].endpoint)]]);
  expect(drift).toMatchObject([{ resource: "fw2-group", field: "deadTime", deviceValue: 1 }]);
  const sent = (device: FdmSimulator) => device.requests.flatMap(({ body }: any) => body?.password ?? []);
  expect(devices.slice(1).map(sent)).toEqual([[devices[1].password], [devices[2].password]]);
});

test("two stacks on one firewall take turns, and a refused password is sent once for both", async () => {
  const { device } = await site();
  const stacks = [new DirectStack(), new DirectStack()];
  for (const [index, stack] of stacks.entries()) {
    await stack.up(aaa({ prefix: `${index}-`, https: false, device: at(device) }));
  }
  const both = (visits = new Visits()) => Promise.all(stacks.map((it) => fromState(it, visits)));
  fromNow(device);
  expect((await both()).map(({ status }) => status)).toEqual(["clean", "clean"]);
  expect(passwordLogins(device)).toHaveLength(2);

  device.password = "changed";
  fromNow(device);
  const refused = [
    expect.stringMatching(/refused the login.* device.password.* the last update stored, so apply a new one first/),
  ];
  expect((await both()).map(({ errors }) => errors)).toEqual([refused, refused]);
  expect(passwordLogins(device)).toHaveLength(1);
});

describe("a directory account that serves the whole fleet", () => {
  async function fleetOf(size: number) {
    const radius = await RadiusSimulator.start(SAMPLE_RADIUS);
    const options = { deploymentMs: 2, radiusWaitMs: 400, radiusHosts: { [HOST]: radius.port } };
    const devices = await Promise.all(Array.from({ length: size }, () => FdmSimulator.start(options)));
    for (const it of [radius, ...devices]) afterTest(() => it.stop());
    const stacks = devices.map((device) => new DirectStack({ ...device.env }));
    for (const stack of stacks) await stack.up(aaa({ users: [RW_USER] }));
    const compare = (env: (index: number) => object) => {
      const visits = new Visits();
      devices.forEach(fromNow);
      stacks.forEach((stack, index) => Object.assign(stack.env, env(index)));
      return Promise.all(stacks.map((stack) => fromState(stack, visits)));
    };
    return { devices, compare };
  }
  const OWN = { FTD_USERNAME: RW_USER.username, FTD_PASSWORD: RW_USER.password };

  test("has a stale password sent three times in any spelling, which is no limit for the local admin", async () => {
    const { devices, compare } = await fleetOf(6);
    const stale = (name: string) => (index: number) => ({
      FTD_USERNAME: index % 2 ? name : name.toUpperCase(),
      FTD_PASSWORD: "stale",
    });
    const errors = (await compare(stale(RW_USER.username))).flatMap(({ errors }) => errors);
    expect(devices.flatMap(passwordLogins)).toHaveLength(3);
    const count = (text: string) => errors.filter((error) => error.includes(text)).length;
    expect([count("refused the login"), count("refused three times elsewhere")]).toEqual([3, 3]);

    await compare(stale("admin"));
    expect(devices.flatMap(passwordLogins)).toHaveLength(6);
  });

  test("is used everywhere once it has got in, and firewalls that never answer hold it up nowhere", async () => {
    const { devices, compare } = await fleetOf(5);
    const isRead = () => devices[4].requests.some(({ path }) => path.startsWith("object/"));
    for (const device of devices.slice(0, 3)) device.intercept(() => until(isRead).then(() => 404));
    const statuses = (await compare(() => OWN)).map(({ status }) => status);
    expect(statuses).toEqual([...Array(3).fill("unchecked"), "clean", "clean"]);
    expect(devices.flatMap(({ logins }) => logins)).toEqual([]);
  });
});

test("a refused password is not sent again under another spelling of the address or the name", async () => {
  const { device, stack } = await deployed();
  const visits = new Visits();
  const host = device.endpoint.replace("127.0.0.1", "localhost");
  for (const [FTD_ENDPOINT, FTD_USERNAME] of [
    [host, "admin"],
    [`https://${host.toUpperCase()}/`, "Admin"],
  ]) {
    Object.assign(stack.env, { FTD_ENDPOINT, FTD_USERNAME, FTD_PASSWORD: "stale" });
    expect((await fromState(stack, visits)).status).toBe("unchecked");
  }
  expect(passwordLogins(device)).toEqual(["admin"]);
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

  const visits = new Visits();
  const reports = await Promise.all(stacks.map((stack) => compareWithState(stack, visits)));
  expect(reports).toMatchObject([{ errors: [] }, { errors: [] }]);
  const refusedReads = units[0].requests.filter(({ method, status }) => method === "GET" && status === 401);
  expect(refusedReads).toEqual([]);
});
