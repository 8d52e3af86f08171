// Pulumi's events hide every secret, so two previews with different keys look alike. `ftd-aaa rollout` tells them
// apart by a digest of each resource's arguments.
import { createHmac } from "node:crypto";

/** Holds a random key that lives as long as one rollout. Without it, a digest says nothing about a secret. */
export const PLAN_KEY = "FTD_PLAN_KEY";

const PREFIX = "Digest of the arguments: ";

/** Leaves out what no firewall stores and may be new in each run: the credentials, and the value of `triggers`. */
export function planDigest(key: string, address: string, inputs: Record<string, unknown>): string {
  const { device, triggers, ...rest } = inputs;
  const hmac = createHmac("sha256", key).update(JSON.stringify([address, rest]));
  return PREFIX + hmac.digest("hex");
}

export function isPlanDigest(message: string): boolean {
  return message.startsWith(PREFIX);
}
