import { type Facts, nextStep } from "../../provider/access/recovery/next-step";

const IN = { verdict: "in", isAnyoneIn: true, isProof: true } as const;
const OUT = { verdict: "refused", isAnyoneIn: false, isProof: false } as const;
const BUSY = { ...OUT, verdict: "no-verdict" } as const;
const MAY = { putBack: true, deploy: true, letAdminIn: true, standIn: true };
const edit = (staged: string, live: string, more = {}): any => [
  { id: "s1", staged, live, wasLive: live !== "earlier", decidesLogins: true, owesFound: false, ...more },
];
const BACK = edit("earlier", "earlier", { wasLive: true });
const local = (staged: string, live = staged) => ({ useLocal: { staged, live }, owesNever: true });
const put = (side: string) => ({ kind: "put", id: "s1", side }) as any;
const cutOff = { edits: edit("edited", "edited"), logins: OUT, verdicts: { edited: "refused" } } as const;

const START: Facts = {
  hasFailed: false,
  isLoginDue: false,
  isDeployed: false,
  may: MAY,
  edits: [],
  owesNever: false,
  useLocal: { staged: "BEFORE", live: "BEFORE" },
  verdicts: {},
  forecast: {},
  blocked: [],
};

test.each<[string, Partial<Facts>, string | object]>([
  ["a change has gone live", { edits: edit("edited", "edited") }, "log-in"],
  ["it has let the account in", { ...local("BEFORE"), edits: edit("edited", "edited"), logins: IN }, "shut-admin-out"],
  ["NEVER is staged again", { ...local("NEVER", "BEFORE"), logins: IN }, "deploy"],
  ["the standby refuses the account", { ...local("BEFORE"), logins: { ...IN, isProof: false } }, "done"],
  ["a colleague has staged a new host", { ...local("BEFORE"), logins: IN, unproven: "theirs" }, "done"],
  ["a failed run has an edit staged", { hasFailed: true, edits: edit("edited", "earlier") }, put("earlier")],
  [
    "it is put back and was never live",
    { hasFailed: true, ...local("BEFORE", "NEVER"), edits: edit("earlier", "earlier") },
    "shut-admin-out",
  ],
  [
    "it cannot be put back, and NEVER is staged",
    {
      hasFailed: true,
      ...local("NEVER"),
      edits: edit("other", "earlier"),
      unproven: "ours",
      blocked: [put("earlier")],
    },
    "let-admin-in",
  ],
  [
    "a colleague's values were overwritten",
    { hasFailed: true, edits: edit("earlier", "earlier", { owesFound: true }) },
    put("found"),
  ],
  ["a change has cut the account off", cutOff, put("earlier")],
  ["the put-back is staged", { ...cutOff, edits: edit("earlier", "edited") }, "deploy"],
  ["the put-back is live", { ...cutOff, edits: BACK, logins: undefined }, "log-in"],
  ["rollback is off", { ...cutOff, may: { ...MAY, putBack: false } }, "done"],
  ["the earlier values are known to refuse too", { ...cutOff, forecast: { earlier: false } }, "done"],
  [
    "they turn out to refuse too",
    { ...cutOff, edits: BACK, verdicts: { edited: "refused", earlier: "refused" } },
    put("edited"),
  ],
  [
    "they only get no verdict",
    { ...cutOff, edits: BACK, logins: BUSY, verdicts: { edited: "refused", earlier: "no-verdict" } },
    "done",
  ],
  [
    "a tested change gets no verdict",
    { ...cutOff, logins: BUSY, verdicts: { edited: "no-verdict" }, forecast: { edited: true } },
    "done",
  ],
  ["nobody gets in under NEVER", { useLocal: { staged: "NEVER", live: "NEVER" }, logins: OUT }, "let-admin-in"],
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
