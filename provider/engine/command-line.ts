// Pulumi tells a dynamic provider neither the run's stack nor its config file. The engine's command line has both.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, readlinkSync } from "node:fs";
import { parseArgs } from "node:util";

const VERBS = ["up", "update", "preview", "pre", "refresh", "destroy", "down", "dn", "watch"];
const MAX_LAUNCHERS = 5;

/** The flags that matter, and those whose value could be mistaken for one of them. */
const OPTIONS = {
  stack: { type: "string", short: "s" },
  "config-file": { type: "string" },
  config: { type: "string", short: "c" },
  cwd: { type: "string", short: "C" },
  exclude: { type: "string", short: "x" },
  message: { type: "string", short: "m" },
  target: { type: "string", short: "t" },
} as const;

export interface ProcessInfo {
  parent: number;
  args: string[];
  /** Where the system tells them. It then also keeps arguments with spaces whole. */
  exact?: { program: string; folder: string };
}

/** The `pulumi` command that this process serves. */
export interface EngineCommand {
  program: string;
  folder?: string;
  /** Without it, the stack is the selected one. */
  stack?: string;
  configFile?: string;
  hasRunProgram: boolean;
  /** Whether `pulumi config` with this stack and file shows the config that the run has. */
  isRepeatable: boolean;
}

/** Finds the engine above this process. The launchers between the two all have its `address` as their last argument. */
export function engineCommand(
  address: string | undefined,
  describe: (pid: number) => ProcessInfo = existsSync("/proc/self/cmdline") ? fromProc : fromPs,
  parent = process.ppid,
): EngineCommand | undefined {
  try {
    let above = describe(parent);
    for (let count = 0; count < MAX_LAUNCHERS && above.args.at(-1) === address; count++) above = describe(above.parent);
    return parseCommand(above);
  } catch {
    return undefined;
  }
}

export function parseCommand({ args, exact }: Omit<ProcessInfo, "parent">): EngineCommand | undefined {
  const { values, positionals } = parseArgs({ args: args.slice(1), options: OPTIONS, strict: false });
  if (!positionals.some((word) => VERBS.includes(word))) return undefined;
  const text = (value: unknown): string | undefined => (typeof value === "string" && value) || undefined;
  const has = (flag: string): boolean => args.some((arg) => arg.startsWith(flag));
  return {
    program: "pulumi",
    ...exact,
    // Pulumi reads -s=dev as dev.
    stack: text(values.stack)?.replace(/^=/, ""),
    configFile: text(values["config-file"]),
    hasRunProgram: [true, "true"].includes(values["run-program"] ?? false),
    isRepeatable: !has("--override-env") && (exact !== undefined || !has("--config-file")),
  };
}

export function fromProc(pid: number): ProcessInfo {
  const read = (name: string): string => readFileSync(`/proc/${pid}/${name}`, "utf8");
  return {
    parent: Number(/^PPid:\s*(\d+)/m.exec(read("status"))?.[1]),
    args: read("cmdline").split("\0").slice(0, -1),
    exact: { program: readlinkSync(`/proc/${pid}/exe`), folder: readlinkSync(`/proc/${pid}/cwd`) },
  };
}

/** For systems without /proc, such as macOS. */
export function fromPs(pid: number): ProcessInfo {
  const line = execFileSync("ps", ["-ww", "-o", "ppid=", "-o", "args=", "-p", String(pid)], { stdio: "pipe" });
  const [parent, ...args] = line.toString().trim().split(/\s+/);
  return { parent: Number(parent), args };
}
