import { formatDrift } from "../../cli/drift-formats";
import { choose } from "../../cli/stacks";
import { fieldDrift, parseDrift } from "../../provider/run/messages";

const stacks = ["prod-b", "dev", "prod-a", "org/prod-c", "prod.d"].map((name) => ({ name }));
const names = (selection: object) => choose(stacks, selection).map(({ name }) => name);

test("--stacks takes patterns, and one that matches nothing is an error", () => {
  expect(names({ stacks: "prod-?, dev" })).toEqual(["dev", "org/prod-c", "prod-a", "prod-b"]);
  expect(names({ stacks: "prod.*" })).toEqual(["prod.d"]);
  expect(() => names({ stacks: "dev,prod" })).toThrow('No stack matches "prod"');
});

test.each([1, 2, 3, 7])("%i shards serve each stack once", (count) => {
  const shares = Array.from({ length: count }, (_, index) => names({ shard: { index: index + 1, count } }));
  expect(shares.flat().sort()).toEqual(names({}));
});

test.each([30, null, "", " ", ["a b", 'c"'], '" on the device; the program wants "x'])(
  "the value %j survives a warning",
  (deviceValue) => {
    const drift = { field: "description", deviceValue, wantedValue: "plain" };
    expect(parseDrift(fieldDrift(drift))).toEqual(drift);
  },
);

test("markdown keeps device text inside one code span of one cell", () => {
  const drift = [
    { resource: "s1", field: "description", deviceValue: "a|b `` <img> @all [x](y)\n#1", wantedValue: "" },
  ];
  const report = formatDrift(
    [{ stack: "fw", status: "drifted", drift, changes: [], warnings: [], errors: [] }],
    "markdown",
  );
  expect(report.split("\n").at(-1)).toBe(
    '| `fw` | drifted | `s1` | `description` | ``` "a\\|b `` <img> @all [x](y) #1" ``` | `""` |',
  );
});
