import { parseExport } from "../../provider/pulumi/stack-export";
import { deployed } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { writes } from "../support/site";

const SIGNATURE = { "4dabf18193072939515e22adb298388d": "1b47061264138c4ac30d75fd1eb44270" };
const secret = (value: unknown) => ({ ...SIGNATURE, plaintext: JSON.stringify(value) });
const withOutputs = (outputs: object) => parseExport({ deployment: { resources: [{ urn: "a", outputs }] } });

test("secrets are opened at any depth, and listed", () => {
  const [resource] = withOutputs({ key: secret("k"), list: [secret({ password: secret("p") })] }).resources;
  expect(resource.outputs).toEqual({ key: "k", list: [{ password: "p" }] });
  expect(resource.secrets).toEqual(["k", "p", { password: "p" }]);
});

test.each(["hello", '"quoted"', "1"])("a property that is only named plaintext is no secret: %s", (plaintext) => {
  const [resource] = withOutputs({ plaintext, nested: { plaintext } }).resources;
  expect(resource.outputs).toEqual({ plaintext, nested: { plaintext } });
  expect(resource.secrets).toEqual([]);
});

test("a secret that the export did not open stays sealed", () => {
  const key = { ...SIGNATURE, ciphertext: "v1:abc" };
  expect(withOutputs({ key }).resources[0].outputs).toEqual({ key });
});

test("a damaged secret is an error that does not quote it", () => {
  expect(() => withOutputs({ key: { ...SIGNATURE, plaintext: "hunter2" } })).toThrow(
    /^A secret in the stack's state is damaged. Restore the state from a backup.$/,
  );
});

test.each([{}, { deployment: null }, { deployment: { resources: null } }])("%j is an empty stack", (json) => {
  expect(parseExport(json)).toEqual({ resources: [], isCutOff: false, secretsKey: {} });
});

test.each([
  ["updating", "a", true],
  ["creating", "b", true],
  ["creating", "a", false],
])("a pending operation %s %s means that a run was cut off: %s", (type, urn, isCutOff) => {
  const deployment = { resources: [{ urn: "a" }], pending_operations: [{ type, resource: { urn } }] };
  expect(parseExport({ deployment }).isCutOff).toBe(isCutOff);
});

describe("a run", () => {
  const changed = aaa({ group: { deadTime: 1 }, https: { useLocal: "AFTER" } });

  test("that writes reads the state once, before its first write", async () => {
    const { device, stack } = await deployed();
    const writesAtEachRead: number[] = [];
    stack.beforeExport = () => void writesAtEachRead.push(writes(device).length);
    await stack.up(changed);
    expect(writesAtEachRead).toEqual([0]);
  });

  test("that finds nothing to do does not read it", async () => {
    const { stack } = await deployed();
    stack.beforeExport = jest.fn();
    await stack.preview(aaa());
    await stack.up(aaa());
    expect(stack.beforeExport).not.toHaveBeenCalled();
  });

  test("that cannot read it says so, without quoting it, and goes on", async () => {
    const { device, stack } = await deployed();
    stack.beforeExport = () => JSON.parse("hunter2");
    await stack.up(changed);
    expect(stack.warnings).toContainEqual(expect.stringContaining("pulumi stack export has failed."));
    expect(stack.warnings.join()).not.toContain("hunter2");
    expect(device.running("group")).toMatchObject({ deadTime: 1 });
  });
});
