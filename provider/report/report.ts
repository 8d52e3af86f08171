import type { Concealment } from "./concealment";
import { type Finding, sentence } from "./messages";
import type { Change, Fact, Recorder } from "./records";

export interface Message {
  urn: string;
  /** A `progress` line is replaced by the next one. */
  level: "progress" | "info" | "warning";
  text: string;
}

export type Sink = (message: Message) => Promise<void>;

/** Where the reports of one run go. */
export interface Channels {
  sink: Sink;
  recorder: Recorder;
  concealment: Concealment;
  /** The engine may ask the same question twice, so each message is sent once in a run. */
  sent: Set<string>;
}

/** What a run says on one resource's row, and records about it. */
export class Report {
  private sending = Promise.resolve();

  constructor(
    private readonly urn: string,
    private readonly channels: Channels,
  ) {}

  record(fact: Fact): void {
    const { recorder, concealment } = this.channels;
    recorder(concealment.record(this.urn, fact));
  }

  readonly progress = (text: string): void => void this.send("progress", text);

  info(said: string | Finding): void {
    if (typeof said === "string") this.send("info", said);
    else this.tell("info", said, sentence);
  }

  /** A change that `isHidden` from Pulumi's display is still part of the plan that `ftd-aaa` shows. */
  change(change: Change, isHidden: boolean): void {
    if (isHidden) this.record({ kind: "change", ...change });
    else this.info({ kind: "change", ...change });
  }

  warn(text: string, kind: "warning" | "degraded" = "warning"): void {
    if (this.send("warning", text)) this.record({ kind, text });
  }

  /** Tells of something that may happen. Pulumi shows it as information, and a rollout's plan as a warning. */
  forewarn(text: string): void {
    if (this.send("info", text)) this.record({ kind: "warning", text });
  }

  /** Records a finding, and says it in `words`, which get it without its secrets. */
  tell<Kind extends Finding>(level: Message["level"], finding: Kind, words: (finding: Kind) => string): void {
    const record = this.channels.concealment.record(this.urn, finding);
    if (this.send(level, words(record))) this.channels.recorder(record);
  }

  /** Resolves once the engine has every message. */
  flush(): Promise<void> {
    return this.sending;
  }

  /** Returns whether the message is new. */
  private send(level: Message["level"], text: string): boolean {
    const { sink, sent, concealment } = this.channels;
    const key = `${this.urn} ${text}`;
    if (sent.has(key)) return false;
    sent.add(key);
    this.sending = this.sending.then(() => sink({ urn: this.urn, level, text: concealment.message(text) }));
    return true;
  }
}
