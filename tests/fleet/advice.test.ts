// Each status of a report goes away when its advice, in the report or in the manual, is followed.
import * as fs from "node:fs";
import { afterTest } from "../support/cleanup";
import { fleet } from "../support/fleet";
import { CLI, filesHolding, isRunning, succeeds, UP } from "../support/project";
import { ADMIN_USER, KEY, namesOf, once, roleOf } from "../support/site";

async function oneStack(program?: string) {
  const made = await fleet(1);
  if (program) made.write("index.js", program);
  const report = async (...args: string[]) =>
    JSON.parse((await made.cli(...args, "--format", "json")).stdout).stacks[0];
  return {
    ...made,
    device: made.devices[0],
    report,
    up: (...args: string[]) => succeeds(made.pulumi(...UP, ...args)),
    rollout: async () => (await report("rollout", "--yes")).status,
    /** The status by a preview and from the state, or both if they differ. */
    drift: async () =>
      [...new Set([(await report("drift")).status, (await report("drift", "--from-state")).status])].join(),
  };
}

test("unapplied, drifted and unchecked", async () => {
  const { device, configure, drift, up, cli } = await oneStack();
  expect(await drift()).toBe("unapplied");
  await up();

  device.edit("aaa", { deadTime: 1 });
  device.edit("s1", { timeout: 1 });
  expect(await drift()).toBe("drifted");
  const { stderr } = await cli("rollout");
  expect(stderr).toMatch(/^fw1: drifted, 1 deployment\n.*\n +aaa-group +deadTime/m);
  // The dead time is kept, and the timeout is undone.
  configure("fw1", { "project:deadTime": 1 });
  await up();

  device.password = "changed";
  expect(await drift()).toBe("unchecked");
  configure("fw1", { "ftd:password": "changed" });
  expect([await drift(), device.running("aaa")!.deadTime, device.running("s1")!.timeout]).toEqual(["clean", 1, 10]);
});

test("failed and taken-back", async () => {
  const { device, configure, drift, report, rollout, write } = await oneStack();
  device.planJob({ state: "DEPLOY_FAILED" });
  expect([await rollout(), await rollout()]).toEqual(["failed", "done"]);

  write("key.txt", "second-key");
  configure("fw1", { "project:deadTime": 1 });
  once(device, /^PUT .*groups/, () => 422);
  expect([await rollout(), device.staged("s1")!.serverSecretKey]).toEqual(["taken-back", "first-key"]);
  expect((await report("drift", "--from-state")).warnings).toEqual([expect.stringContaining("last run failed")]);
  expect([await rollout(), await drift()]).toEqual(["done", "clean"]);
});

test("a key that was changed by hand, with the stack's RADIUS account in its config", async () => {
  const { device, folder, env, write, configure, cli, run, pulumi, report, up } = await oneStack();
  write("key.txt", KEY);
  await up();
  device.password = "typed-for-one-run";
  delete env.FTD_PASSWORD;
  configure("fw1", { "ftd:username": ADMIN_USER.username, "ftd:password": ADMIN_USER.password });
  device.edit("s1", { serverSecretKey: "by-hand" }, "operator");
  device.deploy();

  const refused = await cli("rollout", "--yes");
  const [, advised = ""] = /: npx --no ftd-aaa (.*)$/m.exec(refused.stdout) ?? [];
  expect(advised).toBe("rollout --stacks fw1 --as-local-admin");
  const repair = await run(process.execPath, [CLI, ...advised.split(" ")], `${device.password}\r\ny\r\n`);

  expect(repair).toMatchObject({ code: 0, stdout: expect.stringContaining("1 done") });
  expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");
  expect(await report("drift")).toMatchObject({ status: "clean", warnings: [] });
  const state = await succeeds(pulumi("stack", "export", "--show-secrets"));
  expect(repair.all + state).not.toContain(device.password);
  expect(filesHolding(folder, [device.password])).toEqual([]);
  const withoutPassword = await cli("verify", "--as-local-admin");
  expect(withoutPassword).toMatchObject({ code: 1, stderr: expect.stringContaining("--as-local-admin is missing") });
});

