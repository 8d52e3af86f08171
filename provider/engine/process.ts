import { setFlagsFromString } from "node:v8";
import { OperationError } from "./errors";

/** The engine kills a provider five seconds after asking it to stop. */
const EXIT_LIMIT_MS = 4000;
const NO_STACK = "(reported to the engine)";

/** Runs `close` before this process ends: when the engine stops it, and when the engine itself was killed. */
export function beforeExit(close: () => Promise<void>): void {
  let leaving = false;
  const leave = (): void => {
    if (leaving) return;
    leaving = true;
    setTimeout(() => process.exit(0), EXIT_LIMIT_MS);
    void close().finally(() => process.exit(0));
  };
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, leave);
  const { ppid } = process;
  setInterval(() => process.ppid !== ppid && leave(), 250).unref();
}

/** Pulumi's host prints a failed call's error with its stack and then hands it to the engine, which prints it again. */
export function dropEchoedErrors(): void {
  const print = console.error;
  console.error = (...parts: unknown[]) => {
    if (!(typeof parts[0] === "string" && parts[0].endsWith(NO_STACK))) print(...parts);
  };
}

/** Marks an error for `dropEchoedErrors`, and throws it on. */
export function withoutEcho(error: unknown): never {
  if (error instanceof OperationError) error.stack = NO_STACK;
  throw error;
}

/** Optimizing undici's WebAssembly parser costs more time and memory than a run's few requests can win back. */
export function skipWasmOptimizer(): void {
  setFlagsFromString("--liftoff-only");
}
