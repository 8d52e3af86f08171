import type { Properties } from "../arguments/parse";
import type { FdmClient } from "../fdm/client";
import { Refusal } from "../refusal";

/** The fields of an object that a resource manages, under FDM's names. */
export interface Values {
  fields: Properties;
  /** Null if the object has none; missing if the stack does not know it. */
  secret?: string | null;
}

export interface Named {
  id: string;
  entityType: string;
  name: string;
}

/** What an edit can be undone to: what was staged before it, what was live before it, or the edit itself again. */
export type Target = "staged" | "live" | "edited";

/** Why an object is not wholly as it was asked to be, or nothing if it is. */
export type Shortfall = string | undefined;

/** A write of ours to an object that existed. */
export interface Edit extends Named {
  /** The id of the firewall's last successful job at the time. While that is still the last, the edit is not live. */
  jobId: string;
  /** What was live before, if the object was and that is known. */
  live: Values | undefined;
  /** The fields in which it differs from before, of those that can decide a login. */
  risks: string[];
  restore(client: FdmClient, target: Target): Promise<Shortfall>;
}

/** An object as a rollback left it. */
export interface PutBack {
  id: string;
  version: string;
  secret?: string | null;
}

/** What this run has changed on one firewall, and how to change it back. Edits are listed last first. */
export class Edits {
  private readonly staged = new Map<string, { edit: Edit; isOfThisRun: boolean }>();
  private readonly putBack = new Map<string, PutBack>();
  private created: Named[] = [];
  private deployed: Edit[] | undefined;
  private hasFailed = false;
  private closing?: string;

  noteEdit(edit: Edit): void {
    this.staged.delete(edit.id);
    this.staged.set(edit.id, { edit, isOfThisRun: true });
  }

  /** An earlier run may have ended between this edit and its deployment. */
  noteEarlierEdit(edit: Edit): void {
    this.staged.delete(edit.id);
    this.staged.set(edit.id, { edit, isOfThisRun: false });
  }

  noteCreated(object: Named): void {
    this.created.push(object);
  }

  notePutBack(object: PutBack): void {
    this.putBack.set(object.id, object);
  }

  /** A deployment has made `edits` live, and all else that was staged. */
  noteDeployed(edits: Edit[]): void {
    this.deployed = edits;
    this.staged.clear();
    this.created = [];
  }

  ofThisRun(): Edit[] {
    return [...this.staged.values()].flatMap(({ edit, isOfThisRun }) => (isOfThisRun ? [edit] : [])).reverse();
  }

  /** This run's edits, and those of earlier runs that no job has deployed. */
  undeployed(lastJobId: string): Edit[] {
    const all = [...this.staged.values()].reverse();
    return all.filter(({ edit, isOfThisRun }) => isOfThisRun || edit.jobId === lastJobId).map(({ edit }) => edit);
  }

  /** Nothing until a `Deploy` has had its turn. */
  lastDeployed(): Edit[] | undefined {
    return this.deployed;
  }

  newObjects(): Named[] {
    return [...this.created];
  }

  putBackObjects(): PutBack[] {
    return [...this.putBack.values()];
  }

  /** From now on, `requireRunning` throws. */
  stop(): void {
    this.hasFailed = true;
  }

  requireRunning(address: string): void {
    if (this.hasFailed) throw new Refusal(`It is left as it is, since an earlier step on ${address} has failed.`);
  }

  /** `words` say what is staged and live now that the run has failed. Each error from here on ends with them. */
  conclude(words: string): string {
    return (this.closing = words);
  }

  get closingWords(): string | undefined {
    return this.closing;
  }
}
