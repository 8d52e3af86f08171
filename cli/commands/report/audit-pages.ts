// Reads the newest part of a firewall's audit log, with a bounded number of requests. No capture shows the order of
// that log, so the order is worked out from its first and its last page.
import { AUDIT_EVENTS, type AuditEvent, type FdmClient } from "../../../provider/doors/firewall";

const PAGE_SIZE = 1000;

export type TimedEvent = AuditEvent & { timeStamp: number };

export interface Page {
  events: TimedEvent[];
  /** How many items the page had, with or without a time. */
  length: number;
  /** How many items the whole list has. */
  total: number;
}

export interface Excerpt {
  /** Those of the period, newest first. */
  events: TimedEvent[];
  /** Whether the list has no other event in the period. */
  isComplete: boolean;
  /** The time of the list's oldest event, if that is known. */
  oldest?: number;
}

function hasTime(event: AuditEvent): event is TimedEvent {
  return !Number.isNaN(new Date(event.timeStamp ?? NaN).getTime());
}

/** An empty `filter` lets all events through. */
export async function readPage(client: FdmClient, filter: string, offset = 0, limit = PAGE_SIZE): Promise<Page> {
  const query = `offset=${offset}&limit=${limit}${filter && `&filter=${encodeURIComponent(filter)}`}`;
  const { items, paging } = await client.get(`${AUDIT_EVENTS.path}?${query}`, AUDIT_EVENTS.page);
  return { events: items.filter(hasTime), length: items.length, total: paging.count };
}

function oldestOn({ events }: Page): number {
  return events.reduce((oldest, { timeStamp }) => Math.min(oldest, timeStamp), Infinity);
}

function newestOn({ events }: Page): number {
  return events.reduce((newest, { timeStamp }) => Math.max(newest, timeStamp), -Infinity);
}

/** Whether all of page `a` came before all of page `b`. */
function isOlder(a: Page, b: Page): boolean {
  return newestOn(a) <= oldestOn(b) && oldestOn(a) < newestOn(b);
}

function keyOf({ id, type, userName, timeStamp }: TimedEvent): string {
  return id || JSON.stringify([type, userName, timeStamp]);
}

/** Pages may overlap, since a log that grows at its front pushes events onto the next page. */
function eventsSince(since: number, pages: Page[]): TimedEvent[] {
  const distinct = new Map(pages.flatMap(({ events }) => events).map((event) => [keyOf(event), event]));
  return [...distinct.values()].filter(({ timeStamp }) => timeStamp >= since).sort((a, b) => b.timeStamp - a.timeStamp);
}

/** Reads from the list's newest end back to `since`, but no more than `mostPages` pages. That must be two or more. */
export async function readExcerpt(
  client: FdmClient,
  filter: string,
  since: number,
  mostPages: number,
): Promise<Excerpt> {
  const first = await readPage(client, filter);
  const pages = [first];
  const excerpt = ({ isComplete, hasSeenOldest }: { isComplete: boolean; hasSeenOldest: boolean }): Excerpt => {
    const oldest = Math.min(...pages.map(oldestOn));
    const isOldestKnown = hasSeenOldest && Number.isFinite(oldest);
    return { events: eventsSince(since, pages), isComplete, oldest: isOldestKnown ? oldest : undefined };
  };
  // The firewall may allow fewer items on a page than were asked for.
  const { length: size, total } = first;
  if (size >= total) return excerpt({ isComplete: true, hasSeenOldest: true });
  if (size === 0) return excerpt({ isComplete: false, hasSeenOldest: false });

  const lastOffset = Math.max(size, total - size);
  const last = await readPage(client, filter, lastOffset);
  const isOffsetIgnored = oldestOn(last) === oldestOn(first) && newestOn(last) === newestOn(first);
  if (last.length === 0 || isOffsetIgnored) return excerpt({ isComplete: false, hasSeenOldest: false });
  pages.push(last);

  const isOldestFirst = isOlder(first, last);
  const isOrdered = isOldestFirst || isOlder(last, first);
  let reached = oldestOn(isOldestFirst ? last : first);
  // The items from `start` up to `end` are still unread.
  let [start, end] = [size, lastOffset];
  while (start < end && !(isOrdered && reached < since)) {
    if (pages.length >= mostPages) return excerpt({ isComplete: false, hasSeenOldest: isOrdered });
    const page = await readPage(client, filter, isOldestFirst ? Math.max(start, end - size) : start);
    pages.push(page);
    reached = oldestOn(page);
    if (isOldestFirst) end -= size;
    else start += size;
  }
  return excerpt({ isComplete: true, hasSeenOldest: true });
}
