import { z } from "zod";
import type { Address } from "./address";
import { UnexpectedReplyError } from "./errors";

const PAGE_SIZE = 1000;
const MAX_ITEMS = 20_000;
const MAX_PAGES = 200;

/** A list of the API: where it is, what its items look like, and what tells them apart. */
export interface Listing<T> {
  path: string;
  item: z.ZodType<T>;
  page: z.ZodType<Page<T>>;
  keyOf(item: T): string;
}

interface Page<T> {
  items: T[];
  paging: { count: number; limit?: number | null };
}

export function listing<T>(path: string, item: z.ZodType<T>, keyOf: (item: T) => string): Listing<T> {
  const paging = z.object({ count: z.number(), limit: z.number().nullish() });
  return { path, item, keyOf, page: z.object({ items: z.array(item), paging }) };
}

/** Reads a whole list by its own offset. The device's `next` links and page counts are known to be wrong. */
export async function readAll<T>(
  address: Address,
  list: Listing<T>,
  fetchPage: (path: string) => Promise<Page<T>>,
): Promise<T[]> {
  const found = new Map<string, T>();
  for (let offset = 0, pages = 0; pages < MAX_PAGES && offset <= MAX_ITEMS; pages++) {
    const { items, paging } = await fetchPage(`${list.path}?offset=${offset}&limit=${PAGE_SIZE}`);
    const known = found.size;
    for (const item of items) found.set(list.keyOf(item), item);
    offset += items.length;
    // A limit of -1 is how the job list says that it is complete.
    if (items.length === 0 || paging.limit === -1) return [...found.values()];
    if (paging.count > MAX_ITEMS || found.size === known) break;
    if (offset >= paging.count) return [...found.values()];
  }
  throw new UnexpectedReplyError(
    `${address} sent a list that does not end (${list.path}): it repeats itself, or goes past ${MAX_ITEMS} items or ` +
      `${MAX_PAGES} pages. Check that the endpoint is FDM itself.`,
  );
}
