import { type Pace, USUAL_PACE } from "../../../provider/doors/firewall";
import { FirewallQueue } from "../../survey/firewall-queue";
import type { StoredSecrets } from "../../project/stored-stack";
import type { StoredStack } from "../../project/stored-stack";
import { Attempts } from "./attempts";
import type { Facts } from "./facts";
import { FirewallCheck } from "./firewall-check";
import { FirewallVisit } from "./firewall-visit";
import type { Remark } from "./remarks";
import { type StackCheck, stackCheck } from "./report";
import { type Target, targetsOf, type Unreachable } from "./targets";

const NOTHING = "The stack holds no resource of this package, so it has no account to try.";
const INSECURE = "Passwords were sent without verifying the certificate, since insecure is set. Pin its fingerprint.";

/** A result is one of our own words, which a secret may happen to be. */
function withoutSecrets({ logins, servers, ...rest }: Facts, secrets: StoredSecrets): Facts {
  const hide = <T extends { result: string }>(fact: T): T => ({ ...secrets.hideIn(fact), result: fact.result });
  const hiddenLogins = logins.map((login) => ({ ...hide(login), role: login.role, wantedRole: login.wantedRole }));
  return { ...secrets.hideIn(rest), logins: hiddenLogins, servers: servers.map(hide) };
}

export function factsOfUnreachable(target: Unreachable): Facts {
  return { ...target, logins: [], servers: [], isNever: false };
}

/** Puts together what was seen on each of a stack's `targets`. */
export function checkOf(
  name: string,
  stack: StoredStack,
  targets: (Target | Unreachable)[],
  seen: Facts[],
): StackCheck {
  const { secrets, unfinished } = stack;
  if (targets.length === 0) return stackCheck(name, [], [{ kind: "error", text: unfinished ?? NOTHING }]);
  const isInsecure = targets.some((target) => "settings" in target && target.settings.trust.insecure);
  const warnings = [unfinished, isInsecure ? INSECURE : undefined];
  const remarks = warnings.flatMap((text): Remark[] => (text ? [{ kind: "warning", text }] : []));
  const firewalls = seen.map((facts) => withoutSecrets(facts, secrets));
  return stackCheck(name, firewalls, remarks);
}

/** The checks of one command. They share what they learn of each account, and nothing else. */
export class FleetCheck {
  private readonly attempts = new Attempts();
  private readonly visits = new Set<FirewallVisit>();
  private readonly queue = new FirewallQueue();
  private isClosed = false;

  constructor(
    private readonly env: NodeJS.ProcessEnv,
    private readonly pace: Pace = USUAL_PACE,
  ) {}

  async check(name: string, stack: StoredStack): Promise<StackCheck> {
    const targets = this.targetsOf(stack);
    const checks = targets.map(async (target) =>
      "error" in target ? factsOfUnreachable(target) : this.visit(target, (check) => check.run()),
    );
    return checkOf(name, stack, targets, await Promise.all(checks));
  }

  /** The stack's firewalls. Their passwords may come from the environment, so this adds them to its secrets. */
  targetsOf(stack: StoredStack): (Target | Unreachable)[] {
    const targets = targetsOf(stack, this.env);
    for (const target of targets) if ("settings" in target) stack.secrets.add(target.settings.password);
    return targets;
  }

  /** Waits until no other stack is on the firewall, runs `work`, and logs out. */
  visit<T>(target: Target, work: (check: FirewallCheck) => Promise<T>): Promise<T> {
    const names = [...target.settings.addresses, target.home.serialNumber].filter(Boolean);
    return this.queue.enqueue(names, async () => {
      if (this.isClosed) throw new Error("The command is ending.");
      const visit = new FirewallVisit(target, this.attempts, this.pace);
      this.visits.add(visit);
      try {
        return await work(new FirewallCheck(target, visit, this.attempts));
      } finally {
        await visit.close();
        this.visits.delete(visit);
      }
    });
  }

  /** Logs out everywhere, and lets no further check begin. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.visits].map((visit) => visit.close()));
  }
}
