// --as-local-admin: the local admin reads and writes, and every guard is still about the stack's own account.
import { Holdings } from "../../cli/project/holdings";
import { Referee } from "../../cli/survey/referee";
import { compareStack } from "../../cli/survey/state-comparison";
import { Visits } from "../../cli/survey/visit";
import type { FdmSimulator, SimulatorOptions } from "../../simulator";
import { deployed, type DirectStack, failure, underNever } from "../support/direct-stack";
import { BLIND, drift, keys, secondRadius, story, two, TYPO, useLocal } from "../support/login-path";
import { aaa, never, type Spec } from "../support/programs";
import { ADMIN_USER, adminOf, fromNow, KEY, passwordLogins, refTo, roleOf, RW_USER, writes } from "../support/site";
import { storedStack, survey, verify, verifyReport } from "../support/verify";

const SERVICE = ADMIN_USER.username;
const IN_CONFIG = { "ftd:username": SERVICE, "ftd:password": ADMIN_USER.password };
const ALL_PARTS = { settings: true, drift: true, historySince: new Date(0) };

/** A stack whose RADIUS account is in its config, and which knows no password of the local admin. */
async function onServiceAccount(spec: Spec = {}, options?: SimulatorOptions) {
  const made = await deployed(aaa(spec), options);
  made.stack.config = { ...IN_CONFIG };
  delete made.stack.env.FTD_PASSWORD;
  await made.stack.up(aaa(spec));
  return made;
}

function changeByHand(device: FdmSimulator, edits: Record<string, object>) {
  for (const [name, fields] of Object.entries(edits)) device.edit(name, fields as any, "operator");
  device.deploy();
  fromNow(device);
}
const OTHER_KEY = { s1: { serverSecretKey: "by-hand" } };

/** Runs the stack as `rollout` and `drift` do with the option. Stacks that share a referee are in one command. */
async function asAdmin<T>(stack: DirectStack, typed: string | Referee, run: () => Promise<T>) {
  const referee = typeof typed === "string" ? new Referee(new Holdings(), typed) : typed;
  const { env } = stack;
  stack.env = { ...env, ...(await referee.variablesFor("fw1")) };
  return run().finally(() => (stack.env = env));
}

const fromState = (stack: DirectStack, localAdminPassword: string, visits = new Visits(stack.pace)) =>
  compareStack({ ...storedStack(stack), localAdminPassword }, visits, {});
const verifyAsAdmin = async (typed: string, ...stacks: DirectStack[]) => verifyReport(await survey(stacks, {}, typed));

describe("a repair", () => {
  test.each<[string, Spec, (stack: DirectStack) => unknown]>([
    ["the config", {}, () => undefined],
    [
      "variables",
      {},
      (it) => ((it.config = {}), Object.assign(it.env, { FTD_USERNAME: SERVICE, FTD_PASSWORD: ADMIN_USER.password })),
    ],
    ["a device argument", { device: ADMIN_USER }, () => undefined],
  ])("wins over an account in %s, keeps nothing, and leaves the next run clean", async (_, spec, move) => {
    const { device, stack } = await onServiceAccount();
    move(stack);
    await stack.up(aaa(spec));
    changeByHand(device, OTHER_KEY);

    await asAdmin(stack, device.password, () => stack.up(aaa(spec)));

    expect(keys(device)).toEqual([KEY, KEY]);
    expect(passwordLogins(device)).toEqual(["admin", SERVICE]);
    expect(device.logins).toEqual([]);
    expect(JSON.stringify([stack.state, stack.messages, stack.records])).not.toContain(device.password);
    expect(await stack.preview(aaa(spec))).toEqual({});
    expect(stack.warnings).toEqual([]);
  });

  test.each<[string, Record<string, object>]>([
    ["another host", { s1: { host: "192.0.2.1" } }],
    ["another key while the second server is down", OTHER_KEY],
  ])("undoes %s", async (_, edits) => {
    const { device, stack } = await onServiceAccount(two());
    (await secondRadius(device)).isAnswering = false;
    changeByHand(device, edits);
    expect(await roleOf(device, ADMIN_USER)).toBeUndefined();

    await asAdmin(stack, device.password, () => stack.up(aaa(two())));

    expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");
  });

  test.each<[string, Record<string, string>]>([
    ["has no password at hand", { "ftd:username": SERVICE }],
    ["has an outdated password of the local admin", { "ftd:password": "outdated" }],
  ])("works for a stack that %s", async (_, config) => {
    const { device, stack } = await onServiceAccount({ users: [RW_USER] });
    stack.config = config;
    changeByHand(device, OTHER_KEY);

    await asAdmin(stack, device.password, () => stack.up(aaa({ users: [RW_USER] })));

    expect(keys(device)).toEqual([KEY, KEY]);
    expect(new Set(passwordLogins(device))).toEqual(new Set(["admin", RW_USER.username]));
  });

  test("stays live if the stack's account is locked already, and says so", async () => {
    const { device, stack } = await onServiceAccount();
    changeByHand(device, OTHER_KEY);
    for (let count = 0; count < 3; count++) await roleOf(device, ADMIN_USER);

    const message = await failure(asAdmin(stack, device.password, () => stack.up(aaa())));

    expect(message).toContain(`"${SERVICE}" (locked after earlier failures; wait several minutes)`);
    expect(keys(device)).toEqual([KEY, KEY]);
  });

  test("is not given up for values that never worked, if the stack's password is outdated too", async () => {
    const { device, stack } = await onServiceAccount();
    stack.config["ftd:password"] = "outdated";
    const local = refTo(device.running("LocalIdentitySource"));
    changeByHand(device, { HTTPS: { identitySourceGroup: local, useLocal: "NOT_APPLICABLE" } });

    const message = await failure(asAdmin(stack, device.password, () => stack.up(aaa())));

    expect(message).toContain("stay since the earlier values did not let these users in either");
    expect(passwordLogins(device)).toEqual(["admin", SERVICE]);
    expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");
  });

  test("does not fall back on the stack's account if the command has ended", async () => {
    const { device, stack } = await onServiceAccount();
    const line = JSON.parse((await new Referee(new Holdings(), device.password).variablesFor("fw1")).FTD_FLEET_LINE);
    stack.env.FTD_FLEET_LINE = JSON.stringify({ ...line, key: "of an earlier command" });
    fromNow(device);

    expect(await failure(stack.up(aaa()))).toContain("ftd-aaa has ended");
    expect(device.requests).toEqual([]);
  });
});

