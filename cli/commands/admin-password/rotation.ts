// One firewall's turn: tries the passwords, changes them if the row has a new one, and says which one holds.
import { FdmError, readSnapshot } from "../../../provider/doors/firewall";
import { type Ledger, pathToTry } from "../../../provider/doors/state";
import type { Target } from "../../survey/targets";
import type { Place, Visit } from "../../survey/visit";
import { PasswordChange } from "./change";
import { AdminLogins, type Found, messageOf, type Passwords } from "./logins";

export interface Task extends Passwords {
  stack: string;
  place: Place & Pick<Target, "settings">;
  ledger: Ledger;
  /** Whether the stack has the new password already, which is then tried first. */
  isNewLikely: boolean;
  /** Puts the new password into the stack's config. */
  save?: () => Promise<void>;
  /** What the user must do for the stack instead. */
  reminder?: string;
}

/** It holds no password. */
export interface Outcome {
  stack: string;
  status: Found | "disabled" | "unchecked" | "not-reached";
  /** The same for the other unit of a pair. */
  standby: Found | null;
  /** Whether this run has sent the change. */
  sent: boolean;
  configUpdated: boolean;
  problems: string[];
  notes: string[];
}

export const ADMIN_DISABLED =
  'The local admin is disabled, since useLocal is "NEVER". Set useLocal to "BEFORE": write that into the table of ' +
  'firewalls, and run add and rollout. Run this command again. Then return to "NEVER" in the same way.';
const STANDBY_BEHIND = "The standby still has the earlier password.";
const NO_PEER = "This is one unit of a pair. Set ftd:haPeer, so that the other one is tried too.";

export function leftAlone(stack: string, status: Outcome["status"], ...problems: string[]): Outcome {
  return { stack, status, standby: null, sent: false, configUpdated: false, problems, notes: [] };
}

/** Whether the firewall has the password that it should have, and nothing is left to do. */
export function isSettled({ status, problems }: Outcome): boolean {
  return (status === "new" || status === "ok") && problems.length === 0;
}

/** Someone may have disabled the local admin by hand. Only a stack that has another account can see that. */
async function isAdminDisabled({ place, ledger }: Task, visit: Visit): Promise<boolean> {
  const { standsInFor } = place.settings;
  try {
    const entry = standsInFor && (await visit.enter([standsInFor]));
    if (!entry || "shutOutBy" in entry) return false;
    return pathToTry(await readSnapshot(entry.client, entry.unit.address), ledger).setting.useLocal === "NEVER";
  } catch (error) {
    if (error instanceof FdmError) return false;
    throw error;
  }
}

function outcomeOf(stack: string, { units, active }: AdminLogins, sent: boolean, failures: string[]): Outcome {
  const main = active ?? units.find(({ haState }) => haState !== "HA_STANDBY_NODE") ?? units[0]!;
  const peer = units.find((it) => it !== main);
  const isInPlace = (it: typeof main): boolean => it === active || (it === peer && it.haState === "HA_STANDBY_NODE");
  const misplaced = units.filter((it) => it.haState && !isInPlace(it));
  const problems = [
    ...failures,
    ...units.flatMap(({ problem }) => problem ?? []),
    ...misplaced.map((it) => `${it.unit.address} is in the HA state ${it.haState}. Check the pair, and ftd:haPeer.`),
    ...(main.found === "new" && peer?.found === "earlier" ? [STANDBY_BEHIND] : []),
  ];
  const notes = !peer && main.haState === "HA_ACTIVE_NODE" ? [NO_PEER] : [];
  return { stack, status: main.found, standby: peer?.found ?? null, sent, configUpdated: false, problems, notes };
}

export async function rotate(task: Task, visit: Visit, showPhase: (phase: string) => void): Promise<Outcome> {
  const { stack, password, newPassword } = task;
  if (await isAdminDisabled(task, visit)) return leftAlone(stack, "disabled", ADMIN_DISABLED);
  const logins = new AdminLogins(visit, task);
  await logins.tryUnits({ expectsNew: task.isNewLikely });
  if (newPassword === undefined || !logins.active) return outcomeOf(stack, logins, false, []);

  const change = new PasswordChange(logins, task.ledger, showPhase);
  const failures = await change.make({ password, newPassword }).then(
    () => [],
    (error: unknown) => [messageOf(error)],
  );
  if (change.hasActed) await logins.tryUnits({ expectsNew: failures.length === 0 });
  return outcomeOf(stack, logins, change.isSent, failures);
}
