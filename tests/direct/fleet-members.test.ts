// Stacks that hold one object, a directory password that is out of date, and objects that are only staged.
import { judge, withSharing } from "../../cli/project/differences";
import { Holdings } from "../../cli/project/holdings";
import { Referee } from "../../cli/survey/referee";
import { resultOf, rolloutResult } from "../../cli/commands/rollout/report";
import { type Limits, Waves } from "../../cli/commands/rollout/waves";
import { LIST_PENDING } from "../../provider/report/messages";
import { PLAN_KEY } from "../../provider/report/plan-digest";
import { FdmSimulator, RadiusSimulator, SAMPLE_RADIUS } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { reportOf } from "../support/direct-report";
import { deployed, DirectStack, fresh, underNever } from "../support/direct-stack";
import { NO_DISPLAY, rendered } from "../support/output";
import { aaa, type Spec } from "../support/programs";
import {
  ADMIN_USER,
  fromNow,
  HOST,
  namesOf,
  passwordLogins,
  RW_USER,
  SECOND_HOST,
  site,
  sourceOf,
  writes,
} from "../support/site";
import { compareWithState, storedStack } from "../support/verify";

type Stacks = Record<string, DirectStack>;

const ADOPTING: Spec = { servers: { s1: { adopt: true } }, group: { adopt: true }, https: { adopt: true } };
const BOTH_WAYS = [
  ["with a plan", false],
  ["without a plan", true],
] as const;

function holdingsOf(stacks: Stacks) {
  const holdings = new Holdings();
  for (const [name, stack] of Object.entries(stacks)) holdings.noteState(name, storedStack(stack).resources);
  return holdings;
}

/** Rolls `spec` out to the `chosen` stacks of the project `stacks`. */
async function rollout(
  stacks: Stacks,
  spec: Spec,
  { chosen = Object.keys(stacks), skipPreview = false, limits = {} as Partial<Limits> } = {},
) {
  const holdings = holdingsOf(stacks);
  const referee = new Referee(holdings);
  const run = (action: "preview" | "up") => async (name: string) => {
    const stack = stacks[name];
    const { env } = stack;
    stack.env = { ...env, ...(await referee.variablesFor(name)), [PLAN_KEY]: "one rollout" };
    return reportOf(stack, action, aaa(spec)).finally(() => (stack.env = env));
  };
  const runner = { preview: run("preview"), up: run("up"), isUnfinished: async () => false };
  const waves = new Waves(chosen, { canary: 1, parallel: 4, maxFailures: 1, skipPreview, ...limits }, runner, holdings);
  if (!skipPreview) await waves.plan((_, outcome) => outcome);
  await waves.apply(NO_DISPLAY);
  const results = chosen.map((name) => resultOf(name, waves.outcomeOf(name)));
  const table = rendered(rolloutResult(results, { isPlanShown: !skipPreview, again: { words: [], selectors: [] } }));
  return { results, statuses: results.map(({ status }) => status), table };
}

const copyOf = ({ env }: DirectStack, changes: object = {}) => new DirectStack({ ...env, ...changes });
const byName = (device: FdmSimulator) => ({ FTD_ENDPOINT: device.endpoint.replace("127.0.0.1", "localhost") });

/** Two stacks that plain `pulumi up` has given the same objects. */
async function pair() {
  const { device, stack: dev } = await deployed(aaa(ADOPTING));
  const fw2 = copyOf(dev);
  await fw2.up(aaa(ADOPTING));
  fromNow(device);
  return { device, stacks: { dev, fw2 } };
}

