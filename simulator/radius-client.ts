import { createSocket } from "node:dgram";
import radius from "radius";

export const CISCO_VENDOR = 9;
export const CISCO_AV_PAIR = 1;
const VENDOR_SPECIFIC = 26;

export interface AccessRequest {
  /** A port on 127.0.0.1: nothing is ever sent elsewhere. */
  port: number;
  secret: string;
  username: string;
  password: string;
  attempts: number;
  waitMs: number;
}

export interface AccessReply {
  accepted: boolean;
  avPairs: string[];
}

/** Sends an Access-Request. Resolves to nothing if no authentic reply comes, as with a wrong key. */
export function requestAccess(ask: AccessRequest): Promise<AccessReply | undefined> {
  const { secret } = ask;
  const request = radius.encode({
    code: "Access-Request",
    secret,
    add_message_authenticator: true,
    attributes: [
      ["User-Name", ask.username],
      ["User-Password", ask.password],
      ["NAS-Identifier", "fdm-simulator"],
    ],
  });
  const socket = createSocket("udp4");
  let timer: NodeJS.Timeout | undefined;
  return new Promise<AccessReply | undefined>((resolve) => {
    const send = (attemptsLeft: number): void => {
      if (attemptsLeft > 0) socket.send(request, ask.port, "127.0.0.1");
      // A last short turn lets a reply in that arrived while this process was busy.
      if (attemptsLeft === 0) timer = setTimeout(() => resolve(undefined), 20);
      else timer = setTimeout(() => send(attemptsLeft - 1), ask.waitMs);
    };
    socket.on("error", () => resolve(undefined));
    socket.on("message", (response) => {
      const reply = authenticReply(request, response, secret);
      if (reply) resolve(reply);
    });
    socket.bind(0, "127.0.0.1", () => send(ask.attempts));
  }).finally(() => {
    clearTimeout(timer);
    socket.close();
  });
}

function authenticReply(request: Buffer, response: Buffer, secret: string): AccessReply | undefined {
  try {
    if (!radius.verify_response({ request, response, secret })) return undefined;
    const packet = radius.decode({ packet: response, secret });
    // A vendor attribute is four bytes of vendor, one of type, one of length, and then the value.
    const avPairs = packet.raw_attributes
      .filter(([type]) => type === VENDOR_SPECIFIC)
      .filter(([, value]) => value.readUInt32BE(0) === CISCO_VENDOR && value[4] === CISCO_AV_PAIR)
      .map(([, value]) => value.subarray(6).toString());
    return { accepted: packet.code === "Access-Accept", avPairs };
  } catch {
    return undefined;
  }
}
