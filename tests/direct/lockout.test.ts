import { deployed, type DirectStack, failure, fresh } from "../support/direct-stack";
import { aaa, never as radiusOnly, type Spec } from "../support/programs";
import {
  ADMIN_USER,
  adminOf,
  configureByHand,
  fromNow,
  namesOf,
  once,
  roleOf,
  RW_USER,
  sourceOf,
  writes,
} from "../support/site";

const never = (spec: Spec = {}) => radiusOnly({ users: [ADMIN_USER], ...spec });
const TYPO = { servers: { s1: { secretKey: "typo" } } };
/** With a blind source test too, nothing but "BEFORE" is left. */
const UNGUARDED_TYPO = { ...TYPO, deploy: { rollback: false } };
const TWO_STEPS = /Take two steps: 1\. .*"BEFORE".*; 2\. .*allowLockout: true/;

function use(stack: DirectStack, { username, password }: any) {
  Object.assign(stack.env, { FTD_USERNAME: username, FTD_PASSWORD: password });
}

async function withNeverLive(behaviour = {}) {
  const made = await deployed(aaa(), { behaviour });
  use(made.stack, ADMIN_USER);
  await made.stack.up(never());
  expect(await roleOf(made.device, adminOf(made.device))).toBeUndefined();
  return made;
}

