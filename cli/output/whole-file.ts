// Replaces a file whole or not at all, also when the disk is full or the process is killed.
import { randomUUID } from "node:crypto";
import { chmodSync, existsSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";

/** The file keeps its permissions, and a link to it stays a link. Its folder must be writable. */
export function writeWholeFile(file: string, content: string | Buffer): void {
  const target = existsSync(file) ? realpathSync(file) : file;
  const mode = statSync(target, { throwIfNoEntry: false })?.mode;
  const draft = `${target}.${randomUUID().slice(0, 8)}.tmp`;
  try {
    writeFileSync(draft, content, { flag: "wx", mode, flush: true });
    // The umask has had its say in a new file's mode.
    if (mode !== undefined) chmodSync(draft, mode);
    renameSync(draft, target);
  } finally {
    rmSync(draft, { force: true });
  }
}
