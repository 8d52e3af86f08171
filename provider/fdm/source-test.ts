import { z } from "zod";
import type { FdmClient } from "./client";
import { ApiError } from "./errors";
import { retrying } from "./retry";
import { type Credentials, mayHaveCounted } from "./tokens";

/** How often the test repeats an unanswered request is not known; a group allows five. */
const MOST_ATTEMPTS = 5;

export const SOURCE_TEST = {
  path: "action/testidentitysource",
  body: z.object({ type: z.string(), identitySource: z.custom<object>(), username: z.string(), password: z.string() }),
  reply: z.object({ statusCode: z.number().nullish(), statusMessage: z.string().nullish() }),
};

/**
 * Has the device send one Access-Request to `identitySource`, whose timeout is `seconds`.
 * Resolves to the device's reason if it is not accepted.
 */
export async function testSource(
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
