import { driftResult } from "../../cli/commands/drift/report";
import type { Format } from "../../cli/output/print";
import { judge, type StackDrift } from "../../cli/project/differences";
import { shareOf } from "../../cli/project/selection";
import { addError, addRecord, emptyReport } from "../../cli/project/stack-report";
import { choose } from "../../cli/project/stacks";
import { noWrite, SECRET } from "../../provider/report/messages";
import type { Fact } from "../../provider/report/records";
import { rendered } from "../support/output";

const formatDrift = (results: StackDrift[], format: Format) => rendered(driftResult(results), format);

const stacks = ["prod-b", "dev", "prod-a", "org/prod-c", "prod.d"].map((name) => ({ name }));
const names = (selection: object) => choose(stacks, selection).map(({ name }) => name);

test("--stacks takes patterns, and one that matches nothing is an error", () => {
  expect(names({ stacks: "prod-?, dev" })).toEqual(["dev", "prod-a", "prod-b"]);
  expect(names({ stacks: "prod.*" })).toEqual(["prod.d"]);
  expect(() => names({ stacks: "dev,prod" })).toThrow('No stack matches "prod"');
});

test("another organization's stacks are chosen only by a pattern that spells the organization out", () => {
  expect(names({})).toEqual(["dev", "prod-a", "prod-b", "prod.d"]);
  expect(names({ stacks: "org/*" })).toEqual(["org/prod-c"]);
  for (const pattern of ["prod-c", "*/prod-c", "or?/*", "*c"]) {
    expect(() => names({ stacks: pattern })).toThrow("No stack matches");
  }
});

test.each([1, 2, 3, 7])("%i shards serve each stack once", (count) => {
  const shares = Array.from({ length: count }, (_, index) => shareOf(choose(stacks, {}), { index: index + 1, count }));
  expect(
    shares
      .flat()
      .map(({ name }) => name)
      .sort(),
  ).toEqual(names({}));
});

const result = (stack: string, status: StackDrift["status"], found: Partial<StackDrift> = {}): StackDrift => ({
  ...{ stack, status, drift: [], changes: [], warnings: [], errors: [] },
  ...found,
});
const drifted = (stack: string, found: object = {}) =>
  result(stack, "drifted", {
    drift: [{ resource: "s1", field: "timeout", deviceValue: 30, wantedValue: 10, ...found }],
  });
const fleet = (count: number, make: (stack: string, index: number) => StackDrift, prefix = "fw") =>
  Array.from({ length: count }, (_, index) => make(`${prefix}${index}`, index));
const urn = (type: string, name: string) => `urn:pulumi:fw::project::pulumi-nodejs:dynamic/ftd:${type}::${name}`;

test("markdown keeps device text inside one code span of one cell", () => {
  const found = { field: "description", deviceValue: "a|b `` <img> @all [x](y)\n#1", wantedValue: "" };
  expect(
    formatDrift([drifted("fw", found)], "markdown")
      .split("\n")
      .at(-1),
  ).toBe('| `s1` | ``` description: "a\\|b `` <img> @all [x](y) #1" -> "" (drift) ``` |');
});

