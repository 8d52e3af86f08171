// `ftd-aaa add` with the real Pulumi CLI: the stacks that it makes, and what a later run does to them.
import * as fs from "node:fs";
import * as path from "node:path";
import { pulumiFolder } from "../../tools/pulumi-cli/locate";
import { fleet, statuses } from "../support/fleet";
import { CLI, filesHolding, project, start, succeeds, until, UP } from "../support/project";
import { fromNow, passwordLogins, site, writes } from "../support/site";

/**
 * A project without stacks. Each call of Pulumi is noted in calls.log. It waits while a file `hold` names it, and can
 * write no byte while a file `full` does.
 */
async function emptyProject() {
  const made = await project({ "index.js": "" });
  const { folder, env, run } = made;
  const script = `#!/bin/sh
echo "$*" >> "${folder}/calls.log"
env >> "${folder}/variables.log"
while [ -e "${folder}/hold" ] && echo "$*" | grep -qFf "${folder}/hold"; do sleep 0.05; done
if [ -e "${folder}/full" ] && echo "$*" | grep -qFf "${folder}/full"; then ulimit -f 0; fi
exec "${await pulumiFolder()}/pulumi" "$@"
`;
  fs.mkdirSync(`${folder}/bin`);
  fs.writeFileSync(`${folder}/bin/pulumi`, script, { mode: 0o755 });
  env.PATH = `${folder}/bin${path.delimiter}${env.PATH}`;
  const read = (name: string) => fs.readFileSync(`${folder}/${name}`, "utf8");
  return {
    ...made,
    read,
    table: (...lines: string[]) => made.write("firewalls.csv", lines.join("\n")),
    add: (args: string[], input?: string) => run(process.execPath, [CLI, "add", "firewalls.csv", ...args], input),
    /** The calls that have written something since the last look. */
    takeWrites() {
      const calls = read("calls.log").split("\n");
      made.write("calls.log", "");
      return calls.filter((call) => /^(stack init|config (set|rm))/.test(call));
    },
    async stacks() {
      return JSON.parse(await succeeds(made.pulumi("stack", "ls", "--json"))).map(({ name }: any) => name);
    },
    async config(stack: string) {
      const listed = JSON.parse(await succeeds(made.pulumi("config", "--json", "--show-secrets", "--stack", stack)));
      const entries = Object.entries<any>(listed);
      return Object.fromEntries(entries.map(([key, { value, secret }]) => [key, secret ? { secret: value } : value]));
    },
  };
}

test("a table becomes stacks, a second run changes nothing, and an edited cell is an update", async () => {
  const { add, table, stacks, config, takeWrites, read, folder } = await emptyProject();
  const [berlin, lisbon, oslo] = await Promise.all(
    ["=1+007 $HOME", "00123456789", "oslo's own"].map(async (password) => (await site({ password })).device),
  );
  const key = "-a-key=${x}";
  const header = "Name,IP address,Password,Site,Rack,Contraseña";
  const berlinRow = `berlin,${berlin.endpoint},${berlin.password}`;
  const lisbonRow = `lisbon,${lisbon.endpoint},${lisbon.password},,,`;
  table(
    header,
    `${berlinRow},"a=b, ""c""",007,of-another-tool`,
    lisbonRow,
    `oslo,${oslo.endpoint},mistyped-password,,,`,
  );
  const shared = ["--set", "site=elsewhere", "--secret", "radiusKey"];

  const first = await add([...shared, "--keep", "rack", "--accept-certificates"], `${key}\r\ny\n`);
  expect(first.stderr).toMatch(/The plan:.*berlin +make.*Write these 2 stacks\?.*\[2\/2\] \w+: made/s);
  expect(first.stderr).toContain("In each of these stacks:  radiusKey=(secret)  ftd:password=(secret)\n");
  expect(first.stdout).toMatch(/Rows: 2 made, 1 refused\..*Line 4 \(oslo\): .*refused.*To apply the config/s);
  expect(first.code).toBe(1);
  expect(await stacks()).toEqual(["berlin", "lisbon"]);
  expect(await config("berlin")).toEqual({
    "ftd:endpoint": berlin.endpoint,
    "ftd:fingerprint": berlin.fingerprint,
    "ftd:password": { secret: berlin.password },
    "project:rack": "007",
    "project:radiusKey": { secret: key },
    "project:site": 'a=b, "c"',
  });
  expect(await config("lisbon")).toMatchObject({
    "ftd:password": { secret: "00123456789" },
    "project:site": "elsewhere",
  });
  for (const device of [berlin, lisbon, oslo]) {
    expect(passwordLogins(device)).toEqual(["admin"]);
    expect(writes(device)).toEqual([]);
  }
  const secrets = [berlin.password, lisbon.password, "mistyped-password", "of-another-tool", key];
  for (const secret of secrets) expect(first.all).not.toContain(secret);
  // The logs of Pulumi's command lines and variables are in this folder too.
  expect(read("calls.log")).toContain("config set --secret ftd:password");
  expect(filesHolding(folder, secrets)).toEqual([`${folder}/firewalls.csv`]);

  table(header, `${berlinRow},"a=b, ""c""",007,`, lisbonRow);
  takeWrites();
  expect(await succeeds(add(shared, key))).toBe("Rows: 2 unchanged.\n");
  expect(await succeeds(add([...shared, "--dry-run"], key))).toBe("Rows: 2 unchanged.\n");

  table(header, `berlin,${berlin.endpoint},,Berlin,,`, `oslo,${oslo.endpoint},,,,`);
  const dryRun = await add(["--dry-run", "--yes"]);
  expect(dryRun).toMatchObject({ code: 2, stdout: expect.stringContaining("Rows: 1 to make, 1 to update.") });
  expect(takeWrites()).toEqual([]);

  const edited = await add(["--yes", "--stacks", "b*"]);
  expect(edited.stderr).toMatch(/berlin +update +site=Berlin \(was .*\) +rack is removed/);
  expect(edited.stdout).toMatch(/Rows: 1 updated\..*lisbon: This stack has no row, and stays as it is/s);
  expect(edited.stdout).toContain("This change needs no rollout.");
  expect(edited.code).toBe(0);
  expect(takeWrites().join()).not.toContain("lisbon");
  const updated = await config("berlin");
  expect(updated).toMatchObject({ "ftd:password": { secret: berlin.password }, "project:site": "Berlin" });
  expect(updated).not.toHaveProperty("project:rack");
  expect(passwordLogins(berlin)).toEqual(["admin"]);
});

