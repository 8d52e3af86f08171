// What the provider tells ftd-aaa, and what it keeps from it.
import * as pulumi from "@pulumi/pulumi";
import * as fs from "node:fs";
import * as path from "node:path";
import { judge } from "../../cli/project/differences";
import { addEvents } from "../../cli/project/engine-events";
import { RunFolder } from "../../cli/project/run-folder";
import { addRecord, emptyReport } from "../../cli/project/stack-report";
import { RECORDS_FILE } from "../../provider/report/records";
import { STACK_RUN } from "../../provider/report/secret-config";
import { afterTest } from "../support/cleanup";
import { recorded } from "../support/direct-report";
import { deployed, DirectStack, failure, fresh } from "../support/direct-stack";
import { two } from "../support/login-path";
import { aaa } from "../support/programs";
import { KEY, once, RW_USER } from "../support/site";

function newFolder() {
  const folder = new RunFolder();
  afterTest(() => folder.remove());
  return folder;
}

/** Gives the stack config, and the engine's first event, in which the secrets are blanked out. */
function withSecretConfig(stack: DirectStack, values: Record<string, [whole: string, blanked?: string]>) {
  const { events } = newFolder();
  const config: Record<string, string> = {};
  for (const [key, [whole, blanked = "[secret]"]] of Object.entries(values)) {
    [stack.config[key], config[key]] = [whole, blanked];
  }
  fs.writeFileSync(events, `${JSON.stringify({ preludeEvent: { config } })}\n`);
  stack.env[STACK_RUN] = JSON.stringify({ stack: "fw", folder: ".", eventLog: events });
}

test.each(["secret", "device", "drift", "timeout", "may"])(
  "drift is drift when the key is the word %s",
  async (word) => {
    const program = aaa({ servers: { s1: { secretKey: word } } });
    const { device, stack } = await deployed(program);
    withSecretConfig(stack, { "project:radiusKey": [word] });
    device.edit("s1", { timeout: 30 }, "operator");
    expect(judge("fw", (await recorded(stack, "preview", program)).report)).toMatchObject({
      status: "drifted",
      drift: [
        { resource: "s1", field: "timeout", deviceValue: 30, wantedValue: 10, changedBy: "operator" },
        { resource: "s1", field: "secretKey", deviceValue: "(may have changed)", wantedValue: "(secret)" },
      ],
    });
  },
);

test.each([null, "", ["a b", 'c"'], '" on the firewall; the program wants "x'])(
  "the value %j arrives as it is",
  async (value) => {
    const program = aaa({ group: { extraFields: { note: "plain" } } });
    const { device, stack } = await deployed();
    device.edit("group", { note: "plain" });
    device.deploy();
    await stack.up(program);
    device.edit("group", { note: value });
    expect((await recorded(stack, "preview", program)).report.drift).toMatchObject([{ deviceValue: value }]);
  },
);

test("no key or password that someone has pasted into a field is recorded or said", async () => {
  const program = aaa({ users: [RW_USER] });
  const { device, stack } = await deployed(program);
  const secrets = [KEY, RW_USER.password, device.password];
  device.edit("group", { description: secrets.join(" ") });
  const { records, report } = await recorded(stack, "preview", program);
  expect(report.drift).toMatchObject([{ deviceValue: "[secret] [secret] [secret]" }]);
  for (const secret of secrets) expect(JSON.stringify([records, stack.messages])).not.toContain(secret);
});

test("a secret output stays hidden as drift, as a name, in an error, and once it is no longer secret", async () => {
  const s1 = () => ({
    name: pulumi.secret("MARK-name"),
    description: pulumi.secret("MARK"),
    port: pulumi.secret(1645),
  });
  const hidden = () => aaa({ servers: { s1: s1() } })();
  const { device, stack } = await deployed();
  const said: unknown[] = [];
  const run = async (action: "preview" | "up", program: () => unknown) => {
    const { records, report } = await recorded(stack, action, program);
    said.push(
      records.map(({ kind, ...rest }: any) => ({ ...rest, jobId: 0, address: 0, seconds: 0 })),
      report.errors,
      stack.messages,
    );
    return report;
  };
  expect((await run("up", hidden)).deployments).toEqual([expect.stringContaining('RADIUS server "[secret]"')]);
  device.edit("MARK-name", { description: "MARK, edited", serverAuthenticationPort: 1 });
  expect((await run("preview", hidden)).drift.slice(0, 2)).toEqual(
    Array(2).fill(expect.objectContaining({ deviceValue: "(secret)", wantedValue: "(secret)" })),
  );
  await run("preview", aaa());
  device.planJob({ state: "DEPLOY_FAILED", message: "MARK-name is at fault" });
  expect((await run("up", hidden)).errors).toHaveLength(1);
  expect(JSON.stringify(said)).not.toMatch(/MARK|\b1645\b/);
});

