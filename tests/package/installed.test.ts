// The package as users get it: installed outside the checkout. This needs the npm registry.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { ROOT } from "../../tools/sandbox";
import { gitAddressOfCheckout } from "../support/git-repository";
import { manualPages } from "../support/manual";
import { DESTROY, project, start, succeeds, UP, USUAL_TSCONFIG } from "../support/project";
import { ADMIN_USER, KEY, site, sourceOf } from "../support/site";
import { useYamlHost } from "../support/yaml-host";

jest.setTimeout(900_000);

const bin = (name: string) => `${ROOT}/node_modules/.bin/${name}`;
const PULUMI = JSON.parse(fs.readFileSync(`${ROOT}/package.json`, "utf8")).devDependencies["@pulumi/pulumi"];
const PROGRAM = `
import * as ftd from "pulumi-ftd-aaa";
import { ExternalAaa } from "pulumi-ftd-aaa";
import { SAMPLE_RADIUS } from "pulumi-ftd-aaa/simulator";
const users = [{ username: "${ADMIN_USER.username}", password: "${ADMIN_USER.password}" }];
new ExternalAaa("aaa", { servers: [{ host: "172.16.246.220" }], secretKey: SAMPLE_RADIUS.secret, users });
export const version = ftd.getDeviceInfo().version;
`;

let scratch: string;
const sources = { tarball: "", git: "" };

beforeAll(async () => {
  scratch = fs.mkdtempSync(`${tmpdir()}/ftd-aaa-package-`);
  const packed = await succeeds(start("npm", ["pack", "--silent", "--pack-destination", scratch]));
  sources.tarball = `${scratch}/${packed.trim()}`;
  sources.git = await gitAddressOfCheckout(scratch);
});

afterAll(() => fs.rmSync(scratch, { recursive: true }));

test("the tarball holds only what runs and its manual, and every export has types", async () => {
  const files = (await succeeds(start("tar", ["-tzf", sources.tarball]))).trim().split("\n");
  const expected =
    /^package\/(package\.json|README\.md|docs\/.*\.(md|png)|(examples|templates)\/.*|plugin\/(PulumiPlugin\.yaml|package\.json)|dist\/(cli|plugin|provider|sdk|simulator)\/.*\.(js|d\.ts))$/;
  expect(files.filter((file) => !expected.test(file))).toEqual([]);
  await succeeds(start(bin("publint"), ["run", "--strict", sources.tarball]));
  await succeeds(start(bin("attw"), [sources.tarball]));
});

test("the packed README and docs have no dead link", async () => {
  await succeeds(start("tar", ["-xzf", sources.tarball, "-C", scratch]));
  const top = `${scratch}/package`;
  const prose = (page: string) => fs.readFileSync(page, "utf8").replace(/^ *```.*?^ *```/gms, "");
  const anchors = (page: string) =>
    [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const links = manualPages(top).flatMap((page) =>
    [...prose(`${top}/${page}`).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, file, anchor]) => ({
      page,
      target: file ? path.join(path.dirname(page), file) : page,
      anchor,
    })),
  );
  expect(links).toContainEqual({ page: "README.md", target: "docs/reference.md", anchor: "" });
  expect(links).toContainEqual({ page: "README.md", target: "docs/report.png", anchor: "" });
  const isDead = ({ target, anchor }: (typeof links)[0]) =>
    !fs.existsSync(`${top}/${target}`) || (anchor !== "" && !anchors(`${top}/${target}`).includes(anchor));
  expect(links.filter(isDead)).toEqual([]);
});

test("as a transitive dependency under pnpm, it says in one line to make it a direct one", async () => {
  const { device } = await site();
  const manifest = (dependencies: object, name = "consumer") =>
    JSON.stringify({ name, version: "1.0.0", dependencies: { "@pulumi/pulumi": PULUMI, ...dependencies } });
  const direct = { "pulumi-ftd-aaa": `file:${sources.tarball}` };
  const { run, pulumi, write, folder } = await project({ "index.js": `require("library");` }, device.env, {
    link: false,
  });
  fs.mkdirSync(`${folder}/library`);
  write("library/package.json", manifest(direct, "library"));
  write(
    "library/index.js",
    `new (require("pulumi-ftd-aaa").RadiusServer)("s1", { host: "192.0.2.1", secretKey: "key" });`,
  );
  const install = (dependencies: object) => {
    write("package.json", manifest({ library: "file:library", ...dependencies }));
    return succeeds(run(bin("pnpm"), ["install", "--no-frozen-lockfile"]));
  };
  await install({});
  await succeeds(pulumi("stack", "init", "stack"));
  const { all } = await pulumi(...UP);
  expect(all).toMatch(/cannot load pulumi-ftd-aaa from .* Make it a direct dependency/);
  expect(all).not.toMatch(/noop\.js|\n\s+at /);
  await install(direct);
  await succeeds(pulumi(...UP));
  expect(device.staged("s1")).toMatchObject({ host: "192.0.2.1" });
});

