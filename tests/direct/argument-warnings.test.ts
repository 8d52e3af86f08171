// Values that Cisco's documents rule out, but that no source shows a device to refuse.
import { deployed, failure, fresh } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { KEY } from "../support/site";

const CASES: [string, object, RegExp][] = [
  ["a server's name with a space", { servers: { s1: { name: "ISE primary" } } }, /^s1: name has a space, which FDM/],
  ["a group's name with a space", { group: { name: "ISE all" } }, /^group: name has a space, which FDM/],
  ["a key with a character of its own", { servers: { s1: { secretKey: "MARK#1" } } }, /^s1: secretKey may be refused/],
];

describe.each(CASES)("%s", (_what, spec, warning) => {
  test.each([
    ["new", fresh],
    ["changed", deployed],
  ])("gets a warning in the preview when it is %s, and the device decides", async (_how, start) => {
    const { stack } = await start();
    await stack.preview(aaa(spec));
    expect(stack.warnings).toEqual([expect.stringMatching(warning)]);
    expect(stack.warnings[0]).not.toContain("MARK");
    expect(await failure(stack.up(aaa(spec)))).toContain("HTTP 422");
  });
});

test("a value that the device has taken gets no further warning", async () => {
  const server = (more: object) => aaa({ servers: { s1: { secretKey: `${KEY}#`, ...more } } });
  const { stack } = await deployed(server({}), { behaviour: { enforceKeyRule: false } });
  await stack.preview(server({ timeout: 5 }));
  expect(stack.warnings).toEqual([]);
});
