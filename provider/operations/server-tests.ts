// FDM can test a RADIUS server's values without a deployment. A colleague can deploy at any moment, so a change that
// can decide a login gets that test before it is staged.
import { randomBytes } from "node:crypto";
import { quoted } from "../fdm/device-text";
import { ApiError, FdmError, UnexpectedReplyError } from "../fdm/errors";
import { AAA_SETTINGS, GROUPS, SERVERS, type WireObject } from "../fdm/objects";
import { retrying } from "../fdm/retry";
import { testSource } from "../fdm/source-test";
import type { Credentials } from "../fdm/tokens";
import { sameUser } from "../fdm/user-names";
import type { Result } from "../model/accounts";
import { isScratch } from "../model/deployment";
import type { Edit } from "../model/edit";
import { isNeverGuarded, obstacleToSuspendingNever } from "../model/lockout";
import {
  decidesLogins,
  fingerprintOf,
  loginPath,
  type LoginPath,
  type Member,
  membersOf,
  needsLogin,
} from "../model/login-path";
import type { Snapshot } from "../model/snapshot";
import { differingFields, type Values } from "../model/values";
import { Refusal } from "../refusal";
import { describeNoWayIn } from "../report/lockout-advice";
import { WHAT_TO_CHECK } from "../report/login-advice";
import type { Call, Turn } from "./device";
import { letAdminIn } from "./local-admin";
import { NOT_TRIED_AGAIN, ownRadiusAccount, radiusAccounts } from "./logins";

type NamedResult = Result & { name: string };

const isIn = ({ verdict }: Result): boolean => verdict === "in";

interface Trial {
  turn: Turn;
  snapshot: Snapshot;
  edit: Edit;
  /** With the edit. */
  path: LoginPath;
  accounts: Credentials[];
  /** Whether a change that cuts the accounts off is refused. Otherwise it only gets a warning. */
  refusesCutOff: boolean;
}

/**
 * Throws if `edit` must not be written. `replaced` are the values that are staged now, and `sent` is the object as the
 * write would leave it. Under `"NEVER"`, an edit that
 * no test can prove gets the local admin let in first, and this then resolves to true.
 */
export async function tryEdit(
  turn: Turn,
  snapshot: Snapshot,
  edit: Edit,
  { replaced, sent, testUser }: { replaced: Values; sent: WireObject; testUser?: Credentials },
): Promise<boolean> {
  const { ledger, policies, device, report } = turn;
  const { rollback } = policies.current;
  const candidate: Member = { server: sent, key: edit.valuesOf("new")?.secret, isStaged: false };
  if (testUser && rollback) await requireTestUser(turn, candidate, testUser);
  const path = loginPath(snapshot, [edit]);
  // A write that only undoes a colleague's staged edit can put an untested server back on the path.
  const undoneFields = differingFields(edit.type, replaced, edit.valuesOf("new") ?? replaced);
  const write = { id: edit.id, entityType: edit.entityType, changedFields: [...edit.changedFields, ...undoneFields] };
  if (!decidesLogins(write, path)) return false;

  const isUnderNever = isNeverGuarded(path.setting, ledger, policies);
  if (rollback || isUnderNever) {
    const accounts = await accountsToTest(turn);
    if (accounts.length === 0 && !policies.expectsDeploy) warnOfNoAccount(turn);
    // Without a Deploy, whoever deploys decides when. They may change the key on the RADIUS server first.
    const refusesCutOff = rollback && (policies.expectsDeploy || isUnderNever);
    const trial = { turn, snapshot, edit, path, accounts, refusesCutOff };
    await (edit.entityType === SERVERS.type ? tryServer(trial, candidate) : tryPath(trial));
  }

  if (!isUnderNever || !needsLogin(write, ledger)) return false;
  const obstacle = obstacleToSuspendingNever(turn);
  if (obstacle) report.warn(describeNoWayIn(device.address, obstacle));
  else await letAdminIn(turn);
  return !obstacle;
}

