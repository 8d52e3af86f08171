// Reads a firewall into a snapshot. `readSnapshot` is the one function that does, for the provider and every command.
import { isDeepStrictEqual } from "node:util";
import type { Lists } from "../fdm/client";
import { ApiError } from "../fdm/errors";
import { JOBS, Jobs, oldestFirst, runningJob } from "../fdm/jobs";
import { AAA_SETTINGS, type Collection, GROUPS, LOCAL_SOURCES, SERVERS, type WireObject } from "../fdm/objects";
import { isAaaChange, isUserChange, PENDING_CHANGES, type PendingChange } from "../fdm/pending";
import { ReadCache } from "../fdm/read-cache";
import { readUsers } from "../fdm/users";
import type { Ledger } from "../model/ledger";
import { type Change, changesIn, exactValues, liveValues, useLocalIn } from "../model/live-values";
import { Snapshot } from "../model/snapshot";
import type { StoredResource } from "../model/stack-state";
import type { Live } from "../model/values";
import { Refusal } from "../refusal";
import type { Call, Device, Turn } from "./device";

const AAA_COLLECTIONS: Collection[] = [AAA_SETTINGS, GROUPS, SERVERS];
const MOST_TRIES = 5;

/**
 * Reads the AAA objects, those of any `further` collection, the jobs and the pending changes, in that order. The
 * pending list comes last, so that nothing lies between it and a deployment that is decided on it.
 */
export async function readSnapshot(lists: Lists, address: string, further: Collection[] = []): Promise<Snapshot> {
  const objects = new Map<Collection, WireObject[]>();
  for (const collection of new Set([...AAA_COLLECTIONS, ...further])) {
    objects.set(collection, await lists.list(collection));
  }
  const jobs = await lists.list(JOBS).then(oldestFirst, unlessForbidden);
  const pending = await lists.list(PENDING_CHANGES).catch(unlessForbidden);
  const loginUserIds = await usersMadeByLogins(lists, pending ?? []);
  return new Snapshot({ address, lists: objects, jobs, pending, loginUserIds });
}

/** A snapshot for a comparison or a preview. It comes from the lists that they all share, and waits for no job. */
export async function glance(call: Call): Promise<Snapshot> {
  await recallStoredState(call);
  return readSharedSnapshot(call);
}

/**
 * The changes of these objects that a failed job has taken off the pending list. A clean preview asks this, so the jobs
 * are read only if one of the objects has a version that was never seen live.
 */
export async function glanceAtUnlisted(call: Call, objects: WireObject[]): Promise<Change[]> {
  const { ledger } = call;
  if (objects.every(({ id, version }) => ledger.wasVersionLive(id, version))) return [];
  const changes = changesIn(await readSharedSnapshot(call), ledger);
  return changes.filter((change) => !change.isListed && objects.some(({ id }) => id === change.id));
}

/** Only the pending list, which is all that a clean preview needs to read. */
export async function glanceAtPending(call: Call): Promise<PendingChange[]> {
  const pending = await call.device.reads.list(PENDING_CHANGES).catch(unlessForbidden);
  if (!pending) warnOfUnchecked(call);
  return pending ?? [];
}

/** A snapshot to write on: of the unit that is active now, with no job running. It brings the ledger up to date. */
export async function look(turn: Turn): Promise<Snapshot> {
  // This takes a moment, in which a colleague may stage something. So it comes first.
  await recallStoredState(turn);
  await turn.findActiveUnit();
  return lookAtSameUnit(turn);
}

export async function lookAtSameUnit(turn: Turn): Promise<Snapshot> {
  const snapshot = await readSteadySnapshot(turn);
  const { ledger } = turn;
  for (const { id, version } of snapshot.objects) noteIfKnown(ledger, id, version, liveValues(snapshot, ledger, id));
  for (const edit of ledger.edits) edit.noteSeen(snapshot.staged(edit.id), liveValues(snapshot, ledger, edit.id));
  ledger.localAdmin.noteLook({
    settingId: snapshot.httpsSetting.id,
    useLocal: useLocalIn(snapshot, ledger),
    at: Date.now(),
    isSuspended: ledger.isNeverSuspended,
  });
  return snapshot;
}

/** Throws if the account may not read all that a change must be checked against. */
export function requireWhole(snapshot: Snapshot): void {
  if (!snapshot.isPartial) return;
  throw new Refusal(
    `${snapshot.address} does not allow this account to read its pending changes and deployments. A read-only account ` +
      "can preview, but a change needs the admin or read-write role.",
  );
}

