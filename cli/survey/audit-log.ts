// Reads from a firewall's audit log who has logged in during a period, and who has changed the AAA objects.
//
// No capture shows the order of that log or how it is searched, and the firewall's clock may be wrong or have been. So
// the whole log is read, up to a limit, and a list counts as complete only if no event can have been missed.
import {
  AUDIT_EVENTS,
  type AuditEvent,
  editVerbOf,
  type FdmClient,
  isAaaChange,
  isLocalAdmin,
  readClockOffset,
  readUsersWithSources,
  sameUser,
  userKey,
} from "../../provider/doors/firewall";
import { listChanges } from "../../provider/doors/records";
import { groupBy } from "../project/batches";
import type { AaaChange, AuditHistory, Login, ManagementUser } from "./facts";

const PAGE_SIZE = 1000;
const MOST_PAGES = 20;
/** Clocks and dates that differ by less than this count as agreeing. */
const TOLERANCE_MS = 60_000;

type Dated = AuditEvent & { timeStamp: number };

export interface Period {
  since: Date;
  stackAccount: string;
  /** The account that reads the log, and a moment just before its login. */
  reader: { username: string; loggedInAfter: number };
}

export interface AuditReading {
  history: AuditHistory;
  /** Everybody's logins of the period, newest first. */
  logins: (Login & { username: string })[];
}

const isLogin = ({ type }: AuditEvent): boolean => type.toLowerCase() === "auditloginevent";
const isAdminLogin = (event: AuditEvent): boolean => isLogin(event) && isLocalAdmin(event.userName);
const isRefusedLogin = ({ type }: AuditEvent): boolean => type.toLowerCase() === "auditfailedloginevent";
const isAaaEdit = (event: AuditEvent): boolean => editVerbOf(event) !== undefined && isAaaChange(event);
const isDated = (event: AuditEvent): event is Dated => new Date(event.timeStamp ?? NaN).toJSON() !== null;

/** The events in the order of the list. Of a list that is too long, it reads both ends, since either may be the new one. */
async function readEvents(client: FdmClient): Promise<{ events: AuditEvent[]; isWhole: boolean }> {
  const found = new Map<string, AuditEvent>();
  const keyOf = (event: AuditEvent): string => event.id || JSON.stringify(event);
  let [offset, total, isUnbroken] = [0, Infinity, true];
  for (let pagesLeft = MOST_PAGES - 1; pagesLeft >= 0; pagesLeft--) {
    const path = `${AUDIT_EVENTS.path}?offset=${offset}&limit=${PAGE_SIZE}`;
    const { items, paging } = await client.get(path, AUDIT_EVENTS.page);
    // Each page overlaps the one before. That shows whether the list has moved on meanwhile, and an event slipped by.
    isUnbroken &&= offset === 0 || items.some((event) => found.has(keyOf(event)));
    for (const event of items) found.set(keyOf(event), event);
    total = Math.min(total, paging.count);
    if (items.length === 0 || offset + items.length >= paging.count) break;
    const step = items.length - 1;
    const startOfLastPages = paging.count - pagesLeft * step - 1;
    offset = pagesLeft === MOST_PAGES / 2 ? Math.max(offset + step, startOfLastPages) : offset + step;
  }
  return { events: [...found.values()], isWhole: isUnbroken && found.size >= total };
}

/** In the order in which they were noted, as far as the list shows one. Otherwise, their dates are all there is. */
function oldestFirst(events: Dated[]): Dated[] {
  const steps = events.slice(1).map((event, index) => event.timeStamp - events[index]!.timeStamp);
  const [forwards, backwards] = [steps.filter((step) => step > 0).length, steps.filter((step) => step < 0).length];
  const hasOrder = Math.min(forwards, backwards) <= Math.max(1, (forwards + backwards) / 4);
  if (!hasOrder) return events.toSorted((a, b) => a.timeStamp - b.timeStamp);
  return backwards > forwards ? events.toReversed() : events;
}

/**
 * The events that may lie in the period, although their date does not say so. Such an event is dated in the future. Or
 * it is dated before events that were noted earlier, as after a boot without NTP, and nothing after it is older than
 * the period. Or the clock is ahead now, and the event would be in the period if the clock was still right then.
 */
