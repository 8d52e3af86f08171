// Stacks that share a firewall must visit it one after another, since a second login on one account ends the first.
export class FirewallQueue {
  private readonly lastVisits = new Map<string, Promise<unknown>>();

  /** Runs `visit` once no earlier one has any of these `names`: the addresses of both units, or a serial number. */
  enqueue<T>(names: string[], visit: () => Promise<T>): Promise<T> {
    const earlier = names.flatMap((name) => this.lastVisits.get(name) ?? []);
    const own = Promise.allSettled(earlier).then(visit);
    for (const name of names) this.lastVisits.set(name, own);
    return own;
  }
}
