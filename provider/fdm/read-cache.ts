import type { Lists } from "./client";
import type { Listing } from "./paging";

/** Reads each list once, until `clear`. */
export class ReadCache implements Lists {
  private readonly lists = new Map<Listing<unknown>, Promise<unknown[]>>();

  constructor(private readonly source: Lists) {}

  list<T>(listing: Listing<T>): Promise<T[]> {
    const items = (this.lists.get(listing) as Promise<T[]> | undefined) ?? this.source.list(listing);
    this.lists.set(listing, items);
    return items;
  }

  clear(): void {
    this.lists.clear();
  }
}
