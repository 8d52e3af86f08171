import { z } from "zod";
import { UNKNOWN } from "../arguments/schemas";
import { resourceOf } from "../catalog";
import type { Lists } from "../fdm/client";
import { PENDING_CHANGES } from "../fdm/pending";
import type { CoveredObject } from "../protocol";
import { Refusal } from "../refusal";
import { privateState } from "../run/private-state";
import type { Call } from "../run/resource";

/** An object whose creation --target has skipped has neither id nor revision. */
export const coveredObject = z.object({
  id: z.string().default(""),
  kind: z.string().regex(/^[a-z-]+$/),
  revision: z.string().default(""),
});

const schema = z.object({
  covers: z.array(coveredObject),
  /** Covered until lately. Their removal comes after the deployment, and may still be pending in the next run. */
  dropped: z.array(coveredObject),
  /** Why the last attempt was made, if it failed. */
  retry: z.enum(["changes", "triggers"]).nullable(),
  /** What that attempt put back. The objects' own resources had been saved by then, and do not know. */
  putBack: z.array(z.object({ id: z.string(), version: z.string() })).default([]),
  /** The keys of covered servers. A server that the program drops does not tell its key before the deployment. */
  secrets: z.array(z.object({ id: z.string(), secret: z.string() })).default([]),
});

/** What a `Deploy` keeps in the state. */
export type DeployState = z.infer<typeof schema>;
export const deployState = privateState(schema, { dropped: "left", retry: "owed" });

export function without(objects: CoveredObject[], others: CoveredObject[]): CoveredObject[] {
  return objects.filter(({ id }) => !others.some((other) => other.id === id));
}

/** Tells the run what a `Deploy` covers, and returns what it no longer does. */
export function noteCoverage({ device, covers }: Call, old?: DeployState): CoveredObject[] {
  const { ownership, trials } = device.run;
  const putBack = old?.putBack ?? [];
  const dropped = old ? without([...old.covers, ...old.dropped], covers) : [];
  // What a failed attempt left pending is still ours, even if the program has dropped it since.
  for (const { id, kind, revision } of [...dropped, ...covers]) {
    ownership.noteCovered(id, async (lists) => {
      const { collection } = resourceOf(kind);
      const objects = collection ? await lists.list(collection) : [];
      const versions = [revision, putBack.find((it) => it.id === id)?.version];
      return objects.some((object) => object.id === id && versions.includes(object.version));
    });
  }
  for (const { id, kind } of dropped) ownership.noteDropped(id, kind);
  for (const { id, secret } of old?.secrets ?? []) {
    if (dropped.some((object) => object.id === id)) trials.noteSecret(id, secret);
  }
  return dropped;
}

export function secretsOf({ device }: Call, objects: CoveredObject[]): DeployState["secrets"] {
  return objects.flatMap(({ id }) => {
    const secret = device.run.trials.secretOf(id)?.secret;
    return secret ? [{ id, secret }] : [];
  });
}

/** The covered objects that were written since `old`. A revision that a preview does not know yet does not count. */
export function written({ covers }: Call, old?: DeployState): CoveredObject[] {
  const isKnown = ({ id, revision }: CoveredObject): boolean =>
    !!old?.covers.some((it) => it.id === id && it.revision === revision);
  return covers.filter((it) => it.revision !== "" && it.revision !== UNKNOWN && !isKnown(it));
}

/** Throws if one of this run's writes was undone, so that a deployment without it does not pass for success. */
export async function requireIntact({ device }: Call, lists: Lists, objects: CoveredObject[]): Promise<void> {
  for (const { id, kind } of objects) {
    if ((await device.run.ownership.isAsApplied(id, lists)) !== false) continue;
    // An edit that is still pending is someone else's change, and the policy decides on it.
    if ((await lists.list(PENDING_CHANGES)).some((change) => change.id === id)) continue;
    throw new Refusal(
      `A change of a ${resourceOf(kind).title} on ${device.address} was discarded or overwritten during this run. ` +
        "Run again to repeat it.",
    );
  }
}
