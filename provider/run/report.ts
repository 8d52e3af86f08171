import type { Fact, Recorder } from "./records";

export interface Message {
  urn: string;
  /** A `progress` line is replaced by the next one. */
  level: "progress" | "info" | "warning";
  text: string;
}

export type Sink = (message: Message) => Promise<void>;

/** Messages on one resource's row. The engine may ask the same question twice, so each is sent once in a run. */
export class Report {
  private sending = Promise.resolve();

  constructor(
    private readonly urn: string,
    private readonly sink: Sink,
    private readonly sent: Set<string>,
    private readonly recorder: Recorder,
  ) {}

  record(fact: Fact): void {
    this.recorder({ urn: this.urn, ...fact });
  }

  readonly progress = (text: string): void => this.send("progress", text);

  info(text: string): void {
    this.send("info", text);
  }

  warn(text: string): void {
    this.send("warning", text);
  }

  /** Resolves once the engine has every message. */
  flush(): Promise<void> {
    return this.sending;
  }

  private send(level: Message["level"], text: string): void {
    const key = `${this.urn} ${text}`;
    if (this.sent.has(key)) return;
    this.sent.add(key);
    this.sending = this.sending.then(() => this.sink({ urn: this.urn, level, text }));
  }
}
