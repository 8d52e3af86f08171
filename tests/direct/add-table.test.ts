// How `ftd-aaa add` reads a table, in the forms that people and spreadsheets save.
import * as fs from "node:fs";
import { templateFiles } from "../../cli/commands/init/template";
import { readTable } from "../../cli/project/table";
import { candidatesIn, captureErrors, enterFolder, lines } from "../support/table";

const PROJECT = `name: fleet
runtime: nodejs
config:
  adopt: { type: boolean, default: false }
  community: { type: string, secret: true }
  deadTime: { type: string }
`;
const PROGRAM = `
config.require("radiusServers"), config.requireSecret("radiusKey"), config.get("site"), config.get("useLocal");
config.get("checkUser"), config.getSecret("checkPassword"), config.getSecret("enablePhrase");
new ftd.Deploy("rack");`;

let printed: string[];
beforeEach(() => {
  enterFolder({ "Pulumi.yaml": PROJECT, "index.js": PROGRAM, "Pulumi.old.yaml": "config: { fleet:owner: kim }" });
  printed = captureErrors();
});

/** Each row as its stack and values, or as its problem. */
async function contents(...args: Parameters<typeof candidatesIn>) {
  return (await candidatesIn(...args)).map(({ stack, changes, problem }) => {
    return problem ?? { stack, ...Object.fromEntries(changes.map(({ key, to }) => [key, to!.text])) };
  });
}

const HEADER = "stack,endpoint,password,radiusServers,site";
const BERLIN = 'berlin,192.0.2.1,007,"192.0.2.10,192.0.2.11",Köln';
const LISBON = "lisbon,fw.example.net:8443,=1+1,192.0.2.12,São Paulo";
const TABLE = lines(HEADER, BERLIN, LISBON);
const EXPECTED = [
  {
    stack: "berlin",
    "ftd:endpoint": "192.0.2.1",
    "ftd:password": "007",
    "fleet:radiusServers": "192.0.2.10,192.0.2.11",
    "fleet:site": "Köln",
  },
  {
    stack: "lisbon",
    "ftd:endpoint": "fw.example.net:8443",
    "ftd:password": "=1+1",
    "fleet:radiusServers": "192.0.2.12",
    "fleet:site": "São Paulo",
  },
];

/** The comma between the two servers is part of a value, and stays. */
const separatedBy = (separator: string) => TABLE.replace(/,(?!192\.0\.2\.11)/g, separator);
const withoutQuotes = (text: string) => text.replaceAll('"', "");
const utf16 = (text: string) => Buffer.from(text, "utf16le");

test.each<[string, string | Buffer]>([
  ["commas", TABLE],
  ["semicolons", withoutQuotes(separatedBy(";"))],
  ["tabs", withoutQuotes(separatedBy("\t"))],
  ["bars", separatedBy("|")],
  ["a space after each comma", separatedBy(", ")],
  ["Excel's sep= line", `sep=;\n${separatedBy(";")}`],
  ["Windows line ends", TABLE.replaceAll("\n", "\r\n")],
  ["old Mac line ends", TABLE.replaceAll("\n", "\r")],
  ["doubled carriage returns", TABLE.replaceAll("\n", "\r\r\n")],
  ["mixed line ends", `${HEADER}\r\n${BERLIN}\n${LISBON}\r`],
  ["no last line end", TABLE.trimEnd()],
  ["a Ctrl-Z at its end", `${TABLE}\x1a`],
  ["UTF-8 with a byte order mark", `\uFEFF${TABLE}`],
  ["UTF-16", utf16(`\uFEFF${separatedBy("\t")}`)],
  ["UTF-16 without a byte order mark", utf16(TABLE)],
  ["big-endian UTF-16", utf16(`\uFEFF${TABLE}`).swap16()],
  ["Windows-1252", Buffer.from(TABLE, "latin1")],
  ["a title above the header", lines('Our "new firewalls; 2026,,,,', ",,,,", HEADER, BERLIN, LISBON)],
  ["empty rows", lines("", HEADER, ",,,,", BERLIN, "", "  ", LISBON, ",,,,")],
  ["comments", lines("# by hand", HEADER, BERLIN, "#oslo,192.0.2.3,x,,", LISBON)],
  ["the header again on a second page", lines(HEADER, BERLIN, HEADER, LISBON)],
  ["a separator at the end of each line", TABLE.replaceAll("\n", ",\n")],
  ["a separator at the end of each row", lines(HEADER, `${BERLIN},`, `${LISBON},`)],
  ["an empty first column", lines(`,${HEADER}`, `,${BERLIN}`, `,${LISBON}`)],
  ["headings as people write them", lines("Name,IP Address,Password,RADIUS servers,Site", BERLIN, LISBON)],
  ["headings in capitals", lines("STACK,HOST,PASSWORD,RADIUS_SERVERS,SITE", BERLIN, LISBON)],
  ["a wrapped heading", lines('name,"IP\naddress",ftd:password,radius-servers,site', BERLIN, LISBON)],
])("a table with %s gives the same rows", async (_, file) => {
  expect(await contents(file)).toEqual(EXPECTED);
});

