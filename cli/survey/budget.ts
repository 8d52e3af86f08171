// Counts the failed attempts on one account, so that a command stops before the directory locks it.
import type { Credentials } from "../../provider/doors/firewall";
import type { Effect } from "../../provider/doors/fleet";

/** How often a directory account may be refused in one command, with passwords that no firewall has accepted. */
export const MOST_REFUSALS_IN_FLEET = 3;

export function keyOf({ username, password }: Credentials): string {
  return JSON.stringify([username, password]);
}

/** Lets attempts on one account run in parallel, and yet no more than `limit` fail with secrets that never succeed. */
export class Budget {
  private readonly proven = new Set<string>();
  private readonly waiting: (() => void)[] = [];
  private failures: { secret: string; mayBeOutage: boolean }[] = [];
  private running = 0;

  constructor(private readonly limit: number) {}

  /**
   * Resolves to nothing if the attempt may not be made. `isAnswering` says that the server has just answered here, so
   * that an outage seen elsewhere is no reason to hold back.
   */
  async spend<T extends { effect: Effect }>(
    secret: string,
    attempt: () => Promise<T>,
    isAnswering = false,
  ): Promise<T | undefined> {
    for (;;) {
      if (this.proven.has(secret)) return attempt();
      const room = this.limit - this.failures.filter(({ mayBeOutage }) => !(isAnswering && mayBeOutage)).length;
      if (room <= 0) return undefined;
      // Each attempt under way may yet fail.
      if (this.running < room) break;
      await new Promise<void>((resolve) => this.waiting.push(resolve));
    }
    this.running++;
    try {
      const result = await attempt();
      this.note(secret, result.effect, isAnswering);
      return result;
    } finally {
      this.running--;
      for (const wake of this.waiting.splice(0)) wake();
    }
  }

  private note(secret: string, effect: Effect, isAnswering: boolean): void {
    if (effect === "success") this.proven.add(secret);
    else if (effect !== "none") this.failures.push({ secret, mayBeOutage: effect === "silence" && !isAnswering });
    // A secret that works somewhere was not what failed.
    this.failures = this.failures.filter((failed) => !this.proven.has(failed.secret));
  }
}
