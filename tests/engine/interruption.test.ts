import { project, succeeds, until, UP } from "../support/project";
import { namesOf, once, site, sourceOf } from "../support/site";

const PROGRAM = `
const ftd = require("pulumi-ftd-aaa");
new ftd.ExternalAaa("aaa", { servers: [{ name: "s1", host: "172.16.246.220" }], secretKey: "key", adopt: !!process.env.ADOPT });
`;

describe.each([
  ["a write", /^POST object\/radiusidentitysources/],
  ["a deployment", /^GET operational\/deploy\/./],
])("during %s", (_when, request) => {
  async function interrupted(signal: NodeJS.Signals) {
    const { device } = await site();
    const made = await project({ "index.js": PROGRAM }, device.env);
    await succeeds(made.pulumi("stack", "init", "stack"));
    const up = made.pulumi(...UP);
    once(device, request, async () => {
      up.signal(signal);
      await (signal === "SIGKILL" ? up : until(() => up.seen.stdout.includes("^C received")));
    });
    expect((await up).code).not.toBe(0);
    await until(() => device.logins.length === 0);
    const expectDone = () => {
      expect([sourceOf(device, "HTTPS"), namesOf(device, "radiusidentitysource")]).toEqual(["aaa", ["s1"]]);
      expect([device.jobs.length, device.pending]).toEqual([1, []]);
    };
    return { ...made, expectDone };
  }

  test("Ctrl-C logs out, and the next up finishes", async () => {
    const { pulumi, expectDone } = await interrupted("SIGINT");
    await succeeds(pulumi(...UP));
    expectDone();
  });

  test("a killed run logs out, and the documented recovery finishes", async () => {
    const { pulumi, env, expectDone } = await interrupted("SIGKILL");
    await succeeds(pulumi("cancel", "--yes"));
    await succeeds(pulumi("refresh", "--clear-pending-creates", "--yes", "--skip-preview"));
    env.ADOPT = "true";
    expect(await succeeds(pulumi(...UP))).not.toMatch(/pending operation/);
    expectDone();
  });
});
