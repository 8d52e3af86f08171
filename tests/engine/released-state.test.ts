// Each folder in tests/fixtures holds a program, its stack as a release exported it, and the firewall's configuration.
// They are never changed. For a new format, copy a program to a new folder and run this with RECORD_FIXTURE=<folder>.
import * as fs from "node:fs";
import { ROOT } from "../../tools/sandbox";
import { DESTROY, project, succeeds, UP } from "../support/project";
import { namesOf, site, sourceOf, writes } from "../support/site";

const FIXTURES = `${ROOT}/tests/fixtures`;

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
    `${JSON.stringify({ serialNumber: device.serialNumber, entities: device.export() }, null, 2)}\n`,
  );
}

test.each(fs.readdirSync(FIXTURES))("the stack of %s loads, previews clean and is destroyed", async (name) => {
  const folder = `${FIXTURES}/${name}`;
  if (process.env.RECORD_FIXTURE === name) await record(folder);
  const { serialNumber, entities } = JSON.parse(fs.readFileSync(`${folder}/firewall.json`, "utf8"));
  const { device } = await site({ serialNumber });
  device.restore(entities);
  const { pulumi } = await project({ "index.js": fs.readFileSync(`${folder}/index.js`, "utf8") }, device.env);
  await succeeds(pulumi("stack", "init", "stack"));
  await succeeds(pulumi("stack", "import", "--file", `${folder}/stack.json`));

  await succeeds(pulumi("preview", "--expect-no-changes"));
  await succeeds(pulumi("refresh", "--expect-no-changes", "--yes", "--skip-preview"));
  expect(writes(device)).toEqual([]);
  await succeeds(pulumi(...DESTROY));
  expect([sourceOf(device, "HTTPS"), sourceOf(device, "SSH")]).toEqual(["LocalIdentitySource", "LocalIdentitySource"]);
  expect([namesOf(device, "radiusidentitysource"), device.pending]).toEqual([[], []]);
});
