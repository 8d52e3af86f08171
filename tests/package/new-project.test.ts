// From the packed package, an empty folder and a table to a finished rollout. This needs the npm registry.
import * as fs from "node:fs";
import { makeSandbox } from "../../tools/sandbox";
import { afterTest } from "../support/cleanup";
import { filesHolding, start, succeeds } from "../support/project";
import {
  ADMIN_USER,
  configureByHand,
  HOST,
  KEY,
  membersOf,
  roleOf,
  SECOND_HOST,
  site,
  sourceOf,
} from "../support/site";
import { useYamlHost } from "../support/yaml-host";

jest.setTimeout(900_000);
useYamlHost();

/** Installs the packed package into an empty folder, and runs `ftd-aaa init` there. */
async function newProject(...initArgs: string[]) {
  const { folder, env, remove } = await makeSandbox();
  afterTest(remove);
  // The tests have built the package already, and other test files are using that build.
  const packed = await succeeds(start("npm", ["pack", "--silent", "--ignore-scripts", "--pack-destination", folder]));
  const cwd = `${folder}/firewalls`;
  fs.mkdirSync(cwd);
  const run = (command: string, args: string[], input?: string) => succeeds(start(command, args, { cwd, env, input }));
  const ftdAaa = (args: string[], input?: string) => run("npx", ["--no", "ftd-aaa", ...args], input);
  await run("npm", ["install", "--no-audit", "--no-fund", `${folder}/${packed.trim()}`]);
  await ftdAaa(["init", ...initArgs]);

  function add(...lines: string[]) {
    fs.writeFileSync(`${cwd}/firewalls.csv`, lines.join("\r\n"));
    const shared = ["--set", `checkUser=${ADMIN_USER.username}`, "--secret", "radiusKey", "--secret", "checkPassword"];
    const args = ["add", "firewalls.csv", ...shared, "--accept-certificates", "--yes"];
    return ftdAaa(args, `${KEY}\n${ADMIN_USER.password}\n`);
  }
  const pulumi = (...args: string[]) => start("pulumi", [...args, "--non-interactive"], { cwd, env });
  return { folder, cwd, ftdAaa, pulumi, add };
}

test("init, add and rollout give each firewall its own servers, and take over one that was set up by hand", async () => {
  const { folder, cwd, ftdAaa, pulumi, add } = await newProject();
  const { device: berlin } = await site({ radiusWaitMs: 300 });
  const { device: lisbon } = await site({ radiusWaitMs: 300 });
  configureByHand(lisbon);

  const added = await add(
    "Name;IP address;Password;RADIUS servers;Adopt;SSH;Use local",
    `berlin;${berlin.endpoint};${berlin.password};${HOST}, ${SECOND_HOST};;TRUE;after`,
    `lisbon;${lisbon.endpoint};${lisbon.password};${SECOND_HOST};TRUE;;`,
  );
  expect(added).toContain("Rows: 2 made.");
  expect(await ftdAaa(["rollout", "--yes"])).toContain("Stacks: 2 done.");

  expect(membersOf(berlin, "radius")).toEqual([`radius-${HOST}`, `radius-${SECOND_HOST}`]);
  expect(membersOf(lisbon, "radius")).toEqual([`radius-${SECOND_HOST}`]);
  expect([berlin, lisbon].map((it) => sourceOf(it, "SSH"))).toEqual(["radius", "LocalIdentitySource"]);
  expect([berlin, lisbon].map((it) => it.running("HTTPS")!.useLocal)).toEqual(["AFTER", "BEFORE"]);
  for (const device of [berlin, lisbon]) {
    expect(sourceOf(device, "HTTPS")).toBe("radius");
    expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");
  }
  expect(await ftdAaa(["verify"])).toContain("2 ok");
  const secrets = [KEY, ADMIN_USER.password, berlin.password, lisbon.password];
  expect(filesHolding(folder, secrets)).toEqual([`${cwd}/firewalls.csv`]);

  await succeeds(pulumi("config", "rm", "checkUser", "--stack", "berlin"));
  expect((await pulumi("preview", "--stack", "berlin")).all).toContain("has a checkPassword but no checkUser");
});

test("a project in YAML gets as far", async () => {
  const { ftdAaa, add } = await newProject("--language", "yaml");
  const { device } = await site({ radiusWaitMs: 300 });
  await add("stack,endpoint,password,radiusServer", `berlin,${device.endpoint},${device.password},${HOST}`);
  expect(await ftdAaa(["rollout", "--yes", "--skip-preview"])).toContain("Stacks: 1 done.");
  expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");
});
