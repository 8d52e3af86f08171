import type { Properties } from "../arguments/parse";
import { Removals, type Staging } from "../deployment/removals";
import type { FdmClient } from "../fdm/client";
import { ApiError } from "../fdm/errors";
import type { WireObject } from "../fdm/objects";
import { rewrite } from "../fdm/rewrite";
import { Refusal } from "../refusal";
import type { Call, Prior } from "../run/resource";
import type { ObjectState, ObjectType } from "./object-type";

/** Deletes a resource's object, or gives a permanent one back, unless another resource holds it. */
export async function removeObject(type: ObjectType, call: Call, prior: Prior<Properties, ObjectState>): Promise<void> {
  const { device, report } = call;
  const { id, applied, state } = prior;
  if (device.run.claims.release(id, state.claimId))
    return report.info("It stays on the device: another resource holds it.");
  const name = typeof applied.name === "string" ? applied.name : (type.permanent?.name ?? type.title);
  await Removals.of(device.run).remove(
    call,
    { id, name, entityType: type.collection.type },
    async (client, beforeWrite) => {
      const object = await client.find(type.collection, id);
      if (!object) return "done";
      const { permanent } = type;
      if (!permanent) return deleteUnused(type, client, object, beforeWrite);
      let staging = "done" as Staging;
      await rewrite(client, type.collection, object, async (current) => {
        const release = await permanent.release(client, current, applied, state.found);
        staging = typeof release === "string" ? release : "staged";
        if (typeof release === "string") return undefined;
        const reason = await type.whyNeeded?.(call, client);
        if (reason) throw new Refusal(reason);
        await beforeWrite();
        return release;
      });
      if (staging === "left-alone") report.info("It is left as it is: someone has pointed it elsewhere.");
      return staging;
    },
  );
}

async function deleteUnused(
  type: ObjectType,
  client: FdmClient,
  { id }: WireObject,
  beforeWrite: () => Promise<void>,
): Promise<Staging> {
  const users = (await type.usedBy?.(client, id)) ?? [];
  if (users.length > 0) {
    throw new Refusal(
      `On ${client.address} it is still used by ${users.join(" and ")}. Take it out of there first, or keep it on ` +
        "the device with retainOnDelete.",
    );
  }
  await beforeWrite();
  try {
    await client.delete(type.collection, id);
    return "staged";
  } catch (error) {
    const advice = error instanceof ApiError && error.status < 500 && (await type.deleteAdvice?.(client, id));
    throw advice ? new Refusal(`${error.message} ${advice}`) : error;
  }
}
