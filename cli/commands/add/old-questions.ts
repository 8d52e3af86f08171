// Asks the user for secrets and for a yes. Without a terminal, each answer is the next line of standard input.
import { createInterface, type Interface } from "node:readline";

export class Questions {
  readonly hasTerminal = process.stdin.isTTY === true;
  /** One reader serves all questions, since it takes more from a pipe than the line that was asked for. */
  private piped?: { reader: Interface; lines: AsyncIterator<string, undefined> };

  async confirm(question: string): Promise<boolean> {
    const prompt = `${question} [y/N] `;
    if (!this.hasTerminal) console.error(prompt);
    const answer = await (this.hasTerminal ? this.typedLine(prompt, { isHidden: false }) : this.pipedLine());
    return /^y(es)?$/i.test(answer?.trim() ?? "");
  }

  /** What is typed is not shown. Nothing if the input has ended. */
  secret(prompt: string): Promise<string | undefined> {
    return this.hasTerminal ? this.typedLine(prompt, { isHidden: true }) : this.pipedLine();
  }

  /** An open reader would keep the process from ending. */
  close(): void {
    this.piped?.reader.close();
  }

  private async pipedLine(): Promise<string | undefined> {
    if (!this.piped) {
      const reader = createInterface({ input: process.stdin, terminal: false, crlfDelay: Infinity });
      this.piped = { reader, lines: reader[Symbol.asyncIterator]() };
    }
    return (await this.piped.lines.next()).value;
  }

  private async typedLine(prompt: string, { isHidden }: { isHidden: boolean }): Promise<string | undefined> {
    // With `terminal`, the reader turns the terminal's echo off, and has no output of its own to echo to.
    const reader = createInterface({ input: process.stdin, terminal: isHidden, historySize: 0 });
    reader.on("SIGINT", () => process.kill(process.pid, "SIGINT"));
    process.stderr.write(prompt);
    const { value } = (await reader[Symbol.asyncIterator]().next()) as IteratorResult<string, undefined>;
    reader.close();
    if (isHidden || value === undefined) process.stderr.write("\n");
    return value;
  }
}
