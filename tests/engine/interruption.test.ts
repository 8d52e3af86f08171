import { existsSync, readFileSync } from "node:fs";
import { afterTest } from "../support/cleanup";
import { isRunning, project, succeeds, until, UP } from "../support/project";
import { namesOf, once, site, sourceOf } from "../support/site";

const PROGRAM = `
require("fs").writeFileSync("language-host", String(process.ppid));
const ftd = require("pulumi-ftd-aaa");
new ftd.ExternalAaa("aaa", { servers: [{ name: "s1", host: "172.16.246.220" }], secretKey: "key", adopt: !!process.env.ADOPT });
`;

/** Another dynamic provider in the same process, whose clean-up takes longer than our logout. */
const withNeighbour = (listen: string) => `${PROGRAM}
const provider = {
  async create() {
    const fs = require("fs");
    const { execFileSync } = require("child_process");
    ${listen}
    const parent = execFileSync("ps", ["-o", "args=", "-p", String(process.ppid)], { encoding: "utf8" });
    fs.writeFileSync("provider", JSON.stringify({ pid: process.pid, parent }));
    return { id: "id", outs: {} };
  },
};
new (require("@pulumi/pulumi").dynamic.Resource)(provider, "neighbour", {});
`;
const CLEAN_UP = `process.once("SIGINT", () => setTimeout(() => (fs.writeFileSync("clean", ""), process.exit(0)), 1000));`;

/** The language host outlives a killed engine by minutes. It leads a process group, which the program is in. */
function stopLanguageHost(folder: string) {
  const pid = Number(readFileSync(`${folder}/language-host`, "utf8"));
  afterTest(() => isRunning(pid) && process.kill(-pid, "SIGKILL"));
  return pid;
}

describe.each([
  ["a write", /^POST object\/radiusidentitysources/],
  ["a deployment", /^GET operational\/deploy\/./],
])("during %s", (when, request) => {
  async function interrupted(signal: NodeJS.Signals) {
    const { device } = await site();
    const made = await project({ "index.js": PROGRAM }, device.env);
    await succeeds(made.pulumi("stack", "init", "stack"));
    const up = made.pulumi(...UP);
    once(device, request, async () => {
      if (signal === "SIGKILL") stopLanguageHost(made.folder);
      up.signal(signal);
      await (signal === "SIGKILL" ? up.exited : until(() => up.seen.stdout.includes("^C received")));
    });
    expect(await up.exited).not.toBe(0);
    await until(() => device.logins.length === 0);
    const expectDone = () => {
      expect([sourceOf(device, "HTTPS"), namesOf(device, "radiusidentitysource")]).toEqual(["aaa", ["s1"]]);
      expect([device.jobs.length, device.pending]).toEqual([1, []]);
    };
    return { ...made, expectDone, up };
  }

  test("Ctrl-C logs out, and the next up finishes", async () => {
    const { pulumi, expectDone, up } = await interrupted("SIGINT");
    const words = /The run ended before .*Staged: +RADIUS server "s1"/s;
    expect(words.test((await up).all)).toBe(when === "a write");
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

describe("beside another dynamic provider", () => {
  async function started(listen: string) {
    const { device } = await site();
    const { pulumi, folder } = await project({ "index.js": withNeighbour(listen) }, device.env);
    await succeeds(pulumi("stack", "init", "stack"));
    return { device, folder, up: pulumi(...UP) };
  }

  test("the end of a run waits for that provider's clean-up", async () => {
    const { device, folder, up } = await started(CLEAN_UP);
    await succeeds(up);
    expect([existsSync(`${folder}/clean`), device.logins]).toEqual([true, []]);
  });

  test.each([
    ["has no clean-up", "", false],
    ["has a clean-up", CLEAN_UP, true],
    ["never finishes its clean-up", `process.on("SIGINT", () => undefined);`, false],
  ])("that %s, the process ends after a killed engine", async (_name, listen, isClean) => {
    const { device, folder, up } = await started(listen);
    let languageHost = 0;
    once(device, /^POST object/, async () => {
      await until(() => existsSync(`${folder}/provider`));
      languageHost = stopLanguageHost(folder);
      up.signal("SIGKILL");
      await up.exited;
    });
    await up.exited;
    const { pid, parent } = JSON.parse(readFileSync(`${folder}/provider`, "utf8"));
    await until(() => !isRunning(pid));
    expect([existsSync(`${folder}/clean`), device.logins]).toEqual([isClean, []]);
    // As in a release, so that these tests mean the same with our stand-ins.
    expect([parent, isRunning(languageHost)]).toEqual([expect.stringMatching(/^\/bin\/sh /), true]);
  });
});
