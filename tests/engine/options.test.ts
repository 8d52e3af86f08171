// Pulumi's own options, as they meet this provider.
import * as ftd from "../../sdk";
import { failure } from "../support/direct-stack";
import { deployedEngine } from "../support/engine-stack";
import { aaa, servers } from "../support/programs";
import { HOST, KEY, writes } from "../support/site";

test.each(["transforms", "transformations"])("ignoreChanges from an ExternalAaa's %s is honoured", async (option) => {
  const ignore = ({ type, props, opts }: any) =>
    type.endsWith(":RadiusServerGroup") ? { props, opts: { ...opts, ignoreChanges: ["deadTime"] } } : undefined;
  const program = (maxFailedAttempts: number) => () => {
    new ftd.ExternalAaa(
      "aaa",
      { servers: [{ host: HOST }], secretKey: KEY, maxFailedAttempts },
      { [option]: [ignore] },
    );
    return {};
  };
  const { device, stack } = await deployedEngine(program(3));
  device.edit("aaa", { deadTime: 99 });
  device.deploy();
  await stack.up(program(1));
  expect([device.running("aaa"), stack.said("warning")]).toMatchObject([{ deadTime: 99, maxFailedAttempts: 1 }, []]);
});

test("a new server that --target leaves out is named as that", async () => {
  const { device, stack } = await deployedEngine();
  const target = [stack.urn("RadiusServerGroup", "group")];
  for (const program of [aaa({ servers: { s2: {} } }), aaa({ servers: servers(2) })]) {
    await failure(stack.up(program, { target }));
    expect(stack.said("error").join()).toContain("--target");
    expect(stack.said("error").join()).not.toMatch(/must name at least one|must be text/);
  }
  expect(writes(device)).toEqual([]);
});
