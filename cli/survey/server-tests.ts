// Has a firewall test one of its RADIUS servers, without putting the account that it sends at risk.
import { randomUUID } from "node:crypto";
import {
  ApiError,
  type Credentials,
  type FdmClient,
  FdmError,
  mayHaveCounted,
  testSource,
  wasSilent,
  type WireObject,
} from "../../provider/doors/firewall";
import type { Effect } from "../../provider/doors/fleet";
import type { ServerFact } from "./facts";
import { keyOf, type RefusalLimit } from "./refusal-limit";
import type { VisitedUnit } from "./visit";

/** Stands in where no real account may be put at risk. A server that works answers it, if only to reject it. */
const NOBODY: Credentials = { username: "ftd-aaa-verify", password: randomUUID() };

type Outcome = Pick<ServerFact, "result" | "detail"> & { effect: Effect };

export interface Tester {
  unit: VisitedUnit;
  client: FdmClient;
  limit: RefusalLimit;
  /** The RADIUS accounts that have just got in to this firewall. */
  admitted: Credentials[];
}

async function ask(client: FdmClient, server: WireObject, key: string, account: Credentials): Promise<Outcome> {
  const seconds = Number(server.timeout) || 10;
  const started = Date.now();
  try {
    const detail = await testSource(client, { ...server, serverSecretKey: key, links: undefined }, account, seconds);
    if (detail === undefined) return { result: "accepted", effect: "success" };
    return wasSilent(detail, started, seconds)
      ? { result: "silent", detail, effect: "silence" }
      : { result: "rejected", detail, effect: "failure" };
  } catch (error) {
    if (!(error instanceof FdmError)) throw error;
    if (error instanceof ApiError && error.status === 403) return { result: "forbidden", effect: "none" };
    return { result: "no-verdict", detail: error.message, effect: mayHaveCounted(error) ? "failure" : "none" };
  }
}

/** Has the firewall ask one server, with the key that the stack holds. */
export async function testServer(
  tester: Tester,
  server: WireObject,
  { key, testUser, isDeleted }: { key?: string; testUser?: Credentials; isDeleted: boolean },
): Promise<ServerFact> {
  const { unit, client, limit, admitted } = tester;
  const host = typeof server.host === "string" ? server.host : "an unknown host";
  const named = { name: server.name, host, port: Number(server.serverAuthenticationPort) || 1812 };
  if (isDeleted) return { ...named, result: "deleted" };
  if (!key) return { ...named, result: "no-key" };

  const account = admitted.find((it) => testUser && keyOf(it) === keyOf(testUser)) ?? admitted[0];
  const asAccount = async (isAnswering: boolean): Promise<ServerFact | undefined> => {
    if (!account) return undefined;
    const address = `${named.host.toLowerCase()} ${named.port}`;
    const outcome = await limit.testServer({ address, key, isAnswering }, account, async () => {
      const asked = await ask(client, server, key, account);
      if (asked.effect === "failure" || asked.effect === "silence") await unit.logInAgain(account);
      return asked;
    });
    return outcome && { ...named, result: outcome.result, username: account.username, detail: outcome.detail };
  };
  const tested = await asAccount(false);
  if (tested) return tested;

  // What other firewalls saw is no verdict on this one: it has its own route, and may have another server there.
  const { result, detail } = await ask(client, server, key, NOBODY);
  const probed = { ...named, result, username: NOBODY.username, detail };
  return result === "rejected" ? ((await asAccount(true)) ?? { ...probed, result: "inconclusive" }) : probed;
}
