/** What a run has found that it must write to one firewall. In a preview, this stands in for the writes. */
export class Intentions {
  private readonly updates = new Set<string>();
  private readonly adoptions = new Set<string>();

  noteCompared(id: string, needsWrite: boolean): void {
    if (needsWrite) this.updates.add(id);
    else this.updates.delete(id);
  }

  noteAdoption(id: string): void {
    this.adoptions.add(id);
  }

  willUpdate(id: string): boolean {
    return this.updates.has(id);
  }

  willAdopt(id: string): boolean {
    return this.adoptions.has(id);
  }
}
