import { z } from "zod";
import { resourceOf } from "../engine/catalog";
import type { Lists } from "../fdm/client";
import { PENDING_CHANGES } from "../fdm/pending";
import { UNKNOWN } from "../arguments/schemas";
import type { Ledger } from "../run/ledger";
import type { Cover } from "../protocol";
import { Refusal } from "../refusal";
import type { Call } from "../run/resource";
import { cover } from "../engine/state";

/** What a `Deploy` keeps in the state. */
export const coverage = z.object({
  covers: z.array(cover),
  /** Covered until lately. Their removal comes after the deployment, and may still be pending in the next run. */
  left: z.array(cover),
  /** Why the last attempt was made, if it failed. */
  owed: z.enum(["changes", "triggers"]).nullable(),
});
export type Coverage = z.infer<typeof coverage>;

export function without(covers: Cover[], kept: Cover[]): Cover[] {
  return covers.filter(({ id }) => !kept.some((other) => other.id === id));
}

/** Counts a pending change of these objects as ours, as long as nobody has edited them since our write. */
function vouchFor(ledger: Ledger, covers: Cover[]): void {
  for (const { id, kind, revision } of covers) {
    ledger.covered.set(id, async (lists) => {
      const { collection } = resourceOf(kind);
      const objects = collection ? await lists.list(collection) : [];
      return objects.some((object) => object.id === id && object.version === revision);
    });
  }
}

/** Tells the run what a `Deploy` covers, and returns what it no longer does. */
export function enter({ device: { ledger }, covers }: Call, old?: Coverage): Cover[] {
  const left = old ? without([...old.covers, ...old.left], covers) : [];
  // What a failed attempt left pending is still ours, even if the program has dropped it since.
  vouchFor(ledger, [...left, ...covers]);
  for (const { id, kind } of left) ledger.leaving.set(id, kind);
  return left;
}

/** The covered objects that were written since `old`. A revision that a preview does not know yet does not count. */
export function written({ covers }: Call, old?: Coverage): Cover[] {
  const isKnown = ({ id, revision }: Cover): boolean =>
    !!old?.covers.some((it) => it.id === id && it.revision === revision);
  return covers.filter((it) => it.revision !== "" && it.revision !== UNKNOWN && !isKnown(it));
}

/** Throws if one of this run's writes was undone, so that a deployment without it does not pass for success. */
export async function requireIntact({ device }: Call, lists: Lists, covers: Cover[]): Promise<void> {
  for (const { id, kind } of covers) {
    if ((await device.ledger.managed.get(id)?.(lists)) !== false) continue;
    // An edit that is still pending is someone else's change, and the policy decides on it.
    if ((await lists.list(PENDING_CHANGES)).some((change) => change.id === id)) continue;
    throw new Refusal(
      `A change of a ${resourceOf(kind).title} on ${device.address} was discarded or overwritten during this run. ` +
        "Run again to repeat it.",
    );
  }
}
