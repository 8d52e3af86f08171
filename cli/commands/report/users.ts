// Puts a firewall's User objects together with the logins in its audit log.
import { isLocalAdmin, sameUser, type User, userKey } from "../../../provider/doors/firewall";
import { groupBy } from "../../project/batches";
import type { AuditLogins } from "./audit-logins";
import type { TimedEvent } from "./audit-pages";
import type { Login, LoginHistory, ManagementUser } from "./model";

/** Makes a text from the firewall fit for the report. */
type Show = (text: string) => string;

function loginOf({ timeStamp, sourceIp }: TimedEvent, show: Show): Login {
  return { time: new Date(timeStamp).toISOString(), address: show(sourceIp) };
}

export function historyOf(found: AuditLogins, stackAccount: string, show: Show): LoginHistory {
  return {
    reachesBackTo: found.oldest === undefined ? null : new Date(found.oldest).toISOString(),
    localAdminLogins: found.localAdminLogins.map((event) => loginOf(event, show)),
    isLocalAdminStackAccount: isLocalAdmin(stackAccount),
    refusedLogins: found.refusedLogins,
    isComplete: found.isComplete,
  };
}

/** `logins` are newest first. A login has only a name, so User objects of one name share their last login. */
export function managementUsers(
  objects: (User & { source: string })[],
  logins: TimedEvent[],
  stackAccount: string,
  show: Show,
): ManagementUser[] {
  const named = logins.filter(({ userName }) => userName !== "");
  const loginsByUser = groupBy(named, ({ userName }) => userKey(userName));
  const user = (username: string, role: string | null, source: string | null): ManagementUser => {
    const last = loginsByUser.get(userKey(username))?.[0];
    const isStackAccount = sameUser(username, stackAccount);
    return { username: show(username), role, source, isStackAccount, lastLogin: last ? loginOf(last, show) : null };
  };
  const managers = objects.filter(({ isVpnOnly }) => !isVpnOnly);
  const withObject = new Set(managers.map(({ username }) => userKey(username)));
  const onlyInLog = [...loginsByUser].filter(([key]) => !withObject.has(key));
  return [
    ...managers.map(({ username, role, source }) => user(username, show(role), show(source))),
    ...onlyInLog.map(([, [{ userName }]]) => user(userName, null, null)),
  ];
}
