// The device's identity source test, which tries one server without a deployment.
import type { FdmClient, Lists } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import { SERVERS, type WireObject } from "../fdm/objects";
import { testSource } from "../fdm/source-test";
import type { Credentials } from "../fdm/tokens";
import { withScratchCopy } from "../objects/scratch";
import { Refusal } from "../refusal";
import type { Edit } from "../run/edits";
import type { Call } from "../run/resource";
import { type LoginPath, readLoginPath } from "./login-path";
import { witnessesOf } from "./logins";

export const WHAT_TO_CHECK =
  "Check host, port, secretKey and the user's password, that the RADIUS server knows the firewall as a client, and " +
  "that its replies are not missing a Message-Authenticator.";

/** Resolves to the device's reason unless `server` accepts `account`. Without `key`, the device gets its own mask. */
export function testServer(
  client: FdmClient,
  server: WireObject,
  key: string | undefined,
  account: Credentials,
): Promise<string | undefined> {
  const source = { ...server, serverSecretKey: key ?? server.serverSecretKey, links: undefined };
  return testSource(client, source, account, Number(server.timeout) || 10);
}

/** The accounts that depend on the server `id` to log in. */
export async function accountsThrough(call: Call, lists: Lists, id: string): Promise<Credentials[]> {
  const path = await readLoginPath(lists);
  return path.ids.includes(id) ? witnessesOf(call, lists, path) : [];
}

/**
 * Throws if no server of the staged `path` accepts `account`. The test may take another route than a login and reach
 * no server at all, so its failure counts only if it passes on the path as it was before `edits`.
 */
export async function requireAcceptingServer(
  call: Call,
  client: FdmClient,
  account: Credentials,
  { path, livePath, edits }: { path: LoginPath; livePath: LoginPath; edits: Edit[] },
): Promise<void> {
  const { trials } = call.device.run;
  // The stack does not know the key of a server that it only looks up. A group often shares one.
  const keyOf = ({ id }: WireObject): string | undefined =>
    trials.secretOf(id) ?? path.servers.map((server) => trials.secretOf(server.id)).find(Boolean);
  if (path.servers.some(({ id }) => trials.hasPassedTest(id, account))) return;
  const failures: string[] = [];
  for (const server of path.servers) {
    call.report.progress(`Testing ${quoted(server.name)} as ${quoted(account.username)}`);
    const failure = await testServer(client, server, keyOf(server), account);
    if (!failure) return;
    failures.push(`${quoted(server.name)} (${failure})`);
  }
  if (path.servers.some(({ id }) => trials.secretOf(id) === undefined)) return;

  const passedBefore = async (server: WireObject): Promise<boolean> => {
    const edit = edits.find(({ id, risks }) => id === server.id && risks.length > 0);
    if (!edit) return !path.ids.includes(server.id) && !(await testServer(client, server, keyOf(server), account));
    const key = edit.live?.secret;
    if (!key) return false;
    const earlier = { ...server, serverSecretKey: key };
    return !(await withScratchCopy(call, client, SERVERS, earlier, (copy) => testServer(client, copy, key, account)));
  };
  for (const server of livePath.servers) {
    if (!(await passedBefore(server))) continue;
    throw new Refusal(
      `With this change, no server would let ${quoted(account.username)} in to ${client.address}: ${failures.join(", ")}. ` +
        `Without the change, a server accepts this user. Since useLocal is "NEVER", it is not deployed. ${WHAT_TO_CHECK}`,
    );
  }
}
