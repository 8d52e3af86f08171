// "NEVER" goes only with a proven login path. For any other change, the local admin is enabled meanwhile.
import * as ftd from "../../sdk";
import { deployed, ends, failure, underNever } from "../support/direct-stack";
import { BLIND, drift, keys, MOVED, secondRadius, story, two, TYPO, useLocal } from "../support/login-path";
import { aaa, never } from "../support/programs";
import { ADMIN_USER, adminOf, fromNow, HOST, KEY, namesOf, once, RO_USER, roleOf, RW_USER } from "../support/site";

describe('under "NEVER"', () => {
  test("a key that passes its test takes one deployment, and never lets the admin in", async () => {
    const { device, radius, stack } = await underNever(two());
    await secondRadius(device);
    radius.secret = "next";
    await stack.preview(never(two({ secretKey: "next" })));
    expect(stack.warnings).toEqual([]);
    expect(stack.said("info")).toContainEqual(
      expect.stringMatching(/^s1: If the new values fail their test, the local admin/),
    );
    await stack.up(never(two({ secretKey: "next" })));
    expect(story(device)).toEqual(["s1", "deploy"]);
  });

  test("a harmless edit does too, and asks RADIUS for nothing but logins", async () => {
    const { device, stack } = await underNever();
    await stack.up(never({ group: { deadTime: 1, description: "new" } }));
    expect([story(device), device.requests.filter(({ path }) => path.includes("test"))]).toEqual([
      ["group", "deploy"],
      [],
    ]);
  });

  test.each([{}, BLIND, { aaaTakesEffect: "save" }, { tokensSurviveAaaChange: false }, { userNameCase: "lower" }])(
    'a move goes live with "BEFORE", as the preview says, and "NEVER" follows a login (%j)',
    async (behaviour: any) => {
      const { device, stack } = await underNever({}, behaviour);
      await stack.preview(never(MOVED));
      expect(stack.warnings).toEqual([
        expect.stringMatching(
          /^s1: The local admin will be enabled .*admin disabled, and risk a lock-out, set allowLockout: true/,
        ),
      ]);
      expect(await stack.up(never(MOVED))).toEqual({ s1: "update", deploy: "update" });
      expect([story(device), device.pending, device.logins]).toEqual([
        ["BEFORE", "s1", "deploy", "NEVER", "deploy"],
        [],
        [],
      ]);
      expect([stack.entry("deploy").outputs.jobId, await stack.preview(never(MOVED))]).toEqual([
        device.jobs.at(-1)!.id,
        {},
      ]);
    },
  );

  test("the setting's own change in the same run does not stage it early", async () => {
    const { device, stack } = await underNever();
    const program = never({ ...MOVED, https: { description: "moved" } });
    await stack.up(program);
    expect(story(device)).toEqual(["BEFORE", "s1", "BEFORE", "deploy", "NEVER", "deploy"]);
    expect([device.running("HTTPS")!.description, await stack.preview(program)]).toEqual(["moved", {}]);
  });

  test('a program that also goes back to "BEFORE" stays there, and a put-back of it waits for a login', async () => {
    const { device, stack } = await underNever({}, BLIND);
    await ends("taken-back", stack, aaa(TYPO));
    expect(story(device).slice(-3)).toEqual(["deploy", "NEVER", "deploy"]);
    await stack.up(aaa(MOVED));
    expect([useLocal(device), await stack.preview(aaa(MOVED))]).toEqual([["BEFORE", "BEFORE"], {}]);
  });

  test.each([true, false])(
    "a server that makes our account read-only is taken back (a login ends the last: %s)",
    async (secondLoginRevokes) => {
      const { device, stack } = await underNever({}, { secondLoginRevokes });
      (await secondRadius(device)).users.set(ADMIN_USER.username, {
        ...ADMIN_USER,
        avPair: ftd.ciscoAvPair("read-only"),
      });
      expect(await ends("taken-back", stack, never(MOVED))).toMatch(/gets the role read-only, which cannot write/);
      expect([device.logins, useLocal(device), await roleOf(device, ADMIN_USER)]).toEqual([
        [],
        ["NEVER", "NEVER"],
        "ROLE_ADMIN",
      ]);
    },
  );

  test("a rollback follows the stack's policy on foreign changes", async () => {
    const deploy = { foreignChanges: "deploy" };
    const { device, stack } = await underNever({ deploy }, BLIND);
    once(device, /^GET operational\/deploy\/./, () => void device.add("accessrule", { name: "theirs" }));
    await ends("taken-back", stack, never({ ...TYPO, deploy }));
    expect([keys(device), useLocal(device), namesOf(device, "accessrule")]).toEqual([
      [KEY, KEY],
      ["NEVER", "NEVER"],
      ["theirs"],
    ]);
  });

  test("it is not given up when a colleague deploys just after the put-back", async () => {
    const { device, stack } = await underNever({}, BLIND);
    const stop = device.intercept(() => {
      if (keys(device).join() !== `${KEY},typo`) return;
      stop();
      device.deploy();
    });
    await ends("taken-back", stack, never(TYPO));
    expect([keys(device), useLocal(device)]).toEqual([
      [KEY, KEY],
      ["NEVER", "NEVER"],
    ]);
  });

  test("a run that ends between the two deployments leaves the admin in, and the next one finishes", async () => {
    const { device, stack } = await underNever();
    const stop = device.intercept(({ body }: any) => (body?.useLocal === "NEVER" ? 403 : undefined));
    expect(await ends("kept", stack, never(MOVED))).toMatch(/is not "NEVER" again.*The local admin is enabled/s);
    stop();
    expect(await roleOf(device, adminOf(device))).toBe("ROLE_ADMIN");
    expect([await stack.preview(never(MOVED)), drift(stack)]).toEqual([{ https: "update", deploy: "update" }, []]);
    fromNow(device);
    await stack.up(never(MOVED));
    expect([story(device), await stack.preview(never(MOVED))]).toEqual([["NEVER", "deploy"], {}]);
  });

  test('a colleague\'s "BEFORE" is drift', async () => {
    const { device, stack } = await underNever();
    device.edit("HTTPS", { useLocal: "BEFORE" });
    await stack.up(never());
    expect([drift(stack), story(device)]).toEqual([
      [expect.stringContaining('useLocal is "BEFORE"')],
      ["NEVER", "deploy"],
    ]);
  });

  test("allowLockout never lets the admin in", async () => {
    const https = { allowLockout: true };
    const { device, stack } = await underNever({ https, users: [RW_USER] }, BLIND);
    await ends("taken-back", stack, never({ ...TYPO, https, users: [RW_USER] }));
    expect(story(device)).toEqual(["s1", "deploy", "s1", "deploy"]);
  });

  test("a stack without a Deploy refuses what a test can see, and warns of the rest", async () => {
    const { device, stack } = await underNever();
    await ends("none", stack, never({ ...TYPO, deploy: false }));
    await stack.up(never({ ...MOVED, deploy: false }));
    expect([stack.warnings, story(device)]).toEqual([
      [expect.stringMatching(/^s1: .*since no Deploy follows/)],
      ["s1"],
    ]);
    await stack.up(never({ ...TYPO, deploy: false, https: { allowLockout: true } }));
    expect(keys(device)).toEqual(["typo", KEY]);
  });

  test("a stack that does not hold the setting warns, and still takes a bad change back", async () => {
    const { device, stack } = await deployed(aaa({ https: false }), { behaviour: BLIND });
    const { id, type } = device.staged("group")!;
    device.edit("HTTPS", { identitySourceGroup: { id, type }, useLocal: "NEVER" });
    device.deploy();
    Object.assign(stack.env, { FTD_USERNAME: ADMIN_USER.username, FTD_PASSWORD: ADMIN_USER.password });
    await ends("taken-back", stack, aaa({ ...TYPO, https: false }));
    expect([stack.warnings, story(device)]).toEqual([
      [expect.stringMatching(/^s1: .*does not hold the HTTPS AAA setting/)],
      ["s1", "deploy", "s1", "deploy"],
    ]);
  });

  test("the provider's account may have another case on the firewall", async () => {
    const { device, radius, stack } = await deployed(aaa(), { behaviour: { userNameCase: "lower" } });
    radius.users.set("Boss", { password: "pw", avPair: ftd.ciscoAvPair("admin") });
    Object.assign(stack.env, { FTD_USERNAME: "Boss", FTD_PASSWORD: "pw" });
    await stack.up(never({ users: [{ username: "Boss", password: "pw", role: "admin" }] }));
    expect([useLocal(device), namesOf(device, "user")]).toEqual([
      ["NEVER", "NEVER"],
      ["admin", "boss"],
    ]);
  });
});

