// Sends HTTP requests to one address of a firewall.
import { setImmediate as nextTurn } from "node:timers/promises";
import type { TLSSocket } from "node:tls";
// undici's main module would replace the dispatcher that `fetch` uses in the whole process. These two parts do not.
import sendThrough from "undici/lib/api/api-request";
import Pool from "undici/lib/dispatcher/pool";
import type { Address } from "./address";
import { FdmError, UnexpectedReplyError, UnreachableError } from "./errors";
import { handshake, type Route } from "./tls-connection";
import { type HowToPin, secureContextFor, type Trust, verifyPeer } from "./trust";

const MAX_REPLY_MIB = 16;

export interface Request {
  method: "GET" | "POST" | "PUT" | "DELETE";
  path: string;
  token?: string;
  body?: object;
  /** Time that the device needs on top of the usual limit. */
  extraMs?: number;
}

export interface Reply {
  status: number;
  text: string;
  /** Nothing when the text is empty or is not JSON. */
  json: unknown;
}

/** The run has logged out, so nothing more is sent. A request that was under way may have arrived. */
export class TransportClosedError extends UnreachableError {
  constructor(address: Address, stage: "connect" | "exchange") {
    super(`The run has ended, so nothing more is sent to ${address}. Run it again.`, stage, 1);
  }
}

/** Single HTTP exchanges with one address, over verified connections. It follows no redirect and repeats nothing. */
export class Transport {
  /** When the certificate of the last verified connection expires. */
  certificateExpiry?: Date;
  private readonly pool: Pool;
  private isClosed = false;

  constructor(
    private readonly address: Address,
    trust: Trust,
    private readonly route: Route & { howToPin?: HowToPin },
    private readonly maxReplyMib = MAX_REPLY_MIB,
  ) {
    const context = secureContextFor(trust);
    const open = async (): Promise<TLSSocket> => {
      const socket = await handshake(address, route, context);
      try {
        const certificate = socket.getPeerX509Certificate();
        verifyPeer(socket, address, trust, certificate, route.howToPin);
        this.requireOpen();
        this.certificateExpiry = certificate && new Date(certificate.validTo);
        return socket;
      } catch (error) {
        socket.destroy();
        throw error;
      }
    };
    this.pool = new Pool(`https://${address}`, {
      connect: (_options, done) => {
        open().then(
          (socket) => done(null, socket),
          (error: Error) => done(error, null),
        );
      },
      maxResponseSize: maxReplyMib * 2 ** 20,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
  }

  async send({ method, path, token, body, extraMs = 0 }: Request): Promise<Reply> {
    const limitMs = Math.ceil(this.route.timeoutMs + extraMs);
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), limitMs);
    try {
      this.requireOpen();
      const reply = await sendThrough.call(this.pool, {
        method,
        path,
        signal: deadline.signal,
        headers: {
          accept: "application/json",
          ...(method !== "GET" && { "content-type": "application/json" }),
          ...(token && { authorization: `Bearer ${token}` }),
        },
        body: body && JSON.stringify(body),
      });
      const text = await reply.body.text();
      // undici frees the connection one turn of the event loop later. A request before that would open a second one.
      await nextTurn();
      return { status: reply.statusCode, text, json: parseJson(text) };
    } catch (error) {
      if (error instanceof FdmError) throw error;
      if (this.isClosed) throw new TransportClosedError(this.address, "exchange");
      throw deadline.signal.aborted ? this.late(limitMs) : this.broken(error as NodeJS.ErrnoException);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Breaks off the requests that are under way, and refuses later ones. */
  close(): Promise<void> {
    this.isClosed = true;
    return this.pool.destroy();
  }

  private requireOpen(): void {
    if (this.isClosed) throw new TransportClosedError(this.address, "connect");
  }

  private late(limitMs: number): FdmError {
    const cause = `${this.address} did not answer within ${limitMs / 1000} s`;
    return new UnreachableError(`${cause}. If it is only slow, raise requestTimeout.`, "exchange", 2);
  }

  private broken({ code, name }: NodeJS.ErrnoException): FdmError {
    if (code === "UND_ERR_RES_EXCEEDED_MAX_SIZE") {
      const cause = `${this.address} sent a reply of more than ${this.maxReplyMib} MiB`;
      return new UnexpectedReplyError(`${cause}, which is refused. Check that the endpoint is FDM itself.`);
    }
    const cause = `The connection to ${this.address} broke before its reply was complete (${code ?? name})`;
    return new UnreachableError(`${cause}. Check the network, then run again.`, "exchange", 4);
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
