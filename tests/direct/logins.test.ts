import { setTimeout as sleep } from "node:timers/promises";
import { deployed, DirectStack, failure, fresh, underNever } from "../support/direct-stack";
import { secondRadius, two } from "../support/login-path";
import { aaa, never, servers } from "../support/programs";
import {
  ADMIN_USER,
  adminOf,
  at,
  KEY,
  namesOf,
  once,
  passwordLogins,
  RO_USER,
  roleOf,
  sourceOf,
  writes,
} from "../support/site";

const edited = aaa({ group: { deadTime: 1 } });

test.each(["fail", "warn"])("a wrong password with 16 servers is one attempt (whenUnreachable: %s)", async (mode) => {
  const program = aaa({ servers: servers(16) });
  const { device, stack } = await deployed(program);
  Object.assign(stack.env, { FTD_PASSWORD: "wrong", FTD_WHEN_UNREACHABLE: mode });
  expect(await failure(stack.up(program))).toMatch(/refused the login of "admin" .* Each run tries the password once/);
  expect(passwordLogins(device)).toEqual(["admin"]);
});

test("a password whose verdict is lost is sent twice at most", async () => {
  const { device, stack } = await fresh();
  device.intercept(({ path }) => (path === "fdm/token" ? "lose-reply" : undefined));
  stack.env.FTD_PASSWORD = "wrong";
  expect(await failure(stack.up(aaa({ servers: servers(16) })))).toMatch(/broke before its reply/);
  expect(passwordLogins(device)).toHaveLength(2);
});

test("ten runs, some failing, leak no login and evict none of four people", async () => {
  const { device, radius, stack } = await deployed();
  const people = ["one", "two", "three", "four"];
  for (const name of people) {
    radius.users.set(name, { password: "pw", avPair: "fdm.userrole.authority.rw" });
    await device.logIn(name, "pw");
  }
  for (let run = 0; run < 10; run++) {
    const up = () => stack.up(aaa({ group: { deadTime: run } }));
    if (run % 3 === 1) device.planJob({ state: "DEPLOY_FAILED" });
    if (run % 3 === 2) once(device, /^PUT/, () => 422);
    await (run % 3 === 0 ? up() : failure(up()));
    expect(device.logins).toEqual(people);
  }
});

test("two runs on one account finish or fail clearly, within a bound", async () => {
  const { device, stack } = await fresh({ latencyMs: 2 });
  const program = (prefix: string) => aaa({ prefix, servers: servers(6), https: false, deploy: false });
  const results = await Promise.allSettled([stack.up(program("a")), new DirectStack(stack.env).up(program("b"))]);
  for (const result of results) {
    if (result.status === "rejected") expect(result.reason.message).toMatch(/keeps ending the login of "admin"/);
  }
  expect(passwordLogins(device).length).toBeLessThanOrEqual(12);
  expect(device.logins).toEqual([]);
});

test("a login that is ended again and again is given up", async () => {
  const { device, stack } = await fresh();
  let count = 0;
  device.intercept(({ path }) => (path.startsWith("object") && count++ % 2 === 0 ? "evict-login" : undefined));
  expect(await failure(stack.up(aaa({ servers: servers(16) })))).toMatch(/keeps ending the login/);
  expect(passwordLogins(device).length).toBeLessThanOrEqual(6);
});

test("an expired token is renewed without the password, and an ageing one before a write", async () => {
  const { device, stack } = await deployed(aaa(), { tokenSeconds: 3 });
  once(device, /^GET .*groups/, () => "expire-token");
  once(device, /^GET operational\/systeminfo/, () => sleep(1100));
  await stack.up(edited);
  const grants = device.requests.flatMap(({ body }: any) => body?.grant_type ?? []);
  expect(grants.slice(0, 3)).toEqual(["password", "refresh_token", "refresh_token"]);
  expect(passwordLogins(device)).toHaveLength(1);
});

test.each(["config", "environment"])("a password changed since the last up works from the %s", async (source) => {
  const { device, stack } = await deployed();
  expect(JSON.stringify(stack.state)).not.toContain(device.password);
  device.password = "changed";
  if (source === "config") stack.config["ftd:password"] = "changed";
  else stack.env.FTD_PASSWORD = "changed";
  await stack.refresh();
  await stack.destroy();
  expect(sourceOf(device, "HTTPS")).toBe("LocalIdentitySource");
});

