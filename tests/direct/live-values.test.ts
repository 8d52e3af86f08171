// What is live, as tables. failed-jobs.test.ts has whole runs.
import { changesIn, liveValues } from "../../provider/model/live-values";
import { emptyLedger, type Firewall, ledgerOf, snapshotOf, update } from "../support/snapshots";

const THEIRS = { version: "theirs" };
const TWO_JOBS = ["DEPLOYED", "DEPLOYED"];
const FAILED = ["DEPLOYED", "DEPLOY_FAILED"];
const EARLIER = { name: "s1", host: "192.0.2.1", serverAuthenticationPort: 1812, timeout: 5, description: null };
/** The stack's last write came after the first job, and changed the timeout and the key. */
const LAST_WRITE = { earlier: { jobId: "job-1", values: { fields: EARLIER, secret: "old-key" } } };

/** The live timeout and key of "s1", or why they are not known. */
function liveServer(firewall: Firewall, ledger = emptyLedger()) {
  const live = liveValues(snapshotOf(firewall), ledger, "s1");
  return live.isKnown ? { timeout: live.values?.fields.timeout, secret: live.values?.secret } : live.reason;
}

test.each<[string, Firewall, object | string]>([
  ["nothing is pending", {}, { timeout: 10 }],
  ["the list gives the former value", { pending: [update("s1", { timeout: 5 })] }, { timeout: 5 }],
  ["it gives that value as text", { pending: [update("s1", { timeout: "5" })] }, { timeout: 5 }],
  ["it gives something that is no timeout", { pending: [update("s1", { timeout: "five" })] }, "no-details"],
  ["it lists another field", { pending: [update("s1", { host: "192.0.2.9" })] }, { timeout: 10 }],
  ["it lists a field that the object lacks", { pending: [update("s1", { settings: "x" })] }, "no-details"],
  ["it has no details", { pending: [update("s1")] }, "no-details"],
  ["a failed job may have emptied it", { jobs: FAILED }, "last-job-failed"],
  [
    "its former values may be those of a failed job",
    { jobs: FAILED, pending: [update("s1", { timeout: 5 })] },
    "last-job-failed",
  ],
  ["the account may not read it", { pending: null }, "may-not-read"],
])("what a firewall tells by itself when %s", (_, firewall, expected) => {
  expect(liveServer(firewall)).toEqual(expected);
});

test.each<[string, Firewall, object | string]>([
  ["the last write was deployed", { jobs: TWO_JOBS }, { timeout: 10, secret: "new-key" }],
  ["it is only staged", { pending: [update("s1")] }, { timeout: 5, secret: "old-key" }],
  ["its job failed and emptied the list", { jobs: FAILED }, { timeout: 5, secret: "old-key" }],
  [
    "the list leaves its new key out",
    { s1: { timeout: 5 }, pending: [update("s1", {})] },
    { timeout: 5, secret: "old-key" },
  ],
  ["it was rolled back", { s1: { timeout: 5, ...THEIRS } }, { timeout: 5, secret: "old-key" }],
  [
    "an edit is listed without details, after a job that the stack did not see",
    { s1: { timeout: 99, ...THEIRS }, pending: [update("s1")], jobs: TWO_JOBS },
    "no-details",
  ],
  [
    "that edit is listed with its details, which never include a key",
    { s1: { timeout: 99, ...THEIRS }, pending: [update("s1", { timeout: 10 })], jobs: TWO_JOBS },
    { timeout: 10, secret: undefined },
  ],
])("what the stack's record adds when %s", (_, firewall, expected) => {
  expect(liveServer(firewall, ledgerOf(LAST_WRITE))).toEqual(expected);
});

test("what a run has seen holds until the next job that succeeds", () => {
  const edited = { s1: { timeout: 99, ...THEIRS }, pending: [update("s1")] };
  const ledger = emptyLedger();
  ledger.noteSighting({ id: "s1", jobId: "job-1", values: { fields: EARLIER, secret: "old-key" } });
  expect(liveServer(edited, ledger)).toEqual({ timeout: 5, secret: "old-key" });
  expect(liveServer({ ...edited, jobs: FAILED }, ledger)).toEqual({ timeout: 5, secret: "old-key" });
  expect(liveServer({ ...edited, jobs: TWO_JOBS }, ledger)).toBe("no-details");
});

test("a version that a Deploy has taken live is still live after any job", () => {
  const ledger = ledgerOf();
  ledger.noteDeployedEarlier("s1", "ours");
  const jobs = ["DEPLOYED", ...FAILED];
  expect(liveServer({ jobs }, ledger)).toEqual({ timeout: 10, secret: "new-key" });
  expect(liveServer({ jobs, s1: THEIRS }, ledger)).toBe("last-job-failed");
});

test("without details, every field of an object that the stack does not know may have changed", () => {
  const [change] = changesIn(snapshotOf({ pending: [update("s1")] }), emptyLedger());
  expect(change).toMatchObject({ isUndone: false, changedFields: expect.arrayContaining(["host", "serverSecretKey"]) });
});

test("after a failed job, only the stack's own objects count as changes that the list may lack", () => {
  expect(changesIn(snapshotOf({ jobs: FAILED }), ledgerOf())).toMatchObject([{ id: "s1", isListed: false }]);
});
