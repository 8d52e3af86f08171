import { once } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import { createServer, type Server } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { answer, apiPath, isWrite } from "./api";
import type { Device } from "./device";
import { type Fault, type Interceptor, type LoggedRequest, underFault } from "./faults";

/** The HTTPS side of a device: the log, latency and faults. */
export class Listener {
  readonly log: LoggedRequest[] = [];
  readonly interceptors = new Set<Interceptor>();
  readonly server: Server;
  address = "";
  /** While this is false, each connection is closed at once. The port stays taken, so that no other process gets it. */
  isOnline = true;
  private readonly sockets = new Set<Socket>();
  private writes = 0;

  constructor(
    private readonly device: Device,
    certificate: { cert: string; key: string },
    private readonly latencyMs: number,
  ) {
    this.server = createServer(certificate, (request, response) => {
      this.serve(request, response).catch(() => response.destroy());
    });
    this.server.on("connection", (socket: Socket) => {
      this.sockets.add(socket.on("close", () => this.sockets.delete(socket)));
      if (!this.isOnline) socket.destroy();
    });
  }

  async listen(host: string, port: number): Promise<void> {
    await once(this.server.listen(port, host === "::1" ? host : "127.0.0.1"), "listening");
    const bound = this.server.address() as AddressInfo;
    this.address = `${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}`;
  }

  dropConnections(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  close(): Promise<void> {
    const closed = new Promise<void>((resolve) => this.server.close(() => resolve()));
    this.dropConnections();
    return closed;
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = new URL(request.url ?? "/", `https://${this.address}`);
    const { method = "GET" } = request;
    const path = apiPath(url);
    const body = parsed(await text(request));
    const query = Object.fromEntries(url.searchParams);
    const entry: LoggedRequest = { method, path, query, body, write: isWrite(method, path), at: Date.now() };
    this.log.push(entry);

    const overlapsWrite = this.writes > 0;
    this.writes += Number(entry.write);
    try {
      let fault: Fault | void = undefined;
      for (const interceptor of [...this.interceptors]) fault ??= await interceptor(entry);
      if (this.latencyMs > 0) await sleep(this.latencyMs);
      const token = /^Bearer (.+)$/.exec(request.headers.authorization ?? "")?.[1];
      const outcome = await underFault(this.device, fault, async () => {
        const reply = await answer(this.device, { method, url, token, body, overlapsWrite });
        entry.status = reply.status;
        return reply;
      });
      if (outcome === "cut") request.socket.destroy();
      if (typeof outcome === "string") return;
      entry.status = outcome.status;
      response.writeHead(outcome.status, { "content-type": "application/json", ...outcome.headers });
      response.end(typeof outcome.body === "string" ? outcome.body : JSON.stringify(outcome.body));
    } finally {
      this.writes -= Number(entry.write);
    }
  }
}

function parsed(body: string): unknown {
  try {
    return body ? JSON.parse(body) : undefined;
  } catch {
    return body;
  }
}
