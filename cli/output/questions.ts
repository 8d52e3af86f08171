// Asks the user for a yes or for a secret. Without a terminal, each answer is the next line of standard input.
import { once } from "node:events";
import { createInterface, type Interface } from "node:readline";
import { fitted } from "./terminal";

export class Questions {
  readonly hasTerminal = process.stdin.isTTY === true;
  /** One reader serves all questions, since it takes more from a pipe than the line that was asked for. */
  private input?: { reader: Interface; lines: AsyncIterator<string, undefined> };

  async confirm(question: string): Promise<boolean> {
    process.stderr.write(`${fitted(`${question} [y/N]`, process.stderr)} `);
    const answer = await this.nextLine();
    // Only a terminal shows the line end that the user types.
    if (!this.hasTerminal || answer === undefined) process.stderr.write("\n");
    return /^y(es)?$/i.test(answer?.trim() ?? "");
  }

  /** What is typed is not shown. Nothing if the input has ended. */
  async secret(prompt: string): Promise<string | undefined> {
    if (!this.hasTerminal) return this.nextLine();
    this.close();
    const { read } = await import("read");
    const asked = read({
      prompt: fitted(prompt, process.stderr),
      silent: true,
      terminal: true,
      output: process.stderr,
    });
    // While typing is hidden, Ctrl-C raises no signal, and Ctrl-D only leaves the process with nothing to wait for.
    const typed = Promise.race([asked, once(process, "beforeExit").then(() => undefined)]);
    return typed.finally(() => process.stderr.write("\n")).catch(() => void process.emit("SIGINT", "SIGINT"));
  }

  /** Ends a question that is waiting. An open reader would also keep the process from ending. */
  close(): void {
    this.input?.reader.close();
    this.input = undefined;
  }

  private async nextLine(): Promise<string | undefined> {
    if (!this.input) {
      const reader = createInterface({ input: process.stdin, terminal: false, crlfDelay: Infinity });
      this.input = { reader, lines: reader[Symbol.asyncIterator]() };
    }
    const { value } = await this.input.lines.next().catch(() => ({ value: undefined }));
    // What is typed between two questions answers neither.
    if (this.hasTerminal) this.close();
    return value;
  }
}
