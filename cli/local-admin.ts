import { sameUser } from "../provider/doors/firewall";

/** Whether this names FDM's one local account that can manage it. */
export function isLocalAdmin(username: string): boolean {
  return sameUser(username, "admin");
}
