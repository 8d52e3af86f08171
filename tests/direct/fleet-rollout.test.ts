import { resultOf, rolloutResult, type StackResult } from "../../cli/commands/rollout/report";
import type { Format } from "../../cli/output/print";
import { addError, emptyReport } from "../../cli/project/stack-report";
import { type Limits, Waves } from "../../cli/commands/rollout/waves";
import { PLAN_KEY } from "../../provider/report/plan-digest";
import { reportOf } from "../support/direct-report";
import { deployed, DirectStack } from "../support/direct-stack";
import { secondRadius, two } from "../support/login-path";
import { NO_DISPLAY, rendered } from "../support/output";
import { aaa, type Spec } from "../support/programs";
import { switchOff } from "../support/servers";
import { at, fromNow, KEY, once, passwordLogins, RW_USER, SECOND_HOST, site, writes } from "../support/site";

const CHANGE: Spec = { group: { deadTime: 1 } };

const LIMITS = { canary: 1, parallel: 4, maxFailures: 9 };

const AGAIN = { words: ["ftd-aaa", "rollout", "--cwd", "kim's sites"], selectors: ["--where", "ring=2"] };

const outcome = (results: StackResult[], format: Format, isPlanShown = true) =>
  rendered(rolloutResult(results, { isPlanShown, again: AGAIN }), format);

/** Deployed stacks fw0, fw1 and so on, whose programs have since become `specs`. */
async function rollout(specs: Spec[], limits: Partial<Limits> = {}) {
  const sites: Awaited<ReturnType<typeof deployed>>[] = [];
  while (sites.length < specs.length) sites.push(await deployed());
  const names = specs.map((_, index) => `fw${index}`);
  const stackOf = (name: string) => sites[names.indexOf(name)].stack;
  const runs: string[] = [];
  const run = (action: "preview" | "up", name: string) => {
    runs.push(`${action} ${name}`);
    stackOf(name).env[PLAN_KEY] = "one rollout";
    return reportOf(stackOf(name), action, aaa(specs[names.indexOf(name)]));
  };
  const unfinished = new Set<string>();
  const runner = {
    preview: (name: string) => run("preview", name),
    up: (name: string) => run("up", name),
    isUnfinished: async (name: string) => unfinished.has(name),
  };
  const waves = new Waves(names, { ...LIMITS, ...limits }, runner);
  const results = () => names.map((name) => resultOf(name, waves.outcomeOf(name)));
  return {
    waves,
    runs,
    unfinished,
    results,
    stackOf,
    devices: sites.map(({ device }) => device),
    plan: () => waves.plan((_, preview) => preview),
    apply: () => waves.apply(NO_DISPLAY).then(() => results().map(({ status }) => status)),
  };
}

test("a stack with nothing to do is no canary, and is previewed once and not applied", async () => {
  const { plan, apply, devices, runs } = await rollout([{}, CHANGE, CHANGE]);
  devices[1].planJob({ state: "DEPLOY_FAILED" });
  await plan();
  expect(devices.flatMap(writes)).toEqual([]);
  expect(await apply()).toEqual(["unchanged", "failed", "not-reached"]);
  expect([writes(devices[2]), runs.filter((run) => run.endsWith("fw0"))]).toEqual([[], ["preview fw0"]]);
});

test("a stack whose update writes nothing to its firewall is no canary either", async () => {
  const { plan, apply, devices } = await rollout([{ group: { adopt: true }, deploy: { timeout: 99 } }, CHANGE, CHANGE]);
  devices[1].planJob({ state: "DEPLOY_FAILED" });
  await plan();
  expect(await apply()).toEqual(["done", "failed", "not-reached"]);
  expect([devices[0], devices[2]].flatMap(writes)).toEqual([]);
});

test("a stack whose config has changed is updated after the others, although its preview is empty", async () => {
  const { plan, apply, waves, runs, unfinished, devices } = await rollout([{}, {}, CHANGE]);
  unfinished.add("fw0");
  devices[0].add("accessrule", { name: "in nobody's way" });

  await plan();

  expect(waves.describe()).toBe("1 stack to apply. 1 stack to update without any change.");
  expect(await apply()).toEqual(["unchanged", "unchanged", "done"]);
  expect(runs.filter((run) => run.startsWith("up"))).toEqual(["up fw2", "up fw0"]);
  expect(writes(devices[0])).toEqual([]);
});

