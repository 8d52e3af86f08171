// What a run has seen of the local admin's access to one firewall: whether it is shut out, and when it was let in.

/** Milliseconds since 1970. They are the looks on either side, so the admin was not let in outside the span. */
export interface Span {
  /** Missing if an earlier run, or someone else, had let the admin in. */
  from?: number;
  /** Missing if the run has not seen it shut out again. */
  until?: number;
}

/** `useLocal` of the HTTPS setting at one look. `live` is missing if it is not known. */
export interface UseLocal {
  staged: string;
  live?: string;
}

/** The HTTPS setting at one look. */
interface Look {
  settingId: string;
  useLocal: UseLocal;
  at: number;
  /** Whether it is to have `"NEVER"`, and the run has put that off. */
  isSuspended: boolean;
}

export class LocalAdmin {
  private last?: { settingId: string; useLocal: UseLocal; isWrittenSince: boolean };
  private lastShutOutAt?: number;
  private span?: Span;

  noteLook({ settingId, useLocal, at, isSuspended }: Look): void {
    this.last = { settingId, useLocal, isWrittenSince: false };
    if (useLocal.live === "NEVER") {
      this.lastShutOutAt = at;
      if (this.span) this.span.until ??= at;
    } else if (useLocal.live === "BEFORE" && isSuspended) {
      this.span = { from: this.span ? this.span.from : this.lastShutOutAt };
    }
  }

  /** On some firewalls a write of the setting may act at once, so the last look no longer counts after one. */
  noteWrite(id: string): void {
    if (this.last?.settingId === id) this.last.isWrittenSince = true;
  }

  /** Whether the admin is shut out. Nothing if the run has not looked, or could not tell. */
  get isShutOut(): boolean | undefined {
    if (!this.last?.useLocal.live) return undefined;
    return this.isNeverLive && this.last.useLocal.staged === "NEVER" && !this.last.isWrittenSince;
  }

  /** Whether the last look has shown `"NEVER"` to be live. */
  get isNeverLive(): boolean {
    return this.last?.useLocal.live === "NEVER";
  }

  /** When the admin was let in although the setting is to have `"NEVER"`, if it was. */
  get letIn(): Span | undefined {
    return this.span;
  }
}
