// A YAML program under the real YAML host, which reaches this package through its plugin.
import * as fs from "node:fs";
import { ROOT } from "../../tools/sandbox";
import { statuses } from "../support/fleet";
import { DESTROY, project, succeeds, UP } from "../support/project";
import { at, fromNow, HOST, namesOf, SECOND_HOST, site, sourceOf, writes } from "../support/site";
import { useYamlHost } from "../support/yaml-host";

useYamlHost();

// Every secret begins with MARK, and the program gives each as plain text.
const KEY = "MARK-key";
const USER = { username: "ops", password: "MARK-user" };
const STACK_TRACE = /\n\s+at .*:\d+/;

/** The text of a Pulumi.yaml. JSON is YAML too. */
function programWith(sections: object, plugin = "./node_modules/pulumi-ftd-aaa/plugin") {
  return JSON.stringify({ name: "project", runtime: "yaml", packages: { "ftd-aaa": plugin }, ...sections }, null, 2);
}

/** A stack whose program is one ExternalAaa. `declare` writes the program again, with some arguments changed. */
async function yamlStack(plugin?: string) {
  const { device, radius } = await site({ password: "MARK-admin", radiusWaitMs: 150 });
  radius.secret = KEY;
  radius.users.set(USER.username, { password: USER.password, avPair: "fdm.userrole.authority.rw" });
  const made = await project({}, device.env);
  const declare = (changes: object = {}) => {
    const properties = {
      servers: [{ name: "s1", host: HOST }],
      secretKey: KEY,
      users: [USER],
      device: { password: device.password },
      ...changes,
    };
    const resources = { aaa: { type: "ftd-aaa:index:ExternalAaa", properties } };
    const outputs = { groupId: "${aaa.groupId}", serverIds: "${aaa.serverIds}", jobId: "${aaa.jobId}" };
    made.write("Pulumi.yaml", programWith({ resources, outputs }, plugin));
  };
  declare();
  await succeeds(made.pulumi("stack", "init", "fw1"));
  return { ...made, device, declare };
}

function storedText(folder: string) {
  const entries = fs.readdirSync(`${folder}/state`, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile());
  return files.map((file) => fs.readFileSync(`${file.parentPath}/${file.name}`, "utf8")).join("\n");
}

test("a YAML stack goes up, has its drift found and repaired, and is destroyed, without showing a secret", async () => {
  const { pulumi, cli, device, declare, folder } = await yamlStack();
  const servers = [
    { name: "s1", host: HOST },
    { host: SECOND_HOST, secretKey: KEY, testUser: USER },
  ];
  declare({ servers, testUser: USER, ssh: { useLocal: "AFTER" } });

  const up = await pulumi("up", "--yes", "--json", "--debug");
  expect(up).toMatchObject({ code: 0 });
  expect(up.all).not.toContain("MARK");
  expect(sourceOf(device, "HTTPS")).toBe("aaa");
  expect(device.running("SSH")!.useLocal).toBe("AFTER");
  expect(JSON.parse(await succeeds(pulumi("stack", "output", "--json")))).toEqual({
    groupId: device.running("aaa")!.id,
    serverIds: [device.running("s1")!.id, device.running(`aaa-${SECOND_HOST}`)!.id],
    jobId: device.jobs[0].id,
  });
  expect(await succeeds(cli("verify"))).toBe("Stacks: 1 ok.\n");

  device.edit("aaa", { deadTime: 99 });
  device.deploy();
  const driftLine = /^fw1: drifted.*\n.*\n +aaa-group +deadTime: 99 -> 10\b/m;
  expect((await cli("drift")).stdout).toMatch(driftLine);
  expect((await cli("drift", "--from-state")).stdout).toMatch(driftLine);
  expect(await succeeds(pulumi("refresh", "--yes", "--skip-preview"))).toContain("deadTime is 99 on the firewall");

  await succeeds(cli("rollout", "--yes"));
  expect(device.running("aaa")!.deadTime).toBe(10);
  expect(statuses(await succeeds(cli("drift", "--format", "json")))).toEqual(["fw1 clean"]);

  await succeeds(pulumi(...DESTROY));
  expect(sourceOf(device, "HTTPS")).toBe("LocalIdentitySource");
  expect(namesOf(device, "radiusidentitysource")).toEqual([]);
  expect(device.pending).toEqual([]);
  expect(storedText(folder)).not.toContain("MARK");
});

test("the guards hold for a YAML stack, and each refusal is a plain message", async () => {
  const { pulumi, device, declare } = await yamlStack();
  const failureWith = async (changes: object) => {
    declare(changes);
    const { code, all } = await pulumi(...UP);
    expect(code).not.toBe(0);
    expect(all).not.toMatch(STACK_TRACE);
    expect(all).not.toContain("MARK");
    return all;
  };

  expect(await failureWith({ servers: [{ host: HOST }, { host: HOST }] })).toContain(`servers[1] repeats "${HOST}"`);
  expect(await failureWith({ servers: [{ host: HOST, port: 0 }] })).toContain("port must be a whole number from 1");
  device.add("accessrule", { name: "half-made" });
  expect(await failureWith({})).toContain('accessrule "half-made"');
  expect(writes(device)).toEqual([]);

  device.deploy();
  await succeeds(pulumi(...UP));
  const deployments = fromNow(device);
  expect(await failureWith({ useLocal: "NEVER" })).toContain("Take two steps");
  expect(writes(device)).toEqual([]);
  expect(await failureWith({ secretKey: "MARK-typo" })).toContain("no server would let");
  expect(deployments()).toBe(0);
  expect(device.running("s1")!.serverSecretKey).toBe(KEY);
});

test("one program serves two firewalls, and takes its servers from a list that a key has made secret", async () => {
  const sites = { east: await site(), west: await site() };
  const componentFor = ({ device }: typeof sites.east) => ({
    type: "ftd-aaa:index:ExternalAaa",
    properties: { servers: { "fn::secret": [{ host: HOST, secretKey: KEY }] }, device: at(device) },
  });
  const program = programWith({ resources: { east: componentFor(sites.east), west: componentFor(sites.west) } });
  const { pulumi } = await project({ "Pulumi.yaml": program });
  await succeeds(pulumi("stack", "init", "both"));
  await succeeds(pulumi(...UP));
  expect(sourceOf(sites.east.device, "HTTPS")).toBe("east");
  expect(sourceOf(sites.west.device, "HTTPS")).toBe("west");
  expect(sites.west.device.running(`west-${HOST}`)!.serverSecretKey).toBe(KEY);
});

test("a project that takes the plugin from elsewhere and lacks the npm package is told to install it", async () => {
  const { pulumi, folder } = await yamlStack(`${ROOT}/plugin`);
  fs.unlinkSync(`${folder}/node_modules/pulumi-ftd-aaa`);
  const { all } = await pulumi("preview");
  expect(all).toMatch(/Pulumi cannot load pulumi-ftd-aaa from .* run npm install/);
  expect(all).not.toMatch(STACK_TRACE);
});