test("after a canary that really changed, the rest run side by side until --max-failures", async () => {
  const { plan, apply, devices, runs } = await rollout(Array(4).fill(CHANGE), { parallel: 2, maxFailures: 1 });
  for (const device of devices.slice(1, 3)) device.planJob({ state: "DEPLOY_FAILED" });
  await plan();
  expect(await apply()).toEqual(["done", "failed", "failed", "not-reached"]);
  expect(runs.slice(4, 8)).toEqual(["preview fw0", "up fw0", "preview fw1", "preview fw2"]);
});

test("a stack is not applied if its key, a value or its firewall has changed since the plan", async () => {
  const key = (secretKey: string): Spec => ({ servers: { s1: { secretKey } } });
  const specs = [key("approved"), CHANGE, CHANGE, CHANGE, { ...CHANGE, deploy: { triggers: 1 } }];
  const { plan, apply, devices, results } = await rollout(specs);
  await plan();
  specs[0] = key("another");
  specs[1] = { group: { deadTime: 2 } };
  devices[2].edit("group", { description: "by hand" });
  specs[3] = {};
  // A trigger such as the time of day is new in each run, and changes nothing that was approved.
  specs[4] = { ...CHANGE, deploy: { triggers: 2 } };
  expect(await apply()).toEqual(["plan-changed", "plan-changed", "plan-changed", "unchanged", "done"]);
  expect([devices.slice(0, 4).flatMap(writes), devices[0].staged("s1")!.serverSecretKey]).toEqual([[], KEY]);
  expect(outcome(results(), "table")).toContain(
    "fw0, fw1, fw2: plan changed\n  - The plan is no longer the one that was shown",
  );
});

test("a refused password is sent once, and its failed preview counts towards --max-failures", async () => {
  for (const [maxFailures, second] of [
    [1, "not-reached"],
    [2, "done"],
  ] as const) {
    const { plan, apply, devices } = await rollout([CHANGE, CHANGE], { maxFailures });
    devices[0].password = "changed";
    await plan();
    expect([await apply(), passwordLogins(devices[0])]).toEqual([["failed", second], ["admin"]]);
  }
});

test("the outcome counts the deployments, and lists the changes only if no plan has shown them", async () => {
  const { plan, apply, devices, results } = await rollout([CHANGE, {}, CHANGE]);
  await plan();
  await apply();
  expect(outcome(results(), "table")).toBe("Stacks: 2 done, 1 unchanged.\n\nfw0, fw2: done, 1 deployment each");
  expect(outcome(results(), "table", false).split("\n")).toEqual([
    "Stacks: 2 done, 1 unchanged.",
    "",
    "fw0, fw2: done, 1 deployment each",
    "  Resource  Change (before -> after)",
    "  group     deadTime: 10 -> 1",
  ]);
  expect(outcome(results(), "markdown", false)).toContain("| `group` | `deadTime: 10 -> 1` |");
  expect(JSON.parse(outcome(results(), "json")).stacks[2]).toMatchObject({
    stack: "fw2",
    status: "done",
    deployments: [expect.stringContaining(devices[2].jobs.at(-1)!.id)],
  });
});

test("a change that fails its test is reported as taken back, and ends the rollout", async () => {
  const mistyped: Spec = { servers: { s1: { secretKey: "mistyped" } }, users: [RW_USER] };
  const { plan, apply, devices, results } = await rollout([mistyped, mistyped]);
  await plan();
  expect(await apply()).toEqual(["taken-back", "not-reached"]);
  expect(devices.map((device) => device.running("s1")!.serverSecretKey)).toEqual([KEY, KEY]);
  expect(outcome(results(), "table")).toMatch(
    /^Stacks: 1 not reached, 1 rolled back\.\n\nfw0: rolled back\n {2}- Cannot update .*\n {4}Live: +unchanged by this run/,
  );
  expect(JSON.parse(outcome(results(), "json")).stacks[0].errors).toEqual([
    expect.stringMatching(/^Cannot.* Live: un/),
  ]);
});

