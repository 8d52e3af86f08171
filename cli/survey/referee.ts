// Answers the questions that no stack's provider can answer alone: whether a password may be sent once more, whether
// another stack holds an object, and what was typed for --as-local-admin. The providers call it on loopback, with a key
// from their environment.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { z } from "zod";
import {
  Conversation,
  type Credentials,
  effect,
  FLEET_LINE,
  type FleetLine,
  LOOPBACK,
  question,
} from "../../provider/doors/fleet";
import type { Holdings } from "../project/holdings";
import { RefusalLimit } from "./refusal-limit";

const call = z.object({ key: z.string(), stack: z.string(), question });

/** One referee serves one command. It does not keep the process from ending. */
export class Referee {
  private readonly key = randomBytes(32).toString("hex");
  private readonly limit = new RefusalLimit();
  private port?: Promise<number>;

  constructor(
    private readonly holdings: Holdings,
    private readonly localAdminPassword?: string,
  ) {}

  /** The variables that make a provider ask this referee. */
  async variablesFor(stack: string): Promise<Record<string, string>> {
    const port = await (this.port ??= this.listen());
    const line: FleetLine = { port, key: this.key, stack, isAsLocalAdmin: this.localAdminPassword !== undefined };
    return { [FLEET_LINE]: JSON.stringify(line) };
  }

  private async listen(): Promise<number> {
    const server = createServer({ noDelay: true }, (socket) => {
      const provider = new Conversation(socket.unref());
      void this.answer(provider).finally(() => provider.end());
    });
    await once(server.listen(0, LOOPBACK), "listening");
    return (server.unref().address() as AddressInfo).port;
  }

  private async answer(provider: Conversation): Promise<void> {
    const heard = await provider.hear(call);
    if (heard?.key !== this.key) return;
    const { stack, question: asked } = heard;
    switch (asked.kind) {
      case "password":
        return this.allowPassword(provider, asked.address, { username: asked.username, password: asked.digest });
      case "local-admin":
        return provider.say(this.localAdminPassword);
      case "claim":
        return provider.say(this.holdings.claim(stack, asked.firewall, asked.objects));
      case "release":
        return provider.say(this.holdings.release(stack, asked.firewall, asked.objects));
    }
  }

  /** The answer waits while so many attempts are under way that they alone could use up the account's refusals. */
  private async allowPassword(provider: Conversation, address: string, account: Credentials): Promise<void> {
    const made = await this.limit.sendShared(address, account, async () => {
      provider.say(true);
      // A provider that was killed may have sent the password.
      return { effect: (await provider.hear(effect)) ?? "failure" };
    });
    if (!made) provider.say(false);
  }
}