test("a row is numbered by its line in the file", async () => {
  const file = lines("Firewalls", "", "stack,endpoint,notes", 'a,192.0.2.1,"two\nlines"', "", "b,192.0.2.2,");
  expect((await candidatesIn(file)).map(({ line }) => line)).toEqual([4, 7]);
});

test("a last cell may end in a line break", async () => {
  const file = 'stack,endpoint,notes\na,192.0.2.1,"call first\n"\nb,192.0.2.2,"the last\n"';
  expect(await contents(file)).toMatchObject([{ stack: "a" }, { stack: "b" }]);
});

test.each([
  ["007", "007"],
  ["1e5", "1e5"],
  ["1.10", "1.10"],
  ["12345678901234567890", "12345678901234567890"],
  ["=SUM(A1)", "=SUM(A1)"],
  ["+49-30", "+49-30"],
  ["'quoted", "'quoted"],
  ["TRUE", "TRUE"],
  ["#N/A", "#N/A"],
  ["01/02/2024", "01/02/2024"],
  ['in"side', 'in"side'],
  ['"a,""b"";c"', 'a,"b";c'],
  ['" spaces "', " spaces "],
])("the password cell %s is read as %s", async (cell, text) => {
  const [row] = await candidatesIn(lines("stack,endpoint,password", `a,192.0.2.1,${cell}`));
  expect(row.cells.get("ftd:password")).toEqual({ text, isSecret: true });
});

test.each([
  ["User name", "ftd:username", false],
  ["HA peer", "ftd:haPeer", false],
  ["site", "fleet:site", false],
  ["Owner", "fleet:owner", false],
  ["DEADTIME", "fleet:deadTime", false],
  ["RADIUS key", "fleet:radiusKey", true],
  ["check_password", "fleet:checkPassword", true],
  ["Enable phrase", "fleet:enablePhrase", true],
  ["community", "fleet:community", true],
])("the column %s is the config key %s, and is secret: %s", async (heading, key, isSecret) => {
  const [row] = await candidatesIn(lines(`stack,endpoint,${heading}`, "a,192.0.2.1,value"));
  expect(row.cells.get(key)).toEqual({ text: "value", isSecret });
});

describe("a column that the project does not read", () => {
  test.each(["SNMP community", "Contraseña", "Enable password", "rack", "other:region"])(
    "is left out, and named without its values: %s",
    async (heading) => {
      const found = await contents(lines(`stack,endpoint,${heading}`, "a,192.0.2.1,hush"));
      expect(found).toEqual([{ stack: "a", "ftd:endpoint": "192.0.2.1" }]);
      expect(printed).toEqual([expect.stringContaining(`does not read them: "${heading}".`)]);
      expect(printed.join()).not.toContain("hush");
    },
  );

  test.each([
    ["Cost centre", "fleet:costCentre", false],
    ["other:region", "other:region", false],
    ["Shared Secret", "fleet:sharedSecret", true],
  ])("is stored with --keep: %s", async (heading, key, isSecret) => {
    const table = lines(`stack,endpoint,Ring,${heading}`, "a,192.0.2.1,1,value");
    const [row] = await candidatesIn(table, { keep: [`ring, ${heading}`] });
    expect(row.cells.get(key)).toEqual({ text: "value", isSecret });
    expect(row.textOf("fleet:ring")).toBe("1");
  });

  test("is stored if --set names its key, and wins over that value", async () => {
    const table = lines("stack,endpoint,Ring", "a,192.0.2.1,1", "b,192.0.2.2,");
    expect(await contents(table, { set: ["ring=2"] })).toMatchObject([{ "fleet:ring": "1" }, { "fleet:ring": "2" }]);
  });

  test.each([
    ["Check username", "checkUser"],
    ["radiusKy", "radiusKey"],
    ["RADIUS server", "radiusServers"],
    ["pasword", "ftd:password"],
    ["use locl", "useLocal"],
  ])("stops the command if %s may be a slip for %s", async (heading, key) => {
    const table = lines(`stack,endpoint,${heading}`, "a,192.0.2.1,192.0.2.10");
    await expect(candidatesIn(table)).rejects.toThrow(`Did you mean ${key}?`);
    expect(await candidatesIn(table, { keep: [heading] })).toMatchObject([{ problem: undefined }]);
  });

  test("is no slip for a key that another column has", async () => {
    const table = lines("stack,endpoint,checkUser,Check user owner", "a,192.0.2.1,ops,kim");
    expect(await contents(table)).toEqual([{ stack: "a", "ftd:endpoint": "192.0.2.1", "fleet:checkUser": "ops" }]);
  });
});

