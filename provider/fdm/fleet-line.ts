// The line over which a provider asks the `ftd-aaa` command that has started it. Each stack runs in a process of its
// own, so only the command knows what the other stacks hold, and how often a password has been refused.
import { connect, type Socket } from "node:net";
import { createInterface } from "node:readline";
import { z } from "zod";

/** Holds a `FleetLine` as JSON. It is set only in the runs of a fleet command. */
export const FLEET_LINE = "FTD_FLEET_LINE";

export const LOOPBACK = "127.0.0.1";

const fleetLine = z.object({
  /** The command listens here, and answers only a caller that knows `key`. */
  port: z.number(),
  key: z.string(),
  stack: z.string(),
  /** Whether the user has given the command the local admin's password. */
  isAsLocalAdmin: z.boolean().optional(),
});
export type FleetLine = z.infer<typeof fleetLine>;

const firewall = z.object({ addresses: z.array(z.string()), serialNumber: z.string() });
export type FirewallIdentity = z.infer<typeof firewall>;

/** An AAA setting has no name, since its kind says which it is. An object that is still to be created has no id. */
const object = z.object({ kind: z.string(), name: z.string().optional(), id: z.string().optional() });
export type ObjectIdentity = z.infer<typeof object>;

export const question = z.discriminatedUnion("kind", [
  /** May this password be sent? After `true`, the provider says what came of it. */
  z.object({ kind: z.literal("password"), address: z.string(), username: z.string(), digest: z.string() }),
  /** What is the local admin's password? It is in no variable, since every child process would inherit that. */
  z.object({ kind: z.literal("local-admin") }),
  /** May the stack manage these objects? The answer lists the stacks that are in its way. */
  z.object({ kind: z.literal("claim"), firewall, objects: z.array(object) }),
  /** The stack is about to remove these objects. The answer lists the stacks for which they must stay. */
  z.object({ kind: z.literal("release"), firewall, objects: z.array(object) }),
]);
export type Question = z.infer<typeof question>;

export function fleetLineIn(env: NodeJS.ProcessEnv): FleetLine | undefined {
  const text = env[FLEET_LINE];
  return text ? fleetLine.parse(JSON.parse(text)) : undefined;
}

/** Either end of one connection. Each message is a line of JSON. */
export class Conversation {
  private readonly lines: AsyncIterator<string>;

  constructor(private readonly socket: Socket) {
    const reader = createInterface({ input: socket });
    this.lines = reader[Symbol.asyncIterator]();
    // A broken connection shows as a missing message.
    reader.on("error", () => undefined);
    socket.on("error", () => undefined).on("close", () => reader.close());
  }

  /** Calls the command, and puts the question. */
  static open({ port, key, stack }: FleetLine, asked: Question): Conversation {
    const conversation = new Conversation(connect({ port, host: LOOPBACK, noDelay: true }));
    conversation.say({ key, stack, question: asked });
    return conversation;
  }

  say(message: unknown): void {
    this.socket.write(`${JSON.stringify(message)}\n`);
  }

  /** The next message. Nothing if the other end has gone, or has said something else. */
  async hear<T>(schema: z.ZodType<T>): Promise<T | undefined> {
    try {
      const line = await this.lines.next();
      return line.done ? undefined : schema.parse(JSON.parse(line.value));
    } catch {
      return undefined;
    }
  }

  end(): void {
    this.socket.end();
  }
}
