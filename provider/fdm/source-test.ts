import { z } from "zod";
import type { FdmClient } from "./client";
import { ApiError, mayHaveCounted } from "./errors";
import { withinRefusalLimit } from "./refusal-limit";
import { retrying } from "./retry";
import type { Credentials } from "./tokens";

/** How often the test repeats an unanswered request is not known; a group allows five. */
const MOST_ATTEMPTS = 5;

/** FDM has no published code for a server that did not reply. Any failure that is not plainly that counts. */
const NO_REPLY = /\btimed? ?out\b|\bnot (answer|respond)|\bno (answer|reply|response)\b|\bunreachable\b/i;

export const SOURCE_TEST = {
  path: "action/testidentitysource",
  body: z.object({ type: z.string(), identitySource: z.custom<object>(), username: z.string(), password: z.string() }),
  reply: z.object({ statusCode: z.number().nullish(), statusMessage: z.string().nullish() }),
};

/**
 * Has the device send one Access-Request to `identitySource`, whose timeout is `seconds`.
 * Resolves to the device's reason if it is not accepted.
 */
export function testSource(
  client: FdmClient,
  identitySource: object,
  account: Credentials,
  seconds: number,
): Promise<string | undefined> {
  let startedAt = 0;
  const send = (): Promise<string | undefined> => {
    startedAt = Date.now();
    return sendTest(client, identitySource, account, seconds);
  };
  return withinRefusalLimit(client, account, send, (reason) => {
    if (reason === undefined) return "success";
    // Silence is no verdict on the password. Counting it would let dead servers keep a sound account from logging in.
    return wasSilent(reason, startedAt, seconds) ? "none" : "failure";
  });
}

/** Whether a test that has just failed for `reason` got no reply from its server, whose timeout is `seconds`. */
export function wasSilent(reason: string, startedAt: number, seconds: number): boolean {
  return Date.now() - startedAt >= seconds * 1000 || NO_REPLY.test(reason);
}

async function sendTest(
  client: FdmClient,
  identitySource: object,
  { username, password }: Credentials,
  seconds: number,
): Promise<string | undefined> {
  const body: z.infer<typeof SOURCE_TEST.body> = { type: "testidentitysource", identitySource, username, password };
  try {
    const reply = await retrying(
      client.pace,
      () => client.post(SOURCE_TEST.path, SOURCE_TEST.reply, { body, extraMs: seconds * MOST_ATTEMPTS * 1000 }),
      (error) => (mayHaveCounted(error) ? 1 : error.attempts),
    );
    // The HTTP status is 200 for failures too.
    return reply.statusCode === 200 ? undefined : client.scrub(reply.statusMessage || `status ${reply.statusCode}`);
  } catch (error) {
    if (error instanceof ApiError && error.status === 422) return error.text || "HTTP 422";
    throw error;
  }
}
