import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { projectLayout } from "../../cli/project/project-layout";

const home = process.cwd();
let folder: string;

beforeEach(() => {
  folder = realpathSync(mkdtempSync(path.join(tmpdir(), "layout-")));
  process.chdir(folder);
});
afterEach(() => {
  process.chdir(home);
  rmSync(folder, { recursive: true });
});

test("the project file says where the program and the stack files are", () => {
  mkdirSync("stacks");
  writeFileSync("Pulumi.yml", "{ name: aaa, runtime: nodejs, main: bin/index.js, stackConfigDir: stacks }");
  writeFileSync("stacks/Pulumi.edge.yaml", "encryptionsalt: v1:abc\n");
  const project = projectLayout();
  expect(project).toMatchObject({ name: "aaa", programFolder: path.join(folder, "bin") });
  expect(project.stackFile("org/aaa/edge")).toEqual({ encryptionsalt: "v1:abc" });
  expect(project.stackFile("core")).toBeUndefined();
});

test.each(["stackConfigDir", "config"])("the stacks' config files are listed from the folder in %s", (key) => {
  mkdirSync("stacks");
  writeFileSync("Pulumi.yaml", `{ name: aaa, ${key}: stacks }`);
  const files = ["Pulumi.a.yaml", "Pulumi.b.yml", "Pulumi.c.1.json", "Pulumi.d.yaml.bak", "Pulumi.yaml"];
  for (const file of files) writeFileSync(`stacks/${file}`, "{}");
  writeFileSync("Pulumi.elsewhere.yaml", "{}");
  expect([...projectLayout().stackFilePaths().keys()]).toEqual(["a", "b", "c.1"]);
});

test.each([
  ["block style", "environment:\n  - fleet\n"],
  ["flow style", "{ config: {}, environment: [fleet] }"],
  ["an indented document", "  environment: [fleet]\n"],
  ["a byte order mark and CRLF", "\ufeffenvironment:\r\n- fleet\r\n"],
  ["UTF-16", Buffer.from("\ufeffenvironment: [fleet]\r\n", "utf16le")],
  ["a merge key", "base: &base\n  environment: [fleet]\n<<: *base\n"],
  ["a list that is not indented", "environment: [fleet]\nconfig:\n  a:b: [\n1]\n"],
])("a stack's environments are found in a file with %s", (_style, content) => {
  writeFileSync("Pulumi.edge.yaml", content);
  expect(projectLayout().stackFile("edge")?.environment).toEqual(["fleet"]);
});

test("a file that is no settings file is named, and not quoted", () => {
  writeFileSync("Pulumi.edge.yaml", "hunter2");
  expect(() => projectLayout().stackFile("edge")).toThrow(/^Pulumi.edge.yaml cannot be read [^2]*$/);
});
