import { parse } from "csv-parse/sync";
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import * as os from "node:os";
import { FORMATS, parseFileToSave, requireReplaceable } from "../../cli/commands/report/files";
import { formatReport } from "../../cli/commands/report";
import { DAY_MS, parseSince } from "../../cli/commands/report/period";
import { writeWholeFile } from "../../cli/output/whole-file";
import { ROOT } from "../../tools/sandbox";
import { afterTest } from "../support/cleanup";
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
  const [summary, overview] = as("table").split(/^ *Stack +Status/m);
  expect(code).toBe(2);
  expect(summary).toMatch(/^4 firewalls: 2 broken, 1 drifted, 1 ok\.[^]*login is broken[^]*have drifted/);
  expect(summary.match(/^.*no answer comes/gm)).toEqual([expect.stringContaining("fw3, fw4:")]);
  expect(overview.match(/(?<=^ {2})fw\d(?= )/gm)).toEqual(["fw3", "fw4", "fw2", "fw1"]);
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
  const firewalls = Array.from({ length: 2000 }, (_, index) => ({ ...model.firewalls[0], name: `fw${index}` }));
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
  expect(() => requireReplaceable(parseFileToSave(`${os.tmpdir()}/no/such/a.csv`))).toThrow(/--save: .* no folder/);
});

test("--per-user gives each user of each firewall a row, and one to a firewall that could not be read", async () => {
  const [sound, gone] = [await firewall(), await firewall()];
  addToLog(sound.device, [["login", "=cmd", daysAgo(1), "198.51.100.7"]]);
  await switchOff(gone.device);
  const { model } = await report(sound.stack, gone.stack);

  const rows = rowsOf(formatReport(model, "csv", true));

  const ofFirst = { Stack: "fw1", "Serial number": sound.device.serialNumber };
  expect(rows).toMatchObject([
    { ...ofFirst, User: "admin", Role: "admin", Source: "local account", "Is the stack's account": "yes" },
    { ...ofFirst, User: RW_USER.username, Role: "read-write", "Last login (UTC)": expect.stringMatching(/^\d{4}-/) },
    { ...ofFirst, User: "'=cmd", Source: "only in the audit log", "Last login from": "198.51.100.7" },
    { Stack: "fw2", Status: "not checked", User: "not known" },
  ]);
});

describe("--save over a file that exists", () => {
  function fileWith(name: string, content: string) {
    const folder = fs.mkdtempSync(`${os.tmpdir()}/ftd-aaa-`);
    afterTest(() => fs.rmSync(folder, { recursive: true }));
    fs.writeFileSync(`${folder}/${name}`, content);
    return { folder, file: `${folder}/${name}` };
  }
  const check = (name: string, content: string) => () =>
    requireReplaceable(parseFileToSave(fileWith(name, content).file));

  test.each([
    ["firewalls.csv", "stack,endpoint,password\nberlin,192.0.2.1,secret\n"],
    ["sites.csv", "Stack,Address,Status,Password\nberlin,192.0.2.1,ok,secret\n"],
    ["package.json", '{\n  "name": "firewalls"\n}\n'],
    ["README.md", "# Our firewalls\n\n### Firewall access report\n"],
    ["index.html", "<!doctype html>\n<title>Our firewalls</title>"],
    ["requirements.txt", "pulumi\n"],
  ])("refuses %s, which is no report", (name, content) => {
    expect(check(name, content)).toThrow(/holds something other than a report/);
  });

  test("takes a report in each format, and an empty file", async () => {
    const { model, as } = await report((await firewall()).stack);
    const reports = [...FORMATS.map(as), formatReport(model, "csv", true), ""];
    for (const content of reports) expect(check("report.txt", content)).not.toThrow();
  });

  test.each(["html", "csv", "json", "md", "txt"])("takes the %s report of the first release", (ending) => {
    const content = fs.readFileSync(`${ROOT}/tests/fixtures/reports/opening.${ending}`, "utf8");
    expect(check(`report.${ending}`, content)).not.toThrow();
  });

  test("keeps the file's permissions, and a link to it", () => {
    const { folder, file } = fileWith("report.txt", "earlier");
    fs.chmodSync(file, 0o600);
    fs.symlinkSync(file, `${folder}/latest.txt`);

    writeWholeFile(`${folder}/latest.txt`, "later");

    expect(fs.readFileSync(file, "utf8")).toBe("later");
    expect(fs.statSync(file).mode & 0o777).toBe(0o600);
  });

  test("leaves it as it was, and nothing beside it, when only a part of the new one fits", () => {
    const { folder, file } = fileWith("report.txt", "earlier");
    const script = `require(process.argv[1]).writeWholeFile(process.argv[2], "x".repeat(5000))`;
    const command = [process.execPath, "-e", script, `${ROOT}/dist/cli/output/whole-file.js`, file];

    const { stderr } = spawnSync("sh", ["-c", 'ulimit -f 1; exec "$@"', "sh", ...command], { encoding: "utf8" });

    expect(stderr).toContain("EFBIG");
    expect(fs.readFileSync(file, "utf8")).toBe("earlier");
    expect(fs.readdirSync(folder)).toEqual(["report.txt"]);
  });
});
