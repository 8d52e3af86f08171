// Reads this package's resources out of an export of a stack, for the ledger.
import { z } from "zod";
import type { ResourceInState } from "../arguments/connection-settings";
import type { ObjectTypes } from "../model/object-type";
import type { StoredResource } from "../model/stack-state";
import { Refusal } from "../refusal";
import { deployState } from "../resources/deploy";
import { objectState } from "../resources/shared/managed-object";
import { parseMetadata, parseRecord, parseRollbacks } from "./state";

/** The outputs that are never secret. Other providers' resources lack them. */
const openOutputs = z.object({
  __ftd: z.object({ covers: z.array(z.object({ id: z.string(), revision: z.string() })).catch([]) }),
  __revision: z.string().catch(""),
});

export function parseStoredResources(resources: ResourceInState[], types: ObjectTypes): StoredResource[] {
  return resources.flatMap(({ urn, id, external: isLookUp = false, initErrors, outputs }) => {
    const found = openOutputs.safeParse(outputs).data;
    if (!found) return [];
    const progress = { revision: found.__revision, covers: found.__ftd.covers, hasFailed: Boolean(initErrors?.length) };
    const handover = { rollbacks: parseRollbacks(outputs), sightings: [] };
    return withSecretPart({ urn, id, isLookUp, outputs, ...progress, ...handover }, types);
  });
}

/** Adds what the secret output `__memo` holds. An export leaves it sealed where it would have to ask for a passphrase. */
function withSecretPart(resource: StoredResource, types: ObjectTypes): StoredResource {
  try {
    const { kind, ignoreChanges: ignored = [] } = parseMetadata(resource.outputs);
    const { firewall, applied, state, sightings = [] } = parseRecord(resource.outputs);
    const opened = { ...resource, firewall, sightings };
    const type = types.get(kind);
    if (type) return { ...opened, record: { type, applied, ignored, state: objectState.read(state) } };
    if (kind !== "deploy") return opened;
    const { covers, retry, putBack = resource.rollbacks } = deployState.read(state);
    return { ...opened, covers, hasFailed: resource.hasFailed || retry !== null, rollbacks: putBack };
  } catch (error) {
    if (error instanceof Refusal) return resource;
    throw error;
  }
}
