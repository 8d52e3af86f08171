// All handling of signals. A hang-up, SIGTERM and Ctrl-Break on Windows each do what Ctrl-C does.
import { constants } from "node:os";
import { say } from "./terminal";

export const INTERRUPTED = 130;

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const;
/** npx passes a Ctrl-C on, so one key press can arrive twice within this time. */
const ECHO_MS = 500;
/** A login that is under way can be ended only once the other side has answered it. */
const LOGOUT_MS = 60_000;
const LOGOUT_NOTICE_MS = 1000;

let isInterrupted = false;

/** Whether a signal is ending the command at once. What fails from then on has no other cause, and is not reported. */
export function isLeaving(): boolean {
  return isInterrupted;
}

async function listening<T>(listener: (signal: NodeJS.Signals) => void, work: () => Promise<T>): Promise<T> {
  for (const signal of SIGNALS) process.on(signal, listener);
  try {
    return await work();
  } finally {
    for (const signal of SIGNALS) process.off(signal, listener);
  }
}

/** A signal that nothing else waits for ends the process with the shell's usual code, but through its `exit` event. */
export function exitOnSignals(): void {
  for (const signal of [...SIGNALS, "SIGQUIT"] as const) {
    process.prependListener(signal, () => {
      if (process.listenerCount(signal) > 1) return;
      // Whoever has pressed Ctrl-C knows that, but a log would not tell why it ends.
      if (signal !== "SIGINT") say(`Stopped by ${signal}.`);
      process.exit(128 + constants.signals[signal]);
    });
  }
}

/** Runs `work`, then `logOut`. A signal runs `logOut` at once and ends the process, so this then never settles. */
export function withLogout<T>(logOut: () => Promise<void>, work: () => Promise<T>): Promise<T> {
  let closing: Promise<void> | undefined;
  let isWaiting = false;
  const close = (): Promise<void> => (closing ??= logOut());
  const exit = (): never => process.exit(INTERRUPTED);
  const interrupt = (signal: NodeJS.Signals): void => {
    if (isWaiting && signal !== "SIGHUP") exit();
    if (isInterrupted) return;
    isInterrupted = true;
    setTimeout(() => {
      isWaiting = true;
      say("Logging out. Ctrl-C again quits now, and may leave a login open.");
    }, LOGOUT_NOTICE_MS);
    setTimeout(exit, LOGOUT_MS);
    void close().finally(exit);
  };
  return listening(interrupt, async () => {
    try {
      return await work();
    } finally {
      await close();
      if (isInterrupted) await new Promise(() => undefined);
    }
  });
}

export interface Interruption {
  /** What the user is told after the first signal. */
  notice?: string;
  /** Called for each later signal. */
  cancel?: () => void;
}

/**
 * Runs `work` to its end. The first signal only aborts `stop`, so that `work` can finish what it has begun. A hang-up
 * never counts as a later signal: a closing terminal sends several, and nobody is there to mean them.
 */
export function untilStopped<T>(how: Interruption, work: (stop: AbortSignal) => Promise<T>): Promise<T> {
  const stopper = new AbortController();
  const hasEchoes = process.env.npm_lifecycle_script?.includes("ftd-aaa");
  let echoesUntil = 0;
  const interrupt = (signal: NodeJS.Signals): void => {
    if (Date.now() < echoesUntil) return;
    if (hasEchoes) echoesUntil = Date.now() + ECHO_MS;
    if (!stopper.signal.aborted) {
      if (how.notice) say(how.notice);
      stopper.abort();
    } else if (signal !== "SIGHUP") how.cancel?.();
  };
  return listening(interrupt, () => work(stopper.signal));
}
