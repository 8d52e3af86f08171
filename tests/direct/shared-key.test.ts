// The recipe "Rotate a key that two servers share" of docs/keys.md, and what that page says can go wrong.
import { stackSections } from "../../cli/commands/stack-sections";
import { DRIFT_STATUSES, judge } from "../../cli/project/differences";
import { asText } from "../../cli/output/text";
import * as ftd from "../../sdk";
import { FdmSimulator } from "../../simulator";
import { reportOf } from "../support/direct-report";
import { deployed, ends, failure, fresh } from "../support/direct-stack";
import { drift, keys, secondRadius, two } from "../support/login-path";
import { aaa } from "../support/programs";
import { ADMIN_USER, adminOf, fromNow, HOST, KEY, namesOf, refTo, roleOf, RW_USER, SECOND_HOST } from "../support/site";
import { verify } from "../support/verify";

type UseLocal = "BEFORE" | "NEVER";
const NEW_KEY = "new-key";

async function twoServers(useLocal: UseLocal, extra: Partial<ftd.ExternalAaaArgs> = {}) {
  const { device, radius: first, stack } = await fresh({ radiusWaitMs: 150 });
  const second = await secondRadius(device);
  const servers = [
    { name: "first", host: HOST },
    { name: "second", host: SECOND_HOST },
  ];
  const program = (args: Partial<ftd.ExternalAaaArgs>) => () =>
    void new ftd.ExternalAaa("radius", { servers, useLocal, users: [ADMIN_USER], ...args });
  const up = (args: Partial<ftd.ExternalAaaArgs>) => stack.up(program(args));
  await up({ secretKey: KEY, useLocal: "BEFORE", ...extra });
  if (useLocal === "NEVER") {
    Object.assign(stack.env, { FTD_USERNAME: ADMIN_USER.username, FTD_PASSWORD: ADMIN_USER.password });
    await up({ secretKey: KEY, ...extra });
  }
  return { device, first, second, stack, program, up };
}

const liveKeys = (device: FdmSimulator) => ["first", "second"].map((name) => device.running(name)!.serverSecretKey);

test.each([
  ["BEFORE", 1],
  ["NEVER", 2],
] as const)("under %s, people can log in after each step", async (useLocal, expectedDeployments) => {
  const { device, first, second, stack, up } = await twoServers(useLocal);
  const deployments = fromNow(device);

  expect((await verify(stack)).statuses).toEqual(["ok"]);

  first.secret = NEW_KEY;
  expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");

  await up({ secretKey: NEW_KEY });
  expect(stack.warnings).toContainEqual(expect.stringContaining('RADIUS server "second" does not accept'));
  expect(stack.warnings.some((text) => text.includes("The local admin was enabled"))).toBe(useLocal === "NEVER");
  expect(deployments()).toBe(expectedDeployments);
  expect(liveKeys(device)).toEqual([NEW_KEY, NEW_KEY]);
  expect(device.running("HTTPS")!.useLocal).toBe(useLocal);
  expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");
  expect((await verify(stack)).statuses).toEqual(["degraded"]);

  second.secret = NEW_KEY;
  expect((await verify(stack)).statuses).toEqual(["ok"]);
});

test.each([
  ["BEFORE", false],
  ["NEVER", true],
] as const)("under %s, a rollout's plan says whether the local admin may be enabled", async (useLocal, isSaid) => {
  const { stack, program } = await twoServers(useLocal);

  const preview = await reportOf(stack, "preview", program({ secretKey: NEW_KEY }));
  const plan = asText(stackSections([judge("fw", preview)], DRIFT_STATUSES));

  expect(plan).toContain("secretKey");
  expect(plan.includes("the local admin is enabled for a while")).toBe(isSaid);
});

describe("a mistyped key", () => {
  // Under BEFORE, the checked account has used up its failed server tests before it comes to the one that would pass.
  test.each([
    ["BEFORE", "deployed again"],
    ["NEVER", "no server would let"],
  ] as const)("in step 3 under %s ends with the earlier key, and the step can be repeated", async (useLocal, words) => {
    const { device, first, up } = await twoServers(useLocal);
    first.secret = NEW_KEY;

    expect(await failure(up({ secretKey: "typo" }))).toContain(words);
    expect(liveKeys(device)).toEqual([KEY, KEY]);
    expect(await roleOf(device, RW_USER)).toBe("ROLE_READ_WRITE");

    await up({ secretKey: NEW_KEY });
    expect(liveKeys(device)).toEqual([NEW_KEY, NEW_KEY]);
  });
});

