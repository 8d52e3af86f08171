// The device's identity source test, which tries one server without a deployment.
import { withScratchCopy } from "../deployment/scratch";
import type { FdmClient, Lists } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import { SERVERS, type WireObject } from "../fdm/objects";
import { testSource } from "../fdm/source-test";
import type { Credentials } from "../fdm/tokens";
import { bare } from "../objects/earlier-values";
import { Refusal } from "../refusal";
import type { Edit, Side } from "../run/edits";
import type { Call } from "../run/resource";
import type { Result } from "../run/trials";
import { WHAT_TO_CHECK } from "./login-advice";
import { readLoginPath } from "../deployment/login-path";

/** Enough to try a server's new values, its earlier ones and one other server. */
const MOST_FAILED_TESTS = 3;

/** A server with the values to try. */
export interface Member {
  server: WireObject;
  /** Nothing if it is not known. */
  key: string | null | undefined;
  /** Whether `key` is only what the stack last gave the server, which someone has edited since. */
  isGuess?: boolean;
  /** Some devices test the staged server whatever is sent, so any other values need a scratch copy. */
  isStaged: boolean;
}

/** The same for members that a RADIUS server cannot tell apart. */
export function fingerprintOf({ server, key, isGuess }: Member): string {
  const { id, version, links, name, description, serverSecretKey, ...fields } = server;
  const values = Object.keys(fields)
    .sort()
    .map((field) => [field, bare(fields[field])]);
  return JSON.stringify([values, key ?? null, (isGuess || key === undefined) && [id, version]]);
}

/** The servers of the login path as it is staged, or as it would be with each of `edits` on `side`. */
export async function membersOf(
  call: Call,
  lists: Lists,
  edits: Edit[] = [],
  side: Side = "edited",
): Promise<Member[]> {
  const all = await lists.list(SERVERS);
  const staged = (server: WireObject): Member => {
    const known = call.device.run.trials.secretOf(server.id);
    return { server, key: known?.secret, isGuess: known?.version !== server.version, isStaged: true };
  };
  return (await readLoginPath(lists, edits, side)).servers.map((server) => {
    const values = edits.find(({ id }) => id === server.id)?.valuesOf(side);
    const asStaged = staged(all.find(({ id }) => id === server.id) ?? server);
    const member = values && { server, key: values.secret, isStaged: false };
    return !member || fingerprintOf(member) === fingerprintOf(asStaged) ? asStaged : member;
  });
}

/** The caller holds the device's turn. */
export async function testMember(
  call: Call,
  client: FdmClient,
  member: Member,
  account: Credentials,
  mostFailures = MOST_FAILED_TESTS,
): Promise<Result> {
  const { trials, lastRun } = call.device.run;
  const { server, isStaged, isGuess } = member;
  // A server that the program drops, or has not come to yet, has not told its key.
  const key = member.key === undefined && isStaged ? await lastRun.secretOf(server.id) : member.key;
  if (key === undefined) return { verdict: "no-verdict", cause: "its key is not known" };
  const send = (object: WireObject): Promise<string | undefined> =>
    testSource(client, { ...object, serverSecretKey: key, links: undefined }, account, Number(server.timeout) || 10);
  return trials.test(fingerprintOf(member), account, mostFailures, async () => {
    call.report.progress(`Testing ${quoted(server.name)} as ${quoted(account.username)}`);
    const cause = await (isStaged
      ? send(server)
      : withScratchCopy(call, client, { ...server, serverSecretKey: key }, send));
    return cause ? { verdict: isGuess ? "no-verdict" : "refused", cause } : { verdict: "in" };
  });
}

/** Tests each member in turn, until one accepts `account`. */
export async function testAny(
  call: Call,
  client: FdmClient,
  members: Member[],
  account: Credentials,
): Promise<(Result & { name: string })[]> {
  const { trials } = call.device.run;
  const likeliestFirst = members.toSorted(
    (a, b) => Number(trials.hasPassed(b.server.id)) - Number(trials.hasPassed(a.server.id)),
  );
  const results: (Result & { name: string })[] = [];
  for (const member of likeliestFirst) {
    const result = await testMember(call, client, member, account);
    results.push({ ...result, name: member.server.name });
    if (result.verdict === "in") break;
  }
  return results;
}

/** A test that the program asks for always counts. */
export async function requireTestUser(call: Call, client: FdmClient, member: Member, user: Credentials): Promise<void> {
  const { verdict, cause } = await testMember(call, client, member, user, 1);
  if (verdict === "in") return call.device.run.trials.notePassed(member.server.id);
  throw new Refusal(
    `${client.address} could not log testUser ${quoted(user.username)} in through this server (${cause}). ${WHAT_TO_CHECK}`,
  );
}
