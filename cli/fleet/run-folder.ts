import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import * as path from "node:path";
import type { z } from "zod";
import { parseJson } from "./json-values";

const inUse = new Set<RunFolder>();
let isWatching = false;

function removeAtExit(): void {
  process.on("exit", () => inUse.forEach((folder) => folder.remove()));
  // A signal that nobody handles would end the process without that event.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const) {
    process.prependListener(signal, () => {
      if (process.listenerCount(signal) === 1) process.exit(128 + constants.signals[signal]);
    });
  }
}

function newFolder(): string {
  if (!isWatching) removeAtExit();
  isWatching = true;
  return mkdtempSync(path.resolve(tmpdir(), "ftd-aaa-run-"));
}

/** The files of one run of one stack. Only this user can read them, and they do not outlive this process. */
export class RunFolder {
  private readonly path = newFolder();
  readonly records = this.newFile("records.jsonl");
  readonly events = this.newFile("events.jsonl");
  readonly stderr = this.newFile("stderr.txt");

  constructor() {
    inUse.add(this);
  }

  get hasRecords(): boolean {
    return statSync(this.records).size > 0;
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
  const items = lines.flatMap((line) => schema.safeParse(parseJson(line)).data ?? []);
  return { items, isWhole: items.length === lines.length };
}
