import fc from "fast-check";
import type { FdmSimulator } from "../../simulator";
import { runCleanups } from "../support/cleanup";
import { fresh } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { membersOf, namesOf, refTo, sourceOf } from "../support/site";

const NAMES = ["a", "b", "c", "d"];
const name = fc.constantFrom(...NAMES);
const small = fc.integer({ min: 1, max: 4 });
const useLocal = fc.constantFrom("BEFORE", "AFTER");
const step = <T extends object>(kind: string, fields: { [K in keyof T]: fc.Arbitrary<T[K]> } = {} as any) =>
  fc.record({ kind: fc.constant(kind), ...fields }) as fc.Arbitrary<any>;

const steps = fc.array(
  fc.oneof(
    step("declare", { members: fc.shuffledSubarray(NAMES, { minLength: 1 }) }),
    step("change server", { name, timeout: small, key: small }),
    step("change group", { deadTime: small, useLocal, ssh: fc.boolean() }),
    step("edit server", { name, field: fc.constantFrom("timeout", "serverSecretKey", "description"), value: small }),
    step("edit group", { deadTime: small, useLocal }),
    step("edit unmanaged field", { port: small }),
    step("delete server", { name }),
    step("deploy by hand"),
    step("discard"),
    step("refresh"),
    step("fail next job"),
    { arbitrary: step("apply"), weight: 4 },
  ),
  { minLength: 6, maxLength: 16 },
);

/** What a colleague can do to whatever happens to be on the device. */
function byHand(device: FdmSimulator, it: any) {
  const group: any = device.staged("group");
  const server = device.staged(it.name ?? "");
  if (it.kind === "deploy by hand") device.deploy();
  if (it.kind === "discard") device.discard();
  if (it.kind === "edit server" && server) {
    device.edit(it.name, { [it.field]: it.field === "timeout" ? it.value : `hand${it.value}` });
  }
  if (it.kind === "edit unmanaged field" && group) device.edit("group", { dynamicAuthorizationPort: it.port });
  if (it.kind === "edit group" && group) {
    device.edit("group", { deadTime: it.deadTime, radiusIdentitySources: group.radiusIdentitySources.toReversed() });
    device.edit("HTTPS", { useLocal: it.useLocal, identitySourceGroup: refTo(group) });
  }
  if (it.kind === "delete server" && server && group) {
    device.edit("group", {
      radiusIdentitySources: group.radiusIdentitySources.filter(({ id }: any) => id !== server.id),
    });
    device.remove(it.name);
  }
}

async function play(sequence: any[]) {
  const { device, stack } = await fresh();
  const bystander = device.add("radiusidentitysource", {
    name: "unmanaged",
    host: "192.0.2.7",
    serverSecretKey: "theirs",
  });
  device.deploy();
  const model = { members: ["a"], deadTime: 10, useLocal: "BEFORE", ssh: false };
  const args = Object.fromEntries(NAMES.map((it) => [it, { timeout: 10, secretKey: "key0" }]));
  const editedByHand = new Set<string>();
  let [failNext, hasDiscarded, adopt] = [false, false, false];

  for (const it of [...sequence, { kind: "apply" }, { kind: "apply" }]) {
    if (it.kind === "declare" || it.kind === "change group") Object.assign(model, it);
    else if (it.kind === "change server") args[it.name] = { timeout: it.timeout, secretKey: `key${it.key}` };
    else if (it.kind === "refresh") await stack.refresh();
    else if (it.kind === "fail next job") failNext = true;
    else byHand(device, it);
    if (it.kind === "edit server") editedByHand.add(it.name);
    hasDiscarded ||= it.kind === "discard";
    if (it.kind !== "apply") continue;

    const program = () =>
      aaa({
        servers: Object.fromEntries(model.members.map((member) => [member, { ...args[member], adopt }])),
        group: { deadTime: model.deadTime },
        https: { useLocal: model.useLocal },
        ssh: model.ssh ? {} : undefined,
      })();
    const unmanagedField = device.staged("group")?.dynamicAuthorizationPort ?? 1700;
    const stop = device.intercept(({ write, path }) => {
      if (write && path === "operational/deploy" && failNext) device.planJob({ state: "DEPLOY_FAILED" });
    });
    let error = await stack.up(program).then(() => "", String);
    // A discard can bring back a server that the stack has since replaced or forgotten. Then the user is asked.
    if (hasDiscarded && error.includes("Set adopt: true")) {
      adopt = true;
      error = await stack.up(program).then(() => "", String);
    }
    // A colleague's staged edit of a server that the program has dropped is theirs to deploy.
    const foreign = [...(/did not make: (.*?)\. A/.exec(error)?.[1] ?? "").matchAll(/"(\w+)"/g)].map(
      (match) => match[1],
    );
    if (foreign.length > 0 && foreign.every((server) => editedByHand.has(server) && !model.members.includes(server))) {
      device.deploy();
      error = await stack.up(program).then(() => "", String);
    }
    stop();
    if (error) expect([failNext, error]).toEqual([true, expect.stringContaining("DEPLOY_FAILED")]);
    failNext = false;
    if (error) continue;

    expect(namesOf(device, "radiusidentitysource")).toEqual([...model.members, "unmanaged"].sort());
    expect(membersOf(device, "group")).toEqual(model.members);
    for (const member of model.members) {
      const { timeout, secretKey: serverSecretKey } = args[member];
      expect(device.running(member)).toMatchObject({ timeout, serverSecretKey, description: null });
    }
    expect(device.running("group")).toMatchObject({
      deadTime: model.deadTime,
      dynamicAuthorizationPort: unmanagedField,
    });
    expect([sourceOf(device, "HTTPS"), device.running("HTTPS")!.useLocal]).toEqual(["group", model.useLocal]);
    expect(sourceOf(device, "SSH")).toBe(model.ssh ? "group" : "LocalIdentitySource");
    expect([device.running("unmanaged"), device.pending]).toEqual([bystander, []]);
    expect(await stack.preview(program)).toEqual({});
  }
}

test("after any mix of program edits and edits by hand, an apply makes the device match the program", async () => {
  const { MODEL_SEED = 20261220, MODEL_RUNS = 25 } = process.env;
  const property = fc.asyncProperty(steps, (sequence) => play(sequence).finally(runCleanups));
  await fc.assert(property, { seed: Number(MODEL_SEED), numRuns: Number(MODEL_RUNS) });
}, 600_000);
