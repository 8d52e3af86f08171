import { type Facts, nextStep } from "../../provider/model/next-step";

const IN = { verdict: "in", isAnyoneIn: true, isProof: true } as const;
const OUT = { verdict: "refused", isAnyoneIn: false, isProof: false } as const;
const BUSY = { ...OUT, verdict: "no-verdict" } as const;
const MAY = { rollBack: true, deploy: true, letAdminIn: true, suspendNever: true };
const edit = (staged: string, live: string, more = {}): any => [
  { id: "s1", staged, live, wasLive: live !== "old", decidesLogins: true, ...more },
];
const BACK = edit("old", "old", { wasLive: true });
const local = (staged: string, live = staged) => ({ useLocal: { staged, live }, isNeverSuspended: true });
const stage = (values: string) => ({ kind: "stage", id: "s1", values }) as any;
const cutOff = { edits: edit("new", "new"), logins: OUT, verdicts: { new: "refused" } } as const;

const START: Facts = {
  hasFailed: false,
  isLoginDue: false,
  isDeployDone: false,
  may: MAY,
  edits: [],
  isNeverSuspended: false,
  useLocal: { staged: "BEFORE", live: "BEFORE" },
  verdicts: {},
  knownToWork: {},
  blocked: [],
};

test.each<[string, Partial<Facts>, string | object]>([
  ["a change has gone live", { edits: edit("new", "new") }, "log-in"],
  ["it has let the account in", { ...local("BEFORE"), edits: edit("new", "new"), logins: IN }, "shut-admin-out"],
  ["NEVER is staged again", { ...local("NEVER", "BEFORE"), logins: IN }, "deploy"],
  ["the standby refuses the account", { ...local("BEFORE"), logins: { ...IN, isProof: false } }, "done"],
  ["a colleague has staged a new host", { ...local("BEFORE"), logins: IN, unproven: "theirs" }, "done"],
  ["a failed run has an edit staged", { hasFailed: true, edits: edit("new", "old") }, stage("old")],
  [
    "it is put back and was never live",
    { hasFailed: true, ...local("BEFORE", "NEVER"), edits: edit("old", "old") },
    "shut-admin-out",
  ],
  [
    "it cannot be put back, and NEVER is staged",
    {
      hasFailed: true,
      ...local("NEVER"),
      edits: edit("other", "old"),
      unproven: "ours",
      blocked: [stage("old")],
    },
    "let-admin-in",
  ],
  ["it is not known whether an edit is live", { hasFailed: true, edits: edit("new", "unknown") }, "log-in"],
  ["a change has cut the account off", cutOff, stage("old")],
  ["the put-back is staged", { ...cutOff, edits: edit("old", "new") }, "deploy"],
  ["the put-back is live", { ...cutOff, edits: BACK, logins: undefined }, "log-in"],
  ["rollback is off", { ...cutOff, may: { ...MAY, rollBack: false } }, "done"],
  ["the earlier values are known to refuse too", { ...cutOff, knownToWork: { old: false } }, "done"],
  [
    "they turn out to refuse too",
    { ...cutOff, edits: BACK, verdicts: { new: "refused", old: "refused" } },
    stage("new"),
  ],
  [
    "they only get no verdict",
    { ...cutOff, edits: BACK, logins: BUSY, verdicts: { new: "refused", old: "no-verdict" } },
    "done",
  ],
  [
    "a tested change gets no verdict",
    { ...cutOff, logins: BUSY, verdicts: { new: "no-verdict" }, knownToWork: { new: true } },
    "done",
  ],
  ["nobody gets in under NEVER", { useLocal: { staged: "NEVER", live: "NEVER" }, logins: OUT }, "let-admin-in"],
  [
    "it is not known whether NEVER is live",
    { ...local("BEFORE"), useLocal: { staged: "BEFORE" }, logins: OUT },
    "deploy",
  ],
  ["BEFORE is staged for them", { ...local("BEFORE", "NEVER"), logins: OUT }, "deploy"],
  [
    "allowLockout is set",
    { useLocal: { staged: "NEVER", live: "NEVER" }, logins: OUT, may: { ...MAY, letAdminIn: false } },
    "done",
  ],
  ["the device is only busy", { useLocal: { staged: "NEVER", live: "NEVER" }, logins: BUSY }, "done"],
])("when %s", (_name, facts, step) => {
  expect(nextStep({ ...START, ...facts })).toEqual(typeof step === "string" ? { kind: step } : step);
});
