import * as fs from "node:fs";
import { fleet } from "../support/fleet";
import { succeeds, UP } from "../support/project";
import { fromNow, HOST, KEY, passwordLogins, RW_USER, writes } from "../support/site";

const ARGS = { servers: [{ host: HOST }], secretKey: KEY, users: [RW_USER] };

test("one visit gives every format, runs no program, and changes neither a firewall nor the backend", async () => {
  const { cli, pulumi, devices, write, folder } = await fleet(3);
  write("index.js", `new (require("pulumi-ftd-aaa").ExternalAaa)("aaa", ${JSON.stringify(ARGS)});`);
  for (const stack of ["fw1", "fw2"]) await succeeds(pulumi(...UP, "--stack", stack));
  write("index.js", 'throw new Error("The program ran.");');
  devices[1].edit("HTTPS", { useLocal: "AFTER" }, "kim");
  devices[1].deploy();
  const backend = () => fs.readdirSync(`${folder}/state`, { recursive: true }).sort();
  const before = backend();
  devices.forEach(fromNow);

  const wrongPath = await cli("report", "--save", "missing/a.html");
  expect([wrongPath.code, wrongPath.all]).toEqual([1, expect.stringContaining('there is no folder "missing"')]);
  write("firewalls.csv", "stack,endpoint,password\n");
  const overTable = await cli("report", "--save", "firewalls.csv");
  expect(overTable).toMatchObject({ code: 1, all: expect.stringContaining("something other than a report") });
  const withoutCsv = await cli("report", "--per-user");
  expect(withoutCsv).toMatchObject({ code: 1, all: expect.stringContaining("Add --format csv") });
  expect(devices.flatMap(({ requests }) => requests)).toEqual([]);

  const files = ["a.html", "a.csv", "a.md", "a.txt"];
  const all = await cli("report", "--format", "json", ...files.flatMap((file) => ["--save", file]));
  expect([all.code, JSON.parse(all.stdout).firewalls]).toMatchObject([
    1,
    [
      { stack: "fw1", status: "ok" },
      { stack: "fw2", status: "drifted", https: { live: { localAdmin: "last" } } },
      { stack: "fw3", status: "unchecked", concerns: [{ text: expect.stringContaining("never been applied") }] },
    ],
  ]);
  expect(devices.map(passwordLogins)).toEqual([["admin", RW_USER.username], ["admin", RW_USER.username], []]);
  for (const text of [all.all, ...files.map((file) => fs.readFileSync(`${folder}/${file}`, "utf8"))]) {
    expect(text).toContain("Changed by kim");
    for (const secret of [KEY, RW_USER.password, devices[0].password]) expect(text).not.toContain(secret);
  }

  const again = await succeeds(cli("report", "--stacks", "fw1", "--since", "12h", "--per-user", "--save", "a.csv"));
  expect(again).toMatch(/^1 firewall: 1 ok\./);
  expect(again).not.toContain("Details");
  expect(fs.readFileSync(`${folder}/a.csv`, "utf8")).toMatch(/"User","Role"[^]*"admin","admin","local account"/);
  expect(await cli("report", "--shard", "2/3", "--format", "html")).toMatchObject({
    code: 2,
    stdout: expect.stringMatching(/^<!doctype html>/),
  });
  expect(devices.flatMap((device) => [...writes(device), ...device.logins])).toEqual([]);
  expect(backend()).toEqual(before);
});
