// What a run says when it is stopped before its Deploy is done. engine/interruption.test.ts sends the real signal.
import { unfinishedWords } from "../../provider/report/last-words";
import { emptyLedger } from "../support/snapshots";

test("a run that has started no job says that it has deployed nothing", () => {
  const ledger = emptyLedger();
  ledger.noteNeverSuspended(true);
  const words = unfinishedWords("fw", ledger);
  expect(words).toContain("this run has deployed nothing");
  expect(words).toContain("a deployment would enable the local admin");
});

test("a run that has started a job does not know what is live, or whether the local admin is enabled", () => {
  const ledger = emptyLedger();
  ledger.noteNeverSuspended(true);
  ledger.noteJobStarting();
  const words = unfinishedWords("fw", ledger);
  expect(words).toMatch(
    /Live: +not known, since a job had started\. It is not known whether the local admin is enabled/,
  );
  expect(words).not.toContain("deployed nothing");
});
