import type { Named } from "./edits";

type Label = Omit<Named, "id">;

/** What a run has found that it must write to one firewall. In a preview, this stands in for the writes. */
export class Intentions {
  private readonly updates = new Set<string>();
  private readonly adoptions = new Set<string>();
  private readonly writes = new Map<string, Label>();

  /** `label` is given if the object needs a write. */
  noteCompared(id: string, urn: string, label: Label | undefined): void {
    if (label) {
      this.updates.add(id);
      this.writes.set(urn, label);
    } else {
      this.updates.delete(id);
      this.writes.delete(urn);
    }
  }

  /** A new resource will create its object, or take the object `adoptedId` over. */
  noteNew(urn: string, label: Label, adoptedId?: string): void {
    this.writes.set(urn, label);
    if (adoptedId) this.adoptions.add(adoptedId);
  }

  willUpdate(id: string): boolean {
    return this.updates.has(id);
  }

  willAdopt(id: string): boolean {
    return this.adoptions.has(id);
  }

  /** By type in the order of the run, and then by name, since the engine asks about siblings in any order. */
  objectsToWrite(): Label[] {
    const all = [...this.writes.values()];
    const rank = (label: Label): number => all.findIndex(({ entityType }) => entityType === label.entityType);
    return all.toSorted((a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name));
  }
}
