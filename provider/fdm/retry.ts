import { setTimeout as sleep } from "node:timers/promises";
import { FdmError } from "./errors";

/** How long the client waits, in milliseconds. */
export interface Pace {
  /** Before the first retry. Each further wait doubles, up to 32 times this. */
  backoffMs: number;
  /** Between two looks at a running deployment. */
  pollMs: number;
  /** For a login whose RADIUS servers cannot be read yet, on top of the request timeout. */
  firstLoginMs: number;
}

export function backOff({ backoffMs }: Pace, failures: number): Promise<void> {
  const jitter = 1 + Math.random() / 4;
  return sleep(backoffMs * Math.min(2 ** (failures - 1), 32) * jitter);
}

/**
 * Runs `action` until it succeeds or its error has used up its attempts. An action that is not safe to repeat must
 * first check, when `isRetry`, whether the earlier attempt took effect.
 */
export async function retrying<T>(
  pace: Pace,
  action: (isRetry: boolean) => Promise<T>,
  attemptsFor: (error: FdmError) => number = (error) => error.attempts,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await action(attempt > 1);
    } catch (error) {
      if (!(error instanceof FdmError)) throw error;
      if (attempt >= attemptsFor(error)) {
        // Spent, so that a retry loop further out does not multiply the wait.
        error.attempts = 1;
        error.wasRepeated ||= attempt > 1;
        throw error;
      }
      await backOff(pace, attempt);
    }
  }
}
