import { isDeepStrictEqual } from "node:util";
import { endsInFailure, type Job, Jobs, lastDeployedId } from "../../fdm/jobs";
import { isAaaChange, PENDING_CHANGES, type PendingChange } from "../../fdm/pending";
import { ReadCache } from "../../fdm/read-cache";
import { Refusal } from "../../refusal";
import type { Edit } from "../../run/edits";
import type { Call } from "../../run/resource";
import { decidesLogins, isRisky, type LoginPath, needsLogin, readLoginPath } from "../../deployment/login-path";
import type { Moment } from "../logins";
import type { Facts } from "./next-step";

const MOST_ROUNDS = 5;

/** The active unit at one moment between two jobs. */
export interface Seen extends Moment, Pick<Facts, "useLocal" | "unproven"> {
  pending: PendingChange[];
  /** The login path without this run's edits. */
  earlierPath: LoginPath;
  /** The run's edits that change who can log in. */
  deciding: Edit[];
  /** The edits that earlier runs have left staged, unless this run has taken them on. */
  leftStaged: Edit[];
}

/** Also brings each of the run's edits up to date. The caller holds the device's turn. */
export async function look(call: Call, isAboutToDeploy = false): Promise<Seen> {
  const { run, firewall } = call.device;
  const client = await firewall.confirmActive();
  const whenIdle = (): Promise<Job[]> =>
    new Jobs(client, run.policies.current.timeout, call.report.progress).whenIdle();
  const lists = new ReadCache(client);
  let history = await whenIdle();
  // Lists from both sides of a colleague's job, discard or edit would contradict each other.
  for (let round = 1, isSteady = false; !isSteady; round++) {
    if (round > MOST_ROUNDS) throw new Refusal(`Someone keeps changing or deploying ${client.address}.`);
    lists.clear();
    const [jobCount, before] = [history.length, await lists.list(PENDING_CHANGES)];
    await readLoginPath(lists);
    const after = await client.list(PENDING_CHANGES);
    history = await whenIdle();
    isSteady = history.length === jobCount && isDeepStrictEqual(before.filter(isAaaChange), after.filter(isAaaChange));
  }
  const [path, listed, jobId] = [
    await readLoginPath(lists),
    await lists.list(PENDING_CHANGES),
    lastDeployedId(history),
  ];
  const stillStaged = (): Edit[] =>
    run.edits.earlierSince(jobId).filter(({ id }) => endsInFailure(history) || listed.some((it) => it.id === id));
  if (isAboutToDeploy) run.edits.takeOn(stillStaged());
  const leftStaged = stillStaged();
  const edits = run.edits.all();
  for (const edit of edits) await edit.look(lists, history);
  const pending = await run.orders.pendingChanges(lists);

  const earlierPath = await readLoginPath(lists, edits, "earlier");
  const editedPath = await readLoginPath(lists, edits, "edited");
  const deciding = edits.filter((edit) => decidesLogins(edit, path, earlierPath, editedPath));
  const staged = path.setting.useLocal;
  const former = pending.find(({ id }) => id === path.setting.id)?.formerUseLocal;
  const live = typeof former === "string" ? former : endsInFailure(history) ? undefined : staged;
  const unproven = unprovenBy(call, path, pending, leftStaged);
  return {
    client,
    lists,
    path,
    jobId,
    pending,
    earlierPath,
    deciding,
    leftStaged,
    unproven,
    useLocal: { staged, live },
  };
}

function unprovenBy(
  { device: { run } }: Call,
  path: LoginPath,
  pending: PendingChange[],
  leftStaged: Edit[],
): Seen["unproven"] {
  const edits = run.edits.all();
  const isOurs = edits.some((edit) => {
    const isBack = (edit.staged === "earlier" || edit.staged === "found") && !edit.isSecretLost;
    const isLive = edit.staged === edit.live && !pending.some(({ id, isUndone }) => id === edit.id && !isUndone);
    return !isBack && !isLive && decidesLogins(edit, path) && needsLogin(edit, run.trials);
  });
  if (isOurs) return "ours";
  // A failed job may have emptied the pending list, so that only the state knows of an earlier run's edit.
  const isTheirs = [...pending, ...leftStaged].some(({ id, changedFields }) => {
    const edit = edits.find((it) => it.id === id);
    const unexplained = changedFields.filter((field) => !edit?.changedFields.includes(field));
    return isRisky({ id, changedFields: unexplained }, path);
  });
  return isTheirs ? "theirs" : undefined;
}
