import { CLI, start, succeeds, until } from "../support/project";
import { configureByHand, site, writes } from "../support/site";

const deviceTest = (env: any) =>
  start("npm", ["run", "-s", "test:device"], { env: { ...process.env, FTD_DEVICE_TEST: env.FTD_ENDPOINT, ...env } });

test("npm run test:device passes against a simulator in another process, and restores it", async () => {
  const simulator = start(process.execPath, [CLI, "simulate", "--deployment-seconds", "0"]);
  await until(() => simulator.seen.stderr.includes("Ctrl-C"));
  const env = Object.fromEntries(
    [...simulator.seen.stdout.matchAll(/^export (\w+)=(.+)$/gm)].map((match) => match.slice(1)),
  );
  const inspect = () => succeeds(start(process.execPath, [CLI, "inspect"], { env }));
  const before = await inspect();
  const output = await succeeds(deviceTest(env));
  expect(output).toMatch(/Masked key: reads as \*{9}.*Stale version: a PUT gets 422.*Member order.*The story passed/s);
  expect(await inspect()).toBe(before);
});

test.each([
  ["no opt-in", /opt in/, () => ({ FTD_DEVICE_TEST: "yes" })],
  ["pending changes", /has pending changes/, (device: any) => void device.add("accessrule", { name: "r" })],
  ["external AAA", /already uses external AAA/, (device: any) => void configureByHand(device)],
])("it refuses to start with %s", async (_name, expected, prepare) => {
  const { device } = await site();
  const { code, stderr } = await deviceTest({ ...device.env, ...prepare(device) });
  expect([code, stderr, writes(device)]).toEqual([1, expect.stringMatching(expected), []]);
});
