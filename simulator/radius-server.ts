import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import radius, { type Attribute } from "radius";
import { CISCO_AV_PAIR, CISCO_VENDOR } from "./radius-client";

export interface RadiusAccount {
  password: string;
  /** The `cisco-av-pair` of the Access-Accept. Without a valid one, FDM denies the login. */
  avPair?: string;
}

export interface RadiusSimulatorOptions {
  /** The shared key. A request signed with another is dropped, as real servers do. */
  secret: string;
  /** Accounts by user name. */
  users: Record<string, RadiusAccount>;
}

/** A small RADIUS server on 127.0.0.1. `secret` and `users` can be changed while it runs. */
export class RadiusSimulator {
  secret: string;
  readonly users: Map<string, RadiusAccount>;
  /** How long each reply takes, as with a push factor. */
  delayMs = 0;
  /** Whether an Access-Accept carries the account's role. Without one, the source test passes and a login fails. */
  sendsRoles = true;
  /** While this is false, every request is dropped, as if the server were stopped. */
  isAnswering = true;
  /** Every authentic Access-Request so far. */
  readonly requests: { username: string; accepted: boolean }[] = [];
  readonly port: number;
  private stopped?: Promise<void>;

  private constructor(
    private readonly socket: Socket,
    options: RadiusSimulatorOptions,
  ) {
    this.secret = options.secret;
    this.users = new Map(Object.entries(options.users));
    this.port = socket.address().port;
    socket.on("message", (request, sender) => {
      const response = this.isAnswering ? this.answer(request) : undefined;
      const send = (): void => void (response && !this.stopped && socket.send(response, sender.port, "127.0.0.1"));
      if (this.delayMs > 0) setTimeout(send, this.delayMs).unref();
      else send();
    });
  }

  static async start(options: RadiusSimulatorOptions): Promise<RadiusSimulator> {
    const socket = createSocket("udp4");
    await once(socket.bind(0, "127.0.0.1"), "listening");
    return new RadiusSimulator(socket, options);
  }

  stop(): Promise<void> {
    return (this.stopped ??= new Promise((resolve) => this.socket.close(resolve)));
  }

  private answer(request: Buffer): Buffer | undefined {
    const { secret } = this;
    let packet;
    try {
      packet = radius.decode({ packet: request, secret });
    } catch {
      return undefined;
    }
    const username = String(packet.attributes["User-Name"]);
    const account = this.users.get(username);
    const accepted = account !== undefined && account.password === packet.attributes["User-Password"];
    this.requests.push({ username, accepted });
    const attributes: Attribute[] =
      accepted && account.avPair && this.sendsRoles
        ? [["Vendor-Specific", CISCO_VENDOR, [[CISCO_AV_PAIR, Buffer.from(account.avPair)]]]]
        : [];
    return radius.encode_response({ packet, secret, attributes, code: accepted ? "Access-Accept" : "Access-Reject" });
  }
}