test("nothing is written without a passphrase, an accepted certificate and a yes", async () => {
  const { add, table, takeWrites, env } = await emptyProject();
  const { device } = await site();
  table("stack,endpoint,password", `fw1,${device.endpoint},${device.password}`);

  const unaccepted = await add(["--yes"], "y\n");
  expect(unaccepted).toMatchObject({ code: 1, stdout: expect.stringMatching(/Line 2 \(fw1\): .*not accepted/) });
  expect(unaccepted.stderr).toContain(device.fingerprint);
  expect(device.requests).toEqual([]);

  const unmatched = await add(["--stacks", "fw9"]);
  expect(unmatched).toMatchObject({ code: 1, stderr: expect.stringContaining('"fw9" must match the stack of a row') });

  const declined = await add(["--accept-certificates"], "n\n");
  expect(declined).toMatchObject({ code: 1, stderr: expect.stringContaining("No stack was written") });

  fromNow(device);
  const refusal = { code: 1, stderr: expect.stringContaining("Set PULUMI_CONFIG_PASSPHRASE") };
  env.PULUMI_CONFIG_PASSPHRASE = "";
  expect(await add(["--accept-certificates", "--yes"])).toMatchObject(refusal);
  delete env.PULUMI_CONFIG_PASSPHRASE;
  expect(await add(["--accept-certificates", "--yes"])).toMatchObject(refusal);
  expect(device.requests).toEqual([]);
  expect(takeWrites()).toEqual([]);
});

test("a mistyped passphrase makes no stack, and a full disk empties no config", async () => {
  const { add, table, stacks, read, write, env } = await emptyProject();
  const devices = [(await site()).device, (await site()).device];
  const rows = devices.map((it, index) => `fw${index + 1},${it.endpoint},${it.password},${it.fingerprint}`);
  table("stack,endpoint,password,fingerprint", rows[0]);
  await succeeds(add(["--yes"]));
  const before = read("Pulumi.fw1.yaml");

  write("full", "config set");
  const onFullDisk = await add(["--yes", "--set", "ring=1"]);
  expect(onFullDisk.code).toBe(1);
  expect(onFullDisk.stdout).toMatch(
    /Pulumi\.fw1\.yaml was not changed\. pulumi config set-all .*failed: .*file too large/,
  );
  write("full", "nothing");

  env.PULUMI_CONFIG_PASSPHRASE = "mistyped";
  table("stack,endpoint,password,fingerprint", rows[1]);
  const mistyped = await add(["--yes"]);
  expect(mistyped).toMatchObject({ code: 1, stderr: expect.stringContaining("The passphrase does not open fw1") });
  expect(await stacks()).toEqual(["fw1"]);
  expect(read("Pulumi.fw1.yaml")).toBe(before);
});

