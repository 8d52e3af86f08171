import { styleText } from "node:util";
import { isLeaving } from "./signals";

export type Colour = "green" | "yellow" | "red" | "bold";

/** `text` for `stream`: coloured on a terminal, plain anywhere else. */
export function paint(colour: Colour, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  const isWanted = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return isWanted ? styleText(colour, text) : text;
}

/** Rows as aligned columns. `style` is applied after padding, so that colours do not count as width. */
export function columns(rows: string[][], style: (cell: string, column: number) => string = (cell) => cell): string {
  const width = (index: number): number =>
    Math.max(...rows.map((row) => (row.length > index + 1 ? row[index]!.length : 0)));
  const widths = (rows[0] ?? []).map((_, index) => width(index));
  const pad = (cell: string, index: number): string => " ".repeat(Math.max(0, (widths[index] ?? 0) - cell.length));
  return rows
    .map((row) =>
      row
        .map((cell, index) => style(cell, index) + pad(cell, index))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

/** Progress on standard error: a line for each stack that ends and, on a terminal, a live line of those that run. */
export class Progress {
  private readonly running = new Set<string>();
  private ended = 0;

  /** `labels` gives the words to show for each status. A status without a label is shown as it is. */
  constructor(
    private readonly total: number,
    private readonly labels: Record<string, { label: string }> = {},
  ) {}

  async track<Result extends { status: string }>(stack: string, work: Promise<Result>): Promise<Result> {
    this.running.add(stack);
    this.draw("");
    const result = await work;
    this.running.delete(stack);
    const label = this.labels[result.status]?.label ?? result.status;
    if (!isLeaving()) this.say(`[${++this.ended}/${this.total}] ${stack}: ${label}`);
    return result;
  }

  say(line: string): void {
    this.draw(`${line}\n`);
  }

  private draw(text: string): void {
    const { stderr } = process;
    if (!stderr.isTTY) return void stderr.write(text);
    const live = this.running.size > 0 ? `running: ${[...this.running].join(", ")}` : "";
    stderr.write(`\r\x1b[K${text}${live.slice(0, (stderr.columns || 80) - 1)}`);
  }
}
