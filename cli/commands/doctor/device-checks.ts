import { z } from "zod";
import {
  AAA_SETTINGS,
  canWrite,
  type Firewall,
  type Lists,
  readUsers,
  sameUser,
} from "../../../provider/doors/firewall";
import { quoted } from "../../../provider/doors/records";
import { HA_STATUS, SYSTEM_INFO } from "../../../provider/doors/schema";
import { type Check, failed, note, ok } from "./check";
import type { Readings } from "./readings";

const MAX_SKEW_SECONDS = 120;

const systemWithClock = SYSTEM_INFO.item.extend({ currentTime: z.number().optional().catch(undefined) });

export async function checkSystem(readings: Readings): Promise<{ checks: Check[]; release?: string }> {
  try {
    const { softwareVersion, platformModel, currentTime } = await readings.get(SYSTEM_INFO.path, systemWithClock);
    const release = softwareVersion || "unknown";
    const text = platformModel ? `${release} on ${platformModel}` : release;
    return { release, checks: [ok("release", text), checkClock(currentTime)] };
  } catch (error) {
    return { checks: [failed("release", error)] };
  }
}

/** The provider never compares the device's clock with its own, so a wrong one is no failure. */
function checkClock(deviceMs: number | undefined): Check {
  if (deviceMs === undefined) return note("clock", "The firewall does not give its time.");
  const seconds = Math.round((deviceMs - Date.now()) / 1000);
  if (Math.abs(seconds) <= MAX_SKEW_SECONDS) return ok("clock", "It agrees with this machine's.");
  const text = `It is ${Math.round(Math.abs(seconds) / 60)} minutes ${seconds > 0 ? "ahead of" : "behind"} this machine's.`;
  return note("clock", text, "Check NTP on both. The times in drift reports come from the firewall.");
}

export async function checkHa(firewall: Firewall, readings: Readings, hasPeer: boolean): Promise<Check> {
  const name = "HA state";
  try {
    const { nodeState } = await readings.get(HA_STATUS.path, HA_STATUS.item);
    const { address } = await firewall.active();
    if (nodeState === "SINGLE_NODE") return ok(name, "It is a single unit, not one of a pair.");
    const text = `${address} is the active unit of a pair.`;
    return hasPeer ? ok(name, text) : note(name, text, "Set haPeer to the other unit, so that runs follow a failover.");
  } catch (error) {
    return failed(name, error);
  }
}

/** A read-only account is a fair way to examine a firewall, so its role is no failure. */
export async function checkRole(lists: Lists, username: string): Promise<Check> {
  const name = "role";
  const next = "pulumi up needs an account with the admin or read-write role.";
  const [role, ...others] = await rolesOf(lists, username).catch(() => []);
  if (!role || others.length > 0)
    return note(name, `The user list does not tell the role of ${quoted(username)}.`, next);
  const text = `${quoted(username)} has the role ${role}.`;
  return canWrite(role) ? ok(name, text) : note(name, text, next);
}

/** One name can have a User object for each source. Only those of the sources that decide logins count. */
async function rolesOf(lists: Lists, username: string): Promise<string[]> {
  const https = (await lists.list(AAA_SETTINGS)).find(({ protocolType }) => protocolType.toUpperCase() === "HTTPS");
  const users = (await readUsers(lists))
    .filter((user) => sameUser(user.username, username))
    .filter(({ external, sourceId }) =>
      external ? sourceId === https?.identitySourceGroup.id : https?.useLocal !== "NEVER",
    );
  return [...new Set(users.map(({ role }) => role))];
}