test("an editor's name, a key of an object and an error stay text in each format", () => {
  const odd = "@all|\u001b[2J\u009b\u202e\n# <b>";
  const report = emptyReport();
  const drift = { field: "extra", deviceValue: { [odd]: 1 }, wantedValue: 2 };
  const edit = { changedBy: odd, changedAt: "2026-03-01T09:30:00.000Z" };
  addRecord(report, { urn: urn("RadiusServer", "s1"), kind: "drift", ...drift, ...edit });
  addError(report, odd);
  const [table, markdown, json] = (["table", "markdown", "json"] as const).map((format) =>
    formatDrift([judge("fw", report)], format),
  );
  for (const text of [table, markdown, json]) expect(text).not.toMatch(/[^\n -~]|^# <b>/m);
  expect(markdown).toContain("(drift by @all\\| [2J # <b>, at 2026-03-01 09:30 UTC)` |");
  expect(JSON.parse(json).stacks[0].drift).toMatchObject([{ changedBy: odd, deviceValue: { [odd]: 1 } }]);
});

test("a program change shows each field with both values, and only JSON has the steps without a write", () => {
  const report = emptyReport();
  const step = (type: string, name: string, operation: string, ...facts: Fact[]) => {
    for (const fact of facts) addRecord(report, { urn: urn(type, name), ...fact });
    report.changes.push({ urn: urn(type, name), operation });
  };
  step("Deploy", "deploy", "update");
  step("RadiusServerGroup", "group", "update", { kind: "change", field: "servers", from: ["s1"], to: ["s1", "s2"] });
  step("RadiusServer", "s1", "update", { kind: "change", field: "secretKey", from: SECRET, to: SECRET });
  step("RadiusServer", "s2", "create");
  step("HttpsAaaSetting", "https", "update", noWrite("only its record changes."));
  expect(formatDrift([judge("fw", report)], "table").split("\n")).toEqual([
    "Stacks: 1 not yet applied.",
    "",
    "fw: not yet applied",
    "  Resource  Change (on the firewall -> wanted)",
    '  group     servers: ["s1"] -> ["s1", "s2"]',
    "  s1        secretKey: (secret) -> (secret)",
    "  s2        (create)",
  ]);
  const { changes } = JSON.parse(formatDrift([judge("fw", report)], "json")).stacks[0];
  expect(changes.map(({ resource }: any) => resource)).toEqual(["group", "https", "s1", "s2", "deploy"]);
  expect(changes[0]).toEqual({
    resource: "group",
    type: "RadiusServerGroup",
    operation: "update",
    fields: [{ field: "servers", from: ["s1"], to: ["s1", "s2"] }],
  });
});

test("a stack's errors stand below its name, and end only once with how things stand", () => {
  const ending = "\n  Live:    unchanged.\n  Next:    run pulumi up.";
  const errors = [`Cannot update s1.${ending}`, `Cannot update s2.${ending}`];
  expect(formatDrift([result("fw", "unchecked", { errors })], "table").split("\n")).toEqual([
    "Stacks: 1 not checked.",
    "",
    "fw: not checked",
    "  - Cannot update s1.",
    "  - Cannot update s2.",
    "    Live:    unchanged.",
    "    Next:    run pulumi up.",
  ]);
});

test("500 stacks: totals first, one section for identical findings, and the clean ones only counted", () => {
  const edit = (index: number) => ({ changedBy: "operator", changedAt: `2026-03-01T09:${10 + index}:00.000Z` });
  const results = [
    ...fleet(457, (stack) => result(stack, "clean"), "fine"),
    ...fleet(40, (stack, index) => drifted(stack, edit(index))),
    ...fleet(2, (stack) => drifted(stack, { deviceValue: 5 }), "odd"),
    result("dead", "unchecked", { errors: ["No answer."] }),
  ];
  const totals = "Stacks: 457 clean, 42 drifted, 1 not checked.";
  const all = fleet(40, drifted).map(({ stack }) => stack);

  expect(formatDrift(results, "table").split("\n")).toEqual([
    totals,
    "",
    "dead: not checked",
    "  - No answer.",
    "",
    `${all.join(", ")}: drifted`,
    "  Resource  Change (on the firewall -> wanted)",
    "  s1        timeout: 30 -> 10 (drift by operator, last at 2026-03-01 09:49 UTC)",
    "",
    "odd0, odd1: drifted",
    "  Resource  Change (on the firewall -> wanted)",
    "  s1        timeout: 5 -> 10 (drift)",
  ]);

  const markdown = formatDrift(results, "markdown");
  expect(markdown.split("\n\n")[1]).toBe(totals);
  expect(markdown).toContain(`#### \`${all.join(", ")}\`: drifted`);
  expect(markdown).toContain("| `s1` | `timeout: 30 -> 10 (drift by operator, last");
  expect(markdown).not.toMatch(/fine|left out/);
  expect(JSON.parse(formatDrift(results, "json")).stacks).toEqual(results);
});

test("a warning that several stacks have is printed once, at the end", () => {
  const results = fleet(3, (stack) => result(stack, "clean", { warnings: ["Mind this."] }));
  expect(formatDrift(results, "table")).toBe("Stacks: 3 clean.\n\nWarnings\n  - fw0, fw1, fw2: Mind this.");
});

test("markdown fits into a comment, keeps errors first, and says that it left something out", () => {
  const results = fleet(500, (stack, index) => ({
    ...drifted(stack, { deviceValue: `${index} ${"é`".repeat(100)}` }),
    warnings: [`${stack} has pending changes: ${"x".repeat(300)}`],
  }));
  const markdown = formatDrift([...results, result("last", "unchecked", { errors: ["It failed."] })], "markdown");
  expect(Buffer.byteLength(markdown)).toBeLessThan(65_536);
  expect(markdown.match(/^\| `s1`/gm)!.length).toBeGreaterThan(100);
  expect(markdown).toContain("It failed.");
  expect(markdown.split("\n").at(-1)).toBe("The rest is left out, to fit GitHub's limit. `--format json` has it all.");
});

test("markdown shortens long lists of stacks before it drops a finding", () => {
  const warnings = Array.from({ length: 20 }, (_, index) => `Mind number ${index}.`);
  const markdown = formatDrift(
    fleet(500, (stack) => result(stack, "clean", { warnings }), "branch-office-"),
    "markdown",
  );
  expect(markdown.match(/ and 490 more: `Mind/g)).toHaveLength(20);
  expect(markdown).toContain("All but 10 names of each list are left out");
});
