import { formatDrift, judge, type StackDrift } from "../../cli/project/differences";
import { addError, addRecord, emptyReport } from "../../cli/project/stack-report";
import { choose } from "../../cli/project/stacks";
import { noWrite, SECRET } from "../../provider/report/messages";
import type { Fact } from "../../provider/report/records";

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
  const shares = Array.from({ length: count }, (_, index) => names({ shard: { index: index + 1, count } }));
  expect(shares.flat().sort()).toEqual(names({}));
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
  ).toBe('| `fw` | drifted | `s1` | `description` | ``` "a\\|b `` <img> @all [x](y) #1" ``` | `""` |');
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
  expect(markdown).toContain("| `@all\\| [2J # <b> at 2026-03-01 09:30 UTC` |");
  expect(JSON.parse(json).stacks[0].drift).toMatchObject([{ changedBy: odd, deviceValue: { [odd]: 1 } }]);
});

test("a program change shows each field with both values, and a step without a write says so", () => {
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
    "Stack  Status           Resource  Field       On the firewall  Wanted",
    'fw     not yet applied  group     servers     ["s1"]           ["s1","s2"]',
    "fw     not yet applied  https     (no write)",
    "fw     not yet applied  s1        secretKey   (secret)         (secret)",
    "fw     not yet applied  s2        (create)",
    "fw     not yet applied  deploy    (deploy)",
  ]);
  expect(JSON.parse(formatDrift([judge("fw", report)], "json")).stacks[0].changes[0]).toEqual({
    resource: "group",
    type: "RadiusServerGroup",
    operation: "update",
    fields: [{ field: "servers", from: ["s1"], to: ["s1", "s2"] }],
  });
});

test("a stack that was never applied keeps the table's columns", () => {
  expect(
    formatDrift([drifted("fw"), result("new", "unapplied")], "table")
      .split("\n")
      .slice(2),
  ).toEqual([
    "Stack  Status           Resource  Field    On the firewall  Wanted",
    "fw     drifted          s1        timeout  30               10",
    "new    not yet applied",
  ]);
});

test("500 stacks: totals first, one row for identical findings, and the clean ones only counted", () => {
  const edit = (index: number) => ({ changedBy: "operator", changedAt: `2026-03-01T09:${10 + index}:00.000Z` });
  const results = [
    ...fleet(457, (stack) => result(stack, "clean"), "fine"),
    ...fleet(40, (stack, index) => drifted(stack, edit(index))),
    ...fleet(2, (stack) => drifted(stack, { deviceValue: 5 }), "odd"),
    result("dead", "unchecked", { errors: ["No answer."] }),
  ];
  const totals = "Stacks: 457 clean, 42 drifted, 1 could not be checked.";
  const all = fleet(40, drifted).map(({ stack }) => stack);

  const table = formatDrift(results, "table").split("\n");
  const below = table.filter((line) => line.startsWith(" "));
  expect(table.filter((line) => !below.includes(line))).toEqual([
    totals,
    "",
    "Stack       Status                Resource  Field    On the firewall  Wanted  Changed by",
    "dead        could not be checked",
    "40 stacks   drifted               s1        timeout  30               10      operator last at 2026-03-01 09:49 UTC",
    "odd0, odd1  drifted               s1        timeout  5                10",
    "",
    "dead: No answer.",
    "",
    "The 40 stacks:",
  ]);
  expect(below.join("").match(/\w+/g)).toEqual(all);

  const markdown = formatDrift(results, "markdown");
  expect(markdown.split("\n\n")[1]).toBe(totals);
  expect(markdown).toContain(
    `| \`${all.join(", ")}\` | drifted | \`s1\` | \`timeout\` | \`30\` | \`10\` | \`operator last`,
  );
  expect(markdown).not.toMatch(/fine|Left out/);
  expect(JSON.parse(formatDrift(results, "json")).stacks).toEqual(results);
});

test("each long list of stacks is printed once, after the table, and lists of one length are told apart", () => {
  const drift = ["s1", "s2"].map((resource) => drifted("", { resource }).drift[0]);
  const results = [
    ...fleet(3, (stack) => result(stack, "drifted", { drift, warnings: ["Mind this."] }), "north-office-"),
    ...fleet(3, (stack) => result(stack, "unapplied"), "south-office-"),
  ];
  expect(formatDrift(results, "table").split("\n").slice(2)).toEqual([
    "Stack              Status           Resource  Field    On the firewall  Wanted",
    "3 stacks (list 1)  drifted          s1        timeout  30               10",
    "3 stacks (list 1)  drifted          s2        timeout  30               10",
    "3 stacks (list 2)  not yet applied",
    "",
    "3 stacks (list 1): Mind this.",
    "",
    "The 3 stacks (list 1):",
    "    north-office-0, north-office-1, north-office-2",
    "The 3 stacks (list 2):",
    "    south-office-0, south-office-1, south-office-2",
  ]);
});

test("markdown fits into a comment, keeps errors before warnings, and says what it left out", () => {
  const results = fleet(500, (stack, index) => ({
    ...drifted(stack, { deviceValue: `${index} ${"é`".repeat(100)}` }),
    warnings: [`${stack} has pending changes: ${"x".repeat(300)}`],
    errors: index === 499 ? ["The last one failed."] : [],
  }));
  const markdown = formatDrift(results, "markdown");
  const [rows, notes] = [/^\| `fw/gm, /^- `fw/gm].map((line) => markdown.match(line)!.length);
  expect(Buffer.byteLength(markdown)).toBeLessThan(65_536);
  expect(Math.min(rows, notes)).toBeGreaterThan(50);
  expect(markdown).toContain("The last one failed.");
  expect(markdown.split("\n").at(-1)).toBe(
    `Left out to fit into a comment: ${500 - rows} of 500 rows; ${501 - notes} of 501 notes. \`--format json\` has it all.`,
  );
});

test("markdown shortens long lists of stacks before it drops a finding", () => {
  const drift = Array.from({ length: 20 }, (_, index) => drifted("", { resource: `s${index}` }).drift[0]);
  const markdown = formatDrift(
    fleet(500, (stack) => result(stack, "drifted", { drift }), "branch-office-"),
    "markdown",
  );
  expect(markdown.match(/ and 490 more \| drifted/g)).toHaveLength(20);
  expect(markdown).toMatch(/Left out to fit into a comment: the names of stacks after the first 10 in a list\./);
});
