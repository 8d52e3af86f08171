import type { Named } from "./edits";

type Label = Omit<Named, "id">;

/** A write that a comparison has found necessary. */
export interface Write {
  label: Label;
  /** A key that cannot be read, or a value that a preview does not know, may be what the firewall has already. */
  mayChangeNothing: boolean;
}

/** What a run has found that it must write to one firewall. In a preview, this stands in for the writes. */
export class Intentions {
  private readonly updates = new Set<string>();
  private readonly adoptions = new Set<string>();
  private readonly writes = new Map<string, Write & { id?: string }>();

  noteCompared(id: string, urn: string, write: Write | undefined): void {
    if (write) this.updates.add(id);
    else this.updates.delete(id);
    this.noteWrite(urn, id, write);
  }

  /** A new resource will create its object, or take the object `adoptedId` over. */
  noteNew(urn: string, write: Write | undefined, adoptedId?: string): void {
    if (adoptedId) this.adoptions.add(adoptedId);
    this.noteWrite(urn, adoptedId, write);
  }

  willUpdate(id: string): boolean {
    return this.updates.has(id);
  }

  willAdopt(id: string): boolean {
    return this.adoptions.has(id);
  }

  /** By type in the order of the run, and then by name, since the engine asks about siblings in any order. */
  objectsToWrite(): (Write & { id?: string })[] {
    const all = [...this.writes.values()];
    const rank = ({ label }: Write): number => all.findIndex((it) => it.label.entityType === label.entityType);
    return all.toSorted((a, b) => rank(a) - rank(b) || a.label.name.localeCompare(b.label.name));
  }

  private noteWrite(urn: string, id: string | undefined, write: Write | undefined): void {
    if (write) this.writes.set(urn, { ...write, id });
    else this.writes.delete(urn);
  }
}