describe("NEVER is refused before any write", () => {
  test("on a first run", async () => {
    const { stack } = await fresh();
    expect(await failure(stack.preview(never()))).toMatch(TWO_STEPS);
  });

  test("for the local admin, even if RADIUS has an account of that name", async () => {
    const { device, radius, stack } = await deployed();
    radius.users.set("admin", { password: "radius-pw", avPair: "fdm.userrole.authority.admin" });
    await roleOf(device, { username: "admin", password: "radius-pw" });
    expect(await failure(stack.up(never()))).toMatch(/"admin" does not log in through this setting's RADIUS group/);
    expect(writes(device)).toEqual([]);
  });

  test("for an account that logged in through another group", async () => {
    const { device, stack } = await deployed(aaa({ users: [ADMIN_USER] }));
    configureByHand(device);
    use(stack, ADMIN_USER);
    fromNow(device);
    expect(await failure(stack.up(never()))).toMatch(/HTTPS logins do not use this group yet/);
    device.edit("HTTPS", { identitySourceGroup: { id: stack.entry("group").id, type: "radiusidentitysourcegroup" } });
    expect(await failure(stack.up(never()))).toMatch(/HTTPS logins do not use this group yet/);
    expect(writes(device)).toEqual([]);
  });

  test("together with a change of a server", async () => {
    const { device, stack } = await deployed();
    use(stack, ADMIN_USER);
    expect(await failure(stack.preview(never(TYPO)))).toMatch(/changes that no login has tried yet/);
    await failure(stack.up(never(TYPO)));
    expect(device.staged("HTTPS")!.useLocal).toBe("BEFORE");
  });

  test("after a failed deployment that emptied the pending list", async () => {
    const { device, stack } = await deployed(aaa(), { behaviour: { failedDeploymentKeepsPending: false } });
    use(stack, ADMIN_USER);
    device.planJob({ state: "DEPLOY_FAILED" });
    await failure(stack.up(aaa(UNGUARDED_TYPO)));
    expect(await failure(stack.up(never(UNGUARDED_TYPO)))).toMatch(/has changes that no login has tried/);
    expect(device.staged("HTTPS")!.useLocal).toBe("BEFORE");
  });

  test("on SSH, without allowLockout", async () => {
    const { device, stack } = await deployed();
    use(stack, ADMIN_USER);
    expect(await failure(stack.up(aaa({ ssh: { useLocal: "never" } })))).toMatch(/on SSH needs allowLockout/);
    await stack.up(aaa({ ssh: { useLocal: "NEVER", allowLockout: true } }));
    expect(device.running("SSH")!.useLocal).toBe("NEVER");
  });
});

test("allowLockout lets NEVER through at once, and keeps the admin out after a failed check", async () => {
  const { device, stack } = await fresh();
  expect(await failure(stack.up(never({ ...TYPO, https: { allowLockout: true } })))).toMatch(
    /The local admin is disabled/,
  );
  expect(device.running("HTTPS")!.useLocal).toBe("NEVER");
});

test("a live NEVER is clean, and its failed deployment can be tried again", async () => {
  const { device, stack } = await deployed();
  use(stack, ADMIN_USER);
  device.planJob({ state: "DEPLOY_FAILED" });
  await failure(stack.up(never()));
  await stack.up(never());
  fromNow(device);
  expect(await stack.preview(never())).toEqual({});
  expect(device.requests.length).toBeLessThanOrEqual(8);
});

describe("when nobody can log in under NEVER", () => {
  test.each([{}, { aaaTakesEffect: "save" }, { secondLoginRevokes: false }])(
    "the admin is let back in (%j)",
    async (behaviour) => {
      const { device, stack } = await withNeverLive({ ...behaviour, testIsBlind: true });
      expect(await failure(stack.up(never(UNGUARDED_TYPO)))).toMatch(/The local admin is enabled/);
      expect([await roleOf(device, adminOf(device)), device.pending, device.logins]).toEqual(["ROLE_ADMIN", [], []]);
    },
  );

  test("also without an AccessCheck, and when a rollback does not help", async () => {
    const { device, radius, stack } = await withNeverLive();
    once(device, /^POST operational\/deploy/, () => void (radius.secret = "changed meanwhile"));
    const message = await failure(stack.up(radiusOnly({ servers: { s1: { timeout: 5 } } })));
    expect(message).toMatch(/deployed again\. "\w+" is refused\. The local admin is enabled/);
    expect(await roleOf(device, adminOf(device))).toBe("ROLE_ADMIN");
  });

  test("but not for a checked user's stale password, while the provider's own account gets in", async () => {
    const { device, stack } = await withNeverLive();
    await failure(stack.up(never({ users: [{ ...RW_USER, password: "stale" }], servers: { s1: { timeout: 5 } } })));
    expect([device.running("HTTPS")!.useLocal, device.running("s1")!.timeout]).toEqual(["NEVER", 5]);
  });

  test("but not if one user still can", async () => {
    const { device, stack } = await withNeverLive();
    await failure(stack.up(never({ users: [ADMIN_USER, { ...RW_USER, password: "wrong" }] })));
    expect(device.running("HTTPS")!.useLocal).toBe("NEVER");
  });

  test.each([
    ["the device drops our token", () => "evict-login" as const, /Live: +not known.*Next: +from an FDM session/s],
    [
      "a colleague's change is in the way",
      (device: any) => void device.add("accessrule", { name: "half-made" }),
      /The local admin is disabled/,
    ],
  ])("since RADIUS has changed meanwhile, and %s, the message says so", async (_name, trouble, words) => {
    const { device, radius, stack } = await withNeverLive();
    once(device, /^POST operational\/deploy/, () => void (radius.secret = "changed meanwhile"));
    once(device, /^PUT .*aaasettings/, () => trouble(device));
    fromNow(device);
    expect(await failure(stack.up(never({ group: { deadTime: 1 } })))).toMatch(words);
    expect(namesOf(device, "accessrule")).toEqual([]);
    expect(
      device.requests.filter(({ body, status }: any) => body?.grant_type === "password" && status === 400),
    ).toHaveLength(1);
  });
});

describe("a destroy with a RADIUS account under NEVER", () => {
  test("finishes where the token survives", async () => {
    const { device, stack } = await withNeverLive();
    await stack.destroy();
    expect([await roleOf(device, adminOf(device)), namesOf(device, "radiusidentitysource")]).toEqual([
      "ROLE_ADMIN",
      [],
    ]);
  });

  test.each(["deploy", "save"])("names the credentials to use where the token dies at %s", async (aaaTakesEffect) => {
    const { device, stack } = await withNeverLive({ tokensSurviveAaaChange: false, aaaTakesEffect });
    expect(await failure(stack.destroy())).toMatch(
      /FTD_DEPLOY_ON_DELETE=true.*as the local admin, give that account in FTD_USERNAME/,
    );
    expect(await failure(stack.destroy())).toMatch(/as the local admin, give that account in FTD_USERNAME/);
    use(stack, adminOf(device));
    stack.env.FTD_DEPLOY_ON_DELETE = "true";
    await stack.destroy();
    expect([sourceOf(device, "HTTPS"), namesOf(device, "radiusidentitysource")]).toEqual(["LocalIdentitySource", []]);
  });
});
