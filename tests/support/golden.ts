// Compares what commands give to programs (JSON, CSV and exit codes) with the files in tests/golden.
// WRITE_GOLDEN=1 writes those files anew. Nothing here comes from cli/, so the files hold whatever happens to its code.
import { parse } from "csv-parse/sync";
import * as fs from "node:fs";
import type { FdmSimulator } from "../../simulator";
import { ROOT } from "../../tools/sandbox";

/** The JSON fields and CSV columns that hold sentences for people. Their wording and their number may change. */
const FOR_PEOPLE = new Set([
  "deployments",
  "detail",
  "errors",
  "next",
  "noWrite",
  "notChecked",
  "problems",
  "text",
  "warnings",
  "Needs attention",
]);

/** What differs from one run to the next on any firewall. */
const CHANGING: [RegExp, string][] = [
  [/\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z/g, "<millisecond>"],
  [/\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ/g, "<second>"],
  [/\d{4}-\d\d-\d\d \d\d:\d\d/g, "<minute>"],
  [/\d{4}-\d\d-\d\d/g, "<day>"],
];
const UUID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/g;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const mapValues = (object: object, change: (value: unknown, key: string) => unknown) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

/** Puts "<text>" in place of each sentence. Entries of a list that differed only in their sentences become one. */
export function withoutWording(value: unknown, key = ""): unknown {
  if (typeof value === "string") return FOR_PEOPLE.has(key) && value !== "" ? "<text>" : value;
  if (isObject(value)) return mapValues(value, withoutWording);
  if (!Array.isArray(value)) return value;
  const entries = value.map((entry) => withoutWording(entry, key));
  const listsSentences = FOR_PEOPLE.has(key) || entries.every((entry) => isObject(entry) && "text" in entry);
  return listsSentences ? [...new Map(entries.map((entry) => [JSON.stringify(entry), entry])).values()] : entries;
}

/** `found` without the fields that `pinned` does not have, and without CSV columns after the last pinned one. */
export function withoutAdditions(found: unknown, pinned: unknown, key = ""): unknown {
  if (Array.isArray(found) && Array.isArray(pinned)) {
    const entries = key === "csvColumns" ? found.slice(0, pinned.length) : found;
    return entries.map((entry, index) => withoutAdditions(entry, pinned[index]));
  }
  if (!isObject(found) || !isObject(pinned)) return found;
  const known = Object.fromEntries(Object.entries(found).filter(([name]) => name in pinned));
  return mapValues(known, (value, name) => withoutAdditions(value, pinned[name], name));
}

/** A CSV file as a spreadsheet sees it: a cell without quotes is a number. */
export function csvContent(text: string) {
  const [csvColumns, ...rows]: (string | number)[][] = parse(text, {
    bom: true,
    record_delimiter: "\r\n",
    cast: (cell, { quoting }) => (quoting || cell === "" ? cell : Number(cell)),
  });
  return {
    hasByteOrderMark: text.startsWith("\uFEFF"),
    csvColumns,
    rows: rows.map((row) => Object.fromEntries(row.map((cell, index) => [csvColumns[index], cell]))),
  };
}

/** The results of one scene's commands. Each has a file in `tests/golden/<scene>`. */
export class Golden {
  private readonly folder: string;
  private readonly results = new Map<string, unknown>();

  /** `firewalls` gives the names under which each one's address, fingerprint and serial number are pinned. */
  constructor(
    scene: string,
    private readonly firewalls: Record<string, FdmSimulator> = {},
  ) {
    this.folder = `${ROOT}/tests/golden/${scene}`;
  }

  note(name: string, result: { command: string; exitCode: number | null; [part: string]: unknown }): void {
    this.results.set(`${name}.json`, withoutWording(JSON.parse(this.withStableNames(JSON.stringify(result)))));
  }

  /** Compares all results at once, so that one run shows each difference. */
  expectAsPinned(): void {
    if (process.env.WRITE_GOLDEN) this.write();
    const read = (file: string) => JSON.parse(fs.readFileSync(`${this.folder}/${file}`, "utf8"));
    const pinned = Object.fromEntries(fs.readdirSync(this.folder).map((file) => [file, read(file)]));
    const found = mapValues(Object.fromEntries(this.results), (result, file) => withoutAdditions(result, pinned[file]));
    expect(found).toEqual(pinned);
  }

  private write(): void {
    fs.rmSync(this.folder, { recursive: true, force: true });
    fs.mkdirSync(this.folder);
    for (const [file, result] of this.results) {
      fs.writeFileSync(`${this.folder}/${file}`, `${JSON.stringify(result, null, 2)}\n`);
    }
  }

  private withStableNames(json: string): string {
    let text = json;
    for (const [name, { endpoint, fingerprint, serialNumber }] of Object.entries(this.firewalls)) {
      text = text
        .replace(new RegExp(`${endpoint}\\b`, "g"), `<${name}>`)
        .replaceAll(fingerprint, `<fingerprint of ${name}>`)
        .replaceAll(serialNumber, `<serial number of ${name}>`);
    }
    text = text.replace(UUID, "<id>");
    for (const [pattern, name] of CHANGING) text = text.replace(pattern, name);
    return text;
  }
}
