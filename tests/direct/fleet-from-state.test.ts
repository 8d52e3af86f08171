import { formatDrift, judge } from "../../cli/fleet/drift-report";
import { StateComparisons } from "../../cli/fleet/state-comparison";
import { LIST_PENDING } from "../../provider/run/messages";
import type { FdmSimulator } from "../../simulator";
import { reportOf } from "../support/direct-report";
import { deployed, DirectStack, ends } from "../support/direct-stack";
import { aaa, servers } from "../support/programs";
import { at, fromNow, KEY, passwordLogins, refTo, RW_USER, site, writes } from "../support/site";
import { storedStack } from "../support/verify";

const fromState = async (stack: DirectStack, comparisons = new StateComparisons(stack.env)) =>
  judge("fw", await comparisons.compare(storedStack(stack)));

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
  const report = formatDrift([await fromState(stack)], "json");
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
  const both = (comparisons = new StateComparisons({})) => Promise.all(stacks.map((it) => fromState(it, comparisons)));
  fromNow(device);
  expect((await both()).map(({ status }) => status)).toEqual(["clean", "clean"]);
  expect(passwordLogins(device)).toHaveLength(2);

  device.password = "changed";
  fromNow(device);
  expect((await both()).map(({ errors }) => errors)).toEqual([
    [expect.stringMatching(/refused the login.* If it has changed, run pulumi up/)],
    [expect.stringContaining("not tried again")],
  ]);
  expect(passwordLogins(device)).toHaveLength(1);
});
