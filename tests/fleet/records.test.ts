// The records of a run under the real engine: true of the firewalls, free of secrets, and gone afterwards.
import { spawn } from "node:child_process";
import { once as event } from "node:events";
import * as fs from "node:fs";
import * as path from "node:path";
import { fleet, statuses } from "../support/fleet";
import { CLI, project, start, succeeds, UP } from "../support/project";
import { at, fromNow, once, passwordLogins, site, writes } from "../support/site";

/** Gives a project's commands a folder of their own for temporary files, and lists the runs' files in it. */
function runFiles({ folder, env }: { folder: string; env: Record<string, string> }) {
  fs.mkdirSync((env.TMPDIR = `${folder}/tmp`));
  return () =>
    fs
      .readdirSync(env.TMPDIR, { recursive: true, encoding: "utf8" })
      .filter((name) => name.startsWith("ftd-aaa-run-"))
      .map((name) => path.join(env.TMPDIR, name));
}

test.each([
  ["the default provider", "undefined"],
  [
    "an explicit provider, which gets no stack config",
    'new pulumi.ProviderResource("pulumi-nodejs", "own", { "ftd:endpoint": ftd.get("endpoint"), "ftd:fingerprint": ftd.get("fingerprint") })',
  ],
])("with %s, a key that is a word hides no drift, and secret config is not recorded", async (_, provider) => {
  const made = await fleet(1);
  const { pulumi, write, folder, env, devices } = made;
  const files = runFiles(made);
  write(
    "index.js",
    `const pulumi = require("@pulumi/pulumi");
    const ftd = new pulumi.Config("ftd");
    const args = { host: "192.0.2.1", secretKey: new pulumi.Config().requireSecret("key") };
    new (require("pulumi-ftd-aaa").RadiusServer)("s1", args, { provider: ${provider} });`,
  );
  const values = ["--secret", "key=device", "--secret", "site.code=MARK", "--plaintext", "site.town=Lyon"];
  await succeeds(pulumi("config", "set-all", "--path", ...values));
  await succeeds(pulumi(...UP));
  devices[0].edit("s1", { description: "Lyon MARK device" });
  let records = "";
  devices[0].intercept(() => {
    records = fs.readFileSync(
      files().find((file) => file.endsWith("records.jsonl"))!,
      "utf8",
    );
  });

  const { stdout } = await start(process.execPath, [CLI, "drift", "--cwd", folder, "--format", "json"], { env });
  const { status, drift } = JSON.parse(stdout).stacks[0];
  expect([status, drift[0].deviceValue, drift[1].field]).toEqual(["drifted", "Lyon [secret] [secret]", "secretKey"]);
  expect([records.includes("Lyon"), records.includes("MARK"), files()]).toEqual([true, false, []]);
});

test.each([
  ["drift", "SIGINT", 130],
  ["rollout", "SIGINT", 130],
  ["rollout", "SIGHUP", 130],
] as const)("%s leaves no file behind after %s", async (command, signal, code) => {
  const made = await fleet(1);
  const files = runFiles(made);
  const running = made.cli(command);
  let during: string[] = [];
  once(made.devices[0], /^POST fdm\/token/, () => {
    during = files();
    running.signal(signal);
  });
  expect([await running.exited, during.length > 0, files()]).toEqual([code, true, []]);
});

test("a provider that is killed while it puts a second firewall's edits back is not reported as taken back", async () => {
  const [one, slow] = (await Promise.all([site(), site()])).map(({ device }) => device);
  const program = (timeout: number) => `
    for (const [index, device] of ${JSON.stringify([at(one), at(slow)])}.entries()) {
      const servers = [{ name: "s1", host: "192.0.2.1", timeout: ${timeout} }];
      new (require("pulumi-ftd-aaa").ExternalAaa)("fw" + index, { device, servers, secretKey: "key", deadTime: ${timeout} });
    }`;
  const { cli, pulumi, write } = await project({ "index.js": program(10) });
  await succeeds(pulumi("stack", "init", "both"));
  await succeeds(pulumi(...UP));
  write("index.js", program(5));
  let [isWriting, isPutBack] = [() => {}, () => {}];
  const writing = new Promise<void>((resolve) => (isWriting = resolve));
  const putBack = new Promise<void>((resolve) => (isPutBack = resolve));
  one.intercept(({ method, path, body }: any) => {
    if (method === "PUT" && body.timeout === 10) setTimeout(isPutBack, 3000);
    return method === "PUT" && path.includes("groups/") ? writing.then(() => 422) : undefined;
  });
  slow.intercept(({ method, body }: any) => {
    if (method !== "PUT") return undefined;
    return body.timeout === 10 ? "hang" : (isWriting(), putBack);
  });
  const { stdout } = await cli("rollout", "--yes", "--format", "json");
  expect([statuses(stdout), one.staged("s1")!.timeout, slow.staged("s1")!.timeout]).toEqual([["both failed"], 10, 5]);
});

