import { Command } from "commander";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import * as os from "node:os";
import { addDriftCommand } from "../../cli/commands/drift/command";
import { addReportCommand } from "../../cli/commands/report/command";
import { addRolloutCommand } from "../../cli/commands/rollout/command";
import { ROOT } from "../../tools/sandbox";
import { afterTest } from "../support/cleanup";

// Pulumi's own YAML parser.
const yaml = require("node:module").createRequire(require.resolve("@pulumi/pulumi"))("js-yaml");
const [github, gitlab] = ["github-actions", "gitlab-ci"].map((name) =>
  yaml.load(fs.readFileSync(`${ROOT}/examples/pipelines/${name}.yml`, "utf8")),
);
const { steps, concurrency } = github.jobs.firewalls;
const step = (name: string) => steps.find((it: any) => it.name === name);

/** The options that a script's call of ftd-aaa comes to. */
function optionsOf(script: string) {
  const program = new Command().exitOverride();
  addDriftCommand(program);
  addRolloutCommand(program);
  addReportCommand(program);
  let parsed: object = {};
  for (const command of program.commands) command.action((options) => void (parsed = { [command.name()]: options }));
  const words = /^npx --no ftd-aaa ([^>|]*)/.exec(script)![1].replace('"$SHARD/2"', "1/2").trim().split(" ");
  program.parse(words, { from: "user" });
  return parsed;
}

test.each([
  ["GitHub", ["Preview", "Apply", "Nightly report"].map((name) => step(name).run)],
  ["GitLab", ["preview", "apply", "nightly-report"].flatMap((job) => gitlab[job].script)],
])("on %s, a request runs the program, a merge rolls out, and the night makes the report", (_, scripts) => {
  expect(scripts.map(optionsOf)).toMatchObject([
    { drift: expect.not.objectContaining({ fromState: true }) },
    { rollout: { yes: true } },
    { report: { save: [{ file: "report.html", format: "html" }] } },
  ]);
});

test("no page and no example lets npx fetch a package named ftd-aaa", () => {
  const inFolder = (folder: string) =>
    fs.readdirSync(`${ROOT}/${folder}`, { recursive: true, encoding: "utf8" }).map((file) => `${folder}/${file}`);
  const files = ["README.md", ...inFolder("docs"), ...inFolder("examples")].filter(
    (file) => /\.(md|ya?ml)$/.test(file) && !file.includes("node_modules"),
  );
  const bare = files.filter((file) => /npx\s+ftd-aaa/.test(fs.readFileSync(`${ROOT}/${file}`, "utf8")));
  expect(files).toContain("examples/pipelines/gitlab-ci.yml");
  expect(bare).toEqual([]);
});

test("the page is kept also when the report has found something, and so fails the job", () => {
  expect(step("Keep the page")).toMatchObject({
    if: expect.stringContaining("!cancelled()"),
    with: { path: "report.html" },
  });
  expect(gitlab["nightly-report"].artifacts).toMatchObject({ when: "always", paths: ["report.html"] });
});

test("on GitHub, no waiting apply is cancelled, each takes the newest commit, and no step needs gh", () => {
  expect(concurrency).toMatchObject({ "cancel-in-progress": false, queue: "max" });
  expect(steps[0].with.ref).toMatch(/\|\| 'main' }}$/);
  expect(steps.flatMap(({ run }: any) => run?.match(/^\w+/gm) ?? [])).toEqual(["npm", "if", "npx", "npx", "npx"]);
});

test.each<[string, string[]]>([
  ["GitHub", steps.flatMap(({ run, name }: any) => (run && !name ? [run] : []))],
  ["GitLab", gitlab[".firewalls"].before_script],
  ["GitLab's apply", gitlab.apply.before_script.slice(2)],
])("on %s, only a project with a plugin gets pulumi install, after its npm packages", (_, lines) => {
  const cwd = fs.mkdtempSync(`${os.tmpdir()}/ftd-aaa-`);
  afterTest(() => fs.rmSync(cwd, { recursive: true }));
  const commandsFor = (project: string) => {
    fs.writeFileSync(`${cwd}/Pulumi.yaml`, project);
    const script = ['npm() { echo npm "$1"; }', 'pulumi() { echo pulumi "$1"; }', ...lines].join("\n");
    return execFileSync("sh", ["-ec", script], { cwd, encoding: "utf8" });
  };
  expect(commandsFor("runtime: nodejs\n")).toBe("npm ci\n");
  expect(commandsFor("runtime: yaml\npackages:\n  ftd-aaa: ./plugin\n")).toBe("npm ci\npulumi install\n");
});

test("on GitHub, each job gets the credentials of Pulumi Cloud or of a bucket", () => {
  for (const name of ["PULUMI_ACCESS_TOKEN", "AWS_SECRET_ACCESS_KEY", "AZURE_STORAGE_KEY", "GOOGLE_CREDENTIALS"]) {
    expect(github.env[name]).toBe(`\${{ secrets.${name} }}`);
  }
});

test("on GitLab, the job of an older commit applies the newest one", () => {
  const cwd = fs.mkdtempSync(`${os.tmpdir()}/ftd-aaa-`);
  afterTest(() => fs.rmSync(cwd, { recursive: true }));
  const commit = (text: string) =>
    `echo ${text} > origin/program; git -C origin add .; git -C origin -c user.name=t -c user.email=t@example.net commit -m .`;
  const script = [
    "git init --initial-branch main origin",
    commit("older"),
    "git clone origin job",
    commit("newer"),
    "cd job",
    ...gitlab.apply.before_script.filter((line: string) => !line.startsWith("npm ci")),
  ];
  const env = { PATH: process.env.PATH, HOME: cwd, CI_DEFAULT_BRANCH: "main" };
  execFileSync("sh", ["-ec", script.join("\n")], { cwd, env, stdio: "ignore" });
  expect(fs.readFileSync(`${cwd}/job/program`, "utf8")).toBe("newer\n");
});