test.each([
  ["FTD_PASSWORD", { env: { FTD_PASSWORD: "mistyped" } }, /local admin .* "NEVER", and is then refused too\.$/],
  [
    "the config value ftd:password",
    { config: { "ftd:password": "mistyped" } },
    /local admin .* "NEVER", and is then refused too\.$/,
  ],
  ["device.password", { device: { username: "ops", password: "mistyped" } }, /RADIUS account .* their group\./],
])(
  "a refusal says that the password came from %s, with advice for that account",
  async (origin, given: any, advice) => {
    const { stack } = await fresh();
    Object.assign(stack.env, given.env);
    Object.assign(stack.config, given.config);
    const message = await failure(stack.up(aaa({ device: given.device })));
    expect(message).toContain(`The password came from ${origin}.`);
    expect(message).toMatch(advice);
    expect(message).not.toMatch(/mistyped|run-program/);
  },
);

test("a stale device.password says how to renew it", async () => {
  const { device, stack } = await fresh();
  await stack.up(aaa({ device: at(device) }));
  device.password = "changed";
  expect(await failure(stack.refresh())).toMatch(/that the last update stored, so apply a new one first/);
});

test("writes to one device never overlap", async () => {
  const { device, stack } = await fresh({ latencyMs: 2 });
  await stack.up(aaa({ servers: servers(16) }));
  expect(device.requests.filter(({ status }) => status! >= 400)).toEqual([]);
  expect(namesOf(device, "radiusidentitysource")).toHaveLength(16);
});

test.each([
  ["is refused before its first write", false, 0],
  ["that may read the pending changes fails once, at its first write", true, 1],
])("a read-only account can preview, but an update %s", async (_, readOnlySeesOperations, attempts) => {
  const { device, stack } = await deployed(aaa(), { behaviour: { readOnlySeesOperations } });
  Object.assign(stack.env, { FTD_USERNAME: RO_USER.username, FTD_PASSWORD: RO_USER.password });
  expect(await stack.preview(aaa())).toEqual({});
  expect(await failure(stack.up(edited))).toMatch(/does not allow this account .* read-only account/);
  expect(writes(device)).toHaveLength(attempts);
});

describe("two spellings of one account", () => {
  async function asBoss() {
    const made = await deployed(aaa(), { behaviour: { userNameCase: "lower" } });
    for (const name of ["Boss", "boss"])
      made.radius.users.set(name, { password: "pw", avPair: "fdm.userrole.authority.admin" });
    Object.assign(made.stack.env, { FTD_USERNAME: "Boss", FTD_PASSWORD: "pw" });
    return made;
  }

  test("do not end each other's login", async () => {
    const { device, stack } = await asBoss();
    await stack.up(aaa({ servers: { s1: {}, s2: { device: { username: "boss" } } } }));
    expect(device.requests.filter(({ status }) => status === 401)).toEqual([]);
  });

  test("do not cost the run its login when one of them is checked", async () => {
    const { device, stack } = await asBoss();
    await stack.up(aaa({ users: [{ username: "boss", password: "pw" }] }));
    expect(passwordLogins(device)).toContain("boss");
    expect([device.requests.filter(({ status }) => status === 401), device.logins]).toEqual([[], []]);
  });
});

describe("a refused login", () => {
  test("opens with the refusal, and says that each run tries once", async () => {
    const { device, stack } = await deployed();
    stack.env.FTD_PASSWORD = "wrong";
    const message = await failure(stack.preview(aaa()));
    expect(message).toMatch(new RegExp(`^${device.endpoint} refused the login of "admin"`));
    expect(message).toContain("Each run tries the password once, and three refusals in a row lock the account.");
  });

  test.each([0, 1])("under NEVER names a changed key, and the way back works through server %i", async (index) => {
    const { device, radius, stack } = await underNever(two());
    const servers = [radius, await secondRadius(device)];
    for (const server of servers) server.secret = "new-key";
    const rotated = never(two({ secretKey: "new-key" }, { secretKey: "new-key" }));
    const message = await failure(stack.up(rotated));
    expect(message).toMatch(/also refused if the key was changed on the RADIUS servers, if they are down/);
    expect(message).toMatch(/local admin is disabled.* give one the key that the firewall has/);
    expect(message).not.toContain("as-local-admin");

    servers[index].secret = KEY;
    await stack.up(rotated);
    servers[index].secret = "new-key";
    servers[1 - index].isAnswering = false;
    expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");
    expect(device.running("HTTPS")!.useLocal).toBe("NEVER");
  });

  test("in the middle of a run under NEVER sends nobody to the local admin", async () => {
    const { device, radius, stack } = await underNever();
    device.intercept(({ method, path }) => {
      if (method !== "POST" || path !== "operational/deploy" || !radius.isAnswering) return;
      radius.isAnswering = false;
      device.logOut(ADMIN_USER.username);
    });
    const message = await failure(stack.up(never({ group: { deadTime: 5 } })));
    expect(await roleOf(device, adminOf(device))).toBeUndefined();
    expect(message).not.toContain("as the local admin");
    expect(stack.outcome.next).toBe("use-open-session");
  });
});
