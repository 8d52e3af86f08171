// One directory account often serves a whole fleet, and the directory locks it after a few wrong passwords. So in a
// fleet command the provider asks before it sends such a password, and says afterwards whether it was accepted.
import { createHmac } from "node:crypto";
import { z } from "zod";
import { quoted } from "./device-text";
import { FdmError, mayHaveCounted } from "./errors";
import { Conversation, fleetLineIn } from "./fleet-line";
import { isLocalAdmin } from "./user-names";

/** A password was held back, so that its account is not locked. */
export class NotTriedError extends FdmError {
  constructor(
    username: string,
    readonly reason = "it was refused three times elsewhere",
  ) {
    super(
      `${quoted(username)} was not tried, since ${reason}. More refusals could lock the account. ` +
        "Correct the password, or leave out the firewalls that refuse it.",
    );
  }
}

/**
 * What an attempt meant for the account. The directory may have counted a `failure`, and `silence` too: a server with
 * another key sees a garbled password, and its reply is dropped. With `none` the attempt did not get that far.
 */
export const effect = z.enum(["success", "failure", "silence", "none"]);
export type Effect = z.infer<typeof effect>;

/** Calls `send`, or throws if the account has had all its refusals. Outside a fleet command it is always called. */
export async function withinRefusalLimit<T>(
  { address, env }: { address: string; env: NodeJS.ProcessEnv },
  { username, password }: { username: string; password: string },
  send: () => Promise<T>,
  effectOf: (reply: T) => Effect = () => "success",
): Promise<T> {
  const line = fleetLineIn(env);
  // The local admin is another account on each firewall. Only a password that was typed for all of them is limited.
  if (!line || (isLocalAdmin(username) && !line.isAsLocalAdmin)) return send();
  const digest = createHmac("sha256", line.key).update(password).digest("hex");
  const command = Conversation.open(line, { kind: "password", address, username, digest });
  // A command that has been killed does not answer. The run must still be able to log in and put its edits back.
  const isAllowed = (await command.hear(z.boolean())) ?? true;
  if (!isAllowed) {
    command.end();
    throw new NotTriedError(username);
  }
  try {
    const reply = await send();
    command.say(effectOf(reply));
    return reply;
  } catch (error) {
    if (error instanceof FdmError) command.say(mayHaveCounted(error) ? "failure" : "none");
    throw error;
  } finally {
    command.end();
  }
}
