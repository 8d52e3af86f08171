// Which stack holds which object of which firewall. Two stacks that hold one object undo each other's changes, and a
// delete in one takes the object away from the other.
import { type FirewallIdentity, type ObjectIdentity, parseMetadata, parseRecord } from "../../provider/doors/fleet";
import { pulumiCommand, ROLLOUT } from "../../provider/doors/records";
import { nameIn } from "./stack-report";
import type { StoredResource } from "./stored-stack";

const WAY_OUT =
  "Do not run pulumi up or pulumi destroy on them, which could remove these objects from the firewall. If one stack " +
  `has the wrong endpoint, correct it and run ${ROLLOUT} --stacks with that stack's name. If one is ` +
  "not needed, run pulumi stack rm --force with its name. Either way, the other stack keeps the objects.";

interface Holding {
  stack: string;
  firewall: FirewallIdentity;
  object: ObjectIdentity;
  /** The name of its resource, if the stack's state has it. An object's own name may be secret. */
  resource?: string;
}

/** As for the provider, one address means one firewall. A peer's address may be left over from a copied config. */
export function isSameFirewall(a: FirewallIdentity, b: FirewallIdentity): boolean {
  if (a.serialNumber !== "" && a.serialNumber === b.serialNumber) return true;
  return b.addresses.includes(a.addresses[0]!) || a.addresses.includes(b.addresses[0]!);
}

/** Both names are missing for an AAA setting, of which a firewall has one of each kind. */
function isSameObject(a: ObjectIdentity, b: ObjectIdentity): boolean {
  return a.kind === b.kind && (a.name === b.name || (a.id !== undefined && a.id === b.id));
}

function isSameThing(a: Holding, b: Holding): boolean {
  return isSameObject(a.object, b.object) && isSameFirewall(a.firewall, b.firewall);
}

/** Those of `all` by which another stack has the same object as `own`. */
function rivalsIn(all: Holding[], own: Holding): Holding[] {
  return all.filter((other) => other.stack !== own.stack && isSameThing(other, own));
}

function distinct(names: string[]): string[] {
  return [...new Set(names)].sort();
}

function stacksOf(holdings: Holding[]): string[] {
  return distinct(holdings.map(({ stack }) => stack));
}

export class Holdings {
  /** What the stacks' states have. */
  private held: Holding[] = [];
  /** What the programs have asked for during this command, and the part of it that they were given. */
  private readonly wanted: Holding[] = [];
  private readonly granted: Holding[] = [];

  noteState(stack: string, resources: StoredResource[]): void {
    // Only the resource of an object has a revision.
    for (const { urn, id, outputs } of resources.filter((resource) => "__revision" in resource.outputs)) {
      const { firewall, applied } = parseRecord(outputs);
      const object = { kind: parseMetadata(outputs).kind, id, name: applied.name as string | undefined };
      this.held.push({ stack, firewall, object, resource: nameIn(urn) });
    }
  }

  /** The stacks whose state has any object of this firewall. */
  stacksOn(firewall: FirewallIdentity): string[] {
    return stacksOf(this.held.filter((holding) => isSameFirewall(holding.firewall, firewall)));
  }

  /** The ids of the objects of this firewall that any stack's state has. */
  idsOn(firewall: FirewallIdentity): string[] {
    return this.held.flatMap((holding) => (isSameFirewall(holding.firewall, firewall) && holding.object.id) || []);
  }

  /** Notes that a stack's program wants `objects`. Returns the stacks that are in its way. If none is, it has them. */
  claim(stack: string, firewall: FirewallIdentity, objects: ObjectIdentity[]): string[] {
    const claims = objects.map((object) => ({ stack, firewall, object }));
    const taken = [...this.held, ...this.granted];
    const rivals = claims.flatMap((claim) => rivalsIn(taken, claim));
    this.wanted.push(...claims);
    if (rivals.length === 0) this.granted.push(...claims);
    return stacksOf(rivals);
  }

  /**
   * If other stacks hold all of `objects`, this leaves the objects to those stacks, and returns them. So of two stacks
   * that both drop an object, the second one removes it.
   */
  release(stack: string, firewall: FirewallIdentity, objects: ObjectIdentity[]): string[] {
    const dropped = objects.map((object) => ({ stack, firewall, object }));
    const keepers = dropped.map((own) => rivalsIn(this.held, own));
    if (keepers.some((found) => found.length === 0)) return [];
    this.held = this.held.filter((it) => it.stack !== stack || !dropped.some((own) => isSameThing(it, own)));
    return stacksOf(keepers.flat());
  }

  /** Says which other stacks' states have objects that this stack's state has, if any do. */
  describeHeldTwice(stack: string): string | undefined {
    const own = this.held.filter((holding) => holding.stack === stack);
    const rivals = own.flatMap((holding) => rivalsIn(this.held, holding));
    if (rivals.length === 0) return undefined;
    const shared = [...own.filter((holding) => rivals.some((rival) => isSameThing(rival, holding))), ...rivals];
    return `The stacks ${stacksOf(shared).join(" and ")} hold the same objects of one firewall (${namesOf(shared)}). ${WAY_OUT}`;
  }

  /** Says why this stack may not have the objects that its program has asked for, if it may not. */
  describeClash(stack: string): string | undefined {
    const wanted = this.wanted.filter((claim) => claim.stack === stack);
    const own = this.held.filter((holding) => holding.stack === stack);
    const isNew = (claim: Holding): boolean => !own.some((holding) => isSameThing(holding, claim));
    const holders = wanted.flatMap((claim) => rivalsIn(this.held, claim));
    if (holders.length > 0) {
      return (
        this.describeHeldTwice(stack) ??
        `This stack would take over objects that the stack ${stacksOf(holders).join(" and ")} holds on the same ` +
          `firewall (${namesOf(holders)}). Correct this stack's endpoint. Or, if the stack is not needed, remove it: ` +
          pulumiCommand("stack rm --force", stack)
      );
    }
    // A stack that holds an object is not at fault because a copy of it wants that object too.
    const competitors = wanted.filter(isNew).flatMap((claim) => rivalsIn(this.wanted, claim));
    if (competitors.length === 0) return undefined;
    return (
      `The stacks ${distinct([stack, ...stacksOf(competitors)]).join(" and ")} would hold the same objects of one ` +
      "firewall. Correct the endpoint that is wrong, or run pulumi stack rm --force with the name of the stack that is not needed."
    );
  }
}

function namesOf(holdings: Holding[]): string {
  return distinct(holdings.flatMap(({ resource }) => resource ?? [])).join(", ");
}