async function tryServer(trial: Trial, candidate: Member): Promise<void> {
  const { turn, snapshot, edit, accounts } = trial;
  const own = await ownRadiusAccount(turn);
  const old = membersOf(snapshot, turn.ledger, [edit], "old").find(({ server }) => server.id === edit.id);
  const failures: [Credentials, Result][] = [];
  for (const account of accounts) {
    const result = await testMember(turn, candidate, account);
    if (isIn(result)) {
      const isProof = !own || sameUser(own.username, account.username);
      return turn.ledger.noteTestPassed(edit.id, isProof ? "proven" : "passed");
    }
    failures.push([account, result]);
    const isStoppedByEdit = result.verdict === "refused" && old && isIn(await testMember(turn, old, account));
    if (!isStoppedByEdit) continue;
    // If another server is left, that may be a key that is rotated on the firewall first.
    await tryPath(trial);
    return warnOfSilent(turn, candidate, account, result);
  }

  const staged = membersOf(snapshot, turn.ledger).find(({ server }) => server.id === edit.id);
  const isKeyKnown = edit.valuesOf("old")?.secret !== undefined && staged?.key !== undefined;
  if (isKeyKnown || failures.length === 0 || !turn.policies.current.rollback) return tryPath(trial);

  // No rollback could bring that key back. So it is overwritten only while another server lets an account in.
  for (const [account, result] of failures) {
    const others = await testAny(turn, otherMembers(trial), account);
    if (others.some(isIn)) return warnOfSilent(turn, candidate, account, result);
  }
  const causes = failures.map(([{ username }, { cause }]) => `${quoted(username)} in through this server (${cause})`);
  throw new Refusal(
    `${snapshot.address} could not log ${causes.join(", or ")}. ${WHAT_TO_CHECK} The stack does not know the ` +
      "key that the firewall has now, so a rollback could not restore it. That key is therefore not overwritten. " +
      "If the program's values are right and only the test cannot reach the server, set rollback: false for one run.",
  );
}

/** The group's other servers. One that someone has edited gets the stack's key, since this run will send that again. */
function otherMembers({ turn: { ledger }, snapshot, edit }: Trial): Member[] {
  const others = membersOf(snapshot, ledger).filter(({ server }) => server.id !== edit.id);
  return others.map((member) => {
    const { id } = member.server;
    const isKeyIgnored = ledger.entry(id).record?.ignored.includes("secretKey");
    return member.key !== undefined || isKeyIgnored
      ? member
      : { ...member, key: ledger.lastSecretOf(id), isStaged: false };
  });
}

/** Refuses the write that leaves the group without a server that accepts, unless the `Deploy` has to judge that. */
async function tryPath(trial: Trial): Promise<void> {
  const { turn, snapshot, edit, accounts, refusesCutOff } = trial;
  const { ledger } = turn;
  if (!refusesCutOff || mayBeMendedLater(trial)) return;
  const members = {
    new: membersOf(snapshot, ledger, [edit]),
    old: membersOf(snapshot, ledger, [edit, ...ledger.edits], "old"),
  };
  await requireNoCutOff(turn, members, accounts);
}

/** Whether the program has a server or group that a later write of this run may change, or put on the path. */
function mayBeMendedLater({ turn: { policies, ledger }, edit, path }: Trial): boolean {
  if (edit.entityType === AAA_SETTINGS.type) return false;
  const namesOf = (kind: string): (string | undefined)[] =>
    policies.programObjects().flatMap((object) => (object.kind === kind ? [object.name] : []));
  if (policies.namesUnmanaged || namesOf("radius-server-group").length > 1) return true;
  // A group is written after all of its servers.
  if (edit.entityType === GROUPS.type) return false;
  const settled = path.servers.filter(({ id }) => id === edit.id || ledger.entry(id).isSettled).map(({ name }) => name);
  return namesOf("radius-server").some((name) => name !== edit.name && !settled.includes(name ?? ""));
}

