import * as ftd from "../../sdk";
import { deployed, failure, fresh } from "../support/direct-stack";
import { story } from "../support/login-path";
import { aaa, servers } from "../support/programs";
import { ADMIN_USER, adminOf, fromNow, namesOf, passwordLogins, RO_USER, RW_USER, sourceOf } from "../support/site";

test("ciscoAvPair gives each role's attribute", () => {
  expect(["admin", "read-write", "READ_ONLY"].map((role: any) => ftd.ciscoAvPair(role))).toEqual([
    "fdm.userrole.authority.admin",
    "fdm.userrole.authority.rw",
    "fdm.userrole.authority.ro",
  ]);
  expect(() => ftd.ciscoAvPair("root" as any)).toThrow(/role must be one of/);
});

describe("AccessCheck", () => {
  test("verifies each role with one extra login at a time, and saves the users with one deployment", async () => {
    const { device, stack } = await fresh();
    let most = 0;
    device.intercept(() => void (most = Math.max(most, device.logins.length)));
    await stack.up(aaa({ users: [{ ...ADMIN_USER, role: "admin" }, { ...RW_USER, role: "read-write" }, RO_USER] }));
    expect(stack.said("info")).toContainEqual(
      expect.stringMatching(
        /^check: Logged in to \S+ as "radiusadminuser1" \(admin\), "radiusreadwriteuser1" \(read-write\)/,
      ),
    );
    expect(stack.entry("check").outputs.verified).toEqual([
      { username: ADMIN_USER.username, role: "admin" },
      { username: RW_USER.username, role: "read-write" },
      { username: RO_USER.username, role: "read-only" },
    ]);
    expect([most, device.logins, device.jobs.length, device.pending]).toEqual([2, [], 2, []]);
    expect(namesOf(device, "user")).toHaveLength(4);
  });

  test("runs after each deployment and when its users change, and not otherwise", async () => {
    const { device, stack } = await deployed(aaa({ users: [RW_USER] }));
    const checked = async (spec: object) => {
      fromNow(device);
      await stack.preview(aaa(spec));
      await stack.refresh();
      await stack.up(aaa(spec));
      return passwordLogins(device).filter((name) => name !== "admin");
    };
    expect(await checked({ users: [RW_USER] })).toEqual([]);
    expect(await checked({ users: [RW_USER], deploy: { triggers: 1, timeout: 60 } })).toEqual([]);
    expect(await checked({ users: [RW_USER], group: { deadTime: 1 } })).toEqual([RW_USER.username]);
    expect(await checked({ users: [RO_USER], group: { deadTime: 1 } })).toEqual([RO_USER.username]);
  });

  test.each([
    [
      "a wrong password",
      { username: RO_USER.username, password: "wrong" },
      /"radiusreadonlyuser1" \(refused\).*works for others.*wrong password/,
    ],
    ["a missing attribute", { username: "plain", password: "pw" }, /"plain" \(refused\).*no valid cisco-av-pair/],
    ["a wrong role", { ...RO_USER, role: "admin" }, /role read-only, not admin.*fdm.userrole.authority.admin/],
  ])("fails on %s, tries it once, and runs again next time", async (_name, user, expected) => {
    const { device, radius, stack } = await fresh();
    radius.users.set("plain", { password: "pw" });
    const program = aaa({ users: [RW_USER, user] });
    expect(await failure(stack.up(program))).toMatch(expected);
    expect(passwordLogins(device)).toEqual(["admin", RW_USER.username, user.username]);
    expect(device.logins).toEqual([]);
    expect(await stack.preview(program)).toEqual({ check: "update" });
  });

  test("names the key when nobody gets in, and the setting when RADIUS is not in use", async () => {
    const { stack } = await fresh();
    expect(await failure(stack.up(aaa({ https: false, users: [RW_USER] })))).toMatch(
      /does not point at a RADIUS group/,
    );
    expect(await failure(stack.up(aaa({ servers: { s1: { secretKey: "typo" } }, users: [RW_USER] })))).toMatch(
      /a wrong secretKey/,
    );
  });

  test("gives a login the time that RADIUS may take, and sends it once", async () => {
    const { device, radius, stack } = await fresh({ radiusWaitMs: 6000 });
    radius.delayMs = 3000;
    stack.pace = { ...stack.pace, firstLoginMs: 0 };
    stack.env.FTD_REQUEST_TIMEOUT = "2";
    await stack.up(aaa({ servers: { s1: { timeout: 6 } }, users: [RW_USER] }));
    expect([passwordLogins(device), radius.requests.length]).toEqual([["admin", RW_USER.username], 1]);
  });

  test("the provider's own first login gets that time too", async () => {
    const { device, radius, stack } = await deployed(aaa(), { radiusWaitMs: 6000 });
    radius.delayMs = 3000;
    Object.assign(stack.env, {
      FTD_REQUEST_TIMEOUT: "2",
      FTD_USERNAME: RW_USER.username,
      FTD_PASSWORD: RW_USER.password,
    });
    expect([await stack.preview(aaa()), passwordLogins(device)]).toEqual([{}, [RW_USER.username]]);
  });

  test("two checks do not repeat one refused password", async () => {
    const { device, stack } = await fresh();
    const users = [{ ...RW_USER, password: "wrong" }];
    await failure(
      stack.up(() => {
        const deploy = new ftd.Deploy("deploy");
        for (const name of ["one", "two"]) new ftd.AccessCheck(name, { deploy, users });
      }),
    );
    expect(passwordLogins(device)).toEqual(["admin", RW_USER.username]);
  });

  test.each([true, false])(
    "copes with the provider's own account (a second login revokes: %s)",
    async (secondLoginRevokes) => {
      const { device, stack } = await deployed(aaa(), { behaviour: { secondLoginRevokes } });
      await stack.up(aaa({ users: [{ ...adminOf(device), role: "admin" }, RW_USER] }));
      expect(passwordLogins(device)).toEqual(["admin", "admin", RW_USER.username]);
      expect([device.logins, device.pending]).toEqual([[], []]);
    },
  );
});

