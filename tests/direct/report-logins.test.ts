import { createHash } from "node:crypto";
import { DAY_MS } from "../../cli/commands/report/period";
import type { FdmSimulator, SimulatorOptions } from "../../simulator";
import { deployed } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { addToLog, daysAgo, report, reportOfDays } from "../support/report";
import { ADMIN_USER, fromNow, RO_USER, roleOf, RW_USER } from "../support/site";

type Behaviour = SimulatorOptions["behaviour"];

/** The stack logs in with a RADIUS account, and the audit log is empty. */
async function firewall(behaviour: Behaviour = {}) {
  const made = await deployed(aaa({ users: [RW_USER, RO_USER] }), { behaviour });
  Object.assign(made.stack.env, { FTD_USERNAME: ADMIN_USER.username, FTD_PASSWORD: ADMIN_USER.password });
  made.device.audit.length = 0;
  return made;
}

const iso = (time: number) => new Date(time).toISOString();
const lastLogins = ({ users }: any) => Object.fromEntries(users.map((it: any) => [it.username, it.lastLogin?.time]));
const logReads = (device: FdmSimulator) => device.requests.filter(({ path }) => path.endsWith("auditevents")).length;
const COMPLETE = { localAdminLogins: true, refusedLogins: true, lastLogins: true, aaaChanges: true };

test("real logins and refusals reach the report, with their addresses", async () => {
  const { device, stack } = await firewall({ auditHasApiLogins: false });
  await device.logIn("admin", device.password, "198.51.100.7");
  await roleOf(device, RO_USER);
  await device.logIn(RW_USER.username, "wrong");
  const { first, as } = await report(stack);
  expect(first.auditLog).toMatchObject({ localAdminLogins: [{ address: "198.51.100.7" }], refusedLogins: 1 });
  expect(lastLogins(first)).toEqual({ admin: expect.any(String), [RO_USER.username]: expect.any(String) });
  expect(as("table")).toContain("(earlier logins are not known)");
});

test.each([
  ["127.0.0.1", "This package itself uses that account"],
  ["198.51.100.7", "came from another address than this report's"],
])("the summary tells whether the local admin's login from %s may be the package's own", async (address, words) => {
  const { device, stack } = await firewall();
  await device.logIn("admin", device.password, "127.0.0.1");
  await device.logIn("admin", device.password, address);
  const { first } = await report(stack);
  expect(first.auditLog.ownAddress).toBe("127.0.0.1");
  expect(first.concerns).toEqual([expect.objectContaining({ text: expect.stringContaining(words) })]);
});

test.each<Behaviour>([
  {},
  { auditOrder: "newest-first" },
  { maxLimit: 3 },
  { maxLimit: 3, auditOrder: "newest-first" },
  { camelCaseTypes: true },
])("only the period counts, on a firewall with %j", async (behaviour) => {
  const { device, stack } = await firewall(behaviour);
  const [oldest, early, late, user, former] = [90, 20, 2, 5, 6].map(daysAgo);
  addToLog(device, [
    ["login", "admin", oldest],
    ["failedlogin", "admin", daysAgo(40)],
    ["login", RO_USER.username, daysAgo(35)],
    ["login", "admin", early, "198.51.100.1"],
    ["login", RW_USER.username, daysAgo(9)],
    ["login", RW_USER.username.toUpperCase(), user],
    ["login", "removed-since", former],
    ["failedlogin", "nobody", daysAgo(3)],
    ["login", "admin", late, "198.51.100.2"],
    ["logout", "admin", daysAgo(1)],
  ]);
  const { first } = await report(stack);
  expect(first.auditLog).toEqual({
    reachesBackTo: iso(oldest),
    coversPeriod: true,
    clockOffsetSeconds: 0,
    localAdminLogins: [
      { time: iso(late), address: "198.51.100.2" },
      { time: iso(early), address: "198.51.100.1" },
    ],
    isLocalAdminStackAccount: false,
    ownAddress: "127.0.0.1",
    refusedLogins: 1,
    aaaChanges: [],
    isComplete: COMPLETE,
    whyIncomplete: null,
  });
  expect(lastLogins(first)).toEqual({
    admin: iso(late),
    [RW_USER.username]: iso(user),
    [ADMIN_USER.username]: expect.any(String),
    "removed-since": iso(former),
  });
});

const ORDERS = ["oldest-first", "newest-first"] as const;
const YEARS_BACK = Date.parse("2010-01-01T00:00:00Z");
const gap = (text: RegExp) => ({ kind: "gap", text: expect.stringMatching(text) });

/** Events of no interest, one each second from `start` on. */
const filler = (count: number, start: number) =>
  Array.from({ length: count }, (_, index): [string, string, number] => ["logout", "robot", start + index * 1000]);