test("--policy-pack goes to Pulumi, and a --cwd that is no folder is named", async () => {
  const { cli, devices } = await fleet(1);
  const { code, stdout } = await cli("rollout", "--yes", "--policy-pack", "no-such-pack");
  expect([code, stdout, devices[0].requests]).toEqual([1, expect.stringContaining("no-such-pack"), []]);
  expect((await cli("drift", "--from-state", "--policy-pack", "x")).stderr).toContain("cannot be used with");
  expect((await cli("drift", "--cwd", "key.txt")).stderr).toBe('error: --cwd: "key.txt" is not a folder.\n');
});

// A pack that speaks the engine's protocol itself, so that the tests need no policy SDK.
const PACK = `
const grpc = require(${JSON.stringify(require.resolve("@grpc/grpc-js"))});
const { AnalyzerService } = require("@pulumi/pulumi/proto/analyzer_grpc_pb");
const { AnalyzeDiagnostic, AnalyzeResponse, AnalyzerInfo, EnforcementLevel } = require("@pulumi/pulumi/proto/analyzer_pb");
const { PluginInfo } = require("@pulumi/pulumi/proto/plugin_pb");
const level = EnforcementLevel[require("fs").readFileSync(__dirname + "/level.txt", "utf8")];
const verdict = (urn) => new AnalyzeDiagnostic().setPolicyname("no-groups").setPolicypackname("pack")
  .setPolicypackversion("1.0.0").setMessage("Not today.").setEnforcementlevel(level).setUrn(urn);
const server = new grpc.Server();
server.addService(AnalyzerService, {
  getPluginInfo: (_, reply) => reply(null, new PluginInfo()),
  getAnalyzerInfo: (_, reply) => reply(null, new AnalyzerInfo().setName("pack").setVersion("1.0.0")),
  analyze: ({ request }, reply) => reply(null, new AnalyzeResponse().setDiagnosticsList(
    request.getType().endsWith("ftd:RadiusServerGroup") ? [verdict(request.getUrn())] : [])),
});
server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (_, port) => console.log(String(port)));
`;

test("a mandatory policy stops a rollout before any write, and an advisory one is a warning", async () => {
  const { cli, devices, folder, write } = await fleet(1);
  fs.mkdirSync(`${folder}/pack`);
  write("pack/PulumiPolicy.yaml", "runtime: { name: nodejs, options: { typescript: false } }\n");
  write("pack/package.json", '{ "name": "pack", "version": "1.0.0" }');
  write("pack/index.js", PACK);
  const report = async (...args: string[]) =>
    JSON.parse((await cli(...args, "--policy-pack", "pack", "--format", "json")).stdout).stacks[0];
  const breach = expect.arrayContaining(["aaa-group: breaks the policy no-groups. Not today."]);

  write("pack/level.txt", "MANDATORY");
  expect(await report("drift")).toMatchObject({ status: "unchecked", errors: breach });
  expect(await report("rollout", "--yes")).toMatchObject({ status: "failed", errors: breach });
  expect(writes(devices[0])).toEqual([]);
  write("pack/level.txt", "ADVISORY");
  expect(await report("rollout", "--yes")).toMatchObject({ status: "done", warnings: breach });
});

test("drift and rollout run to their end and log out when their reader has gone", async () => {
  const { devices, folder, env } = await fleet(1);
  for (const args of [["rollout", "--yes"], ["drift"], ["drift", "--from-state"]]) {
    fromNow(devices[0]);
    const child = spawn(process.execPath, [CLI, ...args], { cwd: folder, env });
    for (const stream of [child.stdout, child.stderr]) stream.destroy();
    const [code] = await event(child, "close");
    expect([args, code, passwordLogins(devices[0]).length > 0, devices[0].logins]).toEqual([args, 0, true, []]);
  }
});
