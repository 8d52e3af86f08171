import * as path from "node:path";
import { fleet, statuses } from "../support/fleet";
import { CLI, start, succeeds, until } from "../support/project";
import { switchOff } from "../support/servers";
import { fromNow, once, sourceOf, writes } from "../support/site";

const ROLLOUT = ["rollout", "--yes", "--format", "json"];

test("two runners share six firewalls, and drift then tells each stack's state apart", async () => {
  const { cli, pulumi, devices, configure } = await fleet(6);
  // Another run holds fw1's lock until the end of the rollouts.
  configure("fw1", { "ftd:requestTimeout": 3600 });
  let release = () => {};
  const isHeld = new Promise((held) =>
    once(devices[0], /^POST object/, () => (held(true), new Promise<void>((resolve) => (release = resolve)))),
  );
  const holder = pulumi("up", "--yes", "--skip-preview", "--stack", "fw1");
  await isHeld;
  const [odd, even] = await Promise.all(["1/2", "2/2"].map((shard) => cli(...ROLLOUT, "--shard", shard)));
  release();
  await succeeds(holder);
  expect([odd.code, statuses(odd.stdout)]).toEqual([1, ["fw1 locked", "fw3 done", "fw5 done"]]);
  expect([even.code, statuses(even.stdout)]).toEqual([0, ["fw2 done", "fw4 done", "fw6 done"]]);
  expect(devices.map((device) => [sourceOf(device, "HTTPS"), device.jobs.length])).toEqual(Array(6).fill(["aaa", 1]));

  devices[1].edit("aaa", { description: "by | hand" }, "operator");
  devices[1].deploy();
  configure("fw3", { "project:deadTime": 1 });
  devices[2].add("accessrule", { name: "half-made" });
  configure("fw5", { "ftd:whenUnreachable": "warn" });
  await Promise.all([switchOff(devices[3]), switchOff(devices[4])]);
  devices[5].add("accessrule", { name: "in-the-way" });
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
    {
      resource: "aaa-group",
      field: "description",
      deviceValue: "by | hand",
      wantedValue: "",
      changedBy: "operator",
      changedAt: expect.stringMatching(/^\d{4}-.*Z$/),
    },
  ]);
  expect(stacks[2].changes[0]).toMatchObject({
    resource: "aaa-group",
    fields: [{ field: "deadTime", from: 10, to: 1 }],
  });
  expect(stacks[2].warnings).toEqual([expect.stringMatching(/^aaa-deploy: .*"half-made"/)]);
  expect(stacks[3].errors).toEqual([expect.stringMatching(/^\S+ refused the connection/)]);
  expect(stderr).toMatch(/^(\[\d\/5\] fw\d: (clean|drifted|not yet applied|not checked) \(.+ s\)\n){5}$/);

  const stored = await cli("drift", "--from-state", "--format", "json");
  expect([stored.code, statuses(stored.stdout).join()]).toEqual([
    1,
    "fw1 clean,fw2 drifted,fw3 unapplied,fw4 unchecked,fw5 unchecked,fw6 clean",
  ]);
  expect(JSON.parse(stored.stdout).stacks.slice(0, 2)).toEqual(stacks.slice(0, 2));

  const [changed, clean] = await Promise.all([
    cli("drift", "--stacks", "fw2"),
    cli("drift", "--shard", "6/6", "--format", "markdown"),
  ]);
  expect([changed.code, clean.code]).toEqual([2, 0]);
  expect(changed.stdout).toMatch(
    /^fw2: drifted, 1 deployment\n.*\n +aaa-group +description: "by \| hand" -> "" \(drift by operator, at .* UTC\)$/m,
  );
  expect(clean.stdout).toMatch(/^Stacks: 1 clean\.\n\n#### Warnings\n\n- `fw6`: .*"in-the-way"/m);
  expect(await succeeds(pulumi("stack", "--show-name"))).toBe("fw6\n");
});

