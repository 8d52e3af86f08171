import { parse } from "csv-parse/sync";
import * as os from "node:os";
import { parseFileToSave, requireWritable } from "../../cli/commands/report/files";
import { formatReport } from "../../cli/commands/report/formats";
import { DAY_MS, parseSince } from "../../cli/commands/report/period";
import { deployed } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { addToLog, daysAgo, report } from "../support/report";
import { switchOff } from "../support/servers";
import { HOST, RW_USER } from "../support/site";

const firewall = () => deployed(aaa({ users: [RW_USER] }));

/** A report in which `name` is the author of an edit, and a user and an address in the audit log. */
async function reportWith(name: string) {
  const { device, stack } = await firewall();
  device.edit("s1", { timeout: 30 }, name);
  device.deploy();
  addToLog(device, [["login", name, daysAgo(1), name]]);
  return report(stack);
}

const rowsOf = (csv: string) => parse<Record<string, string>>(csv, { bom: true, columns: true });

test("the summary leads with the worst, and tells a shared cause once", async () => {
  const [sound, drifted, ...broken] = [await firewall(), await firewall(), await firewall(), await firewall()];
  drifted.device.edit("s1", { timeout: 30 }, "kim");
  drifted.device.deploy();
  for (const { device } of broken) device.radiusHosts.delete(HOST);
  const { as, code } = await report(sound.stack, drifted.stack, ...broken.map(({ stack }) => stack));
  const [summary, overview] = as("table").split(/^Stack +Status/m);
  expect(code).toBe(2);
  expect(summary).toMatch(/^4 firewalls: 2 broken, 1 drifted, 1 ok\.[^]*login is broken[^]*Differs from the stack/);
  expect(summary.match(/^.*does not answer/gm)).toEqual([expect.stringContaining("fw3, fw4:")]);
  expect(overview.match(/^fw\d(?= )/gm)).toEqual(["fw3", "fw4", "fw2", "fw1"]);
});

test("the CSV has a byte order mark, Windows line ends, and one row for each firewall", async () => {
  const [sound, gone] = [await firewall(), await firewall()];
  await switchOff(gone.device);
  const csv = (await report(sound.stack, gone.stack)).as("csv");
  expect(csv).toMatch(/^\uFEFF"Stack",(.*\r\n){3}$/);
  expect(rowsOf(csv)).toMatchObject([
    {
      Stack: "fw1",
      Status: "ok",
      "HTTPS RADIUS servers": HOST,
      "HTTPS local admin": "tried first",
      "Refused logins": "0",
    },
    { Stack: "fw2", Status: "not checked", "HTTPS RADIUS servers": "not known", "Refused logins": "not known" },
  ]);
});

test.each(["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", '"=1', "a;=1", "＝1"])(
  "no cell of the CSV starts a formula with %j, also where Excel splits at semicolons",
  async (name) => {
    const { model } = await reportWith(name);
    Object.assign(model.firewalls[0], { stack: name, address: name });
    const cells = Object.values(rowsOf(formatReport(model, "csv"))[0]).flatMap((cell) => cell.split(";"));
    expect(cells.filter((cell) => /^[\s"]*[=+\-@＝]/.test(cell))).toEqual([]);
    expect(cells.join(";")).toContain(name.slice(-1));
  },
);

test("a name that looks like a number stays text, and a long cell is cut to what Excel holds", async () => {
  const { device, stack } = await firewall();
  addToLog(
    device,
    Array.from({ length: 3000 }, (_, index) => ["login", "admin", daysAgo(20) + index * 60_000]),
  );
  const { model } = await report(stack);
  model.firewalls[0].stack = "007";
  const [row] = rowsOf(formatReport(model, "csv"));
  expect(row.Stack).toBe("'007");
  expect(Number(row["Local admin logins"])).toBeGreaterThan(3000);
  expect(row["Local admin login times (UTC)"]).toMatch(/^.{32000} \.\.\. \(the html and json formats have the rest\)$/);
});

test("markup, a table's bar and a terminal's escape stay text", async () => {
  const { as } = await reportWith("<b>x</b>|[a](b)\u001b[2J\nnext");
  expect(as("html")).toContain("&#60;b&#62;x");
  expect(as("html")).not.toContain("<b>x");
  const outsideCode = as("markdown").replace(/(`+).*?\1/g, "");
  expect(outsideCode).not.toMatch(/<b>|\[a\]/);
  expect(as("markdown")).toContain("</b>\\|[a]");
  for (const format of ["table", "markdown", "csv", "html"] as const) {
    expect(as(format)).not.toContain("\u001b");
    expect(as(format)).not.toMatch(/^next/m);
  }
});

test("the Markdown of a large fleet fits into a job summary, and says that it was cut", async () => {
  const { model } = await report((await firewall()).stack);
  const firewalls = Array.from({ length: 2000 }, (_, index) => ({ ...model.firewalls[0], stack: `fw${index}` }));
  const markdown = formatReport({ ...model, firewalls }, "markdown");
  expect(Buffer.byteLength(markdown)).toBeLessThan(1024 * 1024);
  expect(markdown).toMatch(/\| `fw1999` \| ok[^]*The rest is left out/);
});

test.each([
  ["12h", 0.5],
  ["7d", 7],
  ["7", 7],
  ["2 weeks", 14],
])("--since %s is %d days ago", (typed, days) => {
  expect((Date.now() - parseSince(typed).getTime()) / DAY_MS).toBeCloseTo(days, 2);
});

test("--since takes a date, and refuses what it would have to guess", () => {
  expect(parseSince("2020-01-31").toISOString()).toBe("2020-01-31T00:00:00.000Z");
  for (const typed of ["3m", "0d", "-1d", "01/02/2020", "2020-02-30", ""]) {
    expect(() => parseSince(typed)).toThrow(/hours, days or weeks/);
  }
  expect(() => parseSince("2999-01-01")).toThrow(/future/);
});

test("--save takes the format from the ending, and names a path that cannot be written", () => {
  expect(parseFileToSave("Audit.HTML").format).toBe("html");
  expect(() => parseFileToSave("audit.xlsx")).toThrow(/must end in/);
  expect(() => requireWritable(parseFileToSave(`${os.tmpdir()}/no/such/a.csv`))).toThrow(/--save: .* no folder/);
});