test("a long error keeps its end, which says what is live", () => {
  const report = emptyReport();
  addError(report, `${"word ".repeat(2000)}Next: run pulumi up.`);
  expect(report.errors).toEqual([expect.stringMatching(/^word .{3900,4000}Next: run pulumi up\.$/)]);
});

describe("without a plan", () => {
  test("each stack runs once, and one with nothing to do is no canary", async () => {
    const { apply, devices, runs } = await rollout([{}, CHANGE, CHANGE]);
    devices[1].planJob({ state: "DEPLOY_FAILED" });
    expect(await apply()).toEqual(["unchanged", "failed", "not-reached"]);
    expect(runs).toEqual(["up fw0", "up fw1"]);
  });

  test("the rest follow a sound canary, until --max-failures", async () => {
    const { apply, devices } = await rollout(Array(4).fill(CHANGE), { parallel: 2, maxFailures: 1 });
    for (const device of devices.slice(1, 3)) device.planJob({ state: "DEPLOY_FAILED" });
    expect(await apply()).toEqual(["done", "failed", "failed", "not-reached"]);
  });

  test.each([
    [1, "not-reached"],
    [2, "done"],
  ])("a firewall that refuses the login is no canary: with --max-failures %d, the next is %s", async (limit, next) => {
    const { apply, devices } = await rollout([CHANGE, CHANGE], { maxFailures: limit });
    devices[0].password = "changed";
    expect(await apply()).toEqual(["failed", next]);
    expect(passwordLogins(devices[0])).toEqual(["admin"]);
  });

  test("a mistyped key is refused on the canary, and goes no further", async () => {
    const mistyped: Spec = { servers: { s1: { secretKey: "mistyped" } }, users: [RW_USER] };
    const { apply, devices } = await rollout([mistyped, mistyped]);
    expect(await apply()).toEqual(["taken-back", "not-reached"]);
    expect(devices.map((device) => device.staged("s1")!.serverSecretKey)).toEqual([KEY, KEY]);
  });
});

