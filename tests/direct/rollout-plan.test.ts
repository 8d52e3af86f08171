// What a rollout's plan says of a change, compared with what the update then does.
import { plannedDeployments, stackSections } from "../../cli/commands/stack-sections";
import { asText } from "../../cli/output/text";
import { DRIFT_STATUSES, judge } from "../../cli/project/differences";
import { PLAN_KEY } from "../../provider/report/plan-digest";
import { recorded, reportOf } from "../support/direct-report";
import { deployed, type DirectStack, fresh, underNever } from "../support/direct-stack";
import { MOVED, secondRadius, two } from "../support/login-path";
import { aaa, never, type Spec } from "../support/programs";
import { configureByHand, fromNow, RW_USER, SECOND_HOST } from "../support/site";

async function planOf(stack: DirectStack, program: () => unknown) {
  stack.env[PLAN_KEY] = "one rollout";
  const preview = await reportOf(stack, "preview", program);
  const entry = { ...judge("fw", preview), deploymentCount: plannedDeployments(preview) };
  return asText(stackSections([entry], DRIFT_STATUSES));
}

const REPLACED: Spec = { servers: { s2: { host: SECOND_HOST } } };

test.each<[string, Spec, string, number]>([
  ["an edit", { group: { deadTime: 1 } }, "1 deployment", 1],
  ["a new option", { group: { adopt: true } }, "no deployment", 0],
  ["a server in place of another", REPLACED, "up to 2 deployments", 2],
  ["an edit and a first login", { group: { deadTime: 1 }, users: [RW_USER] }, "up to 2 deployments", 2],
])("the plan counts the deployments of %s", async (_, spec, words, count) => {
  const { device, stack } = await deployed();
  await secondRadius(device);

  const plan = await planOf(stack, aaa(spec));
  const deployments = fromNow(device);
  await stack.up(aaa(spec));

  expect(plan).toContain(`fw: not yet applied, ${words}\n`);
  expect(deployments()).toBe(count);
});

test('the plan counts the return to "NEVER" as a deployment', async () => {
  const { device, stack } = await deployed();
  await secondRadius(device);
  Object.assign(stack.env, { FTD_USERNAME: RW_USER.username, FTD_PASSWORD: RW_USER.password });
  await stack.up(never());

  const plan = await planOf(stack, never(MOVED));
  const deployments = fromNow(device);
  await stack.up(never(MOVED));

  expect(plan).toContain("fw: not yet applied, 2 deployments\n");
  expect(deployments()).toBe(2);
});

test.each<[string, Spec, string, number]>([
  ["alone", {}, "up to 2 deployments", 1],
  ["with an edit", { group: { deadTime: 1 } }, "up to 2 deployments", 2],
  ["with a new host", MOVED, "up to 2 deployments", 2],
])('the plan counts the return to a "NEVER" that is suspended, %s', async (_, spec, words, count) => {
  const { device, stack } = await underNever();
  await secondRadius(device);
  device.edit("HTTPS", { useLocal: "BEFORE" });
  device.deploy();

  const plan = await planOf(stack, never(spec));
  const deployments = fromNow(device);
  await stack.up(never(spec));

  expect(plan).toContain(`, ${words}\n`);
  expect(deployments()).toBe(count);
});

test("a takeover shows which group decides logins now, and which will", async () => {
  const { device, stack } = await fresh();
  configureByHand(device);

  const plan = await planOf(stack, aaa({ https: { adopt: true } }));

  expect(plan).toMatch(/group +\(create\)\n +https +\(take over\)\n +https +group: "by-hand" -> "group"\n/);
});

test("a takeover of the group that decides logins shows that group, and its servers", async () => {
  const { device, stack } = await fresh();
  configureByHand(device);

  const plan = await planOf(stack, aaa({ group: { name: "by-hand", adopt: true } }));

  expect(plan).toMatch(/group +\(take over\)\n +group +servers: \["by-hand-server"\] -> \["s1"\]\n/);
  expect(plan).toMatch(/https +\(take over\)\n +https +group: stays "by-hand"\n/);
});

test("the plan has a row only for what changes on the firewall", async () => {
  const { stack } = await deployed(aaa({ group: { adopt: true }, https: { adopt: true }, users: [RW_USER] }));

  const plan = await planOf(stack, aaa({ group: { deadTime: 1 }, users: [RW_USER] }));

  expect(plan.split("\n").slice(2)).toEqual([
    "fw: not yet applied, 1 deployment",
    "  Resource  Change (on the firewall -> wanted)",
    "  group     deadTime: 10 -> 1",
  ]);
});

test("a new order shows the names that new servers will have on the firewall", async () => {
  const { stack } = await deployed();
  const servers = { s1: {}, s2: { name: "ise-2" }, s3: {} };

  const plan = await planOf(stack, aaa({ servers, members: ["s3", "s1", "s2"] }));

  expect(plan).toMatch(/group +servers: \["s1"\] -> \["s3", "s1", "ise-2"\]/);
});

test("an update records its phases in their order", async () => {
  const { device, stack } = await fresh();
  await secondRadius(device);

  const { records } = await recorded(stack, "up", aaa(two({}, {}, { users: [RW_USER] })));
  const phases = records.flatMap((record) => (record.kind === "phase" ? record.phase : []));

  expect(phases).toEqual(["deploying", "login", "testing", "testing", "deploying"]);
});
