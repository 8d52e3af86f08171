import * as fs from "node:fs";
import { fleet, statuses } from "../support/fleet";
import { succeeds, until, UP } from "../support/project";
import { fromNow, once, passwordLogins, site, writes } from "../support/site";

const FROM_STATE = ["drift", "--from-state", "--format", "json"];

/** Every file of the backend and every stack's config, with its content. */
function contents(folder: string) {
  const backend = fs.readdirSync(`${folder}/state`, { recursive: true }).map((name) => `state/${name}`);
  const files = [...backend, ...fs.readdirSync(folder)].filter((name) => fs.statSync(`${folder}/${name}`).isFile());
  return files.map((name) => [name, fs.readFileSync(`${folder}/${name}`, "utf8")]);
}

test("a renamed stack is read with its own current password, without the program, a lock or a write", async () => {
  const { cli, pulumi, devices, folder, write, configure } = await fleet(1);
  const [device] = devices;
  await succeeds(pulumi(...UP));
  await succeeds(pulumi("stack", "rename", "site-a"));
  device.password = "rotated-password";
  await succeeds(
    pulumi("config", "set-all", "--secret", `ftd:password=${device.password}`, "--secret", "pin=s3cret-pin"),
  );
  // The name that the stored URNs still hold now belongs to another firewall.
  const other = (await site()).device;
  await succeeds(pulumi("stack", "init", "fw1"));
  fs.appendFileSync(`${folder}/Pulumi.fw1.yaml`, "config:\n");
  configure("fw1", { "ftd:endpoint": other.endpoint, "ftd:password": other.password });
  write("index.js", 'throw new Error("The program ran.");');
  device.edit("aaa", { description: "first-key s3cret-pin" });
  fromNow(device);

  const before = contents(folder);
  const { code, stdout } = await cli("drift", "--from-state");
  expect([code, stdout]).toEqual([
    2,
    expect.stringMatching(/^Stacks: 1 not yet applied, 1 drifted\.\n\n.*program.*not seen/),
  ]);
  expect(stdout).toMatch(/^site-a: drifted\n.*\n +aaa-group +description: "\[secret\] \[secret\]" -> "" /m);
  expect(stdout).toMatch(/^ +- fw1: This stack has never been applied/m);
  expect(device.requests.flatMap(({ body }: any) => body?.password ?? [])).toEqual(["rotated-password"]);
  expect([writes(device), device.logins, other.requests]).toEqual([[], [], []]);
  expect(contents(folder)).toEqual(before);
});

test("a stack whose last update failed is not clean, even after a refresh, until an update succeeds", async () => {
  const { cli, pulumi, write } = await fleet(1);
  await succeeds(pulumi(...UP));
  // An empty key is refused before any step, so only the history tells of this run.
  write("key.txt", "");
  expect((await pulumi(...UP)).code).not.toBe(0);
  write("key.txt", "first-key");
  await succeeds(pulumi("refresh", "--yes", "--skip-preview"));
  const { code, stdout } = await cli(...FROM_STATE);
  expect([code, JSON.parse(stdout)]).toMatchObject([
    2,
    { fromState: true, stacks: [{ status: "unapplied", warnings: [expect.stringContaining("last run failed")] }] },
  ]);
  await succeeds(pulumi(...UP));
  expect(statuses(await succeeds(cli(...FROM_STATE)))).toEqual(["fw1 clean"]);
});

test("changed config keeps a stack from being clean until an update succeeds, and a label does not", async () => {
  const { cli, pulumi, write } = await fleet(1);
  const set = (...values: string[]) => succeeds(pulumi("config", "set-all", ...values));
  const warnings = async () => JSON.parse((await cli(...FROM_STATE, "--where", "ring=2")).stdout).stacks[0].warnings;
  await set("--secret", "pin=first-pin", "--plaintext", "ring=1", "--path", "--secret", "vault.token=1234");
  await succeeds(pulumi(...UP));
  await set("--secret", "pin=first-pin", "--plaintext", "ring=2", "--plaintext", "ftd:requestTimeout=30");
  expect(await warnings()).toEqual([]);

  // The default, so the firewall needs no write.
  await set("--plaintext", "deadTime=10", "--secret", "pin=second-pin");
  expect(await warnings()).toEqual([expect.stringContaining("changed since its last update: deadTime, pin.")]);
  write("key.txt", "");
  expect((await pulumi(...UP)).code).not.toBe(0);
  expect(await warnings()).toEqual([expect.stringMatching(/last run failed.*last update: deadTime, pin\./)]);

  write("key.txt", "first-key");
  await succeeds(cli("rollout", "--yes"));
  expect(statuses(await succeeds(cli(...FROM_STATE)))).toEqual(["fw1 clean"]);
});

test("a firewall that does not answer holds no other stack up, and Ctrl-C logs out", async () => {
  const { cli, pulumi, devices } = await fleet(2);
  await Promise.all(["fw1", "fw2"].map((stack) => succeeds(pulumi(...UP, "--stack", stack))));
  devices.forEach(fromNow);
  once(devices[0], /^GET object/, () => "hang");
  const running = cli(...FROM_STATE, "--parallel", "1");
  await until(() => running.seen.stderr);
  expect([running.seen.stderr, passwordLogins(devices[0])]).toEqual([
    expect.stringMatching(/^\[1\/2\] fw2: clean \(.*\)\n$/),
    ["admin"],
  ]);
  running.signal("SIGINT");
  expect([(await running).code, devices[0].logins]).toEqual([130, []]);
});