test("secret config stays hidden in any field, and only the secret parts of a structured value do", async () => {
  const { device, stack } = await deployed();
  withSecretConfig(stack, {
    "ftd:endpoint": [device.endpoint],
    "project:deadTime": ["777"],
    "project:site": ['{"town":"Lyon","codes":["MARK"]}', '{"town":"Lyon","codes":["[secret]"]}'],
  });
  device.add("accessrule", { name: "MARK" }, "MARK");
  const program = aaa({ group: { deadTime: 777, description: "Lyon MARK" }, deploy: { foreignChanges: "deploy" } });
  const { records, report } = await recorded(stack, "up", program);
  expect(Object.values(report.rows)[0].fields).toEqual([
    { field: "deadTime", from: 10, to: "[secret]" },
    { field: "description", from: "", to: "Lyon [secret]" },
  ]);
  expect([report.warnings.length, report.deployments.length]).toEqual([1, 1]);
  for (const secret of ["MARK", device.endpoint]) expect(JSON.stringify(records)).not.toContain(secret);
});

test("a write is on record before the firewall gets it, in a folder that only its owner can read", async () => {
  const { device, stack } = await deployed();
  const folder = newFolder();
  stack.env[RECORDS_FILE] = folder.records;
  let edits;
  once(device, /^PUT/, () => void ({ edits } = folder.report()));
  await stack.up(aaa({ group: { deadTime: 1 } }));
  expect(edits).toEqual({ [device.endpoint]: "kept" });
  const modes = [path.dirname(folder.records), folder.records].map((file) => fs.statSync(file).mode & 0o777);
  expect(modes).toEqual([0o700, 0o600]);
});

test("a record that cannot be read never passes for a clean stack", () => {
  const folder = newFolder();
  fs.writeFileSync(folder.records, '{"urn":"","kind":"from a newer release"}\n');
  expect(judge("fw", folder.report())).toMatchObject({ status: "unchecked" });
});

test.each([
  ["same refresh read discard", ""],
  ["create", "create"],
  ["import", "import"],
  ["create-replacement replace delete-replaced", "replace"],
  ["delete-replaced replace create-replacement", "replace"],
  ["read-replacement replace delete-replaced", "replace"],
  ["create-replacement", "replace"],
  ["same delete-replaced", "delete"],
  ["update delete-replaced", "update delete"],
  ["remove-pending-replace", "delete"],
  ["from-a-later-pulumi", "from-a-later-pulumi"],
])("the engine's steps %j are the changes %j", (steps, changes) => {
  const type = "pulumi-nodejs:dynamic/ftd:RadiusServer";
  const urn = `urn:pulumi:fw::project::${type}::s1`;
  const report = emptyReport();
  addEvents(
    report,
    steps.split(" ").map((op) => ({ resourcePreEvent: { metadata: { op, urn, type } } })),
  );
  expect(report.changes.map(({ operation }) => operation).join(" ")).toBe(changes);
});

test("the error of a step that was only held back is kept only if there is no other", () => {
  const errorsOf = (...urns: string[]) => {
    const report = emptyReport();
    addRecord(report, { urn: "held", kind: "held-back" });
    addEvents(
      report,
      urns.map((urn) => ({ diagnosticEvent: { urn, severity: "error", message: `${urn} failed.` } })),
    );
    return report.errors;
  };
  expect(errorsOf("held", "cause")).toEqual(["cause failed."]);
  expect(errorsOf("held")).toEqual(["held failed."]);
});

test("a policy's verdict is an error or a warning", () => {
  const report = emptyReport();
  const verdict = (enforcementLevel: string) => ({
    policyEvent: { policyName: enforcementLevel, enforcementLevel, message: "No.\n" },
  });
  addEvents(report, [verdict("mandatory"), verdict("advisory")]);
  expect(report).toMatchObject({
    errors: ["The stack: breaks the policy mandatory. No."],
    warnings: ["The stack: breaks the policy advisory. No."],
  });
});

test("the key that a Deploy has kept for a dropped server is hidden in what the firewall says", async () => {
  const { device, stack } = await fresh();
  await stack.up(aaa(two({}, { secretKey: "dropped-key" })));
  device.planJob({ state: "DEPLOY_FAILED", message: "cannot remove dropped-key" });
  expect(await failure(stack.up(aaa()))).toContain("cannot remove [secret]");
});
