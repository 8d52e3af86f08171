// Decides which rows would give a firewall a second stack. Two such stacks would undo each other's changes.
import type { FirewallIdentity } from "../../../provider/doors/fleet";
import { type Holdings, isSameFirewall } from "../../project/holdings";

/** A stack that is, or would be, for a firewall. */
export interface Claim {
  stack: string;
  /** Its row, if that is in use. */
  line?: number;
  firewall: FirewallIdentity;
  /** Whether the stack's config points at the firewall already. */
  isEstablished: boolean;
}

function sameAs(own: Claim, rival: Claim): string {
  const other = rival.line === undefined ? `the stack ${rival.stack}` : `line ${rival.line} (${rival.stack})`;
  const [address] = rival.firewall.addresses;
  const elsewhere = address === own.firewall.addresses[0] ? "" : `, which reaches it at ${address}`;
  return `This is the same firewall as that of ${other}${elsewhere}.`;
}

/**
 * Why the stack of `own` may not have its firewall, if it may not. A stack that has been applied comes first, and then
 * one whose config points there already. Of two equals both are refused, since either may be the mistake.
 */
export function describeRival(own: Claim, all: Claim[], holdings: Pick<Holdings, "stacksOn">): string | undefined {
  const advice = "Correct the endpoint that is wrong, or delete one of the two.";
  const holders = holdings.stacksOn(own.firewall);
  if (holders.includes(own.stack)) return undefined;
  if (holders.length > 0) {
    return `The stack ${holders.join(" and ")} already holds this firewall. Correct the endpoint, or delete this row.`;
  }
  const isInTheWay = (other: Claim): boolean =>
    other !== own && (other.isEstablished || !own.isEstablished) && isSameFirewall(own.firewall, other.firewall);
  const rival = all.find(isInTheWay);
  return rival && `${sameAs(own, rival)} ${advice}`;
}
