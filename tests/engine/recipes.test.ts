// The manual's recipes, with the programs that its pages show.
import { readFileSync } from "node:fs";
import { RadiusSimulator, SAMPLE_RADIUS } from "../../simulator";
import { ROOT } from "../../tools/sandbox";
import { afterTest } from "../support/cleanup";
import { project, succeeds, UP, USUAL_TSCONFIG } from "../support/project";
import { ADMIN_USER, configureByHand, KEY, roleOf, RW_USER, SECOND_HOST, site } from "../support/site";

function section(page: string, heading: string) {
  const text = readFileSync(`${ROOT}/${page}`, "utf8")
    .split(/^(?=## )/m)
    .find((part) => part.includes(heading))!;
  const block = (language: string) => new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "ms").exec(text)![1];
  return { text, block };
}

async function stackOf(program: string, env: object) {
  const files = { "index.ts": program, "tsconfig.json": USUAL_TSCONFIG };
  const made = await project(files, { ...env, PULUMI_NODEJS_TRANSPILE_ONLY: "true" });
  await succeeds(made.pulumi("stack", "init", "stack"));
  return {
    ...made,
    set: (key: string, value: string) =>
      succeeds(made.pulumi("config", "set", key === "checkUser" ? "--plaintext" : "--secret", key, value)),
  };
}

/** Without what differs from one run to the next. */
const general = (text: string) => text.replace(/127\.0\.0\.1:\d+|\d{4}-\d\d-\d\dT[\d:.]+Z/g, "");

test("the README's program prints the README's excerpt", async () => {
  const { device } = await site();
  const { pulumi, set } = await stackOf(section("README.md", "# pulumi-ftd-aaa").block("ts"), device.env);
  await set("radiusKey", KEY);
  await set("checkUser", ADMIN_USER.username);
  await set("checkPassword", ADMIN_USER.password);
  await succeeds(pulumi(...UP));
  device.edit("aaa-server-1", { timeout: 30 }, "colleague");
  device.deploy();
  const printed = general(await succeeds(pulumi("preview")));
  for (const line of general(section("README.md", "## What it guards against").block("text")).split("\n")) {
    expect(printed).toContain(line.replace(/ \.\.\.$/, ""));
  }
});

test("the key is rotated without an outage", async () => {
  const { device, radius } = await site({ radiusWaitMs: 150 });
  const second = await RadiusSimulator.start(SAMPLE_RADIUS);
  afterTest(() => second.stop());
  device.radiusHosts.set(SECOND_HOST, second.port);
  const recipe = section("docs/keys.md", "## Rotate each server's own key");
  const { pulumi, set } = await stackOf(recipe.block("ts"), device.env);
  const config = { firstKey: KEY, secondKey: KEY, checkUser: ADMIN_USER.username, checkPassword: ADMIN_USER.password };
  for (const [key, value] of Object.entries(config)) {
    await set(key, value);
  }
  await succeeds(pulumi(...UP));

  for (const [name, server] of Object.entries({ first: radius, second })) {
    server.secret = "new-key";
    expect(await roleOf(device, RW_USER)).toBe("ROLE_READ_WRITE");
    await set(`${name}Key`, "new-key");
    const printed = await succeeds(pulumi(...UP));
    for (const words of ["Changes secretKey, which is secret.", 'Deployed RADIUS server "first"']) {
      expect([recipe.text, printed]).toEqual([
        expect.stringContaining(words),
        expect.stringContaining(words.replace("first", name)),
      ]);
    }
    expect([device.running(name)!.serverSecretKey, await roleOf(device, RW_USER)]).toEqual([
      "new-key",
      "ROLE_READ_WRITE",
    ]);
  }
});

test("a firewall that was set up by hand is taken over, and a wrong key is caught first", async () => {
  const { device } = await site({ radiusWaitMs: 150 });
  configureByHand(device);
  const before = device.export("staged");
  const { pulumi, cli, write, set } = await stackOf("", device.env);
  const program = await succeeds(cli("import", device.endpoint));
  write("index.ts", program.replace("secretKey:", `testUser: ${JSON.stringify(RW_USER)},\n  secretKey:`));
  const [, key] = /--secret (\w+Key)$/m.exec(program)!;
  await set(key, "wrong-key");
  expect((await pulumi(...UP)).all).toContain("could not log testUser");
  await set(key, KEY);
  const printed = await succeeds(pulumi(...UP));
  expect(general(printed)).toContain(general(section("docs/tasks.md", "## Take over").block("text")).trim());
  expect([device.export("staged"), device.jobs.length]).toEqual([before, 1]);
  await succeeds(pulumi("preview", "--expect-no-changes"));
});

test("logins are checked, and the key of a single server is rotated", async () => {
  const { device, radius } = await site({ radiusWaitMs: 150 });
  const { pulumi, set } = await stackOf(section("README.md", "# pulumi-ftd-aaa").block("ts"), device.env);
  await set("radiusKey", KEY);
  await set("checkUser", ADMIN_USER.username);
  await set("checkPassword", ADMIN_USER.password);
  await succeeds(pulumi(...UP));
  expect(device.running(ADMIN_USER.username)).toMatchObject({ userRole: "ROLE_ADMIN" });

  await set("radiusKey", "new-key");
  expect([(await pulumi(...UP)).code === 0, device.running("aaa-server-1")!.serverSecretKey]).toEqual([false, KEY]);
  radius.secret = "new-key";
  await succeeds(pulumi(...UP));
  expect([device.running("aaa-server-1")!.serverSecretKey, await roleOf(device, RW_USER)]).toEqual([
    "new-key",
    "ROLE_READ_WRITE",
  ]);
});