describe("the guards", () => {
  test("refuse a change that would shut the stack's account out", async () => {
    const { device, stack } = await onServiceAccount();
    const message = await failure(asAdmin(stack, device.password, () => stack.up(aaa(TYPO))));
    expect(message).toContain(`no server would let "${SERVICE}" in`);
    expect(keys(device)).toEqual([KEY, KEY]);
  });

  test("roll back a change that has shut it out", async () => {
    const { device, stack } = await onServiceAccount({}, { behaviour: BLIND });
    await failure(asAdmin(stack, device.password, () => stack.up(aaa(TYPO))));
    expect(stack.outcome.edits).toBe("taken-back");
    expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");
  });

  test("refuse a first NEVER, although the stack's account has logged in some time", async () => {
    const { device, stack } = await onServiceAccount();
    changeByHand(device, {});
    const message = await failure(asAdmin(stack, device.password, () => stack.up(never())));
    expect(message).toContain("this run has --as-local-admin, and so has not logged in through RADIUS");
    expect(writes(device)).toEqual([]);
  });
});

describe("a stack that wants NEVER", () => {
  /** Someone has enabled the local admin from an open session. */
  async function afterRescue(behaviour = {}) {
    const made = await underNever({ users: [RW_USER] }, behaviour);
    changeByHand(made.device, { ...OTHER_KEY, HTTPS: { useLocal: "BEFORE" } });
    return { ...made, program: never({ users: [RW_USER] }) };
  }

  test.each<SimulatorOptions["behaviour"]>([
    {},
    { tokensSurviveAaaChange: false },
    { tokensSurviveAaaChange: false, aaaTakesEffect: "save" },
  ])("gets it back once its own account has logged in (%j)", async (behaviour) => {
    const { device, stack, program } = await afterRescue(behaviour);

    await asAdmin(stack, device.password, () => stack.up(program));

    expect(story(device)).toEqual(["s1", "deploy", "NEVER", "deploy"]);
    expect(device.logins).toEqual([]);
    expect(await roleOf(device, adminOf(device))).toBeUndefined();
    expect(await stack.preview(program)).toEqual({});
    expect(drift(stack)).toEqual([]);
  });

  test("keeps the local admin while its own account is refused", async () => {
    const { device, stack, program } = await afterRescue();
    stack.env.FTD_PASSWORD = "outdated";
    await failure(asAdmin(stack, device.password, () => stack.up(program)));
    expect(useLocal(device)).toEqual(["BEFORE", "BEFORE"]);
    expect(keys(device)).toEqual([KEY, KEY]);
  });

  test("is repaired without its own account at hand, and its next ordinary run disables the local admin", async () => {
    const { device, stack, program } = await afterRescue();
    const usual = stack.env;
    stack.env = { ...device.env, FTD_PASSWORD: undefined };

    const message = await failure(asAdmin(stack, device.password, () => stack.up(program)));

    expect(message).toContain('useLocal is not "NEVER" again. That takes a run that has the stack\'s RADIUS account');
    expect(keys(device)).toEqual([KEY, KEY]);
    expect(useLocal(device)).toEqual(["BEFORE", "BEFORE"]);
    stack.env = usual;
    await stack.up(program);
    expect(useLocal(device)).toEqual(["NEVER", "NEVER"]);
  });

  test("does not have a NEVER deployed that someone has staged", async () => {
    const { device, stack, program } = await afterRescue();
    device.edit("HTTPS", { useLocal: "NEVER" });
    const message = await failure(asAdmin(stack, device.password, () => stack.up(program)));
    expect(message).toContain("would disable the local admin");
    expect(story(device)).not.toContain("deploy");
  });

  test("says in each command that the local admin is disabled while it is live, and risks no other account", async () => {
    const { device, stack } = await underNever();
    const disabled = /The local admin is disabled, since .* leave --as-local-admin out\.$/;
    const typed = device.password;
    expect(await failure(asAdmin(stack, typed, () => stack.preview(never())))).toMatch(disabled);
    expect((await fromState(stack, typed)).errors).toEqual([expect.stringMatching(disabled)]);
    const { first } = await verifyAsAdmin(typed, stack);
    expect(first).toMatchObject({ status: "unchecked", errors: [expect.stringMatching(disabled)] });
    expect(passwordLogins(device)).toEqual(["admin", "admin", "admin"]);
  });
});