describe("testUser", () => {
  test.each([
    ["a wrong key", { secretKey: "typo" }, {}],
    ["a dead server", { host: "192.0.2.1" }, {}],
    ["a wrong key, reported with 422", { secretKey: "typo" }, { failedTestStatus: 422 }],
  ])(
    "%s stops the run before the setting or a deployment, until it is mended",
    async (_name, fault, behaviour: any) => {
      const { device, stack } = await fresh({ behaviour });
      const broken = aaa({ servers: { s1: { testUser: RW_USER, ...fault } } });
      for (let run = 0; run < 2; run++) {
        expect(await failure(stack.up(broken))).toMatch(/could not log testUser .* \(The server did not answer\)/);
        await stack.refresh();
      }
      expect([device.staged("HTTPS")!.useLocal, device.jobs]).toEqual(["NOT_APPLICABLE", []]);
      await stack.up(aaa({ servers: { s1: { testUser: RW_USER } } }));
      expect([sourceOf(device, "HTTPS"), namesOf(device, "radiusidentitysource")]).toEqual(["group", ["s1"]]);
    },
  );

  test("is not tried on a clean run", async () => {
    const program = aaa({ servers: { s1: { testUser: RW_USER } } });
    const { radius, stack } = await deployed(program);
    await stack.up(program);
    expect(radius.requests).toHaveLength(1);
  });

  test("with a wrong password is tried once for all servers", async () => {
    const { radius, stack } = await fresh();
    await failure(stack.up(aaa({ servers: servers(5, { testUser: { ...RW_USER, password: "wrong" } }) })));
    expect(radius.requests).toHaveLength(1);
  });
});

test("the HTTPS setting cannot leave a program that keeps its AccessCheck", async () => {
  const { device, stack } = await deployed(aaa({ users: [RW_USER] }));
  const program = aaa({ https: false, users: [RW_USER] });
  for (let attempt = 0; attempt < 2; attempt++) {
    await stack.preview(program);
    expect(stack.warnings).toEqual([expect.stringContaining("Its delete will be refused")]);
    expect(await failure(stack.up(program))).toMatch(
      /"radiusreadwriteuser1" could not log in .* remove the AccessCheck too/,
    );
  }
  expect(story(device)).toEqual([]);
  await stack.up(aaa({ https: false }));
  expect(sourceOf(device, "HTTPS")).toBe("LocalIdentitySource");
});
