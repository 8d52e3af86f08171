// A stack whose config has changed since its last update. tests/fleet/from-state.test.ts has Pulumi's side of it.
import { parse } from "csv-parse/sync";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { formatReport } from "../../cli/commands/report";
import { outdatedIn } from "../../cli/project/backlog";
import { labelsOf } from "../../cli/project/labels";
import { afterTest } from "../support/cleanup";
import { deployed } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { report } from "../support/report";
import { RW_USER } from "../support/site";
import { verify } from "../support/verify";

const CHANGED = "This stack's config has changed since its last update. Run npx --no ftd-aaa rollout.";

function enterProject() {
  const [home, folder] = [process.cwd(), mkdtempSync(`${tmpdir()}/changed-config-`)];
  process.chdir(folder);
  afterTest(() => (process.chdir(home), rmSync(folder, { recursive: true })));
  writeFileSync("Pulumi.yaml", "{ name: aaa, runtime: nodejs, config: { radiusServers: { type: string } } }");
  writeFileSync("index.ts", 'config.get("deadTime");');
}

async function withBacklog(outdated: Record<string, string>) {
  const made = await deployed(aaa({ users: [RW_USER] }));
  Object.assign(made.stack, { backlog: { unfinished: CHANGED, outdated } });
  return made;
}

test.each([
  ["a declared key", "aaa:radiusServers", false, true],
  ["a key that the program names", "aaa:deadTime", false, true],
  ["a secret", "aaa:anyKey", true, true],
  ["another package's key", "library:servers", false, true],
  ["a label", "aaa:ring", false, false],
  ["the connection's password", "ftd:password", true, false],
  ["Pulumi's tags", "pulumi:tags", false, false],
])("whether %s counts as changed config", (_, key, isSecret, counts) => {
  enterProject();
  const config = new Map([[key, { text: "new", isSecret }]]);
  expect(outdatedIn({ [key]: "old" }, config)).toEqual(counts ? { [key]: "old" } : {});
  expect(Object.keys(outdatedIn({}, config))).toEqual(counts ? [key] : []);
  expect(outdatedIn({ [key]: "new" }, config)).toEqual({});
});

test("a key that was removed counts too", () => {
  enterProject();
  expect(outdatedIn({ "aaa:deadTime": "5", "aaa:ring": "1" }, new Map())).toEqual({ "aaa:deadTime": "5" });
});

test("verify does not call such a stack ok, but its exit code goes by the logins", async () => {
  const { stack } = await withBacklog({ "aaa:radiusServers": "192.0.2.1" });
  const { first, code, table } = await verify(stack);
  expect(first).toMatchObject({ status: "unapplied", warnings: [CHANGED] });
  expect(table).toMatch(/^Stacks: 1 not yet applied\./);
  expect(code).toBe(0);
});

test("the report tells it once, and exits with 2", async () => {
  const { stack } = await withBacklog({ "aaa:radiusServers": "192.0.2.1" });
  const { first, code } = await report(stack);
  expect(first).toMatchObject({ status: "unapplied", verify: { status: "ok" } });
  expect(first.concerns).toEqual([{ kind: "unapplied", text: CHANGED }]);
  expect(code).toBe(2);
});

test("it is told of a firewall that is away, too", async () => {
  const { stack, device } = await withBacklog({ "aaa:radiusServers": "192.0.2.1" });
  await device.stop();
  expect((await verify(stack)).first).toMatchObject({ status: "unchecked", warnings: [CHANGED] });
});

test("a checked account's earlier password is not blamed on the firewall", async () => {
  const { stack, radius } = await withBacklog({ "aaa:checkPassword": RW_USER.password });
  radius.users.set(RW_USER.username, { ...radius.users.get(RW_USER.username)!, password: "the-new-password" });
  const { first } = await verify(stack);
  expect(first).toMatchObject({ status: "degraded", errors: [], warnings: [] });
  expect(first.problems).toEqual([expect.stringMatching(/password of the last update\. The new one awaits a rollout/)]);
  expect((await report(stack)).code).toBe(2);
});

test("the report shows a stack's labels in every format, and no other config", async () => {
  const { model } = await report((await deployed(aaa({ users: [RW_USER] }))).stack);
  enterProject();
  const config = 'aaa:ring: 1, aaa:site: "=Oslo", aaa:deadTime: 5, aaa:pin: { secure: v1:abc }, ftd:username: svc';
  writeFileSync("Pulumi.fw1.yaml", `config: { ${config} }`);
  model.firewalls[0].labels = labelsOf("fw1");
  expect(JSON.parse(formatReport(model, "json")).firewalls[0].labels).toEqual({ ring: "1", site: "=Oslo" });
  for (const perUser of [false, true]) {
    const [row] = parse(formatReport(model, "csv", perUser), { bom: true, columns: true });
    expect(row).toMatchObject({ ring: "1", site: "'=Oslo" });
  }
  expect(formatReport(model, "table")).toMatch(/^ *Stack +Status +ring +site /m);
  expect(formatReport(model, "html")).toContain("=Oslo");
});