test("a rollout shows its plan and asks, stops at a failed canary and at --max-failures, and lets a stack finish on Ctrl-C", async () => {
  const { cli, run, devices } = await fleet(4, { npm_lifecycle_script: "ftd-aaa" });
  const declined = await run(process.execPath, [CLI, "rollout"], "n\n");
  expect([declined.code, declined.stderr, devices.flatMap(writes)]).toEqual([
    1,
    expect.stringMatching(
      /^fw1, fw2, fw3, fw4: not yet applied, 1 deployment each\n.*\n +aaa-group +\(create\)$[^]*^Apply these 4 stacks/m,
    ),
    [],
  ]);
  expect(declined.stderr).toMatch(/\nNothing was applied\. .*\n$/);
  expect(declined.all).not.toContain("error");

  devices[0].planJob({ state: "DEPLOY_FAILED" });
  const canary = await run(process.execPath, [CLI, "rollout", "--max-failures", "9", "--format", "json"], "y\n");
  expect(canary.stderr).toMatch(/^\[\d\/4\] fw1: not yet applied \(/m);
  expect([canary.code, statuses(canary.stdout)]).toEqual([
    1,
    ["fw1 failed", "fw2 not-reached", "fw3 not-reached", "fw4 not-reached"],
  ]);
  expect(canary.stdout).toContain("ended as DEPLOY_FAILED");

  const interrupted = cli(...ROLLOUT, "--stacks", "fw1,fw2");
  once(devices[0], /^POST operational\/deploy/, async () => {
    // As under npx, which passes the terminal's signal on.
    interrupted.signal("SIGINT");
    interrupted.signal("SIGTERM");
    await until(() => interrupted.seen.stderr.includes("Letting the running stacks finish"));
  });
  const { code, stdout } = await interrupted;
  expect([code, statuses(stdout).slice(0, 2), sourceOf(devices[0], "HTTPS")]).toEqual([
    130,
    ["fw1 done", "fw2 not-reached"],
    "aaa",
  ]);

  for (const device of devices.slice(1, 3)) device.password = "changed";
  fromNow(devices[3]);
  const limited = await cli(...ROLLOUT, "--parallel", "1", "--max-failures", "2");
  expect(statuses(limited.stdout)).toEqual(["fw1 unchanged", "fw2 failed", "fw3 failed", "fw4 not-reached"]);
  expect([devices[0].jobs.length, devices[3].requests]).toEqual([2, []]);
});

test("a rollout goes past a blocked stack, and its last line catches that up from where the user stands", async () => {
  const { devices, folder, env } = await fleet(3);
  const outside = { cwd: path.dirname(folder), env };
  devices[0].add("accessrule", { name: "guest-wifi" });
  const options = ["--cwd", path.basename(folder), "--shard", "1/2", "--keep-going", "--yes"];

  const first = await start(process.execPath, [CLI, "rollout", ...options], outside);

  expect(first.code).toBe(1);
  expect(first.stderr).toMatch(/^The plan:[^]*^fw1: blocked\n.*"guest-wifi"[^]*^1 stack to apply\.$/m);
  expect(first.stdout).toMatch(/^Stacks: 1 done, 1 blocked\./);
  expect(writes(devices[0])).toEqual([]);

  devices[0].discard();
  const caughtUp = await succeeds(start("sh", ["-c", first.stdout.trim().split("\n").at(-1)!], outside));

  expect(caughtUp).toMatch(/^Stacks: 1 done\.\n\nfw1: done/);
  expect(devices[1].requests).toEqual([]);
});

test("after an offline firewall has ended a ring's rollout, the printed command applies the rest of that ring", async () => {
  const { devices, configure, folder, env, cli } = await fleet(3);
  configure("fw1", { ring: "first ring" });
  configure("fw2", { ring: "kim's" });
  await switchOff(devices[0]);
  const ring = ["--where", "ring=first ring", "--where=ring=kim's", "--shard", "1/1"];

  const ended = await cli("rollout", ...ring, "--parallel", "1", "--yes");
  const [, command] = /were not reached, run:\n(.*)/.exec(ended.stdout)!;
  const rest = await start("sh", ["-c", command], { cwd: folder, env });

  expect(rest.stdout).toMatch(/^Stacks: 1 done, 1 offline\./);
  expect(sourceOf(devices[1], "HTTPS")).toBe("aaa");
  expect(devices[2].requests).toEqual([]);
});

test("a key that changes between the plan and the stack's turn is not applied", async () => {
  const { cli, write, devices } = await fleet(1);
  await succeeds(cli(...ROLLOUT));
  fromNow(devices[0]);
  write("key.txt", "approved-key");
  // The program has read the file by the time that its preview logs in.
  once(devices[0], /^POST fdm\/token/, () => write("key.txt", "another-key"));
  const refused = await cli(...ROLLOUT);
  expect([refused.code, statuses(refused.stdout), writes(devices[0])]).toEqual([1, ["fw1 plan-changed"], []]);

  const applied = await cli("rollout", "--yes");
  expect([applied.code, devices[0].running("s1")!.serverSecretKey]).toEqual([0, "another-key"]);
  expect(applied.stderr).toMatch(/^ +aaa-s1 +secretKey: \(secret\) -> \(secret\)$/m);
  expect(applied.stderr).toMatch(/^fw1: writing \(.+ s\)\nfw1: deploying \(.+ s\)$[^]*^\[1\/1\] fw1: done \(.+ s\)$/m);
  expect(applied.stdout).toMatch(/^Stacks: 1 done\.\n\nfw1: done, 1 deployment\n/);
  expect(applied.stdout).not.toContain("secretKey");
  expect(refused.all + applied.all).not.toMatch(/(first|approved|another)-key/);
});

test("hang-ups let the running stack finish, start no other, and leave the result", async () => {
  const { cli, devices } = await fleet(2);
  const running = cli(...ROLLOUT, "--skip-preview");
  once(devices[0], /^POST object/, async () => {
    running.signal("SIGHUP");
    await until(() => running.seen.stderr.includes("Letting the running stacks finish"));
    // The shell sends one, and the terminal another.
    running.signal("SIGHUP");
  });

  const { code, stdout } = await running;

  expect(code).toBe(130);
  expect(statuses(stdout)).toEqual(["fw1 done", "fw2 not-reached"]);
  expect(sourceOf(devices[0], "HTTPS")).toBe("aaa");
});

test("a failed stack shows its cause, and not the steps that were held back by it", async () => {
  const { cli, write, devices } = await fleet(1);
  const program = (timeout: number) => `
    const servers = [1, 2, 3].map((n) => ({ name: "s" + n, host: "192.0.2." + n, timeout: ${timeout} }));
    new (require("pulumi-ftd-aaa").ExternalAaa)("aaa", { servers, secretKey: "key" });`;
  write("index.js", program(10));
  await succeeds(cli(...ROLLOUT, "--skip-preview"));
  write("index.js", program(5));
  // The first server is written, the second is refused, and the third is held back.
  let puts = 0;
  devices[0].intercept(({ method }: any) => (method === "PUT" && ++puts === 2 ? 422 : undefined));

  const { stdout } = await cli("rollout", "--yes", "--skip-preview");

  expect(stdout).toMatch(/^fw1: .*\n {2}- .*Cannot update RADIUS server .*422.*\n {4}Live: /m);
  expect(stdout).not.toContain("It is left as it is");
});
