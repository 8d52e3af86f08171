/** Who claims which object of one firewall. */
export class Claims {
  /** The URN of the program's resource for each kind and name. */
  private readonly declared = new Map<string, string>();
  /** The URN of the program's resource for each object. */
  private readonly owners = new Map<string, string>();
  private readonly claimIds = new Map<string, Set<string>>();

  /** Notes that the program's resource `urn` means this kind and name. Returns another one that already does. */
  declare(kind: string, name: unknown, urn: string): string | undefined {
    const key = JSON.stringify([kind, name]);
    const first = this.declared.get(key) ?? urn;
    this.declared.set(key, first);
    return first === urn ? undefined : first;
  }

  /** Whether the program has any object on this firewall. In a destroy it has none. */
  get hasProgram(): boolean {
    return this.declared.size > 0;
  }

  /** A refresh also compares resources that have left the program. */
  isInProgram(urn: string): boolean {
    return [...this.declared.values()].includes(urn);
  }

  /** Two entries of the state can mean one object, even under one URN, so each has a `claimId` of its own. */
  claim(id: string, claimId: string, urn: string): void {
    this.claimIds.set(id, (this.claimIds.get(id) ?? new Set<string>()).add(claimId));
    if (this.isInProgram(urn)) this.owners.set(id, urn);
  }

  /** Ends one claim, and tells whether another resource still has one. */
  release(id: string, claimId: string): boolean {
    const claims = this.claimIds.get(id);
    claims?.delete(claimId);
    return (claims?.size ?? 0) > 0;
  }

  hasOtherOwner(id: string, urn: string): boolean {
    return (this.owners.get(id) ?? urn) !== urn;
  }
}
