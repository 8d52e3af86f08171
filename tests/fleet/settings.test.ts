// `drift --from-state` and `verify` reach a firewall as the stack's own runs do.
import * as fs from "node:fs";
import type { FdmSimulator } from "../../simulator";
import { project, succeeds, UP } from "../support/project";
import { fromNow, HOST, KEY, RW_USER, site } from "../support/site";

const ARGS = JSON.stringify({ servers: [{ host: HOST }], secretKey: KEY, users: [RW_USER] });
const aaa = (name = "aaa", options = "{}") =>
  `new (require("pulumi-ftd-aaa").ExternalAaa)("${name}", ${ARGS}, ${options});`;
const sent = ({ requests }: FdmSimulator) => [...new Set(requests.flatMap(({ body }: any) => body?.password ?? []))];

type Project = Awaited<ReturnType<typeof project>>;

async function applied(made: Project) {
  await succeeds(made.pulumi("stack", "init", "fw1"));
  await succeeds(made.pulumi(...UP));
}

/** Each command's exit code, status and errors. */
async function both({ cli }: Project) {
  const results = [];
  for (const command of [["drift", "--from-state"], ["verify"]]) {
    const { code, stdout } = await cli(...command, "--format", "json");
    const [{ status, errors }] = JSON.parse(stdout).stacks;
    results.push([code, status, ...errors]);
  }
  return results;
}
const FINE = [
  [0, "clean"],
  [0, "ok"],
];
const unchecked = (error: RegExp) => Array(2).fill([1, "unchecked", expect.stringMatching(error)]);

test("an explicit provider's firewall gets that provider's password, and the config's firewall its own", async () => {
  const [usual, explicit, mapped] = (await Promise.all([site(), site(), site()])).map(({ device }) => device);
  const provider = (name: string, { endpoint, fingerprint }: FdmSimulator, more: string, options = "{}") =>
    `{ providers: [new pulumi.ProviderResource("pulumi-nodejs", "${name}",
      { "ftd:endpoint": "${endpoint}", "ftd:fingerprint": "${fingerprint}", ${more} }, ${options})] }`;
  const program = [
    'const pulumi = require("@pulumi/pulumi");',
    aaa("usual"),
    aaa("explicit", provider("default_site", explicit, `"ftd:password": pulumi.secret("${explicit.password}")`)),
    aaa("mapped", provider("mapped", mapped, "", '{ envVarMappings: { OTHER_PASSWORD: "FTD_PASSWORD" } }')),
  ];
  const made = await project({ "index.js": program.join("\n") }, { OTHER_PASSWORD: mapped.password });
  await succeeds(made.pulumi("stack", "init", "fw1"));
  const config = { endpoint: usual.endpoint, fingerprint: usual.fingerprint, password: usual.password };
  const flags = Object.entries(config).flatMap(([key, value]) => ["--secret", `ftd:${key}=${value}`]);
  await succeeds(made.pulumi("config", "set-all", ...flags));
  await succeeds(made.pulumi(...UP));
  const devices = [usual, explicit, mapped];
  devices.forEach(fromNow);
  expect(await both(made)).toEqual(FINE);
  expect(devices.map(sent)).toEqual(devices.map(({ password }) => [password, RW_USER.password]));

  explicit.password = "rotated";
  expect(await both(made)).toEqual(unchecked(/explicit provider, .* inputs that its last update stored/));
});

test("a relative caCert starts at the folder of main, and a refresh that has failed is forgotten", async () => {
  const { device } = await site();
  const made = await project({}, { ...device.env, FTD_FINGERPRINT: "", FTD_CA_CERT: "ca.pem" });
  fs.mkdirSync(`${made.folder}/infra`);
  fs.appendFileSync(`${made.folder}/Pulumi.yaml`, "main: infra/\n");
  made.write("infra/index.js", aaa());
  made.write("infra/ca.pem", device.certificate);
  await applied(made);
  const comeBack = device.intercept(() => 404);
  expect((await made.pulumi("refresh", "--yes", "--skip-preview")).code).not.toBe(0);
  comeBack();
  expect(await both(made)).toEqual(FINE);

  const settings = fs.readFileSync(`${made.folder}/Pulumi.yaml`, "utf8");
  made.write("Pulumi.yaml", settings.replace("infra/", "infra/index.js"));
  fs.renameSync(`${made.folder}/infra/ca.pem`, `${made.folder}/ca.pem`);
  expect(await both(made)).toEqual(unchecked(/A path starts at \S+\/infra\./));
});

// Only Pulumi Cloud has ESC. So a script stands in for the two commands that ask it, and passes the others on.
const WITH_ESC = `#!${process.execPath}
const fs = require("fs"), args = process.argv.slice(2), esc = JSON.parse(fs.readFileSync("esc.json"));
const at = (name, path) => path.split(".").reduce((value, key) => value?.[key], esc[name]) ?? null;
if (args[1] === "env") console.log(JSON.stringify(Object.keys(esc)));
else if (args[0] === "env") console.log(JSON.stringify(at(args[2], args[3])));
else if (args[0] === "config") console.log("{}");
else process.exitCode = require("child_process").spawnSync("pulumi", args,
  { stdio: "inherit", env: { ...process.env, PATH: process.env.PATH.replace(/^[^:]*:/, "") } }).status;
`;

test("the variables of ESC environments win over the shell's, later ones first, and inline ones are refused", async () => {
  const [{ device }, { device: other }] = [await site(), await site()];
  const made = await project({ "index.js": aaa() }, device.env);
  await applied(made);
  fs.mkdirSync(`${made.folder}/bin`);
  fs.writeFileSync(`${made.folder}/bin/pulumi`, WITH_ESC, { mode: 0o755 });
  Object.assign(made.env, other.env, { FTD_FINGERPRINT: "", PATH: `${made.folder}/bin:${made.env.PATH}` });
  const esc = {
    "net/fleet": { environmentVariables: { FTD_PASSWORD: "fleet-wide", FTD_REQUEST_TIMEOUT: 30 } },
    "net/site": {
      environmentVariables: { FTD_ENDPOINT: device.endpoint, FTD_PASSWORD: device.password },
      files: { FTD_CA_CERT: device.certificate },
    },
  };
  made.write("esc.json", JSON.stringify(esc));
  fs.appendFileSync(`${made.folder}/Pulumi.fw1.yaml`, "environment:\n  imports: [net/fleet, net/site]\n");
  fromNow(device);
  expect(await both(made)).toEqual(FINE);
  expect([sent(device), other.requests]).toEqual([[device.password, RW_USER.password], []]);

  made.write("esc.json", JSON.stringify({ ...esc, yaml: {} }));
  fs.appendFileSync(`${made.folder}/Pulumi.fw1.yaml`, "  values: { environmentVariables: { FTD_USERNAME: api } }\n");
  expect(await both(made)).toEqual(unchecked(/Move them to a named ESC environment/));
});
