// Copies of a server that exist only for a test, and that nothing refers to.
import { randomBytes } from "node:crypto";
import type { FdmClient } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import { ApiError, FdmError } from "../fdm/errors";
import { SERVERS, type WireObject } from "../fdm/objects";
import { retrying } from "../fdm/retry";
import { isScratch } from "../run/ownership";
import type { Call } from "../run/resource";

/** Runs `use` on a copy of `server`, and deletes it again. The caller holds the device's turn. */
export async function withScratchCopy<T>(
  call: Call,
  client: FdmClient,
  server: WireObject,
  use: (copy: WireObject) => Promise<T>,
): Promise<T> {
  const { id, version, links, ...fields } = server;
  const name = `pulumi-scratch-${randomBytes(4).toString("hex")}`;
  const record = (isGone: boolean): void =>
    call.report.record({ kind: "scratch", address: call.device.address, isGone });
  record(false);
  try {
    const copy = await retrying(client.pace, async (isRetry) => {
      const made = isRetry ? (await client.list(SERVERS)).find((it) => it.name === name) : undefined;
      return made ?? client.post(SERVERS.path, SERVERS.item, { body: { ...fields, name } });
    });
    return await use(copy);
  } finally {
    await deleteScratchCopies(client).then(
      () => record(true),
      (error: unknown) => {
        if (!(error instanceof FdmError)) throw error;
        const cause = error instanceof ApiError ? error.text : "no answer";
        call.report.warn(
          `The test object ${quoted(name)} may be left on ${client.address} (${cause}). The next test or deployment deletes it.`,
        );
      },
    );
  }
}

export async function deleteScratchCopies(client: FdmClient): Promise<void> {
  for (const { id, name, type } of await client.list(SERVERS)) {
    if (isScratch({ entityType: type.toLowerCase(), name })) await client.delete(SERVERS, id);
  }
}
