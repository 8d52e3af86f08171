import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createInterface, type Interface } from "node:readline";

/**
 * Hands each line of standard input to `handle`, one at a time. The input may end, fail or never come.
 * Returns a function that stops reading.
 */
export function readLines(handle: (line: string) => Promise<void>): () => void {
  let lines: Interface | undefined;
  let nextLook: NodeJS.Timeout | undefined;
  let last = Promise.resolve();
  const stopReading = (): void => {
    clearTimeout(nextLook);
    lines?.close();
    lines = undefined;
  };
  // A background job that reads its terminal is suspended, and a suspended simulator answers nobody.
  const readIfAllowed = (): void => {
    if (process.stdin.isTTY && isInBackground()) {
      stopReading();
      // No signal tells a running job that it has come to the foreground.
      nextLook = setTimeout(readIfAllowed, 1000);
      return;
    }
    // Without `terminal`, the terminal itself still turns Ctrl-C into a signal.
    lines ??= createInterface({ input: process.stdin, terminal: false })
      .on("line", (line) => void (last = last.then(() => handle(line))))
      .on("error", () => undefined);
  };
  readIfAllowed();
  process.on("SIGCONT", readIfAllowed);
  return () => {
    process.off("SIGCONT", readIfAllowed);
    stopReading();
    process.stdin.destroy();
  };
}

/** Whether another process group has this process's terminal. Linux tells it in /proc, other systems through ps. */
function isInBackground(): boolean {
  let own: string | undefined, foreground: string | undefined;
  try {
    [, , own, , , foreground] = readFileSync("/proc/self/stat", "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
  } catch {
    const { stdout } = spawnSync("ps", ["-o", "pgid=", "-o", "tpgid=", "-p", String(process.pid)], {
      encoding: "utf8",
    });
    [own, foreground] = stdout?.trim().split(/\s+/) ?? [];
  }
  return Number(foreground) > 0 && foreground !== own;
}
