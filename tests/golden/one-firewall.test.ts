// The commands that need no stack.
import * as fs from "node:fs";
import { Golden } from "../support/golden";
import { CLI, project, start, until } from "../support/project";
import { switchOff } from "../support/servers";
import { configureByHand, HOST, KEY, RO_USER, roleOf, RW_USER, site } from "../support/site";

const AS_READER = { FTD_USERNAME: RO_USER.username, FTD_PASSWORD: RO_USER.password };

/** A program without its comments, which are for people. */
const codeOf = (program: string) => program.split("\n").filter((line) => line !== "" && !line.startsWith("//"));

test("doctor, inspect and import give the pinned output", async () => {
  const { device } = await site({ radiusWaitMs: 300 });
  const golden = new Golden("one-firewall", { firewall: device });
  const { folder, env } = await project({}, device.env);
  async function note(name: string, line: string, variables: object = {}) {
    const options = { cwd: folder, env: { ...env, ...variables } };
    const { code, stdout } = await start(process.execPath, [CLI, ...line.split(" ")], options);
    const output = line === "import" ? { program: codeOf(stdout) } : { json: stdout && JSON.parse(stdout) };
    golden.note(name, { command: `ftd-aaa ${line}`, exitCode: code, ...output });
  }

  await note("import-of-nothing", "import");
  configureByHand(device);
  await roleOf(device, RW_USER);
  device.deploy();
  await note("doctor", "doctor --format json");
  await note("inspect", "inspect --format json");
  await note("import", "import");
  await note("inspect-without-a-pin", "inspect --format json", { FTD_FINGERPRINT: undefined });
  await note("inspect-with-a-wrong-pin", "inspect --format json", { FTD_FINGERPRINT: "AB:".repeat(31) + "AB" });

  device.edit("HTTPS", { useLocal: "NEVER" }, "kim");
  device.add("radiusidentitysource", { name: "new-server", host: HOST, serverSecretKey: KEY }, "kim");
  await note("inspect-with-staged-changes", "inspect --format json");
  await note("import-with-staged-changes", "import");
  await note("doctor-as-reader", "doctor --format json", AS_READER);
  await note("inspect-as-reader", "inspect --format json", AS_READER);

  await note("doctor-refused", "doctor --format json", { FTD_PASSWORD: "wrong" });
  await note("inspect-refused", "inspect --format json", { FTD_PASSWORD: "wrong" });
  await switchOff(device);
  await note("doctor-offline", "doctor --format json");
  await note("inspect-offline", "inspect --format json");
  golden.expectAsPinned();
});

test("init, simulate and mistyped commands end as pinned", async () => {
  const golden = new Golden("no-firewall");
  const dependencies = { "pulumi-ftd-aaa": "*", "@pulumi/pulumi": "*", typescript: "*", "@types/node": "*" };
  const { cli, folder, write } = await project({ "package.json": JSON.stringify({ dependencies }) });
  async function note(name: string, line: string) {
    const before = fs.readdirSync(folder);
    const { code } = await cli(...line.split(" "));
    // As an object, so that a further file counts as an added field. Pulumi makes "home" for itself.
    const made = fs.readdirSync(folder).filter((file) => !before.includes(file) && file !== "home");
    const files = Object.fromEntries(made.map((file) => [file, "written"]));
    golden.note(name, { command: `ftd-aaa ${line}`, exitCode: code, files });
  }

  fs.rmSync(`${folder}/Pulumi.yaml`);
  await note("drift-outside-a-project", "drift");
  await note("init", "init");
  await note("init-again", "init");
  write("index.ts", "// The user's own program.");
  await note("init-over-a-program", "init");

  await note("help", "help");
  await note("version", "--version");
  await note("unknown-command", "deploy");
  await note("unknown-option", "verify --colour");
  await note("bad-option-value", "report --since soon");
  await note("skip-preview-without-yes", "rollout --skip-preview");

  const simulate = cli("simulate");
  await until(() => simulate.seen.stdout.endsWith("\n"));
  simulate.signal("SIGINT");
  const { code, stdout } = await simulate;
  const exported = Object.fromEntries([...stdout.matchAll(/^export (\w+)=\S+$/gm)].map(([, name]) => [name, "set"]));
  golden.note("simulate", { command: "ftd-aaa simulate", exitCode: code, exported });
  golden.expectAsPinned();
});
