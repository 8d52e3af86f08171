import * as fs from "node:fs";
import { CLI, project, succeeds, until } from "../support/project";
import { once, site, sourceOf, writes } from "../support/site";

const PROGRAM = `
const config = new (require("@pulumi/pulumi").Config)();
const servers = [{ name: "s1", host: "172.16.246.220" }];
new (require("pulumi-ftd-aaa").ExternalAaa)("aaa", { servers, secretKey: "key", deadTime: config.get("deadTime") });
`;

/** Stacks fw1 to fw<count>, each with a firewall of its own. */
async function fleet(count: number) {
  const made = await project({ "index.js": PROGRAM }, { FTD_PASSWORD: "pw" });
  const configure = (stack: string, values: object) => {
    const lines = Object.entries(values).map(([key, value]) => `  ${key}: "${value}"\n`);
    fs.appendFileSync(`${made.folder}/Pulumi.${stack}.yaml`, lines.join(""));
  };
  const devices = [];
  for (let number = 1; number <= count; number++) {
    const { device } = await site({ password: "pw" });
    await succeeds(made.pulumi("stack", "init", `fw${number}`));
    fs.appendFileSync(`${made.folder}/Pulumi.fw${number}.yaml`, "config:\n");
    configure(`fw${number}`, { "ftd:endpoint": device.endpoint, "ftd:fingerprint": device.fingerprint });
    devices.push(device);
  }
  return { ...made, devices, configure };
}

const results = (report: string) =>
  [...report.matchAll(/^(fw\d) +(done|failed|locked|not reached)/gm)].map((match) => `${match[1]} ${match[2]}`);

test("two runners share six firewalls, and drift then tells each stack's state apart", async () => {
  const { cli, pulumi, devices, configure } = await fleet(6);
  // Another run holds fw1's lock until the end of the rollouts.
  let release = () => {};
  const isHeld = new Promise((held) =>
    once(devices[0], /^POST object/, () => (held(true), new Promise<void>((resolve) => (release = resolve)))),
  );
  const holder = pulumi("up", "--yes", "--skip-preview", "--stack", "fw1");
  await isHeld;
  const [odd, even] = await Promise.all(["1/2", "2/2"].map((shard) => cli("rollout", "--yes", "--shard", shard)));
  release();
  await succeeds(holder);
  expect([odd.code, results(odd.stdout)]).toEqual([1, ["fw1 locked", "fw3 done", "fw5 done"]]);
  expect([even.code, results(even.stdout)]).toEqual([0, ["fw2 done", "fw4 done", "fw6 done"]]);
  expect(devices.map((device) => [sourceOf(device, "HTTPS"), device.jobs.length])).toEqual(Array(6).fill(["aaa", 1]));

  devices[1].edit("aaa", { description: "by | hand" });
  devices[1].deploy();
  configure("fw3", { "project:deadTime": 1 });
  devices[2].add("accessrule", { name: "half-made" });
  configure("fw5", { "ftd:whenUnreachable": "warn" });
  await Promise.all([devices[3].stop(), devices[4].stop()]);
  const { code, stdout, stderr } = await cli("drift", "--format", "json", "--stacks", "fw1,fw2,fw3,fw4,fw5");
  const { stacks } = JSON.parse(stdout);
  expect([code, ...stacks.map(({ status }: any) => status)]).toEqual([
    1,
    "clean",
    "drifted",
    "unapplied",
    "unchecked",
    "unchecked",
  ]);
  expect(stacks[1].drift).toEqual([
    { resource: "aaa-group", field: "description", deviceValue: "by | hand", wantedValue: "" },
  ]);
  expect(stacks[2].warnings).toEqual([expect.stringMatching(/^aaa-deploy: .*"half-made"/)]);
  expect(stacks[3].errors).toEqual([expect.stringMatching(/^Cannot compare .* refused the connection/)]);
  expect(stderr).toMatch(/^(\[\d\/5\] fw\d: \w+\n){5}$/);

  const [changed, clean] = await Promise.all([
    cli("drift", "--stacks", "fw2"),
    cli("drift", "--shard", "6/6", "--format", "markdown"),
  ]);
  expect([changed.code, clean.code]).toEqual([2, 0]);
  expect(changed.stdout).toMatch(/^fw2 +drifted +aaa-group +description +"by \| hand" +""$/m);
  expect(clean.stdout).toContain("| `fw6` | clean |");
  expect(await succeeds(pulumi("stack", "--show-name"))).toBe("fw6\n");
});

test("a rollout asks, stops at a failed canary and at --max-failures, and lets a stack finish on Ctrl-C", async () => {
  const { cli, run, devices } = await fleet(4);
  const declined = await run(process.execPath, [CLI, "rollout"], "n\n");
  expect([declined.code, declined.stderr, devices.flatMap(writes)]).toEqual([
    1,
    expect.stringContaining("Apply these 4 stacks"),
    [],
  ]);

  devices[0].planJob({ state: "DEPLOY_FAILED" });
  const canary = await run(process.execPath, [CLI, "rollout", "--max-failures", "9"], "y\n");
  expect([canary.code, results(canary.stdout)]).toEqual([
    1,
    ["fw1 failed", "fw2 not reached", "fw3 not reached", "fw4 not reached"],
  ]);
  expect(canary.stdout).toContain("ended as DEPLOY_FAILED");

  const interrupted = cli("rollout", "--yes");
  once(devices[0], /^POST operational\/deploy/, async () => {
    interrupted.signal("SIGINT");
    await until(() => interrupted.seen.stderr.includes("Letting the running stacks finish"));
  });
  const { code, stdout } = await interrupted;
  expect([code, results(stdout).slice(0, 2), sourceOf(devices[0], "HTTPS")]).toEqual([
    130,
    ["fw1 done", "fw2 not reached"],
    "aaa",
  ]);

  for (const device of devices.slice(1, 3)) device.password = "changed";
  const limited = await cli("rollout", "--yes", "--parallel", "1", "--max-failures", "2");
  expect(results(limited.stdout)).toEqual(["fw1 done", "fw2 failed", "fw3 failed", "fw4 not reached"]);
  expect([devices[0].jobs.length, devices[3].requests]).toEqual([2, []]);
});
