// What the golden files let through, and what they catch.
import { csvContent, withoutAdditions, withoutWording } from "../support/golden";

const comparable = (found: unknown, pinned: unknown) => withoutAdditions(withoutWording(found), pinned);

describe("JSON", () => {
  const stack = { status: "drifted", drift: [{ field: "timeout" }], warnings: ["One.", "Two."], errors: [] };
  const pinned = withoutWording(stack);

  test.each([
    ["an added field", { ...stack, drift: [{ field: "timeout", changedBy: "kim" }], serial: "1" }],
    ["other sentences", { ...stack, warnings: ["One and two."] }],
  ])("may have %s", (_, found) => {
    expect(comparable(found, pinned)).toEqual(pinned);
  });

  test.each([
    ["a changed value", { ...stack, status: "clean" }],
    ["a removed field", { ...stack, drift: [{}] }],
    ["a further entry in a list", { ...stack, drift: [...stack.drift, ...stack.drift] }],
    ["no sentence where there was one", { ...stack, warnings: [] }],
    ["an empty sentence", { ...stack, warnings: [""] }],
    ["an object in place of a sentence", { ...stack, warnings: [{ text: "One." }] }],
    ["a sentence where there was none", { ...stack, errors: ["Three."] }],
  ])("may not have %s", (_, found) => {
    expect(comparable(found, pinned)).not.toEqual(pinned);
  });
});

describe("CSV", () => {
  const pinned = csvContent('\uFEFF"Stack","Logins"\r\n"berlin",1\r\n');

  test("may have a column appended", () => {
    const found = csvContent('\uFEFF"Stack","Logins","Serial"\r\n"berlin",1,"A"\r\n');
    expect(comparable(found, pinned)).toEqual(pinned);
  });

  test.each([
    ["a column inserted", '\uFEFF"Stack","Serial","Logins"\r\n"berlin","A",1\r\n'],
    ["a column removed", '\uFEFF"Stack"\r\n"berlin"\r\n'],
    ["a number as text", '\uFEFF"Stack","Logins"\r\n"berlin","1"\r\n'],
    ["no byte order mark", '"Stack","Logins"\r\n"berlin",1\r\n'],
  ])("may not have %s", (_, text) => {
    expect(comparable(csvContent(text), pinned)).not.toEqual(pinned);
  });
});
