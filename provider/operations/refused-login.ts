// The provider's own login was refused, so the firewall cannot be asked who still gets in. The stack's state may know.
import { AccountLockedError, LoginRefusedError } from "../fdm/errors";
import { isLocalAdmin } from "../fdm/user-names";
import { describeWayIn } from "../report/lockout-advice";
import type { Call } from "./device";

/** The sentences to add to `error` if that refusal is its cause. Otherwise there are none. */
export async function wayInAfterRefusedLogin(call: Call, error: unknown): Promise<string> {
  const cause = (error as Error | undefined)?.cause ?? error;
  if (!(cause instanceof LoginRefusedError) || cause instanceof AccountLockedError) return "";
  const isAdminShutOut = call.ledger.localAdmin.isShutOut ?? (await hasStackSetNever(call));
  return describeWayIn({ isAdminShutOut, isAdminRefused: isLocalAdmin(call.device.settings.username) });
}

/** The state shows what is live only while it has a `Deploy` of the setting, and no run has failed since. */
async function hasStackSetNever({ device }: Call): Promise<boolean> {
  const all = await device.run.stack.storedResources().catch(() => []);
  const own = all.filter(({ firewall }) => firewall && device.isKnownAs(firewall));
  const setting = own.find(({ record }) => record?.type.permanent?.name === "HTTPS");
  if (setting?.record?.applied.useLocal !== "NEVER" || own.some(({ hasFailed }) => hasFailed)) return false;
  return own.some(({ covers }) => covers.some(({ id }) => id === setting.id));
}
