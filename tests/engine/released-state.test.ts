// Each folder tests/fixtures/format-* holds a program, its stack as a release exported it, and the firewall's configuration.
// They are never changed. For a new format, copy a program to a new folder and run this with RECORD_FIXTURE=<folder>.
import * as fs from "node:fs";
import { ROOT } from "../../tools/sandbox";
import { DESTROY, project, succeeds, UP } from "../support/project";
import { KEY, namesOf, site, sourceOf, writes } from "../support/site";

const FIXTURES = `${ROOT}/tests/fixtures`;
const FORMATS = fs.readdirSync(FIXTURES).filter((name) => name.startsWith("format-"));

async function record(folder: string) {
  const { device } = await site();
  const { pulumi } = await project({ "index.js": fs.readFileSync(`${folder}/index.js`, "utf8") }, device.env);
  await succeeds(pulumi("stack", "init", "stack"));
  await succeeds(pulumi(...UP));
  const exported = JSON.parse(await succeeds(pulumi("stack", "export")));
  const withoutPaths = (key: string, value: unknown) =>
    ["sourcePosition", "stackTrace"].includes(key) ? undefined : value;
  fs.writeFileSync(`${folder}/stack.json`, `${JSON.stringify(exported, withoutPaths, 2)}\n`);
  fs.writeFileSync(
    `${folder}/firewall.json`,
    `${JSON.stringify({ serialNumber: device.serialNumber, entities: device.export(), jobs: device.jobs }, null, 2)}\n`,
  );
}

async function opened(folder: string, env = {}) {
  const { serialNumber, entities, jobs = [] } = JSON.parse(fs.readFileSync(`${folder}/firewall.json`, "utf8"));
  const { device, radius } = await site({ serialNumber });
  device.restore(entities);
  (device.jobs as any[]).push(...jobs);
  const program = fs.readFileSync(`${folder}/index.js`, "utf8");
  const { pulumi } = await project({ "index.js": program }, { ...device.env, ...env });
  await succeeds(pulumi("stack", "init", "stack"));
  await succeeds(pulumi("stack", "import", "--file", `${folder}/stack.json`));
  return { device, radius, pulumi };
}

test.each(FORMATS)("the stack of %s loads, previews clean and is destroyed", async (name) => {
  const folder = `${FIXTURES}/${name}`;
  if (process.env.RECORD_FIXTURE === name) await record(folder);
  const { device, pulumi } = await opened(folder);
  await succeeds(pulumi("preview", "--expect-no-changes"));
  await succeeds(pulumi("refresh", "--expect-no-changes", "--yes", "--skip-preview"));
  expect(writes(device)).toEqual([]);
  await succeeds(pulumi(...DESTROY));
  expect([sourceOf(device, "HTTPS"), sourceOf(device, "SSH")]).toEqual(["LocalIdentitySource", "LocalIdentitySource"]);
  expect([namesOf(device, "radiusidentitysource"), device.pending]).toEqual([[], []]);
});

// The release was given a mistyped key, and its AccessCheck failed. Format 1 left the key live, and format 2 put it back.
test.each([
  ["format-1", KEY],
  ["format-2", "typo"],
])("the stack of %s opens in the middle of a failed change, and the next up goes on", async (name, RADIUS_KEY) => {
  const { device, radius, pulumi } = await opened(`${FIXTURES}/${name}/failed`, { RADIUS_KEY });
  device.behaviour.testIsBlind = true;
  radius.secret = RADIUS_KEY;
  expect(await succeeds(pulumi("preview"))).toMatch(/^(?!.*Drift).*Changes secretKey/s);
  await succeeds(pulumi(...UP));
  expect([device.running("s1")!.serverSecretKey, device.pending]).toEqual([RADIUS_KEY, []]);
  await succeeds(pulumi("preview", "--expect-no-changes"));
});
