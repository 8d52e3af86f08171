// `ftd-aaa init`, as far as it needs neither npm nor Pulumi. tests/package/new-project.test.ts runs its projects.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { parse } from "yaml";
import { packagesToInstall } from "../../cli/commands/init/dependencies";
import { projectNameFor, templateFiles } from "../../cli/commands/init/template";
import { linkPackages } from "../../tools/sandbox";
import { afterTest } from "../support/cleanup";
import { CLI, start } from "../support/project";

const INSTALLED = { "pulumi-ftd-aaa": "*", "@pulumi/pulumi": "*", typescript: "*", "@types/node": "*" };

/** A folder in which the packages are installed. PATH is empty, so no other program can run. */
function folderWith(files: Record<string, string> = {}) {
  const parent = fs.mkdtempSync(`${tmpdir()}/ftd-aaa-init-`);
  afterTest(() => fs.rmSync(parent, { recursive: true }));
  const cwd = `${parent}/Our firewalls`;
  linkPackages(cwd);
  const all = { "package.json": JSON.stringify({ dependencies: INSTALLED }), ...files };
  for (const [name, text] of Object.entries(all)) fs.writeFileSync(`${cwd}/${name}`, text);
  return {
    init: (...args: string[]) => start(process.execPath, [CLI, "init", ...args], { cwd, env: { PATH: parent } }),
    contents() {
      const names = fs.readdirSync(cwd).filter((name) => name !== "node_modules");
      return Object.fromEntries(names.map((name) => [name, fs.readFileSync(`${cwd}/${name}`, "utf8")]));
    },
  };
}

test("it writes a TypeScript project and the next commands, and can be repeated", async () => {
  const { init, contents } = folderWith();
  const { code, stdout, stderr } = await init();
  expect(code).toBe(0);
  expect(stdout).toMatch(/ftd-aaa add firewalls\.csv.*ftd-aaa rollout/s);
  expect(stderr).toContain("warning: The pulumi command does not run");
  const written = contents();
  expect(Object.keys(written)).toEqual([".gitignore", "Pulumi.yaml", "index.ts", "package.json", "tsconfig.json"]);
  expect(parse(written["Pulumi.yaml"])).toMatchObject({ name: "Our-firewalls", runtime: "nodejs" });
  expect(written[".gitignore"]).toContain("*.csv");

  expect(await init()).toMatchObject({ code: 0 });
  expect(contents()).toEqual(written);
});

test.each<[string, string[], Record<string, string>, RegExp]>([
  ["a program of the user's", [], { "index.ts": "mine" }, /has index\.ts, and init overwrites nothing/],
  ["another project", ["--language", "yaml"], { "Pulumi.yaml": "name: mine" }, /is a Pulumi project already/],
  ["a Pulumi.yml", [], { "Pulumi.yml": "name: mine" }, /has Pulumi\.yml/],
  ["a Python program", ["--language", "python"], { "__main__.py": "mine" }, /has __main__\.py/],
  ["an ES module package", [], { "package.json": '{"type":"module"}' }, /"type": "module"/],
  ["a damaged package.json", [], { "package.json": "{" }, /package\.json is damaged/],
  ["no Pulumi for Python", ["--language", "python"], {}, /cannot be set up without it/],
  ["a name that Pulumi would refuse", ["--name", "my firewalls"], {}, /--name.*It may have up to 100 letters/s],
  ["an unknown language", ["--language", "go"], {}, /typescript, python, yaml/],
])("with %s, it writes nothing and says why", async (_, args, files, message) => {
  const { init, contents } = folderWith(files);
  const before = contents();
  expect(await init(...args)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  expect(contents()).toEqual(before);
});

test("--name names the project", async () => {
  const { init, contents } = folderWith();
  expect(await init("--name", "customer-2")).toMatchObject({ code: 0 });
  expect(parse(contents()["Pulumi.yaml"]).name).toBe("customer-2");
});

test("the user's .gitignore stays, with advice", async () => {
  const { init, contents } = folderWith({ ".gitignore": "mine" });
  expect(await init()).toMatchObject({ code: 0, stderr: expect.stringContaining("Your .gitignore stays as it is") });
  expect(contents()[".gitignore"]).toBe("mine");
});

describe("with the package from git", () => {
  const fromGit = (source = "git+https://git.example.net/pulumi-ftd-aaa.git") => ({
    "package.json": JSON.stringify({ dependencies: { ...INSTALLED, "pulumi-ftd-aaa": source } }),
  });

  test.each([undefined, "github:example/pulumi-ftd-aaa"])("npm is allowed to fetch it, once (%s)", async (source) => {
    const { init, contents } = folderWith(fromGit(source));
    expect((await init()).stderr).toContain("Added allow-git=root to .npmrc");
    await init();
    expect(contents()[".npmrc"]).toMatch(/^#.*\nallow-git=root\n$/);
  });

  test("the user's lines in .npmrc stay, also without a last line end", async () => {
    const { init, contents } = folderWith({ ...fromGit(), ".npmrc": "; mine\r\nfund=false" });
    await init();
    expect(contents()[".npmrc"]).toMatch(/^; mine\r\nfund=false\n#.*\nallow-git=root\n$/);
  });

  test("the user's own choice about git stays", async () => {
    const { init, contents } = folderWith({ ...fromGit(), ".npmrc": "allow-git = none\n" });
    await init();
    expect(contents()[".npmrc"]).toBe("allow-git = none\n");
  });
});

test("after a failed installation, it prints the command that finishes the project", async () => {
  const { init } = folderWith({ "package.json": "{}" });
  const advice = /finish the project with:\n {2}npm install --save-exact .*typescript@5\.9/;
  expect(await init()).toMatchObject({ code: 1, stderr: expect.stringMatching(advice) });
});

test.each([
  ["typescript", ["Pulumi.yaml", "index.ts", "tsconfig.json"], "radiusServers"],
  ["python", ["Pulumi.yaml", "__main__.py", "requirements.txt"], "radiusServers"],
  ["yaml", ["Pulumi.yaml"], "radiusServer"],
] as const)("the %s project is named as text, and declares its key as a secret", (language, names, servers) => {
  const files = templateFiles(language, "2024");
  expect(files.map(({ name }) => name)).toEqual(names);
  const config = { [servers]: { type: "string" }, radiusKey: { secret: true } };
  expect(parse(files[0].text)).toMatchObject({ name: "2024", config });
});

test.each(["/work/ftd", "/work/防火墙"])("the project in %s gets the name firewalls", (folder) => {
  expect(projectNameFor(folder)).toBe("firewalls");
});

test.each([
  ["typescript", 20, ["@pulumi/pulumi@3.248.0", "typescript@5.9", "@types/node@20"]],
  ["typescript", 24, ["@pulumi/pulumi@3.279.0", "typescript@5.9", "@types/node@20"]],
  ["python", 20, ["@pulumi/pulumi@3.248.0"]],
  ["yaml", 24, ["@pulumi/pulumi@3.279.0"]],
] as const)("%s on Node %i installs %j", (language, node, packages) => {
  expect(packagesToInstall(language, node, new Map())).toEqual(packages);
});

test.each([
  ["typescript", "7.0.2", /has typescript 7\.0\.2.*npm install --save-exact typescript@5\.9/],
  ["@pulumi/pulumi", "3.279.0", /on Node 20 the project needs 3\.248\.0/],
])("the user's %s %s is not replaced, but named", (name, version, message) => {
  expect(() => packagesToInstall("typescript", 20, new Map([[name, version]]))).toThrow(message);
});
