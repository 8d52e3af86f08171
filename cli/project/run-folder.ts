// The files through which one run of one stack reports: the provider's records, Pulumi's events, and its errors.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { z } from "zod";
import { runRecord, type RunRecord } from "../../provider/doors/records";
import { addEvents, engineEvent } from "./engine-events";
import { parseJson } from "./json-values";
import { causeIn } from "./pulumi";
import { addError, addRecord, emptyReport, type StackReport } from "./stack-report";

/** Pulumi tells of a lock in words only. Its Automation API looks for the same. */
const LOCKED = ["[409] Conflict: Another update is currently in progress.", "the stack is currently locked by"];

const UNREADABLE = "Part of this run's report could not be read. Use the ftd-aaa that is installed in the project.";

const UNKNOWN_WRITE: RunRecord = { urn: "", kind: "write", address: "", object: { entityType: "", name: "" } };

const POLL_MS = 200;

const inUse = new Set<RunFolder>();
process.on("exit", () => inUse.forEach((folder) => folder.remove()));

/** Only this user can read the files, and they do not outlive this process. */
export class RunFolder {
  private readonly path = mkdtempSync(path.resolve(tmpdir(), "ftd-aaa-run-"));
  readonly records = this.newFile("records.jsonl");
  readonly events = this.newFile("events.jsonl");
  readonly stderr = this.newFile("stderr.txt");

  constructor() {
    inUse.add(this);
  }

  /** Tells of each record soon after the provider has written it, until the run has `ended`. */
  async follow(ended: Promise<unknown>, onRecord: (record: RunRecord) => void): Promise<void> {
    const end = ended.then(() => true);
    let told = 0;
    let isOver = false;
    while (!isOver) {
      isOver = await Promise.race([end, sleep(POLL_MS, false, { ref: false })]);
      // The last line may be half written.
      const lines = readFileSync(this.records, "utf8").split("\n").slice(told, -1);
      told += lines.length;
      parsed(lines, runRecord).forEach(onRecord);
    }
  }

  /** `failure` says how Pulumi ended, unless it succeeded. */
  report(failure?: string): StackReport {
    const report = emptyReport();
    const records = readLines(this.records, runRecord);
    const events = readLines(this.events, engineEvent);
    for (const record of records.items) addRecord(report, record);
    addEvents(report, events.items);
    // The line that is missing may be a write.
    if (!records.isWhole) addRecord(report, UNKNOWN_WRITE);
    if (failure) {
      const stderr = readFileSync(this.stderr, "utf8");
      report.locked = LOCKED.some((words) => stderr.includes(words));
      if (report.locked || report.errors.length === 0) addError(report, causeIn(stderr) || failure);
    } else if (!records.isWhole || !events.isWhole) addError(report, UNREADABLE);
    return report;
  }

  remove(): void {
    rmSync(this.path, { recursive: true, force: true });
    inUse.delete(this);
  }

  private newFile(name: string): string {
    const file = path.join(this.path, name);
    writeFileSync(file, "", { mode: 0o600 });
    return file;
  }
}

/** The lines of JSON in a file that fit `schema`, and whether all do. */
export function readLines<T>(file: string, schema: z.ZodType<T>): { items: T[]; isWhole: boolean } {
  const lines = readFileSync(file, "utf8").split("\n").filter(Boolean);
  const items = parsed(lines, schema);
  return { items, isWhole: items.length === lines.length };
}

function parsed<T>(lines: string[], schema: z.ZodType<T>): T[] {
  return lines.flatMap((line) => schema.safeParse(parseJson(line)).data ?? []);
}
