/**
 * What an attempt meant for the account. The directory may have counted a `failure`. After `silence` from a RADIUS
 * server it has nothing to count, and with `none` the attempt did not get that far.
 */
export type Effect = "success" | "failure" | "silence" | "none";

/** Lets attempts on one account run in parallel, and yet no more than `limit` fail with secrets that never succeed. */
export class Budget {
  private readonly proven = new Set<string>();
  private readonly waiting: (() => void)[] = [];
  private failures: string[] = [];
  private running = 0;
  private silences = 0;

  constructor(private readonly limit: number) {}

  /** Resolves to nothing if the attempt may not be made. */
  async spend<T extends { effect: Effect }>(secret: string, attempt: () => Promise<T>): Promise<T | undefined> {
    for (;;) {
      if (this.proven.has(secret)) return attempt();
      if (this.failures.length >= this.limit) return undefined;
      if (this.running < this.room) break;
      await new Promise<void>((resolve) => this.waiting.push(resolve));
    }
    this.running++;
    try {
      const result = await attempt();
      this.note(secret, result.effect);
      return result;
    } finally {
      this.running--;
      for (const wake of this.waiting.splice(0)) wake();
    }
  }

  /** Each attempt under way may yet fail. But a fleet cannot wait out a dead server's timeouts two at a time. */
  private get room(): number {
    return this.failures.length > 0 ? this.limit - this.failures.length : this.limit + this.silences;
  }

  private note(secret: string, effect: Effect): void {
    if (effect === "success") this.proven.add(secret);
    if (effect === "failure") this.failures.push(secret);
    if (effect === "silence") this.silences++;
    // A secret that works somewhere was not what failed.
    this.failures = this.failures.filter((failed) => !this.proven.has(failed));
  }
}