/** The checked accounts that a server's test can be made with. */
export async function accountsToTest(call: Call): Promise<Credentials[]> {
  const own = await ownRadiusAccount(call);
  return radiusAccounts(call, call.ledger.accounts.forTests(own ? [own] : []));
}

/** Tests one server as `account`, unless the same values have been tested already. */
async function testMember(turn: Turn, member: Member, account: Credentials, isRequested = false): Promise<Result> {
  const { accounts } = turn.ledger;
  const { server, key, isStaged } = member;
  if (key === undefined) return { verdict: "no-verdict", cause: "its key is not known" };
  const subject = { fingerprint: fingerprintOf(member), isRequested };
  const known = accounts.knownTest(subject, account);
  if (known) return known;
  if (!accounts.mayTest(subject, account)) return NOT_TRIED_AGAIN;

  turn.report.record({ kind: "phase", phase: "testing" });
  turn.report.progress(`Testing ${quoted(server.name)} as ${quoted(account.username)}`);
  const seconds = Number(server.timeout) || 10;
  const send = (object: WireObject): Promise<string | undefined> =>
    testSource(turn.client, { ...object, serverSecretKey: key, links: undefined }, account, seconds);
  const test = isStaged ? send(server) : withScratchCopy(turn, { ...server, serverSecretKey: key }, send);
  const result = await test.then(
    (cause): Result => (cause ? { verdict: "refused", cause } : { verdict: "in" }),
    noVerdict,
  );
  accounts.noteTest(subject, account, result);
  return result;
}

/** Nobody knows what a real firewall makes of the test's request. So an error in reply says nothing about the server. */
function noVerdict(error: unknown): Result {
  if (error instanceof ApiError)
    return { verdict: "no-verdict", cause: `the firewall answers the test with HTTP ${error.status}` };
  if (error instanceof UnexpectedReplyError) return { verdict: "no-verdict", cause: "the test's reply cannot be read" };
  throw error;
}

/** The test that the program asks for with `testUser`. Its failure always counts. */
export async function requireTestUser(turn: Turn, member: Member, user: Credentials): Promise<void> {
  const { verdict, cause } = await testMember(turn, member, user, true);
  if (verdict === "in") return turn.ledger.noteTestPassed(member.server.id, "passed");
  throw new Refusal(
    `${turn.client.address} could not log testUser ${quoted(user.username)} in through this server (${cause}). ` +
      WHAT_TO_CHECK,
  );
}

/**
 * Compares the new login path with the old one by their servers' tests, and throws if only the old one lets a checked
 * account in. The test may take another route than a login, so a failure counts only if the same test passes without
 * the change. `both-refuse` means that both fail, but in other words, so that the test does reach the servers.
 */
export async function requireNoCutOff(
  turn: Turn,
  members: { new: Member[]; old: Member[] },
  accounts: Credentials[],
): Promise<"accepted" | "both-refuse" | "unknown"> {
  const kept = members.new.map(fingerprintOf);
  if (members.old.every((member) => kept.includes(fingerprintOf(member)))) return "unknown";
  let doBothRefuse = false;
  for (const account of accounts) {
    const after = await testAny(turn, members.new, account);
    if (after.some(isIn)) return "accepted";
    if (after.some(({ verdict }) => verdict === "no-verdict")) continue;
    const before = await testAny(turn, members.old, account);
    if (before.some(isIn)) throw cutOff(turn, account, after);
    const causes = [...after, ...before].flatMap(({ verdict, cause }) => (verdict === "refused" ? [cause] : []));
    if (new Set(causes).size > 1) doBothRefuse = true;
  }
  return doBothRefuse ? "both-refuse" : "unknown";
}