describe("the checks", () => {
  test("show the drift without a login of the stack's account", async () => {
    const { device, stack } = await onServiceAccount();
    changeByHand(device, OTHER_KEY);

    await asAdmin(stack, device.password, () => stack.preview(aaa()));
    const compared = await fromState(stack, device.password);

    expect(drift(stack)).toEqual([expect.stringContaining("secretKey may have changed")]);
    expect(compared).toMatchObject({ errors: [], drift: [{ field: "secretKey", changedBy: "operator" }] });
    expect(passwordLogins(device)).toEqual(["admin", "admin"]);
  });

  test("try the stack's account once, as a checked account", async () => {
    const { device, stack } = await onServiceAccount();
    expect((await verifyAsAdmin(device.password, stack)).statuses).toEqual(["ok"]);
    changeByHand(device, OTHER_KEY);

    const [{ status, firewalls }] = await survey([stack], ALL_PARTS, device.password);

    expect(status).toBe("broken");
    expect(firewalls[0].readings.drift?.drift).toMatchObject([{ field: "secretKey" }]);
    expect(firewalls[0].readings.users?.filter((it) => it.isStackAccount)).toMatchObject([{ username: SERVICE }]);
    expect(passwordLogins(device)).toEqual(["admin", SERVICE]);
  });

  test("hide the password where the firewall shows it", async () => {
    const { device, stack } = await onServiceAccount();
    changeByHand(device, { group: { description: `admin has ${device.password}` } });

    await asAdmin(stack, device.password, () => stack.preview(aaa()));
    const shown = [
      [stack.records, stack.messages],
      await fromState(stack, device.password),
      await survey([stack], ALL_PARTS, device.password),
    ];

    for (const output of shown) expect(JSON.stringify(output)).toContain("admin has [secret]");
    expect(JSON.stringify(shown)).not.toContain(device.password);
  });

  test("without the option, verify gives one command for all stacks whose account is refused", async () => {
    const made = [await onServiceAccount(), await onServiceAccount(), await onServiceAccount()];
    for (const { device } of made.slice(1)) changeByHand(device, OTHER_KEY);
    const { causes, stacks } = await verify(...made.map(({ stack }) => stack));
    expect(causes).toMatchObject([
      { text: expect.stringMatching(/: npx --no ftd-aaa rollout --stacks fw2,fw3 --as-local-admin$/) },
    ]);
    expect(stacks[2].problems).toEqual([expect.stringMatching(/--stacks fw3 --as-local-admin$/)]);
  });
});

describe.each<[string, (stacks: DirectStack[]) => Promise<unknown>]>([
  [
    "previews",
    (stacks) => {
      const referee = new Referee(new Holdings(), "typed");
      return Promise.allSettled(stacks.map((stack) => asAdmin(stack, referee, () => stack.preview(aaa()))));
    },
  ],
  [
    "comparisons with the state",
    (stacks, visits = new Visits()) => Promise.all(stacks.map((it) => fromState(it, "typed", visits))),
  ],
  ["surveys", (stacks) => survey(stacks, {}, "typed")],
])("in %s of five firewalls", (_, run) => {
  test.each([
    ["none", 0, 3],
    ["one", 1, 4],
    ["all", 5, 5],
  ])("a password that %s of them have is refused three times at most", async (_, accepting, tried) => {
    const made = [];
    for (let index = 0; index < 5; index++)
      made.push(await deployed(aaa(), { password: index < accepting ? "typed" : "own" }));

    await run(made.map(({ stack }) => stack));

    const asked = made.map(({ device }) => passwordLogins(device).length);
    expect(asked.slice(accepting).filter(Boolean)).toHaveLength(tried - accepting);
    if (accepting === 5) expect(asked).toEqual([1, 1, 1, 1, 1]);
  });
});