describe.each(BOTH_WAYS)("a rollout %s", (_, skipPreview) => {
  test("refuses a copy of a stack, and still serves the original", async () => {
    const { device, stack: dev } = await deployed(aaa(ADOPTING));
    const stacks = { copy: copyOf(dev), dev };
    const change = { ...ADOPTING, group: { adopt: true, deadTime: 1 } };
    const { statuses, table } = await rollout(stacks, change, { skipPreview });
    expect(statuses).toEqual(["shared", "done"]);
    expect(table).toMatch(/^copy: sharing objects\n.* the stack dev holds on the same firewall \(group, https, s1\)/m);
    expect(stacks.copy.state).toEqual([]);
    expect(device.running("group")!.deadTime).toBe(1);
  });

  test("refuses a copy under another address, although the original is not chosen", async () => {
    const { device, stack: dev } = await deployed(aaa(ADOPTING));
    const stacks = { dev, fw2: copyOf(dev, byName(device)) };
    expect((await rollout(stacks, ADOPTING, { chosen: ["fw2"], skipPreview })).statuses).toEqual(["shared"]);
    expect(writes(device)).toEqual([]);
  });

  test("refuses before the first write, if only the last object is another stack's", async () => {
    const { device, stack: dev } = await deployed();
    const spec = { ...ADOPTING, prefix: "own-" };
    const { statuses } = await rollout({ dev, fw2: copyOf(dev) }, spec, { chosen: ["fw2"], skipPreview });
    expect(statuses).toEqual(["shared"]);
    expect(writes(device)).toEqual([]);
  });

  test("gives one firewall to at most one of two new stacks", async () => {
    const { device, stack } = await fresh();
    // One at a time, since two logins of one account would end each other.
    const stacks = { a: stack, b: copyOf(stack, byName(device)) };
    const { statuses } = await rollout(stacks, ADOPTING, { skipPreview, limits: { canary: 0, parallel: 1 } });
    expect(statuses).toEqual([skipPreview ? "done" : "shared", "shared"]);
    expect(stacks.b.state).toEqual([]);
  });

  test("applies neither stack of a pair", async () => {
    const { device, stacks } = await pair();
    const { statuses, table } = await rollout(
      stacks,
      { group: { deadTime: 1 } },
      { skipPreview, limits: { parallel: 1 } },
    );
    expect(statuses).toEqual(["shared", "shared"]);
    expect(table).toContain("dev, fw2: sharing objects\n  - The stacks dev and fw2 hold the same objects");
    expect(writes(device)).toEqual([]);
  });

  test("parts a pair once the endpoint is corrected, and leaves the first firewall alone", async () => {
    const { device, stacks } = await pair();
    const { device: second } = await site({ password: "another password" });
    stacks.fw2.env = { ...second.env };
    const { statuses, table } = await rollout(stacks, ADOPTING, { chosen: ["fw2"], skipPreview });
    expect(statuses).toEqual(["done"]);
    expect(table).toContain(`https: It stays on ${device.endpoint}, since the stack dev holds it.`);
    expect(device.requests).toEqual([]);
    expect(sourceOf(second, "HTTPS")).toBe("group");
    expect(holdingsOf(stacks).describeHeldTwice("dev")).toBeUndefined();
    expect((await rollout(stacks, ADOPTING)).statuses).toEqual([expect.stringMatching(/done|unchanged/), "unchanged"]);
  });

  test("says from when to when it has let the local admin in", async () => {
    const { device, stack } = await underNever();
    const moved = { servers: { s1: { host: SECOND_HOST } }, https: { useLocal: "NEVER" } };
    const { results, table } = await rollout({ fw: stack }, moved, { skipPreview });
    const time = expect.stringMatching(/^\d{4}-\S+Z$/);
    expect(results[0].localAdminLetIn).toEqual([{ address: device.endpoint, from: time, until: time }]);
    const [{ from, until }] = results[0].localAdminLetIn;
    expect(table).toContain(`The local admin was enabled on ${device.endpoint} from ${from} until ${until}.`);
    expect(device.running("HTTPS")!.useLocal).toBe("NEVER");
  });

  test("says that a program without a Deploy has only staged its objects", async () => {
    const { device, stack } = await fresh();
    const run = () => rollout({ fw: stack }, { deploy: false }, { skipPreview });
    expect((await run()).table).toMatch(/^Stacks: 1 done\.[^]*^ {2}- fw: .*only staged/m);
    expect((await run()).table).toMatch(/^Stacks: 1 unchanged\.[^]*^ {2}- fw: .*only staged/m);
    device.deploy();
    expect((await run()).table).toBe("Stacks: 1 unchanged.");
  });
});

test("an object that was renamed by hand is still its stack's", async () => {
  const { device, stack: dev } = await deployed();
  device.edit("s1", { name: "own-s1" });
  device.deploy();
  const spec = { ...ADOPTING, prefix: "own-", https: false };
  expect((await rollout({ dev, fw2: copyOf(dev) }, spec, { chosen: ["fw2"] })).statuses).toEqual(["shared"]);
});

test("two stacks may hold different objects of one firewall", async () => {
  const { device, stack: dev } = await deployed();
  const stacks = { dev, fw2: copyOf(dev) };
  const { statuses } = await rollout(stacks, { prefix: "ssh-", https: false, ssh: {} }, { chosen: ["fw2"] });
  expect(statuses).toEqual(["done"]);
  expect(sourceOf(device, "SSH")).toBe("ssh-group");
  expect(holdingsOf(stacks).describeHeldTwice("fw2")).toBeUndefined();
});

test("a stack that moves to another firewall still removes the objects that only it holds", async () => {
  const { device, stack } = await deployed(aaa(), { password: "pw" });
  const { stack: other } = await deployed();
  stack.env = { ...(await site({ password: "pw" })).device.env };
  expect((await rollout({ moved: stack, other }, {})).statuses).toEqual(["done", "unchanged"]);
  expect(namesOf(device, "radiusidentitysource")).toEqual([]);
});

test("of two stacks that both drop an object, the second one removes it", async () => {
  const { stacks } = await pair();
  const holdings = holdingsOf(stacks);
  const { id, outputs } = stacks.dev.entry("s1");
  const release = (stack: string) => holdings.release(stack, outputs.__memo.home, [{ kind: "radius-server", id }]);
  expect(release("dev")).toEqual(["fw2"]);
  expect(release("fw2")).toEqual([]);
});

