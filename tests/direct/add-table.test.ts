// How `ftd-aaa add` reads a table, in the forms that people and spreadsheets save.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import type { Project } from "../../cli/commands/add/columns";
import { parseFirewalls, readFirewalls } from "../../cli/commands/add/rows";
import { parseSharedValues } from "../../cli/commands/add/shared-values";
import { afterTest } from "../support/cleanup";

const PROJECT: Project = {
  name: "fleet",
  declaredConfig: new Map([
    ["fleet:adopt", { value: "false", type: "boolean" }],
    ["fleet:community", { isSecret: true }],
    ["fleet:deadTime", {}],
  ]),
};

function read(file: string | Buffer, encoding?: string) {
  return parseFirewalls(Buffer.from(file), PROJECT, encoding).rows;
}

/** Each row as its stack and values, or as its problem. */
function contents(file: string | Buffer, encoding?: string) {
  return read(file, encoding).map(({ stack, values, problem }) => {
    return problem ?? { stack, ...Object.fromEntries([...values].map(([key, { text }]) => [key, text])) };
  });
}

const HEADER = "stack,endpoint,password,radiusServers,site";
const BERLIN = 'berlin,192.0.2.1,007,"192.0.2.10,192.0.2.11",Köln';
const LISBON = "lisbon,fw.example.net:8443,=1+1,192.0.2.12,São Paulo";
const lines = (...all: string[]) => `${all.join("\n")}\n`;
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
])("a table with %s gives the same rows", (_, file) => {
  expect(contents(file)).toEqual(EXPECTED);
});

test("a row is numbered by its line in the file", () => {
  const file = lines("Firewalls", "", "stack,endpoint,notes", 'a,192.0.2.1,"two\nlines"', "", "b,192.0.2.2,");
  expect(read(file).map(({ line }) => line)).toEqual([4, 7]);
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
])("the password cell %s is read as %s", (cell, text) => {
  const [row] = read(lines("stack,endpoint,password", `a,192.0.2.1,${cell}`));
  expect(row.values.get("ftd:password")).toEqual({ text, isSecret: true });
});

test.each([
  ["User name", "ftd:username", false],
  ["HA peer", "ftd:haPeer", false],
  ["site", "fleet:site", false],
  ["Cost centre", "fleet:costCentre", false],
  ["DEADTIME", "fleet:deadTime", false],
  ["other:region", "other:region", false],
  ["RADIUS key", "fleet:radiusKey", true],
  ["check_password", "fleet:checkPassword", true],
  ["Shared Secret", "fleet:sharedSecret", true],
  ["community", "fleet:community", true],
])("the column %s is the config key %s, and is secret: %s", (heading, key, isSecret) => {
  const [row] = read(lines(`stack,endpoint,${heading}`, "a,192.0.2.1,value"));
  expect(row.values.get(key)).toEqual({ text: "value", isSecret });
});

test("a spreadsheet's TRUE becomes the true that Pulumi takes", () => {
  expect(contents(lines("stack,endpoint,adopt", "a,192.0.2.1,TRUE"))).toMatchObject([{ "fleet:adopt": "true" }]);
});

test("a row may leave out its last empty cells", () => {
  const file = lines("stack,endpoint,password,site,fingerprint", "a,192.0.2.1", "b,192.0.2.2,pw,Oslo");
  expect(contents(file)).toMatchObject([{ stack: "a" }, { stack: "b", "fleet:site": "Oslo" }]);
});

test("a guessed encoding gives a warning, and no secret is taken from it", () => {
  const file = Buffer.from(lines("stack,endpoint,password", "a,192.0.2.1,has\xB3o"), "latin1");
  expect(parseFirewalls(file, PROJECT).warning).toMatch(/read as Windows-1252/);
  expect(contents(file)).toEqual([expect.stringMatching(/"password" has a character that depends on .*--encoding/)]);
  expect(contents(file, "windows-1250")).toMatchObject([{ "ftd:password": "hasło" }]);
});

