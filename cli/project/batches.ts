// Working through many items: a few at a time, or in groups.
import { promise as pool } from "fastq";

/** Runs `work` on each item, `parallel` at a time. The results are in the order of the items. */
export function inPool<T, R>(items: T[], parallel: number, work: (item: T) => Promise<R>): Promise<R[]> {
  const queue = pool<unknown, T, R>(work, parallel);
  return Promise.all(items.map((item) => queue.push(item)));
}

/** The items under each key, both in the order of their first appearance. */
export function groupBy<T>(items: T[], keyOf: (item: T) => string): Map<string, [T, ...T[]]> {
  const groups = new Map<string, [T, ...T[]]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
