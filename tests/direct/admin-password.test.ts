// `ftd-aaa admin-password` on firewalls, with each answer to what nobody knows about that change. No Pulumi runs.
import * as fs from "node:fs";
import { exitCodeOf, runAll } from "../../cli/commands/admin-password";
import { readPasswords } from "../../cli/commands/admin-password/passwords";
import { planRow } from "../../cli/commands/admin-password/plan";
import { Visits } from "../../cli/survey/visit";
import { type Behaviour, FdmSimulator } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { deployed, DirectStack, underNever } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { ADMIN_USER, adminOf, fromNow, once, passwordLogins, roleOf, writes } from "../support/site";
import { captureErrors, enterFolder, lines } from "../support/table";
import { storedStack } from "../support/verify";

const [EARLIER, NEW] = ["Earlier-1", "Later-22"];
const CHANGE = /^PUT object\/users/;

let printed: string[];
beforeEach(() => {
  enterFolder({ "Pulumi.yaml": "name: fleet" });
  printed = captureErrors();
});

const firewall = (behaviour: Partial<Behaviour> = {}) => deployed(aaa(), { password: EARLIER, behaviour });

/** Runs the command on stacks "fw1" and so on. With `newPassword: null`, it only checks. */
async function run(stacks: DirectStack[], { password = EARLIER, newPassword = NEW as string | null } = {}) {
  const planned = stacks.map((stack, index) => {
    const row = { line: index + 2, stack: `fw${index + 1}`, password, newPassword: newPassword ?? undefined };
    return planRow(row, storedStack(stack, row.stack), {});
  });
  const tasks = planned.filter((it) => "place" in it);
  const ran = await runAll(tasks, new Visits(stacks[0].pace), 4, new AbortController().signal);
  const outcomes = [...ran, ...planned.filter((it) => "status" in it)];
  expect(JSON.stringify([outcomes, printed])).not.toMatch(/Earlier-|Later-/);
  return { ...outcomes[0], outcomes, statuses: outcomes.map(({ status }) => status), code: exitCodeOf(outcomes) };
}

const changes = (device: FdmSimulator) => writes(device).filter((write) => CHANGE.test(write));
const refusedLogins = ({ requests }: FdmSimulator) =>
  requests.filter(({ body, status }: any) => body?.grant_type === "password" && status === 400);

const ANSWERS = (["deploy", "save"] as const).flatMap((adminPasswordTakesEffect) =>
  [true, false].flatMap((adminPasswordEndsLogins) =>
    [true, false].map((adminPasswordIsPending) => ({
      adminPasswordTakesEffect,
      adminPasswordEndsLogins,
      adminPasswordIsPending,
    })),
  ),
);

describe.each(ANSWERS)("with %j", (behaviour) => {
  test("the change is sent once and deployed, and a second run only logs in", async () => {
    const { device, stack } = await firewall(behaviour);
    const deployments = fromNow(device);

    expect(await run([stack])).toMatchObject({ status: "new", sent: true, problems: [], code: 0 });
    expect(device.password).toBe(NEW);
    expect(changes(device)).toHaveLength(1);
    expect(deployments()).toBe(1);
    expect(device.pending).toEqual([]);
    expect(device.logins).toEqual([]);

    fromNow(device);
    expect(await run([stack])).toMatchObject({ status: "new", sent: false, code: 0 });
    expect(writes(device)).toEqual([]);
    expect(refusedLogins(device)).toHaveLength(1);
  });

  test("a run that is cut off after any request is finished by the next, with at most one refused login", async () => {
    const { device, stack } = await deployed(aaa(), { password: "Earlier-0", behaviour, deploymentMs: 30 });
    for (let last = 0, isCutOff = true; isCutOff; last++) {
      const row = { password: device.password, newPassword: `Later-${last}-x` };
      let count = 0;
      // The run would wait for a silent firewall, so it is ended with an error that it does not try again.
      const reconnect = device.intercept(() => {
        if (count++ < last) return undefined;
        return count === last + 1 ? "lose-reply" : { status: 418, body: {} };
      });
      await run([stack], row);
      reconnect();
      isCutOff = count > last;

      fromNow(device);
      expect({ last, ...(await run([stack], row)) }).toMatchObject({ last, status: "new", code: 0 });
      expect(device.password).toBe(row.newPassword);
      expect(device.pending).toEqual([]);
      expect(refusedLogins(device).length).toBeLessThanOrEqual(1);
    }
  });

  test("a new password that goes live between the login and the change is no failure", async () => {
    const { device, stack } = await firewall(behaviour);
    once(device, /^GET object\/users/, () => void (device.password = NEW));
    fromNow(device);
    expect(await run([stack])).toMatchObject({ status: "new", problems: [], code: 0 });
    expect(refusedLogins(device)).toHaveLength(1);
  });

  test("a lost reply does not have the change sent again", async () => {
    const { device, stack } = await firewall(behaviour);
    once(device, CHANGE, () => "lose-reply");
    expect(await run([stack])).toMatchObject({ status: "new", code: 0 });
    expect(changes(device)).toHaveLength(1);
  });

  test("a change that a colleague stages meanwhile is not deployed, and the next run finishes", async () => {
    const { device, stack } = await firewall(behaviour);
    once(device, CHANGE, () => void device.add("accessrule", { name: "half-made" }));

    const { status, problems, code } = await run([stack]);
    expect(status).toBe(device.password === NEW ? "new" : "earlier");
    expect(problems).toEqual([expect.stringContaining('would also publish accessrule "half-made"')]);
    expect(code).toBe(1);
    expect(device.running("half-made")).toBeUndefined();

    device.remove("half-made");
    expect(await run([stack])).toMatchObject({ status: "new", code: 0 });
  });
});