test.each<[string, Buffer, string | undefined]>([
  ["Windows-1252", Buffer.from("ma\xF1ana\x80", "latin1"), "windows-1252"],
  ["UTF-8", Buffer.from("mañana€"), undefined],
])("a password in a short table in %s is read letter by letter", (_, password, encoding) => {
  const file = Buffer.concat([Buffer.from("stack,endpoint,password\na,192.0.2.1,"), password]);
  expect(contents(file, encoding)).toMatchObject([{ "ftd:password": "mañana€" }]);
});

test("a byte order mark wins over --encoding", () => {
  expect(contents(`\uFEFF${TABLE}`, "windows-1250")).toEqual(EXPECTED);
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
])("the row %s is refused without its secret, and the others are read", (row, cause) => {
  const found = contents(lines("stack,endpoint,site,radiusKey", "a,192.0.2.1,x,k", row, "c,192.0.2.3,x,k"));
  expect(found).toMatchObject([{ stack: "a" }, expect.stringMatching(cause), { stack: "c" }]);
  expect(found[1]).not.toContain("hush");
});

test("two rows for one stack are both refused, also if only the case differs", () => {
  expect(contents(lines("stack,endpoint", "oslo,192.0.2.1", "Oslo,192.0.2.2"))).toEqual([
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
  ["a misspelled setting", lines("stack,endpoint,ftd:pasword", "a,b,hush"), /no setting for the column "ftd:pasword"/],
  ["an open quote", lines("stack,endpoint,password", 'a,b,"hush', "c,d,e"), /Line 2 has a quote that is not closed/],
  ["a quote that swallows a row", lines("stack,endpoint,site", 'a,b,"x', 'c,d,"hush"'), /Line 2 has a quote/],
])("%s is refused as a whole, with what to do", (_, file, message) => {
  expect(() => read(file)).toThrow(message);
  expect(() => read(file)).not.toThrow(/hush/);
});

test("10,000 rows are read, and one more is refused", () => {
  const rows = Array.from({ length: 10_000 }, (_, index) => `fw${index},fw${index}.example.net`);
  expect(read(lines("stack,endpoint", ...rows))).toHaveLength(10_000);
  expect(() => read(lines("stack,endpoint", ...rows, "last,192.0.2.1"))).toThrow(/more than 10,000 rows. Split it/);
});

test("a path that is no table is named", () => {
  const folder = fs.mkdtempSync(`${tmpdir()}/ftd-aaa-table-`);
  afterTest(() => fs.rmSync(folder, { recursive: true }));
  fs.writeFileSync(`${folder}/huge.csv`, "");
  fs.truncateSync(`${folder}/huge.csv`, 2 ** 30);
  expect(() => readFirewalls(`${folder}/none.csv`, PROJECT)).toThrow(/none\.csv: There is no such file/);
  expect(() => readFirewalls(folder, PROJECT)).toThrow(/This is a folder/);
  expect(() => readFirewalls(`${folder}/huge.csv`, PROJECT)).toThrow(/huge\.csv: The file has more than 20 MB/);
});

test.each([
  [{ set: ["radiusKey=hush"] }, /is a secret.*Use --secret "radiusKey"/],
  [{ secret: ["radiusKey=hush"] }, /--secret takes only a key/],
  [{ set: ["hush"] }, /--set needs a key and a value/],
  [{ set: ["endpoint=192.0.2.1"] }, /differs for each row/],
  [{ set: ["adopt=hush"] }, /--set "adopt" must be true or false/],
  [{ set: ["site=a"], secret: ["Site"] }, /Both --set "site" and --secret "Site"/],
])("the options %j are refused without their value", (options, message) => {
  expect(() => parseSharedValues(options, PROJECT)).toThrow(message);
  expect(() => parseSharedValues(options, PROJECT)).not.toThrow(/hush/);
});
