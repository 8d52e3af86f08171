// The order of a group's servers is its failover order, so the device's own order must never hide a person's.
import type { FdmSimulator } from "../../simulator";
import { deployed } from "../support/direct-stack";
import { aaa, servers } from "../support/programs";
import { membersOf, NO_LOGIN, once, refTo } from "../support/site";

const program = (members: string[], group = {}) => aaa({ servers: servers(3), members, group });

function reorder(device: FdmSimulator, members: string[]) {
  device.edit("group", { radiusIdentitySources: members.map((name) => refTo(device.running(name))) });
  device.deploy();
}

/** A stack whose last write of `wanted` the device stored as `sorted`, on a device that keeps the order otherwise. */
async function sortedOnce() {
  const { device, stack } = await deployed(program(["s1", "s2", "s3"]));
  const sorted = ["s1", "s2", "s3"].sort((a, b) => device.running(a)!.id.localeCompare(device.running(b)!.id));
  const wanted = sorted.toReversed();
  device.behaviour.memberOrder = "set";
  await stack.up(program(wanted, { deadTime: 1 }));
  // The ids are random, so the sorted order may be the one that the group had.
  const ofNewOrder = sorted.join() === "s1,s2,s3" ? [] : [NO_LOGIN];
  expect(stack.warnings).toEqual([expect.stringContaining("returns servers in an order of its own"), ...ofNewOrder]);
  device.behaviour.memberOrder = "kept";
  return { device, stack, sorted, wanted, current: program(wanted, { deadTime: 1 }) };
}

test("after one sorted write, a colleague's order is still drift, and up repairs it", async () => {
  const { device, stack, sorted, wanted, current } = await sortedOnce();
  expect(await stack.preview(current)).toEqual({});
  reorder(device, [sorted[1], sorted[0], sorted[2]]);
  expect(await stack.preview(current)).toMatchObject({ group: "update" });
  expect(stack.warnings).toContainEqual(expect.stringContaining("Drift: servers is"));
  await stack.up(current);
  expect(membersOf(device, "group")).toEqual(wanted);
});

test("once a write has kept its order, the sorted one is drift again", async () => {
  const { device, stack, sorted, wanted } = await sortedOnce();
  await stack.up(program(wanted));
  reorder(device, sorted);
  expect(await stack.preview(program(wanted))).toMatchObject({ group: "update" });
});

test("a device that always sorts gives no endless diff, and one warning", async () => {
  const { device, stack, wanted } = await sortedOnce();
  Object.assign(device.behaviour, { memberOrder: "set", memberEditChangesGroup: true });
  const next = (timeout: number) => aaa({ servers: servers(3, { timeout }), members: wanted });
  await stack.up(next(5));
  expect(stack.warnings.join()).not.toContain("order");
  await stack.up(next(6));
  expect(await stack.preview(next(6))).toEqual({});
});

test("one sorted reply, from a device that has stored the order as sent, excuses nothing", async () => {
  const { device, stack } = await deployed(program(["s1", "s2"]));
  once(device, /^PUT .*groups/, ({ body }: any) => {
    device.edit("group", { radiusIdentitySources: body.radiusIdentitySources });
    const radiusIdentitySources = body.radiusIdentitySources.toReversed();
    return { status: 200, body: { ...device.staged("group"), radiusIdentitySources } };
  });
  await stack.up(program(["s2", "s1"]));
  expect(stack.warnings.join()).not.toContain("order");
  reorder(device, ["s1", "s2"]);
  expect(await stack.preview(program(["s2", "s1"]))).toMatchObject({ group: "update" });
});