describe.each(ORDERS)("in a log that lists its events %s", (auditOrder) => {
  test("an event that is dated years back hides no other, and does not lengthen the log's reach", async () => {
    const { device, stack } = await firewall({ auditOrder });
    const [first, admin] = [daysAgo(20), daysAgo(19)];
    addToLog(device, [["logout", "robot", first], ["login", "admin", admin], ...filler(4500, daysAgo(10))]);
    device.audit[3000].timeStamp = YEARS_BACK;

    const { auditLog } = (await report(stack)).first;

    expect(auditLog.localAdminLogins).toMatchObject([{ time: iso(admin) }]);
    expect(auditLog).toMatchObject({ isComplete: COMPLETE, reachesBackTo: iso(first), coversPeriod: false });
  });

  test.each([
    ["years back", YEARS_BACK],
    ["in the future", daysAgo(-400)],
    ["not at all", undefined],
  ])("a login of the local admin that is dated %s leaves the count not known", async (_, timeStamp) => {
    const { device, stack } = await firewall({ auditOrder });
    addToLog(device, [...filler(5, daysAgo(40)), ["login", "admin", daysAgo(3)]]);
    Object.assign(device.audit.at(-1)!, { timeStamp });

    const { first, as } = await report(stack);

    expect(first.auditLog.isComplete).toMatchObject({ localAdminLogins: false, refusedLogins: true });
    expect(first.concerns).toEqual([gap(/wrong clock/)]);
    expect(as("table")).toMatch(/tried first +not known +0/);
  });

  test("a misdated login casts no doubt if events from before the period follow it", async () => {
    const { device, stack } = await firewall({ auditOrder });
    addToLog(device, [...filler(5, daysAgo(50)), ["login", "admin", daysAgo(45)], ...filler(5, daysAgo(40))]);
    device.audit[5].timeStamp = YEARS_BACK;

    const { auditLog } = (await report(stack)).first;

    expect(auditLog).toMatchObject({ localAdminLogins: [], isComplete: COMPLETE });
  });

  test("a log that is too long costs few requests, shows its newest logins, and is called incomplete", async () => {
    const { device, stack } = await firewall({ auditOrder });
    addToLog(device, [...filler(30_000, daysAgo(27)), ["login", "admin", daysAgo(1)]]);
    fromNow(device);

    const { first, as } = await report(stack);

    expect(logReads(device)).toBe(20);
    expect(Object.values(first.auditLog.isComplete)).toEqual([false, false, false, false]);
    expect(first.concerns).toContainEqual(gap(/longer than a report reads/));
    expect(as("table")).toMatch(/tried first +at least 1 +not known/);
    expect(as("table")).not.toContain("none in the log");
  });
});

test("a list in no order is read whole", async () => {
  const { device, stack } = await firewall({ maxLimit: 100 });
  const [oldest, admin] = [daysAgo(60), daysAgo(2)];
  addToLog(device, [
    ["login", "admin", oldest],
    ...filler(400, daysAgo(50)),
    ["login", "admin", admin],
    ...filler(400, daysAgo(1)),
  ]);
  const digest = ({ id }: { id: string }) => createHash("sha256").update(id).digest("hex");
  device.audit.sort((a, b) => digest(a).localeCompare(digest(b)));

  const { auditLog } = (await report(stack)).first;

  expect(auditLog.localAdminLogins).toMatchObject([{ time: iso(admin) }]);
  expect(auditLog).toMatchObject({ isComplete: COMPLETE, reachesBackTo: iso(oldest) });
});

test("a full log that drops its oldest events while it is read is called incomplete", async () => {
  const { device, stack } = await firewall({ maxLimit: 10 });
  addToLog(device, filler(15, daysAgo(40)));
  device.intercept(({ path }) => {
    if (!path.endsWith("auditevents") || logReads(device) !== 2) return;
    device.audit.splice(0, 3);
    addToLog(device, filler(3, Date.now()));
  });

  const { auditLog } = (await report(stack)).first;

  expect(auditLog.whyIncomplete).toBe("partly-read");
});

