import type { Lists } from "../fdm/client";
import type { Credentials } from "../fdm/tokens";
import type { Condition } from "./ownership";

/** What a run's logins and source tests on one firewall have shown. */
export class Trials {
  private readonly refused = new Set<string>();
  private readonly failedObjects = new Map<string, Condition>();

  /** Runs `attempt`, which resolves to the reason for a failure, unless these credentials have failed before. */
  async tryOnce(
    { username, password }: Credentials,
    attempt: () => Promise<string | undefined>,
  ): Promise<string | undefined> {
    const key = JSON.stringify([username, password]);
    if (this.refused.has(key)) return "not tried again, since it has already failed in this run";
    const failure = await attempt();
    if (failure) this.refused.add(key);
    return failure;
  }

  noteFailedTest(id: string, isInUse: Condition): void {
    this.failedObjects.set(id, isInUse);
  }

  forgetFailedTest(id: string): void {
    this.failedObjects.delete(id);
  }

  /** An object that failed its test may go live only while nothing uses it. */
  async mustNotGoLive(id: string, lists: Lists): Promise<boolean> {
    return (await this.failedObjects.get(id)?.(lists)) ?? false;
  }
}
