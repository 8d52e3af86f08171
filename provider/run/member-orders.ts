// FDM's pending list names the servers that a group gains or loses, but shows no new order. Yet the first server that
// answers decides a login.
import { isDeepStrictEqual } from "node:util";
import type { Lists } from "../fdm/client";
import { GROUPS, referencesIn } from "../fdm/objects";
import { PENDING_CHANGES, type PendingChange } from "../fdm/pending";
import type { Edits, Values } from "./edits";

export const MEMBERS = "radiusIdentitySources";

function idsIn(members: unknown): string[] {
  return referencesIn(members).map(({ id }) => id);
}

/** Whether two lists of references have the same members in different orders. */
export function isReordered(from: unknown, to: unknown): boolean {
  const [a, b] = [idsIn(from), idsIn(to)];
  return !isDeepStrictEqual(a, b) && isDeepStrictEqual(a.toSorted(), b.toSorted());
}

/** Adds to the pending changes what the run knows of each group's live order. */
export class MemberOrders {
  private readonly presumed = new Map<string, (lists: Lists) => Promise<Values | undefined>>();

  constructor(private readonly edits: Edits) {}

  /** `live` gives the object's live values as the stack's state has them. */
  notePresumed(id: string, live: (lists: Lists) => Promise<Values | undefined>): void {
    this.presumed.set(id, live);
  }

  /** A new order counts as a changed field, and so does one that may be new. */
  async pendingChanges(lists: Lists): Promise<PendingChange[]> {
    const changes: PendingChange[] = [];
    for (const change of await lists.list(PENDING_CHANGES)) changes.push(await this.withOrder(change, lists));
    return changes;
  }

  private async withOrder(change: PendingChange, lists: Lists): Promise<PendingChange> {
    const { id, entityType, isCreate, changedFields } = change;
    if (entityType !== GROUPS.type || isCreate || changedFields.includes(MEMBERS)) return change;
    const staged = (await lists.list(GROUPS)).find((group) => group.id === id)?.[MEMBERS];
    if (idsIn(staged).length < 2) return change;
    const edit = this.edits.all().find((it) => it.id === id);
    const live = edit?.valuesOf(edit.live)?.fields[MEMBERS] ?? (await this.presumed.get(id)?.(lists))?.fields[MEMBERS];
    if (isDeepStrictEqual(idsIn(live), idsIn(staged))) return change;
    const isUndone = change.isUndone && !isReordered(live, staged);
    return { ...change, isUndone, changedFields: [...changedFields, MEMBERS] };
  }
}