test.each([
  ["a testUser", (secretKey: string) => two({ secretKey, testUser: RO_USER })],
  ["a checked user", (secretKey: string) => two({ secretKey }, {}, { users: [RO_USER] })],
])("a key that passes its test only for %s does not prove the path", async (_name, spec) => {
  const { device, stack } = await underNever(spec(KEY));
  const radius = await secondRadius(device, HOST);
  radius.secret = "next";
  radius.users.delete(ADMIN_USER.username);
  await ends("taken-back", stack, never(spec("next")));
  expect([story(device).slice(0, 3), keys(device)]).toEqual([
    ["BEFORE", "s1", "deploy"],
    [KEY, KEY],
  ]);
});

describe("a run that lets the local admin in", () => {
  const spans = (stack: any) => stack.warnings.filter((warning: string) => warning.includes("was enabled"));

  test.each([
    ["succeeds", MOVED, {}],
    ["is rolled back", TYPO, BLIND],
  ])("says from when to when, if it %s", async (_, spec, behaviour) => {
    const { device, stack } = await underNever({}, behaviour);
    const seenLetIn: number[] = [];
    device.intercept(() => void (device.running("HTTPS")!.useLocal === "BEFORE" && seenLetIn.push(Date.now())));
    const started = Date.now();
    await stack.up(never(spec)).catch(() => undefined);
    expect(spans(stack)).toHaveLength(1);
    const [, from, until] = /enabled on \S+ from (\S+) until (\S+)\.$/.exec(spans(stack)[0])!;
    const inSeconds = (time: number) => Math.floor(time / 1000) * 1000;
    expect(Date.parse(from)).toBeGreaterThanOrEqual(inSeconds(started));
    expect(Date.parse(from)).toBeLessThanOrEqual(seenLetIn[0]);
    expect(Date.parse(until)).toBeGreaterThanOrEqual(inSeconds(seenLetIn.at(-1)!));
    expect(Date.parse(until)).toBeLessThanOrEqual(Date.now());
  });

  test("says so if the admin is left in, and the run that shuts it out says when", async () => {
    const { device, stack } = await underNever();
    const stop = device.intercept(({ body }: any) => (body?.useLocal === "NEVER" ? 422 : undefined));
    await failure(stack.up(never(MOVED)));
    expect(spans(stack)).toEqual([expect.stringMatching(/from \S+Z, and was not seen to be disabled again\.$/)]);
    stop();
    await stack.up(never(MOVED));
    expect(spans(stack)).toEqual([expect.stringMatching(/from before this run until \S+Z\.$/)]);
  });

  test("is the only one to speak of it", async () => {
    const { stack } = await underNever();
    expect(spans(stack)).toEqual([]);
    await stack.up(never({ group: { deadTime: 5 } }));
    expect(spans(stack)).toEqual([]);
  });
});
