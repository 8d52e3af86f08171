// FDM's own test of a RADIUS server, which tries a server's values without a deployment.
import { randomBytes } from "node:crypto";
import { quoted } from "../fdm/device-text";
import { ApiError, FdmError } from "../fdm/errors";
import { SERVERS, type WireObject } from "../fdm/objects";
import { retrying } from "../fdm/retry";
import { testSource } from "../fdm/source-test";
import type { Credentials } from "../fdm/tokens";
import type { Result } from "../model/accounts";
import { fingerprintOf, loginPath, type LoginPath, type Member, membersOf } from "../model/login-path";
import { isScratch } from "../model/ownership";
import type { Snapshot } from "../model/snapshot";
import { Refusal } from "../refusal";
import { WHAT_TO_CHECK } from "../report/login-advice";
import type { Call, Turn } from "./device";
import { NOT_TRIED_AGAIN, ownRadiusAccount, radiusAccounts } from "./logins";
import { recallStoredState } from "./look";

type NamedResult = Result & { name: string };

const isIn = ({ verdict }: Result): boolean => verdict === "in";

/** The checked accounts that a server's test can be made with. */
export async function accountsToTest(call: Call, path: LoginPath): Promise<Credentials[]> {
  const own = await ownRadiusAccount(call, path);
  return radiusAccounts(call, path, call.ledger.accounts.forTests(own ? [own] : []));
}

/** Tests one server as `account`, unless the same values have been tested already. */
export async function testMember(
  turn: Turn,
  member: Member,
  account: Credentials,
  isRequested = false,
): Promise<Result> {
  const { accounts } = turn.ledger;
  const { server, isStaged, isGuess } = member;
  const key = await keyOf(turn, member);
  if (key === undefined) return { verdict: "no-verdict", cause: "its key is not known" };
  const subject = { fingerprint: fingerprintOf({ ...member, key }), isRequested };
  const known = accounts.knownTest(subject, account);
  if (known) return known;
  if (!accounts.mayTest(subject, account)) return NOT_TRIED_AGAIN;

  turn.report.record({ kind: "phase", phase: "testing" });
  turn.report.progress(`Testing ${quoted(server.name)} as ${quoted(account.username)}`);
  const seconds = Number(server.timeout) || 10;
  const send = (object: WireObject): Promise<string | undefined> =>
    testSource(turn.client, { ...object, serverSecretKey: key, links: undefined }, account, seconds);
  const cause = await (isStaged ? send(server) : withScratchCopy(turn, { ...server, serverSecretKey: key }, send));
  const result: Result = cause ? { verdict: isGuess ? "no-verdict" : "refused", cause } : { verdict: "in" };
  accounts.noteTest(subject, account, result);
  return result;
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
  const [account] = await accountsToTest(turn, path);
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

export function warnOfSilent({ device, report }: Call, { server }: Member, account: Credentials, result: Result): void {
  if (!device.run.isFirstMention(`silent ${server.id}`)) return;
  report.warn(
    `RADIUS server ${quoted(server.name)} does not accept ${quoted(account.username)} (${result.cause}), so it ` +
      `cannot check logins to ${device.address}. Check its host, port and secretKey, and that it runs.`,
  );
}

export function warnOfNoAccount({ device, policies, report, client }: Turn): void {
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

/** A server that the program drops, or has not come to yet, has not told the ledger its key. */
async function keyOf(turn: Turn, { key, isStaged, server }: Member): Promise<Member["key"]> {
  if (key !== undefined || !isStaged) return key;
  await recallStoredState(turn);
  return turn.ledger.lastSecretOf(server.id);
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
