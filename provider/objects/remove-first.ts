import type { Properties } from "../arguments/parse";
import { requireDeployable } from "../deployment/before-write";
import { Refusal } from "../refusal";
import type { Call, Prior } from "../run/resource";
import type { ObjectState, ObjectType } from "./object-type";
import { removeObject } from "./remove";

/** The delete that `deleteBeforeReplace` sends in the middle of a run, when all that used the object still does. */
export async function removeFirst(type: ObjectType, call: Call, prior: Prior<Properties, ObjectState>): Promise<void> {
  const { address, firewall, reads, run } = call.device;
  const { id } = prior;
  if (run.intentions.willAdopt(id))
    return call.report.info("It stays on the device, for the resource that takes it over.");
  if (!(await reads.list(type.collection)).some((object) => object.id === id)) {
    return run.ownership.noteGone(id, call.metadata.kind);
  }
  const users = (await type.usedBy?.(reads, id)) ?? [];
  if (users.length > 0) {
    throw new Refusal(
      `deleteBeforeReplace cannot delete it first, since on ${address} it is still used by ${users.join(" and ")}. ` +
        "Drop that option, and it is deleted last.",
    );
  }
  if (run.policies.expectsDeploy) await requireDeployable(call, await firewall.active(), reads);
  await removeObject(type, call, prior);
}