/**
 * Gives the ledger what the stack's other resources remember of this firewall, once in a run. That costs a run of the
 * Pulumi CLI, which a clean preview does without.
 */
function recallStoredState({ device, ledger, report }: Call): Promise<void> {
  const warn = (error: Error): void =>
    report.warn(
      `${error.message} So this run may take an earlier run's rollback for drift, or its leftovers for foreign changes.`,
    );
  const recall = (all: StoredResource[]): void => ledger.noteStoredState(resourcesOn(device, all));
  return (device.run.recalling ??= device.run.stack.storedResources().then(recall, warn));
}

function resourcesOn(device: Device, all: StoredResource[]): StoredResource[] {
  // A resource whose secrets could not be opened does not tell its firewall. Its id does, unless that is the id of an
  // AAA setting, which all firewalls have in common.
  const isShared = (id: string): boolean => all.filter((it) => it.id === id).length > 1;
  return all.flatMap((resource) => {
    if (resource.firewall) return device.isKnownAs(resource.firewall) ? [resource] : [];
    if (isShared(resource.id)) return [];
    return [{ ...resource, covers: resource.covers.filter(({ id }) => !isShared(id)) }];
  });
}

function noteIfKnown(ledger: Ledger, id: string, stagedVersion: string, live: Live): void {
  if (!live.isKnown || !live.isOrderKnown || exactValues(live) !== live.values) return;
  const version = live.changedFields.length === 0 ? stagedVersion : undefined;
  ledger.noteSighting({ id, jobId: live.jobId, values: live.values, version });
}

async function readSharedSnapshot(call: Call): Promise<Snapshot> {
  const { device, ledger } = call;
  const snapshot = await readSnapshot(device.reads, (await device.activeUnit()).address, collectionsOf(ledger));
  if (snapshot.isPartial) warnOfUnchecked(call);
  return snapshot;
}

/** Lists from both sides of a colleague's job, discard or edit would contradict each other, so those are read again. */
async function readSteadySnapshot({ client, device, ledger, policies, report }: Turn): Promise<Snapshot> {
  const collections = collectionsOf(ledger);
  const matters = (change: PendingChange): boolean =>
    isAaaChange(change) || isUserChange(change) || collections.some(({ type }) => type === change.entityType);
  const jobs = new Jobs(client, policies.current.timeout, (text) => {
    report.record({ kind: "phase", phase: "waiting" });
    report.progress(text);
  });
  for (let tries = 0; tries < MOST_TRIES;) {
    const lists = new ReadCache(client);
    const before = await client.list(PENDING_CHANGES);
    // This reads the users now, if at all, so that the snapshot's pending list stays the last request.
    await usersMadeByLogins(lists, before);
    const snapshot = await readSnapshot(lists, client.address, collections);
    requireWhole(snapshot);
    const running = runningJob(snapshot.jobs);
    // A job that fails between two of the lists may leave no trace in the pending one.
    const hasNewFailure = snapshot.hasLastJobFailed && device.run.isFirstMention(`job ${snapshot.jobs.at(-1)?.id}`);
    const isSteady = !hasNewFailure && isDeepStrictEqual(before.filter(matters), snapshot.pending.filter(matters));
    if (running) await jobs.waitOut(running);
    else if (isSteady) return snapshot;
    else tries++;
  }
  throw new Refusal(`Someone keeps changing or deploying ${client.address}.`);
}

/** A local user is somebody's work, like any other object. */
async function usersMadeByLogins(lists: Lists, pending: PendingChange[]): Promise<string[]> {
  const changes = pending.filter(isUserChange);
  if (changes.length === 0) return [];
  const [users, locals] = [await readUsers(lists), await lists.list(LOCAL_SOURCES)];
  const isExternal = ({ id, isDelete, formerValues }: PendingChange): boolean => {
    if (!isDelete) return users.some((user) => user.id === id && user.external);
    const sourceId = formerValues.identitySourceId;
    return sourceId !== undefined && !locals.some((local) => local.id === sourceId);
  };
  return changes.filter(isExternal).map(({ id }) => id);
}

function collectionsOf({ types }: Ledger): Collection[] {
  return [...types.values()].map(({ collection }) => collection);
}

function unlessForbidden(error: unknown): undefined {
  if (error instanceof ApiError && error.isForbidden) return undefined;
  throw error;
}

function warnOfUnchecked({ device, report }: Call): void {
  if (!device.run.isFirstMention("read-only")) return;
  report.warn(
    `This account may not read the pending changes or the deployments of ${device.address}. So it was not checked ` +
      "whether the staged values are live, or whether someone else's change would block a deployment.",
  );
}