// Only Pulumi Cloud lists a stack as being updated. So a script adds that while the file backend holds a lock.
const LISTS_LOCKS = `#!${process.execPath}
const args = process.argv.slice(2), env = { ...process.env, PATH: process.env.PATH.replace(/^[^:]*:/, "") };
const isList = args[0] === "stack" && args[1] === "ls";
const { status, stdout } = require("child_process").spawnSync("pulumi", args, { env, stdio: isList ? "pipe" : "inherit" });
const updateInProgress = require("fs").readdirSync("state", { recursive: true }).some((it) => /locks.*json$/.test(it));
if (isList) console.log(JSON.stringify(JSON.parse(stdout).map((it) => ({ ...it, updateInProgress }))));
process.exitCode = status;
`;

test("locked by an update that is running", async () => {
  const { device, folder, env, report, drift, rollout, up } = await oneStack();
  fs.mkdirSync(`${folder}/bin`);
  fs.writeFileSync(`${folder}/bin/pulumi`, LISTS_LOCKS, { mode: 0o755 });
  const { PATH } = env;
  let meanwhile: unknown[] = [];
  once(device, /^POST object\/radiusidentitysourcegroups/, async () => {
    env.PATH = `${folder}/bin:${PATH}`;
    meanwhile = [await drift(), (await report("verify")).errors];
  });
  await up();
  expect(meanwhile).toEqual(["locked", [expect.stringContaining("in progress")]]);
  expect([await drift(), await rollout()]).toEqual(["clean", "unchanged"]);
});

test("locked, and unapplied after a killed run", async () => {
  const { device, folder, pulumi, report, drift, rollout } = await oneStack();
  fs.appendFileSync(`${folder}/index.js`, 'require("fs").writeFileSync("language-host", `${process.ppid}`);');
  const killed = pulumi(...UP);
  once(device, /^POST object\/radiusidentitysourcegroups/, () => (killed.signal("SIGKILL"), 500));
  await killed.exited;
  // The language host outlives a killed engine by minutes.
  const host = Number(fs.readFileSync(`${folder}/language-host`, "utf8"));
  afterTest(() => isRunning(host) && process.kill(-host, "SIGKILL"));

  const locked = await report("rollout", "--yes");
  expect(locked).toMatchObject({ status: "locked", errors: [expect.stringContaining("run pulumi cancel")] });
  await succeeds(pulumi("cancel", "--yes"));
  const cutOff = await report("drift", "--from-state");
  expect(cutOff).toMatchObject({
    status: "unapplied",
    warnings: [expect.stringMatching(/running, wait.*ftd-aaa rollout/)],
  });
  expect(await rollout()).toBe("done");
  expect([await drift(), await rollout()]).toEqual(["clean", "unchanged"]);
});

test("unapplied while a replaced server's delete is still owed", async () => {
  const program = (name: string) => `
    const ftd = require("pulumi-ftd-aaa");
    const server = new ftd.RadiusServer("server", { name: "${name}", host: "192.0.2.1", secretKey: "key" });
    new ftd.Deploy("deploy", { resources: [server] });`;
  const { device, write, pulumi, report, drift, rollout, up } = await oneStack(program("old"));
  await up();
  write("index.js", program("new"));
  const stop = device.intercept(({ method }) => (method === "DELETE" ? 422 : undefined));
  await pulumi(...UP, "--replace", "urn:pulumi:fw1::project::pulumi-nodejs:dynamic/ftd:RadiusServer::server");
  stop();
  const { status, changes } = await report("drift");
  expect([status, changes[0]]).toMatchObject(["unapplied", { resource: "server", operation: "delete" }]);
  expect([await rollout(), await drift(), namesOf(device, "radiusidentitysource")]).toEqual(["done", "clean", ["new"]]);
});
