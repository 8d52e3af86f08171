// The one story under the real engine that npm test runs: a stack goes up, drifts and is repaired.
import { failure } from "../support/direct-stack";
import { deployedEngine } from "../support/engine-stack";
import { aaa, servers } from "../support/programs";
import { fromNow, membersOf, refTo, writes } from "../support/site";

test("drift shows once on its row, in preview, preview --refresh and refresh, and one up repairs it", async () => {
  const program = aaa({ servers: servers(3) });
  const { device, stack } = await deployedEngine(program);
  device.edit("s1", { timeout: 30 });
  device.edit("group", { radiusIdentitySources: ["s2", "s1"].map((name) => refTo(device.staged(name))) });
  device.remove("s3");
  device.edit("HTTPS", { useLocal: "AFTER" });
  device.deploy();
  const deployments = fromNow(device);
  const drift = [
    'https: Drift: useLocal is "AFTER" on the firewall; the program wants "BEFORE". Object: HTTPS AAA setting.',
    expect.stringMatching(/^s1: Drift: secretKey may have changed/),
    's1: Drift: timeout is 30 on the firewall; the program wants 10. Object: RADIUS server "s1".',
  ];
  const members = 'group: Drift: servers is ["s2","s1"] on the firewall; the program wants ["s1","s2","s3"].';

  expect(await failure(stack.preview(program, { expectNoChanges: true }))).toMatch(/no changes were expected/);
  expect(stack.said("warning").sort()).toEqual([...drift, expect.stringMatching(/^s3: Drift: the object is gone/)]);
  expect(stack.said("info")).toEqual([
    expect.stringMatching(/^group: Changes servers from \["s2","s1"\] to \["s1","s2","\(known after up\)"\]/),
    expect.stringMatching(`^deploy: Will deploy .*"s1", .*"s3", .*"group", .*"HTTPS" to ${device.endpoint}.$`),
  ]);
  await stack.preview(program, { refresh: true });
  expect(stack.said("warning").sort()).toEqual([expect.stringContaining(members.slice(0, 50)), ...drift]);
  await stack.refresh();
  expect(stack.said("warning")).toEqual(expect.arrayContaining(drift));
  expect(writes(device)).toEqual([]);

  await stack.up(program);
  expect([deployments(), membersOf(device, "group"), device.running("s1")!.timeout]).toEqual([
    1,
    ["s1", "s2", "s3"],
    10,
  ]);
  await stack.preview(program, { expectNoChanges: true });
});
