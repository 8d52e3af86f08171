import * as ftd from "../../sdk";
import { FdmSimulator } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { deployed, DirectStack, failure } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { at, fromNow, once, site, sourceOf, writes } from "../support/site";

const edited = aaa({ group: { deadTime: 1 } });

async function pair(withPeer = true) {
  const [a, b] = await FdmSimulator.startPair({ deploymentMs: 2 });
  afterTest(() => Promise.all([a.stop(), b.stop()]));
  const FTD_FINGERPRINT = `${a.fingerprint}, ${b.fingerprint}`;
  return {
    a,
    b,
    stack: new DirectStack({ ...a.env, FTD_FINGERPRINT, FTD_HA_PEER: withPeer ? b.endpoint : undefined }),
  };
}

test.each(["HA_STANDBY_NODE", "HA_CONFIGURATION_SYNC", "HA_SUSPENDED_NODE", "HA_FAILED_NODE", "SOMETHING_NEW"])(
  "a unit in %s is neither written to nor called clean",
  async (state) => {
    const { device, stack } = await deployed();
    device.haState = state;
    expect(await failure(stack.preview(aaa()))).toMatch(new RegExp(`HA state ${state}.*haPeer`));
    await failure(stack.destroy());
    expect(writes(device)).toEqual([]);
  },
);

test("with haPeer the active unit is used, and a failover between runs is no diff", async () => {
  const { a, b, stack } = await pair();
  await stack.up(aaa());
  expect([sourceOf(b, "HTTPS"), b.requests]).toEqual(["group", []]);
  b.becomeActive();
  fromNow(a);
  expect(await stack.preview(aaa())).toEqual({});
  await stack.up(edited);
  expect([a.running("group")!.deadTime, writes(a), a.logins, b.logins]).toEqual([1, [], [], []]);
  await a.stop();
  await stack.destroy();
  expect(sourceOf(b, "HTTPS")).toBe("LocalIdentitySource");
});

test("a failover during a run moves the next write to the other unit", async () => {
  const { a, b, stack } = await pair();
  await stack.up(aaa());
  fromNow(a);
  once(a, /^GET operational\/systeminfo/, () => b.becomeActive());
  await stack.up(edited);
  expect([writes(a), b.running("group")!.deadTime]).toEqual([[], 1]);
});

test("moving the endpoint to the other unit is not a replacement", async () => {
  const { b, stack } = await pair(false);
  await stack.up(aaa());
  b.becomeActive();
  stack.env.FTD_ENDPOINT = b.endpoint;
  expect(await stack.up(aaa())).toEqual({});
  await stack.destroy();
  expect(sourceOf(b, "HTTPS")).toBe("LocalIdentitySource");
});

test("a pair without an active unit says so, and getDeviceInfo still works", async () => {
  const { a, b, stack } = await pair();
  a.haState = "HA_NEGOTIATING_NODE";
  expect(await failure(stack.up(aaa()))).toContain(`Neither it nor ${b.endpoint} answers as the active unit`);
  await stack.up(() => ftd.getDeviceInfo().haState);
  expect(stack.outputs).toBe("HA_NEGOTIATING_NODE");
});

test("a wrong password is not tried on the peer", async () => {
  const { b, stack } = await pair();
  stack.env.FTD_PASSWORD = "wrong";
  await failure(stack.up(aaa()));
  expect(b.requests).toEqual([]);
});

test("the default firewall's peer is never used for another firewall, nor is a peer that stands alone", async () => {
  const { a, b, stack } = await pair();
  b.becomeActive();
  const { device: other } = await site({ password: a.password });
  const fingerprint = [other.fingerprint, a.fingerprint, b.fingerprint];
  expect(await failure(stack.up(aaa({ device: { ...at(a), fingerprint, haPeer: other.endpoint } })))).toMatch(
    /Neither/,
  );
  await other.stop();
  expect(await failure(stack.up(aaa({ device: { ...at(other), fingerprint } })))).toMatch(/refused the connection/);
  expect([writes(other), b.requests]).toEqual([[], []]);
});

test("a peer that is left over does not make another firewall the same one", async () => {
  const { a, stack } = await pair();
  await stack.up(aaa());
  const { device: other } = await site({ password: a.password });
  Object.assign(stack.env, other.env);
  await stack.up(aaa());
  expect([sourceOf(a, "HTTPS"), sourceOf(other, "HTTPS")]).toEqual(["LocalIdentitySource", "group"]);
});
