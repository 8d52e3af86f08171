// The README's steps from git, and then a pipeline's install, with real releases of npm. This needs the npm registry.
import * as fs from "node:fs";
import { makeSandbox, ROOT } from "../../tools/sandbox";
import { afterTest } from "../support/cleanup";
import { gitAddressOfCheckout } from "../support/git-repository";
import { start, succeeds, until } from "../support/project";

jest.setTimeout(1_800_000);

const NODE = `node-${process.platform}-${process.arch}`;

/** The README's block of shell commands that has `words`. */
function readmeSteps(words: string): string {
  const blocks = [...fs.readFileSync(`${ROOT}/README.md`, "utf8").matchAll(/^```sh\n(.*?)^```/gms)];
  return blocks.find(([, steps]) => steps.includes(words))![1];
}

test.each([
  { npm: 11, tools: ["npm@11"] },
  { npm: 12, tools: ["npm@12", `${NODE}@24`] },
])("with npm $npm, the README's steps set a fleet up, and npm ci works in a clone", async ({ npm, tools }) => {
  const { folder, env: inherited, remove } = await makeSandbox();
  afterTest(remove);
  await succeeds(start("npm", ["install", "--prefix", `${folder}/tools`, "--no-audit", "--no-fund", ...tools]));
  // The npm that runs the tests tells its children where it is.
  const own = Object.entries(inherited).filter(([name]) => !/^npm_(?!config_)|^npm_config_.*prefix$/.test(name));
  const env = { ...Object.fromEntries(own), PATH: `${folder}/tools/node_modules/.bin:${inherited.PATH}` };
  const begin = (cwd: string, script: string) => start("sh", ["-ec", script], { cwd: `${folder}/${cwd}`, env });
  const shell = (cwd: string, script: string) => succeeds(begin(cwd, script));
  fs.mkdirSync(`${folder}/firewalls`);
  expect(await shell("firewalls", "npm --version")).toMatch(new RegExp(`^${npm}\\.`));

  const address = await gitAddressOfCheckout(folder);
  await shell("firewalls", readmeSteps("npm init").replace("git+<this repository's URL>", address));
  const simulator = begin("firewalls", readmeSteps("ftd-aaa simulate").replace("--fleet 4", "--fleet 2"));
  await Promise.race([until(() => simulator.seen.stderr.includes("Simulating")), succeeds(simulator)]);
  const steps = readmeSteps("ftd-aaa add").replace(/ftd-aaa (add|rollout)/g, "$& --yes");
  expect(await shell("firewalls", steps)).toMatch(/2 made.*2 done.*2 ok/s);

  await shell(
    "firewalls",
    "git init && git add --all && git -c user.name=test -c user.email=test@example.net commit -m test",
  );
  await shell(".", "git clone firewalls pipeline");
  // A pipeline starts without npm's cache, which holds the package as it was built above.
  await shell("pipeline", `npm ci --cache ${folder}/empty-cache`);
  expect(await shell("pipeline", "npx --no ftd-aaa drift")).toContain("2 clean");
});