describe("a firewall is sent nothing", () => {
  test.each<[string, (device: FdmSimulator) => unknown, RegExp]>([
    ["a colleague's pending rule", (it) => it.add("accessrule", { name: "half-made" }), /accessrule "half-made"/],
    ["a pending edit of admin", (it) => it.edit("admin", { userPreferences: {} }, "admin"), /publish user "admin"/],
    ["a password that a colleague has staged", (it) => it.edit("admin", { password: "theirs" }, "kim"), /user "admin"/],
    ["a failed deployment", (it) => (it.startJob({ state: "DEPLOY_FAILED" }), it.finishJob()), /is not known/],
  ])("while it has %s, and the next one goes ahead", async (_, prepare, cause) => {
    const [blocked, other] = [await firewall(), await firewall()];
    prepare(blocked.device);
    fromNow(blocked.device);
    const { statuses, problems, code } = await run([blocked.stack, other.stack]);
    expect(statuses).toEqual(["earlier", "new"]);
    expect(problems).toEqual([expect.stringMatching(cause)]);
    expect(code).toBe(1);
    expect(writes(blocked.device)).toEqual([]);
  });

  test("if it refuses both passwords, each of which is tried once", async () => {
    const { device, stack } = await firewall();
    device.password = "a third";
    fromNow(device);
    expect(await run([stack])).toMatchObject({ status: "not-known", sent: false, code: 1 });
    expect(passwordLogins(device)).toEqual(["admin", "admin"]);
  });

  test("if the stack has disabled the local admin", async () => {
    const { device, stack } = await underNever();
    const { status, problems } = await run([stack], { password: device.password });
    expect(status).toBe("disabled");
    expect(problems).toEqual([expect.stringMatching(/Set useLocal to "BEFORE".*Run this command again/)]);
    expect(device.requests).toEqual([]);
  });

  test("if someone has disabled the local admin by hand, which the stack's own account sees", async () => {
    const { device, stack } = await firewall();
    stack.config = { "ftd:username": ADMIN_USER.username, "ftd:password": ADMIN_USER.password };
    device.edit("HTTPS", { useLocal: "NEVER" });
    device.deploy();
    fromNow(device);
    expect(await run([stack])).toMatchObject({ status: "disabled" });
    expect(passwordLogins(device)).toEqual([ADMIN_USER.username]);
  });
});

test("the record of a RADIUS login is nobody's pending change", async () => {
  const { device, stack } = await firewall();
  await roleOf(device, ADMIN_USER);
  expect(device.pending).toHaveLength(1);
  expect(await run([stack])).toMatchObject({ status: "new", code: 0 });
});

test.each([400, 403, 422, 500])(
  "a refusal with the status %i is shown as it is, is not repeated, and ends the run",
  async (adminPasswordRefusalStatus) => {
    const strict = await firewall({ adminPasswordMinLength: 20, adminPasswordRefusalStatus });
    const other = await firewall();
    const deployments = fromNow(strict.device);
    fromNow(other.device);
    const { statuses, problems } = await run([strict.stack, other.stack]);
    expect(statuses).toEqual(["earlier", "not-reached"]);
    expect(problems).toEqual([expect.stringContaining("must have at least 20 characters")]);
    expect(changes(strict.device)).toHaveLength(1);
    expect(deployments()).toBe(0);
    expect(other.device.requests).toEqual([]);
  },
);

test("a refusal that quotes a password does not show it", async () => {
  const { device, stack } = await firewall();
  once(device, CHANGE, () => ({ status: 422, body: { message: `${NEW} is too like ${EARLIER}` } }));
  expect((await run([stack])).problems).toEqual([expect.stringContaining("is too like")]);
});