// from-git.test.ts has npm with git, and new-project.test.ts has npm with TypeScript on the oldest Node.
test.each([
  { manager: "npm", source: "tarball", language: "an ES module" },
  { manager: "pnpm", source: "tarball", language: "an ES module" },
  { manager: "pnpm", source: "git", language: "TypeScript" },
  { manager: "npm", source: "tarball", language: "TypeScript", node: "24" },
])("installed by $manager from $source, it serves $language (case %#)", async ({ manager, source, language, node }) => {
  const { device } = await site();
  const isTypeScript = language === "TypeScript";
  const manifest = {
    name: "consumer",
    ...(isTypeScript ? { main: "index.ts" } : { type: "module", main: "index.js" }),
    dependencies: {
      "pulumi-ftd-aaa": sources[source as "git"],
      "@pulumi/pulumi": node ? "latest" : PULUMI,
      ...(isTypeScript && { typescript: "^5", "@types/node": "^20" }),
      ...(node && { [`node-${process.platform}-${process.arch}`]: node }),
    },
    pnpm: { onlyBuiltDependencies: [`pulumi-ftd-aaa@${sources.git}`] },
  };
  const program = isTypeScript ? { "index.ts": PROGRAM, "tsconfig.json": USUAL_TSCONFIG } : { "index.js": PROGRAM };
  const { run, pulumi, env, folder } = await project(
    { ...program, "package.json": JSON.stringify(manifest) } as any,
    device.env,
    { link: false },
  );
  await succeeds(run(manager === "npm" ? "npm" : bin("pnpm"), ["install"]));
  if (node) {
    env.PATH = `${folder}/node_modules/node-${process.platform}-${process.arch}/bin:${env.PATH}`;
    expect(await succeeds(run("node", ["--version"]))).toMatch(`v${node}.`);
  }

  await succeeds(pulumi("stack", "init", "stack"));
  const { code, all } = await pulumi(...UP);
  expect([code, all]).toEqual([0, expect.stringMatching(/aaa-deploy .*DEPLOYED.*7\.4\.2-172/s)]);
  expect(all).not.toMatch(/warning|error/i);
  expect(sourceOf(device, "HTTPS")).toBe("aaa");
  await succeeds(pulumi("preview", "--expect-no-changes"));
  expect(await succeeds(run("node_modules/.bin/ftd-aaa", ["drift"]))).toContain("1 clean");
  expect(await succeeds(run("node_modules/.bin/ftd-aaa", ["verify"]))).toContain("1 ok");
  await succeeds(pulumi(...DESTROY));
  expect([sourceOf(device, "HTTPS"), device.pending, device.logins]).toEqual(["LocalIdentitySource", [], []]);
});

describe("in another language", () => {
  useYamlHost();

  test("examples/yaml runs from the tarball, and again in a fresh clone of the project", async () => {
    const { device } = await site({ radiusWaitMs: 300 });
    const { run, pulumi, folder } = await project({ "package.json": "{}" }, device.env, { link: false });
    const installed = `${folder}/node_modules/pulumi-ftd-aaa`;
    await succeeds(run("npm", ["install", sources.tarball, `@pulumi/pulumi@${PULUMI}`]));
    fs.cpSync(`${installed}/examples/yaml`, folder, { recursive: true });

    await succeeds(pulumi("package", "add", "./node_modules/pulumi-ftd-aaa/plugin"));
    expect(fs.existsSync(`${installed}/plugin/package-lock.json`)).toBe(true);
    expect(fs.existsSync(`${installed}/plugin/node_modules`)).toBe(false);
    expect(fs.existsSync(`${installed}/node_modules/@pulumi`)).toBe(false);

    await succeeds(pulumi("stack", "init", "stack"));
    const secrets = ["--secret", `radiusKey=${KEY}`, "--secret", `userPassword=${ADMIN_USER.password}`];
    await succeeds(pulumi("config", "set-all", ...secrets));
    // Pulumi itself warns of a language host that is on PATH and not beside the CLI.
    expect(await succeeds(pulumi(...UP))).not.toMatch(/warning: (?!using pulumi-)|error:/);
    expect(sourceOf(device, "HTTPS")).toBe("radius");
    expect(sourceOf(device, "SSH")).toBe("radius");
    const verified = await succeeds(pulumi("stack", "output", "verified", "--json"));
    expect(JSON.parse(verified)).toEqual([{ username: ADMIN_USER.username, role: "admin" }]);

    for (const made of ["node_modules", "sdks"]) fs.rmSync(`${folder}/${made}`, { recursive: true });
    await succeeds(run("npm", ["ci"]));
    await succeeds(pulumi("install"));
    expect(await succeeds(run("npx", ["--no", "ftd-aaa", "drift"]))).toContain("1 clean");
    await succeeds(pulumi(...DESTROY));
    expect(sourceOf(device, "HTTPS")).toBe("LocalIdentitySource");
  });
});
