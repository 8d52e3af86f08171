// However a command ends, its logins end first: a firewall has only five slots for them.

/** SIGBREAK is Ctrl-Break on Windows. */
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const;
const INTERRUPTED = 130;
/** A login that is under way can be ended only once the firewall has asked its RADIUS servers. */
const GRACE_MS = 60_000;
/** npx passes a Ctrl-C on, so one key press can arrive twice. */
const ECHO_MS = 1000;

let isInterrupted = false;

/** Whether a signal is ending the command. What fails from then on says nothing about a firewall. */
export function isLeaving(): boolean {
  return isInterrupted;
}

/** Runs `work`, then `logOut`. A signal runs `logOut` at once and ends the process, so this then never settles. */
export async function withLogout<T>(logOut: () => Promise<void>, work: () => Promise<T>): Promise<T> {
  let closing: Promise<void> | undefined;
  let isWaiting = false;
  const close = (): Promise<void> => (closing ??= logOut());
  const exit = (): never => process.exit(INTERRUPTED);
  const interrupt = (): void => {
    if (isWaiting) exit();
    if (isInterrupted) return;
    isInterrupted = true;
    setTimeout(() => {
      isWaiting = true;
      console.error("Logging out. Ctrl-C again quits now, and may leave a login open.");
    }, ECHO_MS);
    setTimeout(exit, GRACE_MS);
    void close().finally(exit);
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    return await work();
  } finally {
    await close();
    if (isInterrupted) await new Promise(() => undefined);
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}

/** Lets a command run to its usual end when its output has nowhere to go, as after `| head -1`. */
export function outliveClosedOutput(): void {
  let failure: string | undefined;
  process.stderr.on("error", () => undefined);
  process.stdout.on("error", ({ code, message }: NodeJS.ErrnoException) => {
    if (code !== "EPIPE") failure = code ?? message;
  });
  process.on("exit", () => {
    if (failure === undefined) return;
    console.error(`error: The output could not be written (${failure}).`);
    process.exitCode ||= 1;
  });
}
