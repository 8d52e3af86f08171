import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { matching } from "../../cli/project/selection";

const CONFIG = {
  berlin: 'aaa:ring: "1", aaa:region: eu, ftd:username: svc',
  lima: "ring: 1, aaa:radiusKey: { secure: v1:abc }",
  oslo: "aaa:ring: 2, aaa:region: eu",
  rome: "aaa:region: eu, aaa:useLocal: NEVER",
};

const home = process.cwd();
const folder = mkdtempSync(`${tmpdir()}/selection-`);
beforeAll(() => {
  process.chdir(folder);
  writeFileSync("Pulumi.yaml", "{ name: aaa, config: { useLocal: { default: BEFORE } } }");
  for (const [name, config] of Object.entries(CONFIG)) writeFileSync(`Pulumi.${name}.yaml`, `config: { ${config} }`);
});
afterAll(() => {
  process.chdir(home);
  rmSync(folder, { recursive: true });
});

async function where(typed: string) {
  const conditions = typed.split(" ").map((it) => ({ key: it.split("=")[0], value: it.split("=")[1] }));
  const stacks = Object.keys(CONFIG).map((name) => ({ name }));
  return (await matching(stacks, { where: conditions, parallel: 1 })).map(({ name }) => name).join(" ");
}

test.each([
  ["ring=1", "berlin lima"],
  ["aaa:ring=2", "oslo"],
  ["ring=1 region=eu", "berlin"],
  ["ring=1 ring=2", "berlin lima oslo"],
  ["ring=", "rome"],
  ["ftd:username=svc", "berlin"],
  ["useLocal=BEFORE", "berlin lima oslo"],
])("--where %s chooses %s", async (typed, chosen) => {
  expect(await where(typed)).toBe(chosen);
});

test.each([
  ["ring=3", '--where ring: no stack has the value "3". Known: "1", "2".'],
  ["ring=1 ring=3", 'no stack has the value "3"'],
  ["rnig=1", "--where rnig: no stack has this config key."],
  ["rnig=", "--where rnig: no stack has this config key."],
  ["ring=2 ftd:username=svc", "no stack meets all of these conditions"],
  ["radiusKey=guess", "a secret, a list or an object cannot be compared"],
])("--where %s is an error", async (typed, message) => {
  await expect(where(typed)).rejects.toThrow(message);
});
