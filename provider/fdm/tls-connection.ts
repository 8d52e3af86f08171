import { isIP } from "node:net";
import { connect, type SecureContext, type TLSSocket } from "node:tls";
import { type Address, hostAndPort } from "./address";
import { type FdmError, UnexpectedReplyError, UnreachableError } from "./errors";
import { proxyFor, tunnel } from "./proxy";

const MAX_CONNECT_MS = 15_000;

export interface Route {
  env: NodeJS.ProcessEnv;
  timeoutMs: number;
}

/**
 * Completes a TLS handshake, directly or through a proxy, and leaves judging the certificate to the caller.
 * Sessions are never resumed, so every connection presents its certificate.
 */
export async function handshake(address: Address, route: Route, secureContext?: SecureContext): Promise<TLSSocket> {
  const { host, port } = hostAndPort(address);
  const timeoutMs = Math.min(route.timeoutMs, MAX_CONNECT_MS);
  const proxy = proxyFor(address, route.env);
  const socket = connect({
    host,
    port,
    socket: proxy && (await tunnel(proxy, address, timeoutMs)),
    servername: isIP(host) ? undefined : host,
    secureContext,
    rejectUnauthorized: false,
    ALPNProtocols: ["http/1.1"],
  });
  const timer = setTimeout(() => socket.destroy(Object.assign(new Error(), { code: "ETIMEDOUT" })), timeoutMs);
  return new Promise<TLSSocket>((resolve, reject) => {
    socket.once("secureConnect", () => resolve(socket.setNoDelay()));
    socket.on("error", (error: NodeJS.ErrnoException) => reject(explain(address, error.code ?? "no error code")));
  }).finally(() => clearTimeout(timer));
}

function explain(address: Address, code: string): FdmError {
  const unreachable = (cause: string, attempts: number): FdmError =>
    new UnreachableError(`${address} ${cause}`, "connect", attempts);
  if (code === "ENOTFOUND" || code.startsWith("EAI_")) {
    return unreachable("does not resolve. Check the endpoint's spelling, and DNS.", code === "EAI_AGAIN" ? 3 : 1);
  }
  if (code === "ECONNREFUSED") {
    return unreachable("refused the connection. Check the endpoint's port, and that FDM is running.", 3);
  }
  if (code.startsWith("ERR_SSL") || code === "EPROTO") {
    return new UnexpectedReplyError(`${address} failed the TLS handshake (${code}). Check the endpoint's port.`);
  }
  const advice = "Check the route to it, and that its management access list admits this machine.";
  return code === "ETIMEDOUT"
    ? unreachable(`did not accept a connection in time. ${advice}`, 1)
    : unreachable(`cannot be reached (${code}). ${advice}`, 3);
}
