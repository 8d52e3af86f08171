// examples/automation-api, run as its opening comment says.
import * as fs from "node:fs";
import { ROOT } from "../../tools/sandbox";
import { filesHolding, project, succeeds } from "../support/project";
import { ADMIN_USER, fromNow, KEY, site, sourceOf, writes } from "../support/site";

test("the example applies a stack, finds it clean, finds drift, and repairs it", async () => {
  const { device } = await site({ radiusWaitMs: 300 });
  const { run, folder } = await project({}, { ...device.env, RADIUS_KEY: KEY, CHECK_PASSWORD: ADMIN_USER.password });
  fs.cpSync(`${ROOT}/examples/automation-api`, folder, { recursive: true });
  await succeeds(run(`${ROOT}/node_modules/.bin/tsc`, []));
  const example = (command: string) => run(process.execPath, ["bin/index.js", command]);

  expect(await succeeds(example("apply"))).toBe("radiusadminuser1 has logged in, with the role admin.\n");
  expect(sourceOf(device, "HTTPS")).toBe("radius");
  expect(await succeeds(example("check"))).toBe("The firewall is as the program wants it.\n");

  device.edit("radius", { deadTime: 99 }, "colleague");
  device.deploy();
  fromNow(device);
  const drifted = await example("check");
  expect(drifted.code).toBe(2);
  expect(drifted.stdout).toMatch(/deadTime is 99 on the firewall.*\nThe firewall differs from the program\.\n$/);
  expect(writes(device)).toEqual([]);

  await succeeds(example("apply"));
  expect(device.running("radius")).toMatchObject({ deadTime: 10 });
  expect(filesHolding(folder, [KEY, ADMIN_USER.password, device.password])).toEqual([]);
});