test("drift names a pair, whatever its firewall has", async () => {
  const { stacks } = await pair();
  const compared = judge("fw2", await compareWithState(stacks.fw2));
  expect(withSharing(compared, holdingsOf(stacks))).toMatchObject({
    status: "shared",
    errors: [expect.stringMatching(/^The stacks dev and fw2 hold .* Do not run pulumi up/)],
  });
});

test("objects without a Deploy are not clean until they are deployed", async () => {
  const program = aaa({ deploy: false });
  const { device, stack } = await deployed(program);
  stack.env[LIST_PENDING] = "true";
  const previewed = async () => judge("fw", await reportOf(stack, "preview", program));
  const fromState = async () => judge("fw", await compareWithState(stack));
  const staged = { status: "staged", warnings: [expect.stringContaining("not live")] };
  expect(await previewed()).toMatchObject(staged);
  expect(await fromState()).toMatchObject(staged);
  device.deploy();
  expect(await previewed()).toMatchObject({ status: "clean", warnings: [] });
  expect(await fromState()).toMatchObject({ status: "clean", warnings: [] });
});

test("the outcome of a first rollout takes one line", async () => {
  const stacks: Stacks = {};
  for (const name of ["amsterdam", "barcelona", "copenhagen", "dublin"]) stacks[name] = (await fresh()).stack;
  expect((await rollout(stacks, { users: [RW_USER] })).table.split("\n")).toEqual([
    "Stacks: 4 done.",
    "",
    "amsterdam, barcelona, copenhagen, dublin: done, 2 deployments each",
  ]);
});

describe.each(BOTH_WAYS)("a directory password in a rollout %s", (_, skipPreview) => {
  const options = { skipPreview, limits: { canary: 0, parallel: 6, maxFailures: 99 } };
  const CHANGE: Spec = { servers: { s1: { timeout: 5 } } };
  const STALE = { ...RW_USER, password: "stale" };

  async function sixFirewalls(behaviour = {}) {
    const radius = await RadiusSimulator.start(SAMPLE_RADIUS);
    const settings = { deploymentMs: 2, radiusWaitMs: 400, radiusHosts: { [HOST]: radius.port }, behaviour };
    const devices = await Promise.all(Array.from({ length: 6 }, () => FdmSimulator.start(settings)));
    for (const it of [radius, ...devices]) afterTest(() => it.stop());
    const stacks = Object.fromEntries(devices.map((it, index) => [`fw${index}`, new DirectStack({ ...it.env })]));
    for (const stack of Object.values(stacks)) await stack.up(aaa());
    devices.forEach(fromNow);
    const timesSent = (password: string) =>
      devices.flatMap(({ requests }) => requests).filter(({ body }: any) => body?.password === password).length;
    return { devices, stacks, timesSent };
  }

  test("is sent three times if it is the stack's own and out of date", async () => {
    const { devices, stacks, timesSent } = await sixFirewalls();
    const { results } = await rollout(stacks, { ...CHANGE, device: STALE }, options);
    expect(timesSent("stale")).toBe(3);
    expect(results.filter(({ errors }) => errors[0].includes("was not tried"))).toHaveLength(3);
    expect(devices.flatMap(writes)).toEqual([]);
  });

  test.each<[string, Spec]>([
    ["a checked user's", { ...CHANGE, users: [STALE] }],
    ["a testUser's", { servers: { s1: { timeout: 5, testUser: STALE } } }],
  ])("is sent three times if it is %s and out of date", async (_, spec) => {
    const { devices, stacks, timesSent } = await sixFirewalls();
    const { statuses } = await rollout(stacks, spec, options);
    expect(timesSent("stale")).toBe(3);
    expect(statuses).not.toContain("done");
    expect(devices.map((device) => device.running("s1")!.timeout)).toEqual(Array(6).fill(10));
  });

  test("goes to every firewall if it is right, also where no server's test gets a reply", async () => {
    const { devices, stacks } = await sixFirewalls({ testIsBlind: true });
    const { statuses } = await rollout(stacks, { ...CHANGE, users: [RW_USER] }, options);
    expect(statuses).toEqual(Array(6).fill("done"));
    for (const device of devices) expect(passwordLogins(device)).toContain(RW_USER.username);
  });

  test("holds no other account up", async () => {
    const { stacks } = await sixFirewalls();
    Object.values(stacks).forEach(({ env }, index) => {
      const { username, password } = index < 4 ? STALE : ADMIN_USER;
      Object.assign(env, { FTD_USERNAME: username, FTD_PASSWORD: password });
    });
    expect((await rollout(stacks, CHANGE, options)).statuses).toEqual([...Array(4).fill("failed"), "done", "done"]);
  });
});
