// `ftd-aaa init`: makes the working directory a Pulumi project. All checks come before the first file is written.
// It does not use `pulumi new`, which crashes on a template's relative path and stores its secrets in plain text.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { z } from "zod";
import { say, warn } from "../../output/terminal";
import { parseJson } from "../../project/json-values";
import { NO_PULUMI, startPulumi } from "../../project/pulumi";
import { stackNames } from "../../project/stacks";
import { type Listed, packagesToInstall } from "./dependencies";
import { allowInstallFromGit } from "./npm-settings";
import {
  gitignore,
  isInTheWay,
  type Language,
  otherProjectFiles,
  type ProjectFile,
  projectNameFor,
  templateFiles,
} from "./template";

/** A program and its arguments. None of them comes from the user. */
type Step = [program: string, ...args: string[]];

const names = z.record(z.string(), z.string()).optional();
const manifest = z.object({
  version: z.string().optional(),
  type: z.string().optional(),
  dependencies: names,
  devDependencies: names,
});
type Manifest = z.infer<typeof manifest>;

function readManifest(folder: string): Manifest | undefined {
  const file = `${folder}/package.json`;
  if (!existsSync(file)) return undefined;
  const parsed = manifest.safeParse(parseJson(readFileSync(file, "utf8").trim()));
  if (!parsed.success) throw new Error(`${file} is damaged. Check that it is JSON.`);
  return parsed.data;
}

/** The folder's package.json, if a project in `language` can live with it. */
function requireManifest(language: Language): Manifest {
  const found = readManifest(".");
  if (!found || !existsSync("node_modules/pulumi-ftd-aaa")) {
    throw new Error(
      "pulumi-ftd-aaa is not installed in this folder, where Pulumi will look for it. Without a package.json here, " +
        "npm may have used a folder above. Run npm init -y, install the package, and run this command again.",
    );
  }
  if (language === "typescript" && found.type === "module") {
    throw new Error('package.json has "type": "module", but the TypeScript program is CommonJS. Remove that line.');
  }
  return found;
}

function listedIn({ dependencies, devDependencies }: Manifest): Listed {
  const all = Object.keys({ ...dependencies, ...devDependencies });
  return new Map(all.map((name) => [name, readManifest(`node_modules/${name}`)?.version]));
}

function requireRoomFor(files: ProjectFile[]): void {
  const taken = [...files.filter(isInTheWay).map(({ name }) => name), ...otherProjectFiles()];
  if (taken.length === 0) return;
  const advice = taken.some((name) => name.startsWith("Pulumi."))
    ? "It is a Pulumi project already, so go on with ftd-aaa add, or start in an empty folder."
    : "Move that away, or start in an empty folder.";
  throw new Error(`This folder has ${taken.join(" and ")}, and init overwrites nothing. ${advice}`);
}

/** Two folders with one project name share their stacks, so a rollout in one would take over the other's. */
async function requireFreeName(name: string): Promise<void> {
  const stacks = await stackNames(name).catch((error: Error) => {
    warn(`Not checked: whether your backend has a project "${name}" already. If so, use --name. ${error.message}`);
    return [];
  });
  // A backend with the old, flat layout lists the stacks of all projects.
  const [taken] = stacks.filter((stack) => stack.split("/")[1] === name);
  if (!taken) return;
  throw new Error(
    `Your backend has a project "${name}" already, with the stack ${taken}. This folder would share its stacks. ` +
      "Give this project a name of its own with --name.",
  );
}

/** With the package manager that the folder already uses. */
function installStep(packages: string[]): Step {
  if (existsSync("pnpm-lock.yaml")) return ["pnpm", "add", "--save-exact", ...packages];
  if (existsSync("yarn.lock")) return ["yarn", "add", "--exact", ...packages];
  return ["npm", "install", "--save-exact", "--no-audit", "--no-fund", ...packages];
}

function stepsFor(language: Language, packages: string[]): Step[] {
  const steps = packages.length > 0 ? [installStep(packages)] : [];
  if (language !== "typescript") steps.push(["pulumi", "package", "add", "./node_modules/pulumi-ftd-aaa/plugin"]);
  if (language === "python") steps.push(["pulumi", "install"]);
  return steps;
}

/** The output is shown only after a failure, since Pulumi's own hints would compete with the next commands. */
async function run([program, ...args]: Step): Promise<{ isDone: boolean; output: string }> {
  if (program === "pulumi") {
    const { stdout, stderr, failure } = await startPulumi(args).ended;
    return { isDone: !failure, output: stdout + stderr || (failure ?? "") };
  }
  // On Windows, npm is a batch file.
  const options = { encoding: "utf8", maxBuffer: Infinity, shell: process.platform === "win32" } as const;
  const { status, error, stdout, stderr } = spawnSync(program, args, options);
  return { isDone: status === 0, output: error?.message ?? stdout + stderr };
}

async function runAll(steps: Step[]): Promise<void> {
  for (const [index, step] of steps.entries()) {
    say(`Running ${step.join(" ")}`);
    const { isDone, output } = await run(step);
    if (isDone) continue;
    say(output.trimEnd());
    const rest = steps.slice(index).map((it) => `\n  ${it.join(" ")}`);
    throw new Error(`That command failed. Fix the cause, and finish the project with:${rest.join("")}`);
  }
}

function write(files: ProjectFile[]): void {
  const missing = files.filter(({ name }) => !existsSync(name));
  for (const { name, text } of missing) writeFileSync(name, text, { flag: "wx" });
  if (missing.length > 0) say(`Wrote ${missing.map(({ name }) => name).join(", ")}`);
}

function nextCommands(language: Language, projectName: string): string {
  const [column, hosts] =
    language === "yaml" ? ["radiusServer", "192.0.2.10"] : ["radiusServers", '"192.0.2.10,192.0.2.11"'];
  return `
The project "${projectName}" is ready. Save your firewalls as firewalls.csv, with one row for each:

  stack,endpoint,${column},checkUser
  branch-1,fw1.example.net,${hosts},radius-check

checkUser is a RADIUS account that is kept for checks. Then run:

  # Unless you are logged in to Pulumi already:
  pulumi login --local
  # It encrypts the secrets. Pulumi Cloud needs none.
  export PULUMI_CONFIG_PASSPHRASE=...
  npx --no ftd-aaa add firewalls.csv --secret password --secret radiusKey --secret checkPassword
  npx --no ftd-aaa rollout`;
}

export async function init(language: Language, projectName = projectNameFor(process.cwd())): Promise<void> {
  const files = templateFiles(language, projectName);
  requireRoomFor(files);
  const nodeMajor = Number(process.versions.node.split(".")[0]);
  const found = requireManifest(language);
  const packages = packagesToInstall(language, nodeMajor, listedIn(found));
  if (!(await run(["pulumi", "version"])).isDone) {
    if (language !== "typescript")
      throw new Error(`${NO_PULUMI} A project in ${language} cannot be set up without it.`);
    warn(`${NO_PULUMI} The next commands need it.`);
  } else if (!existsSync("Pulumi.yaml")) await requireFreeName(projectName);

  const ignored = gitignore();
  if (isInTheWay(ignored)) {
    say("Your .gitignore stays as it is. Keep node_modules/ and any table with passwords out of git.");
  } else files.push(ignored);
  write(files);
  allowInstallFromGit({ ...found.dependencies, ...found.devDependencies }["pulumi-ftd-aaa"]);
  await runAll(stepsFor(language, packages));
  say(nextCommands(language, projectName), process.stdout);
}
