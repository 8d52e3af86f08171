// One directory account often serves a whole fleet, and the directory locks it after a few wrong passwords. So in a
// fleet command the provider asks before it sends such a password, and says afterwards whether it was accepted.
import { createHmac } from "node:crypto";
import { z } from "zod";
import { quoted } from "./device-text";
import { FdmError } from "./errors";
import { Conversation, fleetLineIn } from "./fleet-line";

export const REFUSED_ELSEWHERE = "it was refused three times elsewhere, and no firewall had accepted this password";

/** A password was held back, so that its account is not locked. */
export class NotTriedError extends FdmError {
  constructor(
    username: string,
    readonly reason: string,
  ) {
    super(
      `${quoted(username)} was not tried, since ${reason}. More refusals could lock the account. ` +
        "Correct the password, or leave the stacks that refuse it out with --stacks.",
    );
  }
}

/**
 * What an attempt meant for the account. The directory may have counted a `failure`, and `silence` too: a server with
 * another key sees a garbled password, and its reply is dropped. With `none` the attempt did not get that far.
 */
export const effect = z.enum(["success", "failure", "silence", "none"]);
export type Effect = z.infer<typeof effect>;

/** One request that carries a password. */
export interface PasswordAttempt<T> {
  send(): Promise<T>;
  effectOfReply(reply: T): Effect;
  effectOfError(error: FdmError): Effect;
}

/** Makes the attempt, or throws if the account has had all its refusals. Outside a fleet command it is always made. */
export async function withinRefusalLimit<T>(
  env: NodeJS.ProcessEnv,
  { username, password }: { username: string; password: string },
  attempt: PasswordAttempt<T>,
): Promise<T> {
  const line = fleetLineIn(env);
  if (!line) return attempt.send();
  const digest = createHmac("sha256", line.key).update(password).digest("hex");
  const command = Conversation.open(line, { kind: "password", username, digest });
  // A command that has been killed does not answer. The run must still be able to log in and put its edits back.
  const isAllowed = (await command.hear(z.boolean())) ?? true;
  if (!isAllowed) {
    command.end();
    throw new NotTriedError(username, REFUSED_ELSEWHERE);
  }
  try {
    const reply = await attempt.send();
    command.say(attempt.effectOfReply(reply));
    return reply;
  } catch (error) {
    if (error instanceof FdmError) command.say(attempt.effectOfError(error));
    throw error;
  } finally {
    command.end();
  }
}
