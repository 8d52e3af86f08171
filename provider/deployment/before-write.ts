// Whether the program's Deploy is going to refuse, asked before a write that it would leave staged.
import { resourceOf } from "../catalog";
import type { FdmClient, Lists } from "../fdm/client";
import { referencesIn, type WireObject } from "../fdm/objects";
import { isAaaChange, isReset, type PendingChange } from "../fdm/pending";
import type { Plan } from "../protocol";
import { Refusal } from "../refusal";
import { earlyPolicies, type Policy, strictest } from "../run/policy";
import type { Call } from "../run/resource";
import { objection, sortPending } from "./pending";

type Test = (change: PendingChange) => boolean;

/** Throws if a change is pending that is foreign beyond doubt. `Deploy` itself judges the doubtful ones. */
export async function requireDeployable(call: Call, client: FdmClient, lists: Lists): Promise<void> {
  const policies = earlyPolicies(call.metadata);
  if (policies.length === 0) return;
  const objects = call.device.run.policies.stackObjects();
  await refuseForeign(call, client, lists, strictest(policies), () => mayBeOurs(lists, objects));
}

/** The same before a delete. The engine has not told of the other deletes yet, so any AAA change may be ours. */
export function requireRemovable(call: Call, client: FdmClient, lists: Lists, policy: Policy): Promise<void> {
  const ownType = resourceOf(call.metadata.kind).collection?.type;
  return refuseForeign(call, client, lists, policy, async () => (it) => isAaaChange(it) || it.entityType === ownType);
}

async function refuseForeign(
  { device }: Call,
  client: FdmClient,
  lists: Lists,
  policy: Policy,
  doubtful: () => Promise<Test>,
): Promise<void> {
  if (policy.foreignChanges === "deploy") return;
  const { foreign } = await sortPending(lists, device.run, policy, true);
  if (foreign.length === 0) return;
  const isDoubtful = await doubtful();
  const reason = await objection(
    client,
    foreign.filter((change) => !isDoubtful(change)),
    policy,
  );
  if (reason) throw new Refusal(reason);
}

/**
 * Resources that come later in the run have not said yet which objects they have. So a change may be ours if it has
 * one of the program's names, is linked to an object that has one, or could be an earlier run's removal or rollback.
 */
async function mayBeOurs(lists: Lists, objects: Plan["objects"]): Promise<Test> {
  const kinds = [...new Set(objects.map(({ kind }) => kind))].map(resourceOf);
  const all = (
    await Promise.all(kinds.map(async ({ collection }) => (collection ? lists.list(collection) : [])))
  ).flat();
  const located = await Promise.all(objects.map(async ({ kind, name }) => resourceOf(kind).locate?.(lists, name)));
  const named = new Set(located.flatMap((object) => object?.id ?? []));
  const targetsOf = (object: WireObject | undefined): string[] =>
    Object.values(object ?? {}).flatMap((value) => referencesIn(value).map(({ id }) => id));
  const linked = new Set(named);
  for (const id of linked) for (const target of targetsOf(all.find((it) => it.id === id))) linked.add(target);

  return (change) => {
    const ofItsType = objects.filter(({ kind }) => resourceOf(kind).collection?.type === change.entityType);
    if (ofItsType.length === 0 && !isAaaChange(change)) return false;
    if (linked.has(change.id) || change.isDelete || change.isUndone || isReset(change)) return true;
    return ofItsType.some(({ kind, name }) =>
      resourceOf(kind).isPermanent
        ? targetsOf(all.find(({ id }) => id === change.id)).some((id) => named.has(id))
        : name === undefined || name === change.formerName || name.toLowerCase() === change.name.toLowerCase(),
    );
  };
}
