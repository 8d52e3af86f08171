import type { Author } from "../audit-log";
import type { Device } from "../device";
import { ok, type Reply } from "../replies";
import type { Account } from "../sessions";

/** A request under the API's base path. */
export interface Call {
  device: Device;
  /** The absolute URL. */
  url: URL;
  /** The last segment, where the route's path ends in `/:id`. */
  id: string;
  body: unknown;
  /** Whose token it carries. A token request has none. */
  account?: Account;
}

export function authorOf({ account }: Call): Author {
  return { userName: account?.username ?? "SYSTEM", sourceIp: "127.0.0.1" };
}

/** Handlers by method and path, such as `GET object/users/:id`. */
export type Routes = Record<string, (call: Call) => Reply | Promise<Reply>>;

/** One page of `all`, with the device's quirks: a default limit of 10, link arrays, and `pages` always 0. */
export function page<T>({ device, url }: Call, all: T[], render: (item: T) => unknown = (item) => item): Reply {
  const offset = Number(url.searchParams.get("offset") ?? 0);
  const limit = Math.min(Number(url.searchParams.get("limit") ?? 10) || Infinity, device.behaviour.maxLimit);
  const link = (at: number): string[] => [`${url.origin}${url.pathname}?limit=${limit}&offset=${at}`];
  return ok({
    items: all.slice(offset, offset + limit).map(render),
    paging: {
      prev: offset > 0 ? link(Math.max(0, offset - limit)) : [],
      next: offset + limit < all.length ? link(offset + limit) : [],
      limit,
      offset,
      count: all.length,
      pages: 0,
    },
  });
}

export function linked<T extends object>({ url, id }: Call, item: T, itemId: string): T {
  return { ...item, links: { self: `${url.origin}${url.pathname}${id ? "" : `/${itemId}`}` } };
}
