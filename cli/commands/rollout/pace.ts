// How many stacks of a rollout run at once. A stack spends most of its turn waiting for a deployment, which takes memory
// but no CPU. So without --parallel the rollout widens as stacks succeed, and only their starts are kept few.
import { availableParallelism } from "node:os";
import { counted } from "../../output/document";

export interface Width {
  canary: number;
  /** The width after the canaries. */
  parallel: number;
  /** Whether that is only the first width, since the user has given none. */
  widens?: boolean;
}

const MOST_WIDTH = 32;
/** A program's start keeps one core busy. The cap is for Node 20, which counts the cores outside a container too. */
const MOST_STARTING = Math.min(availableParallelism() + 1, 8);
/** A waiting stack holds about 310 MB, and a starting one more. */
const STACK_BYTES = 400e6;

function stacksIn(bytes: number): number {
  return Math.floor(bytes / STACK_BYTES);
}

/**
 * Node counts a container's file cache as used, and on macOS all caches. So a lack of available memory only stops the
 * widening, and it takes a container's hard limit to run fewer stacks than at first.
 */
function widthThatFits(first: number): number {
  const withinLimit = Math.max(1, stacksIn(process.constrainedMemory() || Infinity));
  return Math.min(MOST_WIDTH, withinLimit, Math.max(first, stacksIn(process.availableMemory())));
}

export class Pace {
  /** The width right after the canaries, which is also that of the previews. */
  readonly first: number;
  private widest: number;
  private successes = 0;
  private hasFailure = false;
  private readonly running = new Set<string>();
  private readonly starting = new Set<string>();

  constructor(private readonly limits: Width) {
    this.widest = limits.widens ? widthThatFits(limits.parallel) : limits.parallel;
    this.first = Math.min(limits.parallel, this.widest);
  }

  get needsCanary(): boolean {
    return this.successes < this.limits.canary;
  }

  /** A stack has changed its firewall and succeeded. It frees its own place and adds one, so each round doubles. */
  noteSuccess(): void {
    this.successes++;
  }

  noteFailure(): void {
    this.hasFailure = true;
    this.widest = Math.max(this.first, this.width);
  }

  /** How this many stacks will be applied, for the plan. */
  describe(count: number): string {
    const { canary, widens } = this.limits;
    const stacks = `${counted(count, "stack")} to apply`;
    const widest = Math.min(this.widest, count - canary);
    if (widest <= 1) return count === 1 ? `${stacks}.` : `${stacks}, one at a time.`;

    const canaries = canary > 0 ? `${counted(canary, "canary stack")} first, then ` : "";
    const widening = widest > this.first ? `, and more as they succeed, up to ${widest}` : "";
    const isHeldBack = widens && widest < Math.min(MOST_WIDTH, count - canary);
    const reason = this.hasFailure ? " After a failure it does not widen." : " The memory allows no more.";
    return `${stacks}: ${canaries}${Math.min(this.first, widest)} at a time${widening}.${isHeldBack ? reason : ""}`;
  }

  /** Gives the stacks their turns in order, as long as `mayGoOn`. A turn tells when its program has started. */
  async run(
    stacks: string[],
    mayGoOn: () => boolean,
    takeTurn: (stack: string, onStarted: () => void) => Promise<unknown>,
  ): Promise<void> {
    const turns: Promise<unknown>[] = [];
    let lookAgain = (): void => undefined;
    for (const stack of stacks) {
      while (!this.hasRoom) await new Promise<void>((resolve) => (lookAgain = resolve));
      if (!mayGoOn()) break;
      this.running.add(stack);
      this.starting.add(stack);
      const onStarted = (): void => {
        this.starting.delete(stack);
        lookAgain();
      };
      const onEnded = (): void => {
        this.running.delete(stack);
        onStarted();
      };
      turns.push(takeTurn(stack, onStarted).finally(onEnded));
    }
    await Promise.all(turns);
  }

  private get width(): number {
    return this.needsCanary ? 1 : Math.min(this.widest, this.first + this.successes - this.limits.canary);
  }

  private get hasRoom(): boolean {
    const { running, starting } = this;
    if (running.size >= this.width) return false;
    if (!this.limits.widens) return true;
    if (starting.size >= MOST_STARTING) return false;
    // A program can need more than most, and other work can take memory meanwhile.
    return running.size < this.first || stacksIn(process.availableMemory()) > starting.size;
  }
}
