import type { ReadCache } from "../fdm/read-cache";
import { Claims } from "./claims";
import { Edits } from "./edits";
import { Intentions } from "./intentions";
import type { LastRun } from "./last-run";
import { MemberOrders } from "./member-orders";
import { Ownership } from "./ownership";
import { Policies, type RemovalPace } from "./policy";
import type { Replacements } from "./replacements";
import { Trials } from "./trials";

/** One firewall during one run, through whichever account, address or unit it is reached. */
export class FirewallRun {
  readonly claims = new Claims();
  readonly edits = new Edits();
  readonly intentions = new Intentions();
  readonly orders = new MemberOrders(this.edits);
  readonly ownership: Ownership;
  readonly policies = new Policies();
  readonly trials = new Trials();
  /** An HA pair has two. */
  private readonly serialNumbers = new Set<string>();
  private readonly caches: ReadCache[] = [];
  private readonly mentioned = new Set<string>();
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(
    readonly pace: RemovalPace,
    readonly lastRun: LastRun,
    readonly replacements: Replacements,
  ) {
    this.ownership = new Ownership(lastRun);
  }

  noteSerialNumber(serialNumber: string): void {
    if (serialNumber) this.serialNumbers.add(serialNumber);
  }

  hasSerialNumber(serialNumber: string): boolean {
    return this.serialNumbers.has(serialNumber);
  }

  /** True once for each topic, so that a warning about the firewall is not repeated on each of its resources. */
  isFirstMention(topic: string): boolean {
    return this.mentioned.size < this.mentioned.add(topic).size;
  }

  clearAfterEachTurn(cache: ReadCache): void {
    this.caches.push(cache);
  }

  /** Runs `action` once all earlier ones have ended. */
  takeTurn<T>(action: () => Promise<T>): Promise<T> {
    const turn = this.lastTurn.then(action).finally(() => {
      for (const cache of this.caches) cache.clear();
    });
    this.lastTurn = turn.catch(() => undefined);
    return turn;
  }
}
