import { BlockList, isIP, type Socket } from "node:net";
import { Client } from "undici";
import { type Address, hostAndPort } from "./address";
import { FdmError, UnreachableError } from "./errors";

/** The proxy that `HTTPS_PROXY` and `NO_PROXY` choose for `address`, if any. */
export function proxyFor(address: Address, env: NodeJS.ProcessEnv): URL | undefined {
  const proxy = (env.https_proxy || env.HTTPS_PROXY)?.trim();
  const exceptions = (env.no_proxy || env.NO_PROXY || "").toLowerCase().split(/[\s,]+/);
  if (!proxy || exceptions.some((exception) => exception && covers(exception, address))) return undefined;
  const url = proxy.includes("://") ? proxy : `http://${proxy}`;
  if (!/^https?:/i.test(url) || !URL.canParse(url)) {
    throw new FdmError(`HTTPS_PROXY is not an http:// or https:// URL. Correct it, or add ${address} to NO_PROXY.`);
  }
  return new URL(url);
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

/** Asks `proxy` for a plain connection to `address`. */
export async function tunnel(proxy: URL, address: Address, timeoutMs: number): Promise<Socket> {
  const { host, port } = hostAndPort(address);
  const path = `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
  const client = new Client(proxy.origin, { connectTimeout: timeoutMs, headersTimeout: timeoutMs });
  let problem: string;
  try {
    const account = `${decodeURIComponent(proxy.username)}:${decodeURIComponent(proxy.password)}`;
    const login = proxy.username && { "proxy-authorization": `Basic ${Buffer.from(account).toString("base64")}` };
    const { statusCode, socket } = await client.connect({ path, headers: { host: path, ...login } });
    if (statusCode === 200) return socket as Socket;
    socket.on("error", () => undefined).destroy();
    problem = `HTTP ${statusCode}`;
  } catch (error) {
    problem = (error as NodeJS.ErrnoException).code ?? "no answer";
  } finally {
    await client.destroy();
  }
  throw new UnreachableError(
    `The proxy ${proxy.host} did not connect to ${address} (${problem}). ` +
      "Check HTTPS_PROXY, or add the firewall to NO_PROXY.",
    "connect",
    2,
  );
}
