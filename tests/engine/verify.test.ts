import { spawn } from "node:child_process";
import { once as event } from "node:events";
import * as fs from "node:fs";
import { ROOT } from "../../tools/sandbox";
import { fleet, statuses } from "../support/fleet";
import { CLI, project, succeeds, UP } from "../support/project";
import { fromNow, HOST, KEY, once, passwordLogins, RW_USER, SECOND_HOST, site, writes } from "../support/site";

const ARGS = { servers: [{ host: HOST }, { host: SECOND_HOST }], secretKey: KEY, users: [RW_USER] };
const PROGRAM = `new (require("pulumi-ftd-aaa").ExternalAaa)("aaa", ${JSON.stringify(ARGS)});`;

test("a fleet is verified from its state, in each format, and no way of ending leaves a login", async () => {
  const { cli, pulumi, devices, write, folder, env } = await fleet(3);
  write("index.js", PROGRAM);
  for (const stack of ["fw1", "fw2"]) await succeeds(pulumi(...UP, "--stack", stack));
  write("index.js", 'throw new Error("The program ran.");');
  const backend = () => fs.readdirSync(`${folder}/state`, { recursive: true }).sort();
  const [before, deployments] = [backend(), devices.map(fromNow)];
  expect(await succeeds(cli("verify", "--shard", "1/3"))).toBe("Stacks: 1 ok.\n");

  for (const device of devices) device.radiusHosts.delete(SECOND_HOST);
  const table = await cli("verify");
  expect([table.code, table.stdout]).toEqual([1, expect.stringMatching(/^Stacks: 1 not checked, 2 degraded\./)]);
  expect(table.stdout).toMatch(/^- fw1, fw2: No answer comes from the RADIUS server at 172.16.246.221/m);
  expect(table.stdout).toMatch(/^- fw3: This stack has never been applied/m);
  const json = await cli("verify", "--stacks", "fw1,fw2", "--format", "json");
  expect([json.code, statuses(json.stdout)]).toEqual([2, ["fw1 degraded", "fw2 degraded"]]);
  const markdown = await cli("verify", "--stacks", "fw2", "--format", "markdown");
  expect(markdown.stdout).toContain("| `fw2` | degraded |");
  for (const secret of [KEY, RW_USER.password]) expect(table.all + json.all + markdown.all).not.toContain(secret);

  const running = cli("verify", "--stacks", "fw1");
  once(devices[0], /^POST action/, () => (running.signal("SIGINT"), "hang"));
  expect(await running).toMatchObject({ code: 130, stdout: "" });
  const piped = spawn(process.execPath, [CLI, "verify", "--stacks", "fw1,fw2"], { cwd: folder, env });
  for (const stream of [piped.stdout, piped.stderr]) stream.destroy();
  expect((await event(piped, "close"))[0]).toBe(2);

  expect(devices.flatMap((device) => [...writes(device), ...device.logins])).toEqual([]);
  expect([backend(), deployments.map((count) => count())]).toEqual([before, [0, 0, 0]]);
});

test.each(["format-1", "format-2"])("the stack of %s is verified", async (name) => {
  const folder = `${ROOT}/tests/fixtures/${name}`;
  const { serialNumber, entities } = JSON.parse(fs.readFileSync(`${folder}/firewall.json`, "utf8"));
  const { device } = await site({ serialNumber });
  device.restore(entities);
  const { pulumi, cli } = await project({}, device.env);
  await succeeds(pulumi("stack", "init", "stack"));
  await succeeds(pulumi("stack", "import", "--file", `${folder}/stack.json`));
  const [{ firewalls }] = JSON.parse(await succeeds(cli("verify", "--format", "json"))).stacks;
  expect(firewalls).toMatchObject([{ status: "ok", servers: [{ result: "accepted" }, { result: "accepted" }] }]);
  expect(firewalls[0].logins[1]).toMatchObject({ role: "read-write", wantedRole: "read-write" });
  expect(passwordLogins(device)).toEqual(["admin", RW_USER.username]);
});