/** After a change of the login path, warns of each of its servers that does not answer. */
export async function warnOfSilentServers(turn: Turn, snapshot: Snapshot): Promise<void> {
  const path = loginPath(snapshot);
  const [account] = await accountsToTest(turn);
  if (!account) return warnOfNoAccount(turn);
  // A login through a group of one is that server's test.
  if (path.servers.length < 2) return;
  const results: [Member, Result][] = [];
  for (const member of membersOf(snapshot, turn.ledger)) {
    results.push([member, await testMember(turn, member, account)]);
  }
  if (!results.some(([, result]) => isIn(result))) {
    return turn.report.info(
      "No server passes the firewall's own test, so the test cannot tell whether one of them is down.",
    );
  }
  for (const [member, result] of results) {
    if (result.verdict === "refused") warnOfSilent(turn, member, account, result);
  }
}

/** The words have no address, so that a rollout tells of a server once for all the firewalls that share it. */
function warnOfSilent({ device, report }: Call, { server }: Member, account: Credentials, result: Result): void {
  if (!device.run.isFirstMention(`silent ${server.id}`)) return;
  report.warn(
    `RADIUS server ${quoted(server.name)} does not accept ${quoted(account.username)} (${result.cause}), so it ` +
      "cannot check logins. Check its host, port and secretKey, and that it runs.",
    "degraded",
  );
}

function warnOfNoAccount({ device, policies, report, client }: Turn): void {
  if (!device.run.isFirstMention("no account")) return;
  const advice = policies.expectsDeploy
    ? "Add an AccessCheck, or users to ExternalAaa."
    : "Give each server a testUser.";
  report.warn(`No login to ${client.address} was tried, so a wrong key or host would go unnoticed. ${advice}`);
}

export async function deleteScratchCopies({ client }: Turn): Promise<void> {
  for (const { id, name } of await client.list(SERVERS)) {
    if (isScratch({ entityType: SERVERS.type, name })) await client.delete(SERVERS, id);
  }
}

/** Tests each member in turn, until one accepts `account`. */
async function testAny(turn: Turn, members: Member[], account: Credentials): Promise<NamedResult[]> {
  const hasPassed = ({ server }: Member): number => Number(turn.ledger.entry(server.id).test !== undefined);
  const results: NamedResult[] = [];
  for (const member of members.toSorted((a, b) => hasPassed(b) - hasPassed(a))) {
    const result = await testMember(turn, member, account);
    results.push({ ...result, name: member.server.name });
    if (isIn(result)) break;
  }
  return results;
}

function cutOff({ client }: Turn, { username }: Credentials, results: NamedResult[]): Refusal {
  const causes = results.map(({ name, cause }) => `${quoted(name)} (${cause})`).join(", ");
  return new Refusal(
    `With this change, no server would let ${quoted(username)} in to ${client.address}: ${causes}. Without the ` +
      `change, a server accepts this user. ${WHAT_TO_CHECK}`,
  );
}

/** Runs `use` on a copy of `server` that nothing refers to, and deletes the copy again. */
async function withScratchCopy<T>(turn: Turn, server: WireObject, use: (copy: WireObject) => Promise<T>): Promise<T> {
  const { client, device, report } = turn;
  const { id, version, links, ...fields } = server;
  const name = `pulumi-scratch-${randomBytes(4).toString("hex")}`;
  const record = (isGone: boolean): void => report.record({ kind: "scratch", address: device.address, isGone });
  const warnOfLeftover = (error: unknown): void => {
    if (!(error instanceof FdmError)) throw error;
    const cause = error instanceof ApiError ? error.text : "no answer";
    report.warn(
      `The test object ${quoted(name)} may be left on ${client.address} (${cause}). The next test or deployment ` +
        "deletes it.",
    );
  };
  record(false);
  try {
    const copy = await retrying(client.pace, async (isRetry) => {
      const made = isRetry ? (await client.list(SERVERS)).find((it) => it.name === name) : undefined;
      return made ?? client.post(SERVERS.path, SERVERS.item, { body: { ...fields, name } });
    });
    return await use(copy);
  } finally {
    await deleteScratchCopies(turn).then(() => record(true), warnOfLeftover);
  }
}
