// Puts a failed run's edits back by writing the objects again. Nothing is ever discarded.
import { rollbackName } from "../deployment/job-names";
import { publish } from "../deployment/publish";
import type { FdmClient } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import { lastDeployedId } from "../fdm/jobs";
import { listChanges } from "../fdm/pending";
import { ReadCache } from "../fdm/read-cache";
import { isExpected } from "../refusal";
import type { Edit, Target } from "../run/edits";
import { TAKEN_BACK } from "../run/messages";
import type { Call } from "../run/resource";
import { readLoginPath } from "./login-path";
import { tryLogins, witnessesOf } from "./logins";

export const AS_BEFORE = `${TAKEN_BACK} logins work as before.`;

export interface Restored {
  sentences: string[];
  isWhole: boolean;
}

/** Ends the run on this firewall, with `words` on what is staged and live now. */
export function conclude({ device: { run, address }, report }: Call, words: string): string {
  report.record({
    kind: "outcome",
    address,
    edits: words.includes(TAKEN_BACK) ? "taken-back" : words ? "kept" : "none",
  });
  if (run.policies.current.rollback) run.edits.stop();
  return run.edits.conclude(words);
}

/** Concludes a failed run, unless that is done. It takes the device's turn. Resolves to the closing words, if any. */
export async function afterFailure(call: Call): Promise<string> {
  const { device, report } = call;
  const { edits, policies } = device.run;
  if (policies.current.rollback) edits.stop();
  // A write that is under way must be put back too, and a deployment has the last word on its own edits.
  const made = await device.run.takeTurn(async () => edits.ofThisRun());
  if (edits.closingWords !== undefined) return edits.closingWords;
  if (made.length === 0)
    return conclude(
      call,
      newObjects(call, true)
        .map((it) => `${it} Logins work as before.`)
        .join(""),
    );
  if (!policies.current.rollback) return conclude(call, leftStaged(made, "rollback is off"));
  try {
    return await device.write(report, async (client, history) => {
      if (edits.closingWords !== undefined) return edits.closingWords;
      const staged = made.filter(({ jobId }) => jobId === lastDeployedId(history));
      if (staged.length === made.length) return conclude(call, await putBackStaged(call, client, made, "staged"));
      return conclude(call, await putBackLive(call, client, made, staged));
    });
  } catch (error) {
    return edits.closingWords ?? conclude(call, leftStaged(made, `putting it back failed (${causeOf(error)})`));
  }
}

/** For edits that no job has deployed. The caller holds the device's turn. */
export async function putBackStaged(call: Call, client: FdmClient, edits: Edit[], target: Target): Promise<string> {
  if (!call.device.run.policies.current.rollback) return leftStaged(edits, "rollback is off");
  const { sentences, isWhole } = await restoreAll(call, client, edits, target);
  const end = isWhole ? AS_BEFORE : "Logins work as before for now. Mend what is staged before anyone deploys.";
  return [...sentences, ...newObjects(call, isWhole), end].join(" ");
}

/** Someone has deployed between this run's writes and its failure. Only the edits `staged` came after that. */
async function putBackLive(call: Call, client: FdmClient, edits: Edit[], staged: Edit[]): Promise<string> {
  const wentLive = "A deployment took edits of this run live before it failed.";
  const lists = new ReadCache(client);
  const path = await readLoginPath(lists, staged);
  const accounts = await witnessesOf(call, lists, path);
  call.device.run.trials.forgetLogins();
  const failures = await tryLogins(call, client, path, accounts, "one gets in");
  const admitted = accounts.find(({ username }) => !failures.has(username));
  // They may be what has just mended the logins.
  if (admitted) {
    const { sentences } = await restoreAll(call, client, staged, "staged");
    return [...sentences, wentLive, `Those stay live, since ${quoted(admitted.username)} logs in.`].join(" ");
  }
  const { sentences, isWhole } = await restoreAll(call, client, edits, "live");
  const obstacle = call.device.run.policies.expectsDeploy
    ? await deployRollback(call, client)
    : "The stack has no Deploy.";
  const end = obstacle ? onlyStaged(obstacle) : isWhole ? AS_BEFORE : "The rest is still live, and untried.";
  return [wentLive, ...sentences, end].join(" ");
}

/** One object that cannot be written does not keep the others from it. */
export async function restoreAll(call: Call, client: FdmClient, edits: Edit[], target: Target): Promise<Restored> {
  call.report.progress(target === "edited" ? "Making the run's edits again" : "Putting the run's edits back");
  const done: Edit[] = [];
  const shortfalls: string[] = [];
  for (const edit of edits) {
    const shortfall = await edit
      .restore(client, target)
      .catch((error: unknown) => `the write failed (${causeOf(error)})`);
    if (shortfall) shortfalls.push(`Not put back: ${listChanges([edit])}, since ${shortfall}.`);
    else done.push(edit);
  }
  const sentences = done.length > 0 ? [`Put back: ${listChanges(done.toReversed())}.`, ...shortfalls] : shortfalls;
  return { sentences, isWhole: shortfalls.length === 0 };
}

/** Deploys what was put back, and never anybody else's change with it. Resolves to the obstacle, if there is one. */
export async function deployRollback(call: Call, client: FdmClient, isTagged = true): Promise<string | undefined> {
  const { policies, edits, trials } = call.device.run;
  const name = rollbackName(call.metadata.urn, isTagged ? edits.putBackObjects() : []);
  try {
    const policy = { ...policies.current, foreignChanges: "fail" as const };
    const job = await publish(call, client, policy, ({ ours }) => ours.length > 0, name);
    if (job) trials.forgetLogins();
  } catch (error) {
    // A rollback does not heed foreignChanges, so that advice would mislead.
    return `${causeOf(error).replace(', or set foreignChanges: "deploy"', "")}.`;
  }
}

export function onlyStaged(obstacle: string): string {
  return `That is staged, but not deployed. ${obstacle} The failed change is still live until someone deploys in FDM.`;
}

function leftStaged(edits: Edit[], reason: string): string {
  return `Still staged, since ${reason}: ${listChanges(edits.toReversed())}. Mend that with pulumi up or in FDM before anyone deploys.`;
}

function newObjects({ device }: Call, areUnused: boolean): string[] {
  const objects = device.run.edits.newObjects();
  return objects.length > 0 ? [`New, ${areUnused ? "unused " : ""}and left staged: ${listChanges(objects)}.`] : [];
}

function causeOf(error: unknown): string {
  return isExpected(error) ? error.message.replace(/\.$/, "") : "an unexpected error";
}
