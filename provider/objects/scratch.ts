import { randomBytes } from "node:crypto";
import type { FdmClient } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import { ApiError, FdmError } from "../fdm/errors";
import type { Collection, WireObject } from "../fdm/objects";
import { retrying } from "../fdm/retry";
import type { Call } from "../run/resource";

/** Runs `use` on a copy of `object` that nothing refers to, and deletes it again. The caller holds the device's turn. */
export async function withScratchCopy<T>(
  { device, report }: Call,
  client: FdmClient,
  collection: Collection,
  object: WireObject,
  use: (copy: WireObject) => Promise<T>,
): Promise<T> {
  const { id, version, links, ...fields } = object;
  const name = `pulumi-scratch-${randomBytes(4).toString("hex")}`;
  const copy = await retrying(client.pace, async (isRetry) => {
    const made = isRetry ? (await client.list(collection)).find((it) => it.name === name) : undefined;
    return made ?? client.post(collection.path, collection.item, { body: { ...fields, name } });
  });
  // A device may go on listing it as pending after it is deleted.
  device.run.ownership.noteRemoved(copy.id);
  try {
    return await use(copy);
  } finally {
    await client.delete(collection, copy.id).catch((error: unknown) => {
      if (!(error instanceof FdmError)) throw error;
      const cause = error instanceof ApiError ? error.text : "no answer";
      report.warn(`The test object ${quoted(name)} is left on ${client.address} (${cause}). Delete it in FDM.`);
    });
  }
}
