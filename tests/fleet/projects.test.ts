import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { afterTest } from "../support/cleanup";
import { fleet, statuses } from "../support/fleet";
import { project, start, succeeds, UP } from "../support/project";

const FLAT = { PULUMI_DIY_BACKEND_LEGACY_LAYOUT: "true", PULUMI_DIY_BACKEND_IGNORE_DEPRECATION_ERROR: "true" };

const cliVersion = execFileSync("pulumi", ["version"], { env: { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" } });
const [major, minor] = String(cliVersion).replace("v", "").split(".").map(Number);

// Pulumi 3.274 is the last release that opens a backend with the flat layout.
if (major === 3 && minor <= 274) {
  test(
    "on a flat backend, another project's stacks are left alone, even where our folder has their config files",
    leavesOtherProjectsAlone,
  );
} else {
  test("on a flat backend, which this Pulumi refuses, a rollout fails and reaches no firewall", failsOnFlatBackend);
}

async function failsOnFlatBackend() {
  const { cli, pulumi, folder, devices } = await fleet(1, FLAT);
  // This Pulumi cannot make such a backend either, so the test marks one as flat.
  fs.writeFileSync(`${folder}/state/.pulumi/meta.yaml`, "version: 0\n");
  expect((await pulumi("stack", "ls")).stderr).toContain("pulumi state upgrade");

  const { code, stderr } = await cli("rollout", "--yes");
  expect(code).toBe(1);
  expect(stderr).toMatch(/pulumi stack ls failed: .*pulumi state upgrade/s);
  expect(devices[0].requests).toEqual([]);
}

async function leavesOtherProjectsAlone() {
  const { cli, pulumi, folder, env, write } = await fleet(1, FLAT);
  const theirs = `${folder}/theirs`;
  fs.mkdirSync(theirs);
  write("theirs/Pulumi.yaml", "name: theirs\nruntime: { name: nodejs, options: { typescript: false } }\n");
  write("theirs/index.js", 'new (require("@pulumi/pulumi").ComponentResource)("their:own:Database", "db");');
  for (const args of [["stack", "init", "empty"], ["stack", "init", "live"], UP]) {
    await succeeds(start("pulumi", [...args, "--non-interactive"], { cwd: theirs, env }));
  }
  for (const stack of ["empty", "live"]) fs.copyFileSync(`${folder}/Pulumi.fw1.yaml`, `${folder}/Pulumi.${stack}.yaml`);
  const exported = () => Promise.all(["empty", "live"].map((it) => succeeds(pulumi("stack", "export", "--stack", it))));
  const before = await exported();

  const { code, stdout, stderr } = await cli("rollout", "--yes", "--format", "json");
  expect([code, statuses(stdout), stderr]).toEqual([
    0,
    ["fw1 done"],
    expect.stringMatching(/^Left out: empty, live\./),
  ]);
  expect(statuses(await succeeds(cli("drift", "--from-state", "--format", "json")))).toEqual(["fw1 clean"]);
  const named = await cli("rollout", "--yes", "--stacks", "fw1,live");
  expect([named.code, named.stderr]).toEqual([1, expect.stringContaining('No stack matches "live"')]);
  expect(await exported()).toEqual(before);
}

/** As much of Pulumi Cloud's API as it takes to list and export empty stacks. */
async function cloud(stacks: string[]) {
  const asked: string[] = [];
  const summaries = stacks.map((it) => ({
    orgName: it.split("/")[0],
    projectName: "project",
    stackName: it.split("/")[1],
  }));
  const server = createServer((request, response) => {
    const path = request.url!.split("?")[0];
    const stack = summaries.find((it) => path.startsWith(`/api/stacks/${it.orgName}/project/${it.stackName}`));
    if (stack && path.endsWith("/export")) asked.push(`${stack.orgName}/${stack.stackName}`);
    const replies: Record<string, object> = {
      "/api/user": { githubLogin: "own", organizations: [] },
      "/api/user/stacks": { stacks: summaries },
      "/api/capabilities": { capabilities: [] },
    };
    if (stack && path.endsWith("/updates")) return void response.end(JSON.stringify({ updates: [] }));
    const reply = stack && path.endsWith("/export") ? { version: 3, deployment: {} } : (stack ?? replies[path]);
    response.writeHead(reply ? 200 : 404).end(JSON.stringify(reply ?? { code: 404, message: "Not found" }));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  afterTest(() => server.close());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { asked, env: { PULUMI_BACKEND_URL: url, PULUMI_ACCESS_TOKEN: "made-up" } };
}

test("on Pulumi Cloud, a config file without a stack is named, in the organization that is asked for", async () => {
  const { env } = await cloud(["own/fw1", "other/fw2"]);
  const { cli } = await project({ "Pulumi.fw2.yaml": "{}", "Pulumi.fw3.yaml": "{}" }, env);
  const fromState = async (...args: string[]) =>
    statuses((await cli("drift", "--from-state", "--format", "json", ...args)).stdout);
  expect(await fromState()).toEqual(["fw1 unapplied", "fw3 no-stack"]);
  expect(await fromState("--stacks", "other/*")).toEqual(["other/fw2 unapplied", "other/fw3 no-stack"]);
});

test("on Pulumi Cloud, another organization's stacks are left alone unless --stacks names the organization", async () => {
  const { asked, env } = await cloud(["own/fw1", "other/fw1", "other/fw2"]);
  const { cli } = await project({}, env);
  const usual = await cli("drift", "--from-state", "--format", "json");
  expect([statuses(usual.stdout), asked]).toEqual([["fw1 unapplied"], ["own/fw1"]]);
  expect(usual.stderr).toContain("--stacks 'other/*'");
  const named = await cli("drift", "--from-state", "--format", "json", "--stacks", "other/*2");
  expect([statuses(named.stdout), asked]).toEqual([["other/fw2 unapplied"], ["own/fw1", "other/fw2"]]);
});

test("on Pulumi Cloud, add makes no stack beside another organization's, and says how to work there", async () => {
  const { env } = await cloud(["acme/berlin"]);
  const file = "encryptedkey: theirs\n";
  const table = "stack,endpoint\nberlin,192.0.2.1\nlisbon,192.0.2.2\n";
  // Without a passphrase, since the empty address of this backend stands for Pulumi Cloud.
  const variables = { ...env, PULUMI_CONFIG_PASSPHRASE: "" };
  const files = { "Pulumi.berlin.yaml": file, "Pulumi.berlin.deploy.yaml": "settings: {}", "firewalls.csv": table };
  const { cli, folder } = await project(files, variables);

  const { code, stdout } = await cli("add", "firewalls.csv", "--yes");
  expect(code).toBe(1);
  expect(stdout).toContain("Rows: 2 refused.");
  expect(stdout.match(/To work there, pass --stacks 'acme\/\*'/g)).toHaveLength(2);
  expect(fs.readFileSync(`${folder}/Pulumi.berlin.yaml`, "utf8")).toBe(file);

  const advised = await cli("add", "firewalls.csv", "--dry-run", "--stacks", "acme/*");
  expect(advised.stdout).toMatch(/acme\/berlin +update.*acme\/lisbon +make/s);
  expect(advised.stdout).not.toContain("deploy");
});
