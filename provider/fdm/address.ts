import { isIPv6 } from "node:net";

/** The one spelling of a management address: `host`, or `host:port` when the port is not 443. IPv6 is in brackets. */
export type Address = string;

/** Reads an address as people type or paste it. Errors never repeat the text, which may hold a password. */
export function parseAddress(typed: string): Address {
  const text = typed.trim();
  const [, scheme = "https", rest = ""] = /^(?:([a-z][a-z\d+.-]*):\/\/)?(.*)$/is.exec(text) ?? [];
  if (scheme.toLowerCase() !== "https") throw new Error("must use https://, since the password is sent to it");
  if (rest.includes("@")) throw new Error("must not contain credentials; give them as username and password");
  const authority = rest.replace(/[/?#].*/s, "");
  const url = `https://${isIPv6(authority) ? `[${authority}]` : authority}`;
  const parsed = !/\s/.test(authority) && URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed || parsed.port === "0" || !/^([\w.-]+|\[.+\])$/.test(parsed.hostname)) {
    throw new Error("must be a host name or IP address, with an optional port");
  }
  return parsed.host;
}

export function hostAndPort(address: Address): { host: string; port: number } {
  const { hostname, port } = new URL(`https://${address}`);
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || 443) };
}