test.each([
  ["radiusKey", "********", /is only a mask/],
  ["radiusKey", "two words", /must not contain a space/],
  ["password", "1.23457E+19", /a spreadsheet has rounded/],
  ["password", '"hu"sh"', /has broken quoting/],
  ["radiusServers", "192.0.2.10;192.0.2.11", /one comma between two hosts/],
  ["radiusServers", '"192.0.2.10\n192.0.2.11"', /one comma between two hosts/],
  ["radiusServers", '"192.0.2.10,"', /one comma between two hosts/],
  ["radiusServers", '"192.0.2.10,192.0.2.10"', /one host twice/],
  ["radiusServers", "192.0.2.10:1645", /has a host that must be an IP address/],
  ["useLocal", "sometimes", /must be one of BEFORE, AFTER, NEVER/],
  ["port", "8443", /is not the endpoint's port/],
])("in the column %s, the cell %j replaces no good value", async (heading, cell, cause) => {
  const [problem] = await contents(lines(`stack,endpoint,${heading}`, `a,192.0.2.1,${cell}`));
  expect(problem).toMatch(cause);
  expect(problem).toContain(`the column "${heading}"`);
});

test("a port that the endpoint has too is no problem", async () => {
  const table = lines("stack,endpoint,Port", "a,192.0.2.1,443", "b,192.0.2.2:8443,8443");
  expect(await contents(table)).toEqual([
    { stack: "a", "ftd:endpoint": "192.0.2.1" },
    { stack: "b", "ftd:endpoint": "192.0.2.2:8443" },
  ]);
});

test.each([
  ["radiusKey", "12345678901234567890"],
  ["checkUser", "4711"],
  ["checkPassword", "true"],
])("a YAML project, which would convert it, is not given the %s %s", async (heading, cell) => {
  const table = lines(`stack,endpoint,${heading}`, `a,192.0.2.1,${cell}`);
  expect(await contents(table)).toMatchObject([{ [`fleet:${heading}`]: cell }]);
  fs.writeFileSync("Pulumi.yaml", templateFiles("yaml", "fleet")[0].text);
  expect(await contents(table)).toEqual([expect.stringMatching(/no such value as text\. Choose another value/)]);
});

test("a spreadsheet's TRUE becomes the true that Pulumi takes", async () => {
  expect(await contents(lines("stack,endpoint,adopt", "a,192.0.2.1,TRUE"))).toMatchObject([{ "fleet:adopt": "true" }]);
});

test("a row may leave out its last empty cells", async () => {
  const file = lines("stack,endpoint,password,site,fingerprint", "a,192.0.2.1", "b,192.0.2.2,pw,Oslo");
  expect(await contents(file)).toMatchObject([{ stack: "a" }, { stack: "b", "fleet:site": "Oslo" }]);
});

test("a guessed encoding gives a warning, and no secret is taken from it", async () => {
  const file = Buffer.from(lines("stack,endpoint,password", "a,192.0.2.1,has\xB3o"), "latin1");
  expect(await contents(file)).toEqual([
    expect.stringMatching(/"password" has a character that depends on .*--encoding/),
  ]);
  expect(printed.join()).toMatch(/read as Windows-1252/);
  expect(await contents(file, { encoding: "windows-1250" })).toMatchObject([{ "ftd:password": "hasło" }]);
});

test.each<[string, Buffer, string | undefined]>([
  ["Windows-1252", Buffer.from("ma\xF1ana\x80", "latin1"), "windows-1252"],
  ["UTF-8", Buffer.from("mañana€"), undefined],
])("a password in a short table in %s is read letter by letter", async (_, password, encoding) => {
  const file = Buffer.concat([Buffer.from("stack,endpoint,password\na,192.0.2.1,"), password]);
  expect(await contents(file, { encoding })).toMatchObject([{ "ftd:password": "mañana€" }]);
});

test("a byte order mark wins over --encoding", async () => {
  expect(await contents(`\uFEFF${TABLE}`, { encoding: "windows-1250" })).toEqual(EXPECTED);
});

test.each([
  ["b,,x,hush", /endpoint is missing/],
  [",192.0.2.2,x,hush", /name is missing/],
  ["New York,192.0.2.2,x,hush", /no space/],
  ["--help,192.0.2.2,x,hush", /A stack's name may have/],
  ["b,n/a,x,hush", /"endpoint" must be an address/],
  ["b,192.000.002.002,x,hush", /without leading zeros/],
  ["b,3221225986,x,hush", /"endpoint" must have four numbers/],
  ["b,192.0.2.2,x,y,hush", /has 5 cells, and the header has 4.*needs quotes/],
  ["b,192.0.2.2,hush", /has 3 cells.*for the column "site" or for the column "radiusKey"/],
  ["b,192.0.2.2,x,hush ", /"radiusKey" begins or ends with a space/],
  ["b,192.0.2.2,x,hush\u200Bhush", /"radiusKey" must not contain/],
])("the row %s is refused without its secret, and the others are read", async (row, cause) => {
  const found = await contents(lines("stack,endpoint,site,radiusKey", "a,192.0.2.1,x,k", row, "c,192.0.2.3,x,k"));
  expect(found).toMatchObject([{ stack: "a" }, expect.stringMatching(cause), { stack: "c" }]);
  expect(found[1]).not.toContain("hush");
});

test("two rows for one stack are both refused, also if only the case differs", async () => {
  expect(await contents(lines("stack,endpoint", "oslo,192.0.2.1", "Oslo,192.0.2.2"))).toEqual([
    expect.stringContaining("Line 3 names the same stack"),
    expect.stringContaining("Line 2 names the same stack"),
  ]);
});

test.each<[string, string | Buffer, RegExp]>([
  ["an .xlsx workbook", Buffer.from("504b030414000600", "hex"), /not a text file.*"Save As" and "CSV UTF-8"/],
  ["an .xls workbook", Buffer.from("d0cf11e0a1b11ae10000", "hex"), /not a text file.*"Save As"/],
  ["UTF-16 that is cut short", utf16(`\uFEFF${TABLE}`).subarray(0, -1), /it is damaged.*"Save As"/],
  ["an XML workbook", '<?xml version="1.0"?><Workbook/>', /No header was found.*separated by commas/],
  ["an empty file", "\n", /The file is empty/],
  ["a header alone", lines(HEADER), /no row below the header on line 1/],
  ["a table without a header", lines("a,192.0.2.1,hush"), /No header was found.*stack and endpoint/],
  ["a table without addresses", lines("stack,password", "a,hush"), /Line 1 has no column "endpoint"/],
  ["two address columns", lines("name,host,IP", "a,b,192.0.2.1"), /Both the column "host" and the column "IP"/],
  ["a misspelled setting", lines("stack,endpoint,ftd:pasword", "a,b,hush"), /no setting "ftd:pasword"/],
  ["an open quote", lines("stack,endpoint,password", 'a,b,"hush', "c,d,e"), /Line 2 has a quote that is not closed/],
  ["a quote that swallows a row", lines("stack,endpoint,site", 'a,b,"x', 'c,d,"hush"'), /Line 2 has a quote/],
])("%s is refused as a whole, with what to do", async (_, file, message) => {
  await expect(candidatesIn(file)).rejects.toThrow(message);
  await expect(candidatesIn(file)).rejects.not.toThrow(/hush/);
});

test("10,000 rows are read, and one more is refused", async () => {
  const rows = Array.from({ length: 10_000 }, (_, index) => `fw${index},fw${index}.example.net`);
  expect(await candidatesIn(lines("stack,endpoint", ...rows))).toHaveLength(10_000);
  await expect(candidatesIn(lines("stack,endpoint", ...rows, "last,192.0.2.1"))).rejects.toThrow(
    /more than 10,000 rows. Split it/,
  );
});

test("a path that is no table is named", () => {
  const read = (file: string) => () => readTable(file, { needed: [], meaningOf: () => undefined });
  fs.writeFileSync("huge.csv", "");
  fs.truncateSync("huge.csv", 2 ** 30);
  expect(read("none.csv")).toThrow(/none\.csv: There is no such file/);
  expect(read(".")).toThrow(/This is a folder/);
  expect(read("huge.csv")).toThrow(/huge\.csv: The file has more than 20 MB/);
});

test.each([
  [{ set: ["radiusKey=hush"] }, /is a secret.*Use --secret "radiusKey"/],
  [{ secret: ["radiusKey=hush"] }, /--secret takes only a key/],
  [{ set: ["hush"] }, /--set needs a key and a value/],
  [{ set: ["endpoint=192.0.2.1"] }, /differs for each row/],
  [{ set: ["adopt=hush"] }, /--set "adopt" must be true or false/],
  [{ set: ["site=a"], secret: ["Site"] }, /Both --set "site" and --secret "Site"/],
  [{ set: ["checkUsr=hush"] }, /Did you mean checkUser\?/],
  [{ keep: ["ring"] }, /--keep names "ring", but the table has no such column/],
  [{ secret: ["password"] }, /No row uses --secret "password".*Empty or delete that column/],
])("the options %j are refused without their value", async (options, message) => {
  await expect(candidatesIn(TABLE, options, ["hush"])).rejects.toThrow(message);
  await expect(candidatesIn(TABLE, options, ["hush"])).rejects.not.toThrow(/hush/);
});
