// Says why a firewall's values may be only staged, for the commands that read it without a stack.
import type { Snapshot } from "../../provider/doors/firewall";
import { whyNotKnown } from "../../provider/doors/state";

export function whyNotChecked(snapshot: Snapshot): string | undefined {
  const unsure = "so it is not known whether these values are live or only staged.";
  const reason = whyNotKnown(snapshot);
  if (reason === "may-not-read") return `This account may not read the pending changes, ${unsure}`;
  return reason && `The last deployment has failed or is still running, ${unsure}`;
}