test("a testUser stops the rotation until it is left out", async () => {
  const { device, first, second, up } = await twoServers("NEVER", { testUser: ADMIN_USER });
  first.secret = NEW_KEY;

  expect(await failure(up({ secretKey: NEW_KEY, testUser: ADMIN_USER }))).toContain("could not log testUser");
  expect(liveKeys(device)).toEqual([KEY, KEY]);

  await up({ secretKey: NEW_KEY });
  second.secret = NEW_KEY;
  await up({ secretKey: NEW_KEY, testUser: ADMIN_USER });
  expect(liveKeys(device)).toEqual([NEW_KEY, NEW_KEY]);
});

describe("if both servers get the new key first", () => {
  test("the local admin can finish under BEFORE", async () => {
    const { device, first, second, up } = await twoServers("BEFORE");
    first.secret = second.secret = NEW_KEY;
    expect(await roleOf(device, RW_USER)).toBeUndefined();

    await up({ secretKey: NEW_KEY });
    expect(await roleOf(device, RW_USER)).toBe("ROLE_READ_WRITE");
  });

  test("nobody gets in under NEVER, until one server has the earlier key again", async () => {
    const { device, first, second, stack, up } = await twoServers("NEVER");
    first.secret = second.secret = NEW_KEY;
    expect(await roleOf(device, adminOf(device))).toBeUndefined();
    expect(await failure(up({ secretKey: NEW_KEY }))).toContain(
      "give one the key that the firewall has, and run again",
    );

    second.secret = KEY;
    await up({ secretKey: NEW_KEY });
    second.secret = NEW_KEY;
    expect((await verify(stack)).statuses).toEqual(["ok"]);
  });
});

const DETAILS = ["fields", "paths", "maps", "none"] as const;

describe("two servers share a key that is mistyped", () => {
  const program = (secretKey: string) => aaa(two({ secretKey }, { secretKey }, { users: [RW_USER] }));

  test.each(DETAILS)("destroy takes the rolled-back server for the stack's own (details: %s)", async (details) => {
    const { device, stack } = await deployed(program(KEY), { behaviour: { pendingDetails: details } });
    await ends("taken-back", stack, program("typo"));
    await stack.destroy();
    expect(namesOf(device, "radiusidentitysource")).toEqual([]);
    expect(device.pending).toEqual([]);
  });

  test.each(DETAILS)(
    "it is refused, leaves nothing staged, and the right key mends it (details: %s)",
    async (details) => {
      const { device, stack, deployments } = await deployed(program(KEY), { behaviour: { pendingDetails: details } });
      const message = await failure(stack.up(program("typo")));
      expect(message).toContain("With this change, no server would let");
      expect(deployments()).toBe(0);
      expect(device.pending).toMatchObject([{ entityName: "s1" }]);
      expect(message).toContain(
        'FDM still lists RADIUS server "s1" as pending, but deploying that would change nothing',
      );
      expect(await roleOf(device, RW_USER)).toBe("ROLE_READ_WRITE");
      expect((await verify(stack)).first).toMatchObject({ status: "ok", warnings: [] });

      await stack.up(program(KEY));
      expect(drift(stack)).toEqual([]);
      expect(keys(device)).toEqual([KEY, KEY]);
      expect(await stack.preview(program(KEY))).toEqual({});
    },
  );

  test.each(DETAILS)("verify still warns of a colleague's new order of them (details: %s)", async (details) => {
    const { device, stack } = await deployed(program(KEY), { behaviour: { pendingDetails: details } });
    device.edit("group", { radiusIdentitySources: ["s2", "s1"].map((name) => refTo(device.staged(name))) });
    expect((await verify(stack)).first.warnings).toContainEqual(expect.stringContaining("are staged"));
  });
});