test("a run that was interrupted, or killed in the middle of a stack, can be repeated", async () => {
  const { add, table, config, read, write, folder } = await emptyProject();
  const devices = [(await site()).device, (await site()).device];
  const rows = devices.map((it, index) => `fw${index + 1},${it.endpoint},${it.password},${it.fingerprint}`);
  table("stack,endpoint,password,fingerprint", ...rows);
  const addUpTo = async (call: string) => {
    write("calls.log", "");
    write("hold", call);
    const running = add(["--yes", "--parallel", "1"]);
    await until(() => read("calls.log").includes(call) || running.seen.stdout || /error:/.test(running.seen.stderr));
    return { running };
  };

  const { running: interrupted } = await addUpTo("Pulumi.fw1.yaml --stack=fw1");
  interrupted.signal("SIGINT");
  await until(() => interrupted.seen.stderr.includes("Finishing the stacks"));
  fs.rmSync(`${folder}/hold`);
  expect(await interrupted).toMatchObject({ code: 130, stdout: expect.stringContaining("1 made, 1 not reached") });

  const { running: killed } = await addUpTo("Pulumi.fw2.yaml --stack=fw2");
  killed.signal("SIGKILL");
  await killed;
  fs.rmSync(`${folder}/hold`);
  expect(read("Pulumi.fw2.yaml")).not.toContain("ftd:");

  expect(await succeeds(add(["--yes"]))).toContain("Rows: 1 updated, 1 unchanged.");
  expect(await config("fw2")).toEqual({
    "ftd:endpoint": devices[1].endpoint,
    "ftd:fingerprint": devices[1].fingerprint,
    "ftd:password": { secret: devices[1].password },
  });
});

test("a firewall that another stack holds, or is set up for, gets no second stack", async () => {
  const { devices, pulumi, cli, write, folder } = await fleet(2);
  await succeeds(pulumi(...UP, "--stack", "fw1"));
  const [applied, configured] = devices;
  const otherName = applied.endpoint.replace("127.0.0.1", "localhost");
  write("new.csv", `stack,endpoint\ncopy1,${otherName}\ncopy2,${configured.endpoint}`);
  const { code, stdout } = await cli("add", "new.csv", "--yes", "--accept-certificates");
  expect(stdout).toContain("Line 2 (copy1): The stack fw1 already holds this firewall.");
  expect(stdout).toContain("Line 3 (copy2): This is the same firewall as that of the stack fw2.");
  expect(stdout).toContain("under a new name, run: pulumi stack rename copy1 --stack fw1");
  expect(stdout).not.toContain("destroy");
  expect(code).toBe(1);
  expect(fs.readdirSync(folder).filter((name) => name.includes("copy"))).toEqual([]);
});

test("a second folder of the same name gets neither the project's name nor its applied stack", async () => {
  const { pulumi, folder, env, write } = await fleet(1);
  await succeeds(pulumi(...UP, "--stack", "fw1"));
  const { device: theirs } = await site({ password: "pw" });
  const cwd = `${folder}/customer/project`;
  fs.mkdirSync(`${cwd}/node_modules/pulumi-ftd-aaa`, { recursive: true });
  fs.writeFileSync(`${cwd}/package.json`, "{}");
  const there = (...args: string[]) => start(process.execPath, [CLI, ...args], { cwd, env });

  const init = await there("init");
  expect(init).toMatchObject({ code: 1, stderr: expect.stringMatching(/has a project "project" already.*--name/) });
  expect(fs.readdirSync(cwd)).toEqual(["node_modules", "package.json"]);

  fs.copyFileSync(`${folder}/Pulumi.yaml`, `${cwd}/Pulumi.yaml`);
  write("customer/theirs.csv", `stack,endpoint,fingerprint\nfw1,${theirs.endpoint},${theirs.fingerprint}`);
  const added = await there("add", "../theirs.csv", "--yes");
  expect(added).toMatchObject({ code: 1, stdout: expect.stringContaining("holds another firewall, but this folder") });
  expect(fs.readFileSync(`${cwd}/Pulumi.yaml`, "utf8")).toBe(fs.readFileSync(`${folder}/Pulumi.yaml`, "utf8"));
  expect(filesHolding(cwd, ["ftd:"])).toEqual([]);
});

test("a change for a firewall that is offline is recorded, and stays due until a rollout has caught it up", async () => {
  const { devices, pulumi, cli, write } = await fleet(1);
  const [device] = devices;
  await succeeds(pulumi(...UP, "--stack", "fw1"));
  const fromState = () => cli("drift", "--from-state", "--format", "json");
  write("firewalls.csv", `stack,endpoint,deadTime,ring\nfw1,${device.endpoint},20,1`);

  device.isOnline = false;
  expect(await succeeds(cli("add", "firewalls.csv", "--keep", "ring", "--yes"))).toContain("Rows: 1 updated.");
  device.isOnline = true;

  const behind = await fromState();
  expect(statuses(behind.stdout)).toEqual(["fw1 unapplied"]);
  expect(behind.code).toBe(2);
  await succeeds(cli("rollout", "--where", "ring=1", "--yes", "--skip-preview"));
  expect(device.running("aaa")!.deadTime).toBe(20);
  expect(statuses(await succeeds(fromState()))).toEqual(["fw1 clean"]);
});
