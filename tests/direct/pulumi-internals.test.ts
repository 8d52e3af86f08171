// Each of the SDK's uses of what Pulumi does not promise. These fail when a release of Pulumi changes it.
import * as pulumi from "@pulumi/pulumi";
import { ReadResourceResponse, RegisterResourceResponse } from "@pulumi/pulumi/proto/resource_pb";
import * as ftd from "../../sdk";
import {
  childrenOf,
  requireListedAsChild,
  resourcesIn,
  resourcesInSight,
  valueIfKnown,
} from "../../sdk/pulumi-internals";

class Thing extends pulumi.CustomResource {
  constructor(name: string, opts?: object) {
    super("test:index:Thing", name, {}, opts);
  }
}

beforeEach(() =>
  pulumi.runtime.setMocks(
    { newResource: ({ name }) => ({ id: name === "new" ? undefined : name, state: {} }), call: () => ({}) },
    "project",
    "stack",
    true,
  ),
);

afterEach(() => require("@pulumi/pulumi/runtime/settings").waitForRPCs());

test("a dynamic.Resource is a CustomResource with a type prefix and __provider, and ours is the same", async () => {
  const seen: Record<string, pulumi.runtime.MockResourceArgs> = {};
  await pulumi.runtime.setMocks({
    newResource: (it) => ((seen[it.name] = it), { id: "", state: {} }),
    call: () => ({}),
  });
  class Theirs extends pulumi.dynamic.Resource {}
  const closure = require("@pulumi/pulumi/runtime/closure/serializeClosure");
  const serialize = jest.spyOn(closure, "serializeFunction").mockResolvedValue({ text: "the module" });
  const theirs = new Theirs({} as any, "theirs", {}, {}, "ftd", "Deploy");
  const [thing, ours] = [new Thing("thing"), new ftd.Deploy("ours") satisfies pulumi.dynamic.Resource];
  await valueIfKnown([theirs.urn, thing.urn, ours.urn]);
  expect(serialize).toHaveBeenCalledTimes(1);
  serialize.mockRestore();

  expect([seen.theirs.type, seen.theirs.inputs]).toEqual([seen.ours.type, { __provider: "the module" }]);
  expect(Object.keys(theirs).filter((key) => !(key in thing))).toEqual(["__provider"]);
  expect(Object.getPrototypeOf(pulumi.dynamic.Resource)).toBe(pulumi.CustomResource);
  expect(Object.getOwnPropertyNames(pulumi.dynamic.Resource.prototype)).toEqual(["constructor"]);
  expect(ours instanceof pulumi.dynamic.Resource && pulumi.dynamic.Resource.isInstance(ours)).toBe(true);
});

test("an output tells its value, and whether it is known", async () => {
  expect([await valueIfKnown(new Thing("old").id), await valueIfKnown(new Thing("new").id)]).toEqual([
    { value: "old" },
    undefined,
  ]);
});

test("an output tells the resources that it comes from, some at once and all later", async () => {
  const [first, second] = [new Thing("first"), new Thing("second")];
  const input = [pulumi.output([first.id]).apply(() => second.id)];
  expect(resourcesInSight(input).map((it) => it === first)).toEqual([true]);
  expect((await resourcesIn(input)).map((it) => [first, second].indexOf(it as Thing)).sort()).toEqual([0, 1]);
});

test("a component lists its children, also those that it makes later", async () => {
  class Late extends pulumi.ComponentResource {
    constructor() {
      super("test:index:Late", "late");
    }
    protected override async initialize() {
      await new Promise((resolve) => setTimeout(resolve, 5));
      return { child: new Thing("child", { parent: this }) };
    }
  }
  expect(await childrenOf(new Late())).toHaveLength(1);
});

test("a parent that does not list its child is an error, not an empty Deploy", () => {
  const parent = new pulumi.ComponentResource("test:index:Parts", "parts");
  const child = new ftd.RadiusServer("s", { host: "192.0.2.1" }, { parent });
  expect(() => requireListedAsChild(child, parent)).not.toThrow();
  expect(() => requireListedAsChild(child, {} as any)).toThrow(/a Deploy would miss them/);
});

test("the engine's replies for our resources turn into text without their properties, and others as before", () => {
  for (const Reply of [RegisterResourceResponse, ReadResourceResponse]) {
    const urn = "urn:pulumi:s::p::pulumi-nodejs:dynamic/ftd:RadiusServer::s";
    expect(`${new Reply().setUrn(urn)}`).toBe(urn);
  }
  expect(`${new RegisterResourceResponse().setUrn("other").setId("the-id")}`).toContain("the-id");
});

test("Pulumi's stack traces are short while it registers our resource, and the limit is then as it was", () => {
  const limits: number[] = [];
  const before = Error.stackTraceLimit;
  const transformations = [() => void limits.push(Error.stackTraceLimit)];
  new ftd.Deploy("deploy", {}, { transformations });
  expect([limits, Error.stackTraceLimit]).toEqual([[1], before]);
});

test("the provider knows Pulumi's mark for an unknown value", () => {
  expect(require("../../provider/arguments/schemas").UNKNOWN).toBe(pulumi.runtime.unknownValue);
});