describe.each([
  ["with a plan", false],
  ["without a plan", true],
])("a fleet that is not in order, %s", (_, skipPreview) => {
  async function troubled(specs: Spec[], limits: Partial<Limits>) {
    const made = await rollout(specs, { maxFailures: 1, skipPreview, ...limits });
    return { ...made, run: () => (skipPreview ? made.apply() : made.plan().then(made.apply)) };
  }

  test("with --keep-going, an offline and a blocked stack are no canaries and no failures", async () => {
    const { run, devices, results } = await troubled(Array(4).fill(CHANGE), { keepGoing: true, canary: 2 });
    await switchOff(devices[0]);
    devices[1].add("accessrule", { name: "guest-wifi" });

    expect(await run()).toEqual(["offline", "blocked", "done", "done"]);

    const command = `ftd-aaa rollout --cwd 'kim'"'"'s sites' --stacks fw0,fw1`;
    expect(writes(devices[1])).toEqual([]);
    expect(outcome(results(), "table")).toMatch(/^fw1: blocked\n {2}- .*"guest-wifi"/m);
    expect(outcome(results(), "table").split("\n").at(-1)).toBe(`  ${command}`);
    expect(JSON.parse(outcome(results(), "json"))).toMatchObject({
      stacks: [{ status: "failed", reason: "offline" }, { status: "failed", reason: "blocked" }, {}, {}],
      catchUp: command,
    });
  });

  test("with --keep-going, a failed update still counts", async () => {
    const { run, devices } = await troubled(Array(4).fill(CHANGE), { keepGoing: true, parallel: 1 });
    await switchOff(devices[0]);
    devices[2].planJob({ state: "DEPLOY_FAILED" });

    expect(await run()).toEqual(["offline", "done", "failed", "not-reached"]);
  });

  test("with --keep-going, a refused password still counts", async () => {
    const { run, devices } = await troubled([CHANGE, CHANGE], { keepGoing: true });
    devices[0].password = "changed";

    expect(await run()).toEqual(["failed", "not-reached"]);
  });

  test("a canary that is blocked only after its write has failed", async () => {
    const { run, devices } = await troubled([CHANGE, CHANGE], { keepGoing: true, maxFailures: 9 });
    once(devices[0], /^PUT/, () => void devices[0].add("accessrule", { name: "guest-wifi" }));

    expect(await run()).toEqual(["taken-back", "not-reached"]);
  });

  test('a firewall is offline also with whenUnreachable: "warn"', async () => {
    const { run, devices, stackOf } = await troubled([CHANGE, CHANGE], { keepGoing: true });
    stackOf("fw0").env.FTD_WHEN_UNREACHABLE = "warn";
    await switchOff(devices[0]);

    expect(await run()).toEqual(["offline", "done"]);
  });

  test("without --keep-going, an offline firewall ends the rollout", async () => {
    const { run, devices, results } = await troubled([CHANGE, CHANGE], {});
    await switchOff(devices[0]);

    expect(await run()).toEqual(["offline", "not-reached"]);
    expect(outcome(results(), "table")).toMatch(
      /not reached, run:\n +ftd-aaa rollout .* --where ring=2 --keep-going\n/,
    );
  });

  test("without --keep-going, a blocked stack counts only if no plan has shown it", async () => {
    const { run, devices, runs } = await troubled([CHANGE, CHANGE], {});
    devices[0].add("accessrule", { name: "guest-wifi" });

    expect(await run()).toEqual(["blocked", skipPreview ? "not-reached" : "done"]);
    expect(runs.filter((it) => it.endsWith("fw0"))).toEqual([skipPreview ? "up fw0" : "preview fw0"]);
  });

  test("a pending change does not block a stack that deploys nothing, or that may deploy it", async () => {
    const specs: Spec[] = [{ deploy: { timeout: 99 } }, { ...CHANGE, deploy: { foreignChanges: "deploy" } }];
    const { run, devices } = await troubled(specs, {});
    for (const device of devices) device.add("accessrule", { name: "guest-wifi" });

    expect(await run()).toEqual(["done", "done"]);
  });

  test("a server that does not answer stands in its stack's own row", async () => {
    const withSecond = two({}, {}, { users: [RW_USER] });
    const { run, devices, results } = await troubled([withSecond, withSecond], {});
    await secondRadius(devices[1]);
    devices[0].radiusHosts.delete(SECOND_HOST);

    expect(await run()).toEqual(["done-degraded", "done"]);

    const table = outcome(results(), "table");
    expect(table).toMatch(/^fw0: done but degraded, 2 deployments\n {2}- .*RADIUS server "s2" does not accept/m);
    expect(table).not.toContain("Warnings");
    expect(JSON.parse(outcome(results(), "json")).stacks[0]).toMatchObject({
      status: "done",
      reason: "degraded",
      warnings: [expect.stringContaining('"s2" does not accept')],
    });
  });

  test("a server that answers none of the firewalls is told of once", async () => {
    const withSecond = two({}, {}, { users: [RW_USER] });
    const { run, devices, results } = await troubled([withSecond, withSecond], {});
    for (const device of devices) device.radiusHosts.delete(SECOND_HOST);

    expect(await run()).toEqual(["done-degraded", "done-degraded"]);

    const table = outcome(results(), "table");
    expect(table).toMatch(/^fw0, fw1: done but degraded, 2 deployments each$/m);
    expect(table.match(/does not accept/g)).toHaveLength(1);
  });
});

test("the plan knows that a mere removal is blocked", async () => {
  const { plan, waves, devices, stackOf } = await rollout([{}]);
  await stackOf("fw0").up(aaa({ ssh: {} }));
  devices[0].add("accessrule", { name: "guest-wifi" });

  await plan();

  expect(waves.outcomeOf("fw0").status).toBe("blocked");
});