test.each([true, false])("it is the local admin who makes the change, where others may too: %s", async (isAllowed) => {
  const { device, stack } = await firewall({ adminPasswordSetByOthers: isAllowed });
  stack.config = { "ftd:username": ADMIN_USER.username, "ftd:password": ADMIN_USER.password };
  expect(await run([stack])).toMatchObject({ status: "new", notes: [], configUpdated: false });
  expect(device.audit.findLast(({ entityName }) => entityName === "admin")).toMatchObject({ userName: "admin" });
});

test("a stack whose password comes from a variable is told to change that", async () => {
  const { stack } = await firewall();
  const { notes, configUpdated } = await run([stack]);
  expect(notes).toEqual([expect.stringContaining("from FTD_PASSWORD. Put the new one there")]);
  expect(configUpdated).toBe(false);
});

test("a stack that was given the new password too early gets it", async () => {
  const { device, stack } = await firewall();
  stack.env.FTD_PASSWORD = NEW;
  expect(await run([stack])).toMatchObject({ status: "new", problems: [], notes: [] });
  expect(await roleOf(device, adminOf(device))).toBe("ROLE_ADMIN");
});

test.each([
  [true, "new", 0],
  [false, "earlier", 1],
])("where it reaches the standby: %s, that has the %s password", async (adminPasswordReachesStandby, standby, code) => {
  const behaviour = { adminPasswordReachesStandby };
  const units = await FdmSimulator.startPair({ password: EARLIER, deploymentMs: 2, behaviour });
  for (const unit of units) afterTest(() => unit.stop());
  // The endpoint is the standby, as after a failover.
  const pins = units.map(({ fingerprint }) => fingerprint).join();
  const stack = new DirectStack({ ...units[1].env, FTD_HA_PEER: units[0].endpoint, FTD_FINGERPRINT: pins });
  await stack.up(aaa());

  expect(await run([stack])).toMatchObject({ status: "new", standby, code });
  expect(writes(units[1])).toEqual([]);
  expect(units.flatMap(({ logins }) => logins)).toEqual([]);
});

test("without a new password, each is tried once, and nothing is written", async () => {
  const made = [await firewall(), await firewall()];
  made[1].device.password = "a third";
  for (const { device } of made) fromNow(device);
  const { statuses, code } = await run([made[0].stack, made[1].stack], { newPassword: null });
  expect(statuses).toEqual(["ok", "refused"]);
  expect(code).toBe(2);
  expect(made.map(({ device }) => passwordLogins(device))).toEqual([["admin"], ["admin"]]);
  expect(made.flatMap(({ device }) => writes(device))).toEqual([]);
});

describe("the table", () => {
  function read(table: string | Buffer) {
    fs.writeFileSync("passwords.csv", table);
    return readPasswords("passwords.csv");
  }

  test("is read as a spreadsheet saves it", () => {
    const { rows, isCheck } = read('\uFEFFName;Password;New password;Notes\r\nfw1;007;"a;b ""c""";hush\r\n');
    expect(rows).toEqual([{ line: 2, stack: "fw1", password: "007", newPassword: 'a;b "c"' }]);
    expect(isCheck).toBe(false);
    expect(printed).toEqual(['Columns that are not read: "Notes".\n']);
  });

  test.each([
    ["", /is missing/],
    [EARLIER, /the same as the earlier one/],
    ["Later-22 ", /ends with a space/],
    ["********", /only a mask/],
    ['"Later"22"', /broken quoting/],
    ["1.23457E+19", /rounded/],
    ["01/02/2026", /a number or a date/],
    ["#NAME?", /a spreadsheet's error/],
    ["${NEW_PASSWORD}", /a placeholder/],
    ["Later–22", /typographic/],
    ["SpÃ¤ter-22", /a change of encoding/],
    ["Later\u200B22", /must not contain/],
  ])("has the new password %j refused", (cell, cause) => {
    const { rows } = read(lines("stack,password,newPassword", `fw1,${EARLIER},${cell}`));
    expect(rows[0].problem).toMatch(cause);
    expect(rows[0].problem).not.toContain("Later");
  });

  test("has a new password refused whose letters depend on a guessed encoding", () => {
    const { rows } = read(Buffer.from(lines("stack,password,newPassword", `fw1,${EARLIER},Später-22`), "latin1"));
    expect(rows[0].problem).toContain("depends on the file's encoding");
  });

  test("does not have another account's password sent as the local admin's", () => {
    expect(read(lines("stack,username,password", "fw1,svc,its-own")).rows[0].problem).toContain("another account's");
  });
});
