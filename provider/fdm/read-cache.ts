import type { Lists } from "./client";
import { Memo } from "./memo";
import type { Listing } from "./paging";

/** Reads each list once, until `clear`. */
export class ReadCache implements Lists {
  private readonly lists = new Map<Listing<unknown>, Memo<unknown[]>>();

  constructor(private readonly source: Lists) {}

  list<T>(listing: Listing<T>): Promise<T[]> {
    const memo = this.lists.get(listing) ?? new Memo<unknown[]>();
    this.lists.set(listing, memo);
    return memo.get(() => this.source.list(listing)) as Promise<T[]>;
  }

  clear(): void {
    this.lists.clear();
  }
}
