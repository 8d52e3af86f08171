import type { Properties } from "../arguments/parse";
import type { FdmClient, Lists } from "../fdm/client";
import type { Job } from "../fdm/jobs";
import { Refusal } from "../refusal";

/** The fields of an object that a resource manages, under FDM's names. */
export interface Values {
  fields: Properties;
  /** Null if the object has none; missing if the stack does not know it. */
  secret?: string | null;
  /** Whether `secret` is only the likeliest one. It is worth going back to, but not worth the loss of the real one. */
  isGuess?: boolean;
}

export interface Named {
  id: string;
  entityType: string;
  name: string;
}

/**
 * The values that an edited object can have: those that were live `earlier`, those that the edit `found` staged if a
 * colleague had changed them, the `edited` ones, or any `other`.
 */
export type Side = "earlier" | "found" | "edited" | "other";

/** Why an object cannot be given the values of a side. */
export type Shortfall = "deleted" | "changed-by-another" | "values-unknown" | "key-unknown";

/** A write of ours to an object that existed, and where it stood at the last look. */
export interface Edit extends Named {
  readonly staged: Side;
  readonly live: Side;
  readonly wasLive: boolean;
  /** Whether the run has written the earlier values again, and they are whole and still staged. */
  readonly isPutBack: boolean;
  /** The fields in which the edited values differ from the earlier ones, or from those that it found. */
  readonly changedFields: string[];
  /** Whether it has overwritten a colleague's staged values, which a put-back must stage again. */
  readonly owesFound: boolean;
  /** Whether a put-back has had to leave the program's secret on the object. */
  readonly isSecretLost: boolean;
  valuesOf(side: Side): Values | undefined;
  look(lists: Lists, history: Job[]): Promise<void>;
  put(client: FdmClient, side: Side): Promise<Shortfall | undefined>;
}

/** An object as a put-back left it. */
export interface PutBack {
  id: string;
  version: string;
}

/** What this run has changed on one firewall. */
export class Edits {
  private readonly own = new Map<string, Edit>();
  private readonly ofEarlierRuns = new Map<string, { edit: Edit; jobId: string }>();
  private readonly putBack = new Map<string, PutBack>();
  private created: Named[] = [];
  private isNeverOwed = false;
  private hasFailed = false;

  noteEdit(edit: Edit): void {
    this.ofEarlierRuns.delete(edit.id);
    this.own.delete(edit.id);
    this.own.set(edit.id, edit);
  }

  /** An earlier run made this edit after the job `jobId`, and may have ended before it was deployed. */
  noteEarlierEdit(edit: Edit, jobId: string): void {
    this.ofEarlierRuns.set(edit.id, { edit, jobId });
  }

  /** The edits of earlier runs that no job has deployed, if `lastJobId` is the last successful one. */
  earlierSince(lastJobId: string): Edit[] {
    return [...this.ofEarlierRuns.values()].flatMap(({ edit, jobId }) => (jobId === lastJobId ? edit : []));
  }

  /** This run is about to deploy these edits of earlier runs, so it answers for them. The others are gone. */
  takeOn(earlier: Edit[]): void {
    for (const edit of earlier) this.noteEdit(edit);
    this.ofEarlierRuns.clear();
  }

  noteCreated(object: Named): void {
    this.created.push(object);
  }

  notePutBack(object: PutBack): void {
    this.putBack.set(object.id, object);
  }

  /** The new objects are live. */
  noteDeployed(): void {
    this.created = [];
  }

  /** Last first, which is the order in which they can be put back. */
  all(): Edit[] {
    return [...this.own.values()].reverse();
  }

  /** As far as the last look has shown. */
  undeployed(): Named[] {
    return [...this.created, ...[...this.own.values()].filter(({ staged, live }) => staged !== live)];
  }

  putBackObjects(): PutBack[] {
    return [...this.putBack.values()];
  }

  /** Whether the HTTPS setting is to have `"NEVER"`, and has `"BEFORE"` only until the login path is proven. */
  get owesNever(): boolean {
    return this.isNeverOwed;
  }

  noteOwesNever(isOwed: boolean): void {
    this.isNeverOwed = isOwed;
  }

  /** From now on, `requireRunning` throws. */
  stop(): void {
    this.hasFailed = true;
  }

  requireRunning(address: string): void {
    if (this.hasFailed) throw new Refusal(`It is left as it is, since an earlier step on ${address} has failed.`);
  }
}
