// The pure decisions, as tables. next-step.test.ts has those of a run's last steps.
import { PENDING_CHANGES } from "../../provider/fdm/pending";
import { Accounts } from "../../provider/model/accounts";
import { decideDeployment, sortChanges } from "../../provider/model/deployment";
import { doubtAboutNever } from "../../provider/model/lockout";
import { DEFAULT_POLICY } from "../../provider/model/policy";
import { creation, type Firewall, ledgerOf, snapshotOf, update } from "../support/snapshots";

const THEIRS = { version: "theirs" };

test.each<[string, object, string[] | undefined]>([
  ["no list at all", {}, undefined],
  ["empty lists", { valuesUpdated: [], valuesAdded: [] }, []],
  ["a field", { valuesUpdated: [{ fieldName: "host" }] }, ["host"]],
  ["a path into a field", { valuesUpdated: [{ fieldName: "radiusIdentitySources[0].id" }] }, ["radiusIdentitySources"]],
  ["a list that this release does not know", { valuesUpdated: [], mapsUpdated: [{ fieldName: "host" }] }, ["host"]],
])("the listed fields of a pending update with %s", (_, lists, fields) => {
  expect(PENDING_CHANGES.item.parse({ ...update("s1"), ...lists }).listedFields).toEqual(fields);
});

test.each<[string, Firewall, string]>([
  ["our own write", { pending: [update("s1", { timeout: 5 })] }, "ours"],
  ["a colleague's edit of our server", { s1: THEIRS, pending: [update("s1", { serverSecretKey: "*" })] }, "foreign"],
  ["the same without details", { s1: THEIRS, pending: [update("s1")] }, "foreign"],
  ["an edit of our server that was undone", { s1: THEIRS, pending: [update("s1", {})] }, "ours"],
  ["the rollback that a failed run recorded", { s1: { version: "rolled-back" }, pending: [update("s1")] }, "ours"],
  ["an edit of a group that is not ours", { pending: [update("group", { deadTime: 1 })] }, "foreign"],
  ["a test's scratch copy", { pending: [creation("radiusidentitysource", "pulumi-scratch-0123abcd")] }, "ours"],
  ["a user that a login made", { pending: [creation("user", "kim")], loginUserIds: ["kim"] }, "logins"],
  ["any other user", { pending: [creation("user", "kim")] }, "foreign"],
  ["a type in allowPending", { pending: [creation("sruversion", "rules")] }, "allowed"],
])("whose pending change is %s", (_, firewall, owner) => {
  const ledger = ledgerOf();
  ledger.noteHandover({ rollbacks: [{ id: "s1", version: "rolled-back" }], sightings: [] });
  const sorted = sortChanges(snapshotOf(firewall), ledger, { ...DEFAULT_POLICY, allowPending: ["sruversion"] });
  expect(sorted).toMatchObject({ [owner]: [expect.anything()] });
});

describe("whether a job may start", () => {
  const OURS = update("s1", { timeout: 5 });
  const RULE = creation("accessrule", "half-made");
  const SCRATCH = creation("radiusidentitysource", "pulumi-scratch-0123abcd");
  const NEW_HOST_UNDER_NEVER = {
    https: { useLocal: "NEVER" },
    s1: THEIRS,
    pending: [update("s1", { host: "192.0.2.9" })],
  };
  const NEW_NEVER = { https: { useLocal: "NEVER" }, pending: [update("https", { useLocal: "BEFORE" })] };
  const ALL = { policy: { ...DEFAULT_POLICY, foreignChanges: "deploy" } };

  test.each<[string, Firewall, object, object]>([
    ["only our change is pending", { pending: [OURS] }, {}, { kind: "deploy" }],
    ["a colleague's rule is too", { pending: [OURS, RULE] }, {}, { kind: "refuse", why: "foreign" }],
    ["the policy lets that through", { pending: [OURS, RULE] }, ALL, { kind: "deploy" }],
    ["no job is due", { pending: [RULE] }, { isDue: () => false }, { kind: "nothing-to-do" }],
    [
      "a scratch copy is left",
      { pending: [OURS, SCRATCH], s2: { name: SCRATCH.entityName } },
      {},
      { kind: "delete-scratch-first" },
    ],
    ["their new host would go live under NEVER", NEW_HOST_UNDER_NEVER, ALL, { why: "unproven-under-never" }],
    ["NEVER would shut the stack out", NEW_NEVER, { ...ALL, needsLocalAdmin: true }, { why: "shuts-stack-out" }],
    ["the caller checks a login then", NEW_HOST_UNDER_NEVER, { ...ALL, isLockoutHandled: true }, { kind: "deploy" }],
  ])("when %s", (_, firewall, request, decision) => {
    const usual = { policy: DEFAULT_POLICY, isDue: () => true, isLockoutHandled: false };
    expect(decideDeployment(snapshotOf(firewall), ledgerOf(), { ...usual, ...request })).toMatchObject(decision);
  });

  test("when a server in use has failed its test", () => {
    const request = { policy: DEFAULT_POLICY, isDue: () => true, isLockoutHandled: true };
    const decision = decideDeployment(snapshotOf({ pending: [OURS] }), ledgerOf({ failedTest: true }), request);
    expect(decision).toMatchObject({ kind: "refuse", why: "failed-test" });
  });
});

const KIM = { username: "kim", role: "admin", sourceId: "group", external: true };

test.each<[string, Firewall, object, string | undefined]>([
  ["the account has logged in through the live group", {}, {}, undefined],
  ["the program wants another group", {}, { groupId: "other" }, "group-not-live"],
  ["the account is local", {}, { users: [{ ...KIM, sourceId: "local", external: false }] }, "not-through-group"],
  ["it is read-only", {}, { users: [{ ...KIM, role: "read-only" }] }, "cannot-write"],
  ["the last job failed", { jobs: ["DEPLOY_FAILED"] }, {}, "live-not-known"],
  ["a server has a staged change", { pending: [update("s1", { host: "192.0.2.9" })] }, {}, "path-changed"],
  ["it may have one", { s1: THEIRS, pending: [update("s1")] }, {}, "live-not-known"],
  ["a login is still to come", { pending: [update("s1", { host: "192.0.2.9" })] }, { isReturn: true }, undefined],
])('the doubt about "NEVER" when %s', (_, firewall, request, doubt) => {
  const snapshot = snapshotOf(firewall);
  const usual: any = { setting: snapshot.httpsSetting, groupId: "group", username: "kim", users: [KIM] };
  expect(doubtAboutNever(snapshot, ledgerOf(), { ...usual, ...request })).toBe(doubt);
});

test.each<[string, ("own" | "requested")[], { own: boolean; requested: boolean }]>([
  ["one of our own", ["own"], { own: true, requested: true }],
  ["three of our own", ["own", "own", "own"], { own: false, requested: true }],
  ["one that the program asked for", ["requested"], { own: true, requested: false }],
])("which server tests an account may still have after %s failed", (_, failures, allowed) => {
  const accounts = new Accounts();
  const account = { username: "kim", password: "pw" };
  for (const [index, kind] of failures.entries()) {
    accounts.noteTest({ fingerprint: `${index}`, isRequested: kind === "requested" }, account, { verdict: "refused" });
  }
  const mayTest = (isRequested: boolean) => accounts.mayTest({ fingerprint: "next", isRequested }, account);
  expect({ own: mayTest(false), requested: mayTest(true) }).toEqual(allowed);
});
