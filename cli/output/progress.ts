// Progress on standard error. Each piece of work gets a line when it ends. While it runs, a terminal shows its phase
// and time in a live line, and a log gets a line for each new phase.
import { isLeaving } from "./signals";
import { labelOf, type Status } from "./statuses";
import { say, screenOf, showLive } from "./terminal";
import { columns } from "./text";
import { wrapWords } from "./wrap";

const REDRAW_MS = 500;
/** Lines that have left the top of the terminal could not be erased. */
const SPARE_ROWS = 4;

interface Running {
  phase: string;
  startedAt: number;
}

/** Such as "8 s" or "2 min 5 s". */
export function duration(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000);
  return seconds < 60 ? `${seconds} s` : `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}

function timeOf({ startedAt }: Running): string {
  return duration(Date.now() - startedAt);
}

export class Progress {
  private readonly running = new Map<string, Running>();
  private readonly isLive = process.stderr.isTTY && process.env.TERM !== "dumb";
  private timer?: NodeJS.Timeout;
  private ended = 0;

  /** `firstPhase` is what each piece of work begins with. */
  constructor(
    private readonly total: number,
    private readonly firstPhase = "checking",
  ) {}

  async track<Result extends { status: Status }>(name: string, work: Promise<Result>): Promise<Result> {
    const running = { phase: this.firstPhase, startedAt: Date.now() };
    this.running.set(name, running);
    if (this.isLive) this.timer ??= setInterval(() => this.draw(), REDRAW_MS).unref();
    const result = await work.finally(() => {
      this.running.delete(name);
      this.draw();
    });
    if (!isLeaving()) say(`[${++this.ended}/${this.total}] ${name}: ${labelOf(result.status)} (${timeOf(running)})`);
    return result;
  }

  /** Notes what the work of this name does now, such as "deploying". */
  enter(name: string, phase: string): void {
    const running = this.running.get(name);
    if (!running || running.phase === phase) return;
    running.phase = phase;
    if (!this.isLive) say(`${name}: ${phase} (${timeOf(running)})`);
  }

  private draw(): void {
    if (!this.isLive) return;
    const all = [...this.running].map(([name, running]) => [`  ${name}`, running.phase, timeOf(running)]);
    const rows = all.slice(0, Math.max(1, (process.stderr.rows || 24) - SPARE_ROWS));
    if (all.length > rows.length) rows.push([`  and ${all.length - rows.length} more`]);
    // A line that the terminal wraps could not be erased.
    const room = screenOf(process.stderr).width - 1;
    const lines = rows.length > 0 ? columns(rows).split("\n") : [];
    showLive(lines.map((line) => wrapWords(line, room)[0]!.slice(0, room)));
    if (all.length > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}
