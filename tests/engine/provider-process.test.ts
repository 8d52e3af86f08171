// What the provider relies on in the process that Pulumi starts for it, and what it prints from there.
import * as fs from "node:fs";
import { ROOT } from "../../tools/sandbox";
import { DESTROY, project, succeeds, UP } from "../support/project";
import { switchOff } from "../support/servers";
import { passwordLogins, site } from "../support/site";

const REFRESH = ["refresh", "--yes", "--skip-preview"];
const PROGRAM = `
const ftd = require("pulumi-ftd-aaa");
for (const name of ["s1", "s2", "s3", "s4"]) new ftd.RadiusServer(name, { host: "192.0.2.1", secretKey: "key" });
`;

async function deployed(program = PROGRAM) {
  const { device } = await site();
  const made = await project({ "index.js": program }, device.env);
  await succeeds(made.pulumi("stack", "init", "stack"));
  await succeeds(made.pulumi(...UP));
  device.requests.length = 0;
  return { ...made, device };
}

test("each error carries the cause, since parallel diffs show only one of them", async () => {
  const { pulumi, env, device } = await deployed();
  env.PULUMI_PARALLEL_DIFF = "true";
  const expectInEachError = async (command: string[], cause: string) => {
    const { all } = await pulumi(...command);
    const errors = all.split("Diagnostics:")[1].match(/error: (?!(update|preview) failed\n).*/g);
    expect(errors).not.toBeNull();
    for (const error of errors!) expect(error).toContain(`${device.endpoint} ${cause}`);
  };
  env.FTD_PASSWORD = "wrong";
  await expectInEachError(["preview"], 'refused the login of "admin"');
  expect(passwordLogins(device)).toHaveLength(1);
  await switchOff(device);
  await expectInEachError(REFRESH, "refused the connection");
});

test("a program without a Deploy is told that nothing is live, by its preview and by its update", async () => {
  const { pulumi, write } = await deployed();
  write("index.js", PROGRAM.replace('"s4"', '"s4", "s5"'));
  expect(await succeeds(pulumi("preview"))).toMatch(/warning: No Deploy covers .* not live: .*"s5"/);
  expect(await succeeds(pulumi(...UP))).toMatch(/warning: No Deploy covers .* not live: .*"s5"/);
});

test("a destroy of a firewall that is gone names two ways out, and both work", async () => {
  const { pulumi, run, device } = await deployed(`
    const ftd = require("pulumi-ftd-aaa");
    new ftd.ExternalAaa("aaa", { servers: [{ host: "192.0.2.1" }, { host: "192.0.2.2" }], secretKey: "key" });`);
  await switchOff(device);
  const { code, all } = await pulumi(...DESTROY);
  expect(code).not.toBe(0);
  expect(all).toMatch(
    /refused the connection.*\s+If this firewall is gone for good.* state delete.*\s+Or.* stack rm --force/,
  );

  const state = await succeeds(pulumi("stack", "export"));
  const servers = (await succeeds(pulumi("stack", "--show-urns"))).match(/urn:\S+:RadiusServer::\S+/g)!;
  await succeeds(pulumi("state", "delete", "--target-dependents", "--yes", ...servers));
  await succeeds(pulumi(...DESTROY));

  await succeeds(run("pulumi", ["stack", "import"], state));
  await succeeds(pulumi("stack", "rm", "--force", "--yes"));
  expect(JSON.parse(await succeeds(pulumi("stack", "ls", "--json")))).toEqual([]);
});

test("Pulumi's host echoes only a pointer to our errors, and those of other providers in full", async () => {
  const neighbour = `new (require("@pulumi/pulumi").dynamic.Resource)(
    { create: async () => ({ id: "id", outs: {} }), read: async () => { throw new Error("not ours"); } }, "neighbour", {});`;
  const { pulumi, env } = await deployed(PROGRAM + neighbour);
  env.FTD_PASSWORD = "wrong";
  const { all } = await pulumi(...REFRESH, "--parallel", "8");
  expect(all).toMatch(/refused the login/);
  expect(all).toMatch(/Error: not ours: Error: not ours\n/);
  expect(all).toMatch(/pulumi-ftd-aaa: see the error of RADIUS server "s\d"\n/);
  expect(all).not.toMatch(/Error: \S+ refused the login/);
});

test("another provider finds Node's console, fetch and standard input as they are without this package", async () => {
  const neighbour = (opts: string) => `
    const provider = {
      async create() {
        const seen = {
          consoleError: String(console.error),
          dispatchers: Object.getOwnPropertySymbols(globalThis).map(String).filter((name) => name.includes("undici")),
          isInputRead: process.stdin.readableFlowing,
          stackTraceLimit: Error.stackTraceLimit,
        };
        require("fs").writeFileSync("seen", JSON.stringify(seen));
        return { id: "id", outs: {} };
      },
    };
    new (require("@pulumi/pulumi").dynamic.Resource)(provider, "neighbour", {}, ${opts});`;
  const seenBy = async (program: string) =>
    JSON.parse(fs.readFileSync(`${(await deployed(program)).folder}/seen`, "utf8"));
  const server = `new (require("pulumi-ftd-aaa").RadiusServer)("s", { host: "192.0.2.1" })`;

  const alone = await seenBy(neighbour("{}"));
  const afterOurs = await seenBy(neighbour(`{ dependsOn: ${server} }`));
  expect(afterOurs).toEqual(alone);
});

test("a warning reaches its resource's row, at the address that is the process's last argument", async () => {
  const { pulumi, device } = await deployed();
  device.edit("s2", { timeout: 1 });
  // These flags put more arguments before the address.
  const { diagnostics } = JSON.parse(await succeeds(pulumi("preview", "--json", "--logflow", "-v=1")));
  expect(diagnostics).toContainEqual(
    expect.objectContaining({
      urn: expect.stringMatching(/::s2$/),
      severity: "warning",
      message: expect.stringContaining("timeout is 1"),
    }),
  );
});

test("a program that reaches this package only through another is told to depend on it", async () => {
  const { device } = await site();
  const { pulumi, folder } = await project({ "index.js": PROGRAM.replace("pulumi-ftd-aaa", ROOT) }, device.env);
  fs.unlinkSync(`${folder}/node_modules/pulumi-ftd-aaa`);
  await succeeds(pulumi("stack", "init", "stack"));
  const { all } = await pulumi("preview");
  expect(all).toMatch(/cannot load pulumi-ftd-aaa from .* Make it a direct dependency/);
  expect(all).not.toMatch(/noop\.js|\n\s+at /);
});
