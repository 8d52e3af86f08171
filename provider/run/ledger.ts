import type { Lists } from "../fdm/client";
import { type Policy, strictest } from "./policy";

/** What one run has learnt about one firewall, whichever resource, account or unit it learnt it through. */
export class Ledger {
  /** Serial numbers under which stacks know this firewall; an HA pair has two. */
  readonly serialNumbers = new Set<string>();
  /** The URN of the program's resource that declares each object, by kind and name. */
  readonly declared = new Map<string, string>();
  /** Objects that a diff found in need of a write. */
  readonly planned = new Set<string>();
  /** Objects that new resources are going to take over. */
  readonly adopting = new Set<string>();
  /** For each object that a resource manages: whether the device still has it as that resource left it. */
  readonly managed = new Map<string, (lists: Lists) => Promise<boolean>>();
  /** The same for each object that a `Deploy` covers, for runs that do not compare it: a destroy, or `--target`. */
  readonly covered = new Map<string, (lists: Lists) => Promise<boolean>>();
  /** The URN of the program's resource for each object. */
  readonly owners = new Map<string, string>();
  /** The kind of each object that is on its way out of the stack. */
  readonly leaving = new Map<string, string>();
  /** Objects that this run has deleted or reset. */
  readonly released = new Set<string>();
  /** Names of the servers and group of an `ExternalAaa` that is being removed. */
  readonly leavingNames = new Set<string>();
  /** For each object that failed its last test: whether anything uses it, in which case it must not go live. */
  readonly unverified = new Map<string, (lists: Lists) => Promise<boolean>>();
  /** The policy of each `Deploy` seen, by URN. */
  readonly policies = new Map<string, Policy>();
  /** Whether a `Deploy` has already had its turn. */
  deployHasRun = false;
  /** Whether the HTTPS setting has `allowLockout`. */
  allowLockout = false;
  warnedInsecure = false;

  private readonly holders = new Map<string, Set<string>>();
  private readonly refused = new Set<string>();

  /** The policy for waits and deployments that belong to no one `Deploy`. */
  get policy(): Policy {
    return strictest(this.policies.values());
  }

  /** Two entries of the state can mean one object, even under one URN, so each has a `holder` token of its own. */
  hold(id: string, holder: string): void {
    this.holders.set(id, (this.holders.get(id) ?? new Set<string>()).add(holder));
  }

  /** Ends one hold, and tells whether another resource still has one. */
  letGo(id: string, holder: string): boolean {
    const holders = this.holders.get(id);
    holders?.delete(holder);
    return (holders?.size ?? 0) > 0;
  }

  /** Runs `attempt`, which resolves to the reason for a failure, unless these credentials have failed before. */
  async tryOnce(
    { username, password }: { username: string; password: string },
    attempt: () => Promise<string | undefined>,
  ): Promise<string | undefined> {
    const key = JSON.stringify([username, password]);
    if (this.refused.has(key)) return "not tried again, since it has already failed in this run";
    const failure = await attempt();
    if (failure) this.refused.add(key);
    return failure;
  }
}