describe("with the same program", () => {
  const twice = (specs: Spec[]) => rollout(specs, { canary: 0, parallel: 1 });
  const FIRST: Spec = { servers: { s1: { timeout: 5 } } };

  test("a stack is previewed for the plan, and again at its turn", async () => {
    const { plan, apply, runs, devices } = await twice([FIRST]);
    await plan();
    expect([await apply(), runs, devices[0].running("s1")!.timeout]).toEqual([
      ["done"],
      ["preview fw0", "preview fw0", "up fw0"],
      5,
    ]);
  });

  test("a change on the firewall is found before the first write, wherever it is", async () => {
    const { plan, apply, devices } = await twice([FIRST, { ...FIRST, deploy: { foreignChanges: "deploy" } }, FIRST]);
    await plan();
    devices[0].edit("HTTPS", { description: "the last object that the update would reach" });
    devices[0].deploy();
    devices[1].add("accessrule", { name: "would go live unseen" });
    devices[2].add("accessrule", { name: "in the way" });
    expect([await apply(), devices.flatMap(writes)]).toEqual([Array(3).fill("plan-changed"), []]);
  });

  test("a change on the firewall that leaves the plan as it is does not stop it", async () => {
    const { plan, apply, runs, devices } = await twice([FIRST]);
    await plan();
    devices[0].add("radiusidentitysource", { name: "theirs", host: "192.0.2.1" });
    devices[0].deploy();
    expect([await apply(), runs]).toEqual([["done"], ["preview fw0", "preview fw0", "up fw0"]]);
  });

  test("a resource that another run has added to the state since is not deleted", async () => {
    const { plan, apply, devices, stackOf } = await twice([FIRST]);
    await plan();
    await stackOf("fw0").up(aaa({ users: [RW_USER] }));
    fromNow(devices[0]);
    expect([await apply(), writes(devices[0]), stackOf("fw0").entry("check")]).toEqual([
      ["plan-changed"],
      [],
      expect.anything(),
    ]);
  });

  test("a password that is refused at the stack's turn is sent once", async () => {
    const { plan, apply, devices } = await twice([FIRST]);
    await plan();
    devices[0].password = "changed";
    fromNow(devices[0]);
    expect([await apply(), passwordLogins(devices[0])]).toEqual([["failed"], ["admin"]]);
  });
});

test.each([
  ["both are put back", "taken-back", () => undefined],
  ["the other cannot be put back", "failed", () => 500],
])("one of a stack's two firewalls fails, and %s: %s", async (_, status, putBack) => {
  const [one, other] = (await Promise.all([site(), site()])).map(({ device }) => device);
  const stack = new DirectStack();
  const program = (spec: Spec) => () =>
    [one, other].forEach((device, index) => aaa({ ...spec, prefix: `${index}-`, device: at(device) })());
  await stack.up(program({}));
  const waves = new Waves(["fw"], LIMITS, {
    isUnfinished: async () => false,
    preview: () => reportOf(stack, "preview", program({ servers: { s1: { timeout: 5 } }, ...CHANGE })),
    up: () => reportOf(stack, "up", program({ servers: { s1: { timeout: 5 } }, ...CHANGE })),
  });
  // The other firewall's first write is under way when this one refuses its second.
  let [isWriting, hasFailed] = [() => {}, () => {}];
  const writing = new Promise<void>((resolve) => (isWriting = resolve));
  const failing = new Promise<void>((resolve) => (hasFailed = resolve));
  one.intercept(async ({ method, path, body }: any) => {
    if (method === "PUT" && body.timeout === 10) setTimeout(hasFailed, 1000);
    return method === "PUT" && path.includes("groups/") ? writing.then(() => 422) : undefined;
  });
  other.intercept(({ method, body }: any) => {
    if (method !== "PUT") return undefined;
    return body.timeout === 5 ? (isWriting(), failing) : putBack();
  });
  await waves.plan((_, preview) => preview);
  await waves.apply(NO_DISPLAY);
  expect([waves.outcomeOf("fw").status, one.staged("0-s1")!.timeout, other.staged("1-s1")!.timeout]).toEqual([
    status,
    10,
    status === "failed" ? 5 : 10,
  ]);
});