function doubtfulAmong(inOrder: Dated[], since: number, offset: number): Dated[] {
  const [start, now] = [since + offset, Date.now() + offset + TOLERANCE_MS];
  let doubtful: Dated[] = [];
  let latest = -Infinity;
  for (const event of inOrder) {
    const time = event.timeStamp;
    const isInItsPlace = time >= latest - TOLERANCE_MS && time <= now;
    if (isInItsPlace) latest = Math.max(latest, time);
    if (isInItsPlace && time < Math.min(since, start)) doubtful = [];
    else if (time < start || time > now) doubtful.push(event);
  }
  return doubtful;
}

/** `hide` takes secrets out of a name, before it is put into quotes. */
export async function readAuditLog(
  client: FdmClient,
  { since, stackAccount, reader }: Period,
  hide: (text: string) => string,
): Promise<AuditReading> {
  const { events, isWhole } = await readEvents(client);
  const measuredOffset = await readClockOffset(client);
  const offset = measuredOffset !== undefined && Math.abs(measuredOffset) >= TOLERANCE_MS ? measuredOffset : 0;
  const timeOf = ({ timeStamp }: Dated): number => timeStamp - offset;
  const loginOf = (event: Dated): Login => ({ time: new Date(timeOf(event)).toJSON(), address: event.sourceIp });
  const changeOf = (event: Dated): AaaChange => ({
    ...loginOf(event),
    username: event.userName,
    action: editVerbOf(event)!,
    object: listChanges([{ entityType: event.entityType, name: hide(event.entityName) }]),
    objectId: event.entityId,
  });

  const inOrder = oldestFirst(events.filter(isDated));
  const inPeriod = inOrder
    .filter((event) => timeOf(event) >= since.getTime() && timeOf(event) <= Date.now() + TOLERANCE_MS)
    .sort((a, b) => b.timeStamp - a.timeStamp);
  const doubtful = [...doubtfulAmong(inOrder, since.getTime(), offset), ...events.filter((event) => !isDated(event))];
  const whyAllAreIncomplete = !isWhole ? "partly-read" : measuredOffset === undefined ? "no-clock" : null;
  const hasAll = (isOfKind: (event: AuditEvent) => boolean): boolean =>
    !whyAllAreIncomplete && !doubtful.some(isOfKind);
  const isComplete = {
    localAdminLogins: hasAll(isAdminLogin),
    refusedLogins: hasAll(isRefusedLogin),
    lastLogins: hasAll(isLogin),
    aaaChanges: hasAll(isAaaEdit),
  };

  const logins = inPeriod.filter(isLogin);
  const ownLogin = logins.find(
    ({ userName, timeStamp }) =>
      sameUser(userName, reader.username) && timeStamp >= reader.loggedInAfter + (measuredOffset ?? 0),
  );
  const [first] = inOrder;
  const history: AuditHistory = {
    reachesBackTo: first ? loginOf(first).time : null,
    coversPeriod: first !== undefined && timeOf(first) <= since.getTime(),
    clockOffsetSeconds: measuredOffset === undefined ? null : Math.round(offset / 1000),
    localAdminLogins: logins.filter(isAdminLogin).map(loginOf),
    isLocalAdminStackAccount: isLocalAdmin(stackAccount),
    ownAddress: ownLogin?.sourceIp || null,
    refusedLogins: inPeriod.filter(isRefusedLogin).length,
    aaaChanges: inPeriod.filter(isAaaEdit).map(changeOf),
    isComplete,
    whyIncomplete: whyAllAreIncomplete ?? (Object.values(isComplete).includes(false) ? "doubtful-dates" : null),
  };
  return { history, logins: logins.map((event) => ({ ...loginOf(event), username: event.userName })) };
}

/** The firewall's User objects, with their `logins`. A login has only a name, so objects of one name share theirs. */
export async function readManagementUsers(
  client: FdmClient,
  logins: AuditReading["logins"],
  stackAccount: string,
): Promise<ManagementUser[]> {
  const managers = (await readUsersWithSources(client)).filter(({ isVpnOnly }) => !isVpnOnly);
  const loginsByUser = groupBy(logins, ({ username }) => userKey(username));
  const onlyInLog = [...loginsByUser.values()]
    .map(([{ username }]) => ({ username, role: null, source: null }))
    .filter(({ username }) => username !== "" && !managers.some((it) => sameUser(it.username, username)));
  return [...managers, ...onlyInLog].map(({ username, role, source }) => {
    const last = loginsByUser.get(userKey(username))?.[0];
    const lastLogin = last ? { time: last.time, address: last.address } : null;
    return { username, role, source, isStackAccount: sameUser(username, stackAccount), lastLogin };
  });
}