describe("a firewall whose clock is wrong", () => {
  /** The admin logged in ten days ago by the true time, and again just now. */
  async function withClock(offsetDays: number) {
    const made = await firewall();
    made.device.clockOffsetMs = offsetDays * DAY_MS;
    addToLog(made.device, [["login", "admin", daysAgo(10 - offsetDays)]]);
    await made.device.logIn("admin", made.device.password, "198.51.100.7");
    return made;
  }
  const minutesAgo = (time: string) => Math.abs(Math.round((Date.now() - Date.parse(time)) / 60_000));

  test.each([
    [-2, /clock is 2 days behind/],
    [2, /clock is 2 days ahead/],
    [-0.25, /clock is 6 hours behind/],
  ])("by %d days has the difference named, and allowed for", async (offsetDays, text) => {
    const { device, stack } = await withClock(offsetDays);
    device.edit("s1", { timeout: 30 }, "kim");

    const { first } = await reportOfDays(1, stack);

    expect(first.concerns).toContainEqual({ kind: "note", text: expect.stringMatching(text) });
    expect(first.auditLog).toMatchObject({ isComplete: COMPLETE, ownAddress: "127.0.0.1" });
    expect(first.auditLog.localAdminLogins).toMatchObject([{ address: "198.51.100.7" }]);
    expect(minutesAgo(first.auditLog.localAdminLogins[0].time)).toBe(0);
    expect(minutesAgo(first.drift.drift[0].changedAt)).toBe(0);
  });

  test.each([-2, 2])("by %d days only since the admin's login gives no count of 0", async (offsetDays) => {
    const { device, stack } = await firewall();
    addToLog(device, [...filler(3, daysAgo(10)), ["login", "admin", daysAgo(0.1)]]);
    device.clockOffsetMs = offsetDays * DAY_MS;

    const { auditLog } = (await reportOfDays(1, stack)).first;

    expect(auditLog).toMatchObject({ localAdminLogins: [], isComplete: { localAdminLogins: false } });
  });

  test("or is not told gives no complete count", async () => {
    const { device, stack } = await firewall();
    const body = { softwareVersion: "7.4.2", serialNumber: device.serialNumber };
    device.intercept(({ path }) => (path.includes("systeminfo") ? { status: 200, body } : undefined));

    const { first } = await report(stack);

    expect(first.auditLog).toMatchObject({ clockOffsetSeconds: null, isComplete: { localAdminLogins: false } });
    expect(first.concerns).toEqual([gap(/does not tell its time/)]);
  });
});

test("the header claims no longer a period than the shortest log reaches, and that log's counts say so", async () => {
  const [long, short] = [await firewall(), await firewall()];
  const start = daysAgo(3);
  addToLog(long.device, filler(1, daysAgo(90)));
  addToLog(short.device, filler(1, start));
  const minute = (time: number) => iso(time).slice(0, 16).replace("T", " ");

  const [alone, both] = [await report(long.stack), await report(long.stack, short.stack)];

  expect(alone.as("table")).toContain(`changes since ${minute(Date.parse(alone.model.since))}. All times`);
  expect(both.as("table")).toContain(`changes since ${minute(start)}. That is less than was asked for`);
  expect(both.as("table")).toMatch(
    new RegExp(`fw1 .*tried first +0 +0.*\\n.*fw2 .*tried first +0 since ${iso(start).slice(0, 10)}`),
  );
});

test("an edit that was repaired is still listed, with who made it and when", async () => {
  const { device, stack } = await firewall();
  device.edit("HTTPS", { useLocal: "AFTER" }, "kim");
  device.add("accessrule", { name: "guest-wifi" }, "lee");
  device.deploy();
  await stack.up(aaa({ users: [RW_USER, RO_USER] }));

  const { first, as } = await report(stack);

  expect(first.status).toBe("ok");
  expect(first.auditLog.aaaChanges).toMatchObject([
    { username: ADMIN_USER.username, action: "edited", object: 'AAA setting "HTTPS"' },
    { username: "kim", action: "edited", object: 'AAA setting "HTTPS"', time: expect.any(String) },
  ]);
  expect(first.concerns).toEqual([{ kind: "note", text: expect.stringMatching(/^"kim" changed AAA objects/) }]);
  expect(as("table")).toMatch(/\d\d:\d\d +kim +[\d.]+ +edited AAA setting "HTTPS"/);
});

describe("where the stack logs in as the local admin", () => {
  test("a login from another address stands out, and the report's own address is marked", async () => {
    const { device, stack } = await deployed(aaa({ users: [RW_USER] }));
    await device.logIn("admin", device.password, "198.51.100.7");

    const { first, as } = await report(stack);

    expect(first.auditLog.ownAddress).toBe("127.0.0.1");
    expect(as("table")).toMatch(/127.0.0.1 \(this report logged in from here\) +2 .*\n *198.51.100.7 +1 /);
  });

  test("no address is marked if the log lacks the report's own login", async () => {
    const { device, stack } = await deployed(aaa({ users: [RW_USER] }), { behaviour: { auditHasApiLogins: false } });
    addToLog(device, [["login", "admin", Date.now() - 30_000]]);

    const { first, as } = await report(stack);

    expect(first.auditLog.ownAddress).toBeNull();
    expect(as("table")).not.toContain("logged in from here");
  });
});
