import * as http from "node:http";
import * as https from "node:https";
import { BlockList, isIP, type Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import { type Address, hostAndPort } from "./address";
import { FdmError, UnreachableError } from "./errors";

export interface Proxy {
  /** Without credentials, so it is fit to show. */
  url: URL;
  /** `user:password`, decoded. */
  account?: string;
}

const ENCODING_ADVICE = "Percent-encode the proxy's user and password: write % as %25.";

/** The proxy that `HTTPS_PROXY` and `NO_PROXY` choose for `address`, if any. */
export function proxyFor(address: Address, env: NodeJS.ProcessEnv): Proxy | undefined {
  const proxy = (env.https_proxy || env.HTTPS_PROXY)?.trim();
  const exceptions = (env.no_proxy || env.NO_PROXY || "").toLowerCase().split(/[\s,]+/);
  if (!proxy || exceptions.some((exception) => exception && covers(exception, address))) return undefined;
  // A URL parser would end the password at its first # / ? or \, and take the part before that for the host.
  const [, scheme = "http", account, host = ""] = /^(?:([a-z][a-z\d+.-]*):\/\/)?(?:(.*)@)?(.*)$/is.exec(proxy) ?? [];
  const url = `${scheme}://${host}`;
  if (!/^https?$/i.test(scheme) || !URL.canParse(url)) {
    throw new FdmError(`HTTPS_PROXY is not an http:// or https:// URL. Correct it, or add ${address} to NO_PROXY.`);
  }
  return { url: new URL(url), account: account && decoded(account.includes(":") ? account : `${account}:`) };
}

function decoded(account: string): string {
  try {
    return decodeURIComponent(account);
  } catch {
    throw new FdmError(`The credentials in HTTPS_PROXY hold a % that starts no valid escape. ${ENCODING_ADVICE}`);
  }
}

// undici's own matcher lacks address ranges, which is how most teams exempt their management network.
function covers(exception: string, address: Address): boolean {
  const { host, port } = hostAndPort(address);
  const [, network = "", bits] = /^(.+)\/(\d+)$/.exec(exception) ?? [];
  if (bits) {
    const family = isIP(host) === 6 ? "ipv6" : "ipv4";
    if (!isIP(host) || isIP(network) !== isIP(host) || Number(bits) > (family === "ipv6" ? 128 : 32)) return false;
    const range = new BlockList();
    range.addSubnet(network, Number(bits), family);
    return range.check(host, family);
  }
  if (exception === "*" || exception === host) return true;
  const [, name = "", onlyPort] = /^(?:\*?\.)?\[?(.*?)\]?(?::(\d+))?$/.exec(exception) ?? [];
  return (!onlyPort || Number(onlyPort) === port) && (host === name || (!isIP(host) && host.endsWith(`.${name}`)));
}

/**
 * Asks a proxy for a plain connection to `address`. undici's ProxyAgent would make the firewall's handshake too, but
 * pins and `ftd-aaa inspect` need that handshake in our own hands.
 */
export function tunnel({ url, account }: Proxy, address: Address, timeoutMs: number): Promise<Socket> {
  const { host, port } = hostAndPort(address);
  const path = `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
  const proxyHost = hostAndPort(url.host).host;
  const login = account && { "proxy-authorization": `Basic ${Buffer.from(account).toString("base64")}` };
  const request = (url.protocol === "https:" ? https : http).request(url.origin, {
    method: "CONNECT",
    path,
    headers: { host: path, ...login },
    agent: false,
    // Node would otherwise check the proxy's certificate against the Host header, which names the firewall.
    servername: isIP(proxyHost) ? "" : proxyHost,
  });
  const timer = setTimeout(() => request.destroy(new Error()), timeoutMs);
  return new Promise<Socket>((resolve, reject) => {
    const fail = (problem: string, advice = "Check HTTPS_PROXY, or add the firewall to NO_PROXY."): void => {
      const message = `The proxy ${url.host} did not connect to ${address} (${problem}). ${advice}`;
      reject(new UnreachableError(message, "connect", 2));
    };
    request.on("connect", ({ statusCode }, socket) => {
      if (statusCode === 200) return resolve(socket);
      socket.on("error", () => undefined).destroy();
      if (statusCode !== 407) return fail(`HTTP ${statusCode}`);
      fail("HTTP 407", `Check the user and password in HTTPS_PROXY. ${ENCODING_ADVICE}`);
    });
    request.on("error", ({ code = "no answer" }: NodeJS.ErrnoException) => {
      if (!(request.socket as TLSSocket | null)?.authorizationError) return fail(code);
      fail(code, "The proxy's own certificate is not trusted. Check its name, and give its CA in NODE_EXTRA_CA_CERTS.");
    });
    request.end();
  }).finally(() => clearTimeout(timer));
}
