// Compares two login paths by their servers' tests, without a deployment.
import type { FdmClient, Lists } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import type { Credentials } from "../fdm/tokens";
import { Refusal } from "../refusal";
import type { Call } from "../run/resource";
import type { Result } from "../run/trials";
import { WHAT_TO_CHECK } from "./login-advice";
import type { LoginPath } from "../deployment/login-path";
import { ownRadiusAccount, radiusAccounts } from "./logins";
import { fingerprintOf, type Member, membersOf, testAny, testMember } from "./server-test";

export type Judgement =
  | { kind: "accepted" | "unknown" }
  | { kind: "cuts-off"; refusal: Refusal }
  /** Both paths fail, but in other words, so the test is not blind. */
  | { kind: "both-refuse" };

const isIn = ({ verdict }: Result): boolean => verdict === "in";

/** The checked accounts that a server's test can be made with. */
export async function accountsToTest(call: Call, lists: Lists, path: LoginPath): Promise<Credentials[]> {
  const own = await ownRadiusAccount(call, lists, path);
  return radiusAccounts(lists, path, call.device.run.trials.testAccounts(own));
}

/** The test may take another route than a login, so a failure counts only if the same test passes on `earlier`. */
export async function judge(
  call: Call,
  client: FdmClient,
  { edited, earlier }: { edited: Member[]; earlier: Member[] },
  accounts: Credentials[],
): Promise<Judgement> {
  const kept = edited.map(fingerprintOf);
  if (earlier.every((member) => kept.includes(fingerprintOf(member)))) return { kind: "unknown" };
  let kind: "unknown" | "both-refuse" = "unknown";
  for (const account of accounts) {
    const after = await testAny(call, client, edited, account);
    if (after.some(isIn)) return { kind: "accepted" };
    if (after.some(({ verdict }) => verdict === "no-verdict")) continue;
    const before = await testAny(call, client, earlier, account);
    if (before.some(isIn)) return { kind: "cuts-off", refusal: cutsOff(client, account, after) };
    const causes = [...after, ...before].flatMap(({ verdict, cause }) => (verdict === "refused" ? [cause] : []));
    if (new Set(causes).size > 1) kind = "both-refuse";
  }
  return { kind };
}

function cutsOff({ address }: FdmClient, { username }: Credentials, results: (Result & { name: string })[]): Refusal {
  const causes = results.map(({ name, cause }) => `${quoted(name)} (${cause})`).join(", ");
  return new Refusal(
    `With this change, no server would let ${quoted(username)} in to ${address}: ${causes}. Without the change, a ` +
      `server accepts this user. ${WHAT_TO_CHECK}`,
  );
}

export function warnOfSilent(
  { device, report }: Call,
  { server }: Member,
  account: Credentials,
  { cause }: Result,
): void {
  if (!device.run.isFirstMention(`silent ${server.id}`)) return;
  report.warn(
    `RADIUS server ${quoted(server.name)} does not accept ${quoted(account.username)} (${cause}), so no login to ` +
      `${device.address} can rely on it. Check its host, port and secretKey, and that it runs.`,
  );
}

export function warnOfNoAccount({ device, report }: Call, { address }: FdmClient): void {
  if (!device.run.isFirstMention("no account")) return;
  const advice = device.run.policies.expectsDeploy
    ? "Add an AccessCheck, or users to ExternalAaa."
    : "Give each server a testUser.";
  report.warn(`No login to ${address} was tried, so a wrong key or host would go unnoticed. ${advice}`);
}

/** Names each server of a path that has changed which does not answer. */
export async function callRoll(call: Call, client: FdmClient, lists: Lists, path: LoginPath): Promise<void> {
  const [account] = await accountsToTest(call, lists, path);
  if (!account) return warnOfNoAccount(call, client);
  // A login through a group of one is that server's test.
  if (path.servers.length < 2) return;
  const results: [Member, Result][] = [];
  for (const member of await membersOf(call, lists))
    results.push([member, await testMember(call, client, member, account)]);
  if (!results.some(([, result]) => isIn(result))) {
    return call.report.info(`No server passes the firewall's own test, so a silent one cannot be named.`);
  }
  for (const [member, result] of results) if (result.verdict === "refused") warnOfSilent(call, member, account, result);
}
