// Finds the logins of a period in a firewall's audit log.
//
// Most logs are short enough to be read as they are. For a longer one, the firewall is asked to filter it. Nobody
// knows how a real firewall spells a filter, so filters are used only after one has given a known answer.
import { ApiError, type FdmClient, isLocalAdmin, readUsers, sameUser, userKey } from "../../../provider/doors/firewall";
import { type Excerpt, type Page, readExcerpt, readPage, type TimedEvent } from "./audit-pages";
import type { LoginHistory } from "./model";

const LOGIN = "auditloginevent";
const REFUSED_LOGIN = "auditfailedloginevent";

// With these limits, a log of any length costs at most 37 requests: three searches, the users', and two samples.
const PAGES_FOR_SEARCH = 5;
const PAGES_FOR_USER = 2;
const MOST_USERS_SEARCHED = 10;
const SAMPLE_SIZE = 20;

/** A filter has no way to escape its own operators. */
const FIT_FOR_FILTER = /^[^;:<>~]+$/;

export interface AuditLogins {
  /** The logins that were found, newest first. One may be there twice. */
  logins: TimedEvent[];
  localAdminLogins: TimedEvent[];
  /** Refused logins are only counted. Their names may be passwords that were typed into the wrong field. */
  refusedLogins: number;
  isComplete: LoginHistory["isComplete"];
  /** The time of the log's oldest event, if that is known. */
  oldest?: number;
}

function ofType(type: string, { events }: Excerpt | Page): TimedEvent[] {
  return events.filter((event) => event.type.toLowerCase() === type);
}

function ofLocalAdmin(logins: TimedEvent[]): TimedEvent[] {
  return logins.filter(({ userName }) => isLocalAdmin(userName));
}

/** Asks the firewall for events of the period by their type and user. */
class Search {
  constructor(
    private readonly client: FdmClient,
    private readonly since: number,
  ) {}

  /** Whether the firewall finds the logins of a user who is known to have one, and nothing else. */
  async works({ userName }: TimedEvent): Promise<boolean> {
    const events = await this.sample(LOGIN, userName).catch((error: unknown) => {
      if (error instanceof ApiError && [400, 422].includes(error.status)) return undefined;
      throw error;
    });
    return events !== undefined && events.length > 0;
  }

  async logins(mostPages: number, username?: string): Promise<Excerpt> {
    const excerpt = await readExcerpt(this.client, this.filter(LOGIN, username), this.since, mostPages);
    return { ...excerpt, events: ofType(LOGIN, excerpt) };
  }

  async countRefusedLogins(): Promise<number | undefined> {
    return (await this.sample(REFUSED_LOGIN))?.total;
  }

  /** The first few results. It resolves to nothing if one of them is not what was asked for. */
  private async sample(type: string, username?: string): Promise<Page | undefined> {
    const page = await readPage(this.client, this.filter(type, username), 0, SAMPLE_SIZE);
    const isWanted = ({ userName, timeStamp }: TimedEvent): boolean =>
      timeStamp >= this.since && (username === undefined || sameUser(userName, username));
    return ofType(type, page).filter(isWanted).length === page.length ? page : undefined;
  }

  private filter(type: string, username?: string): string {
    const user = username === undefined ? [] : [`user:${username}`];
    return [`type:${type}`, ...user, `timestamp>${this.since - 1}`].join(";");
  }
}

export async function readAuditLogins(client: FdmClient, since: Date): Promise<AuditLogins> {
  const newest = await readExcerpt(client, "", since.getTime(), PAGES_FOR_SEARCH);
  const { isComplete, oldest } = newest;
  const logins = ofType(LOGIN, newest);
  const found: AuditLogins = {
    logins,
    localAdminLogins: ofLocalAdmin(logins),
    refusedLogins: ofType(REFUSED_LOGIN, newest).length,
    isComplete: { localAdminLogins: isComplete, refusedLogins: isComplete, lastLogins: isComplete },
    oldest,
  };
  if (isComplete) return found;

  const search = new Search(client, since.getTime());
  const knownLogin = logins.find(({ userName }) => FIT_FOR_FILTER.test(userName));
  if (!knownLogin || !(await search.works(knownLogin))) return found;
  return withRefusals(await withLogins(found, search, client), search);
}

async function withRefusals(found: AuditLogins, search: Search): Promise<AuditLogins> {
  const refusedLogins = await search.countRefusedLogins();
  if (refusedLogins === undefined || refusedLogins < found.refusedLogins) return found;
  return { ...found, refusedLogins, isComplete: { ...found.isComplete, refusedLogins: true } };
}

/** Searches for all logins. If even those are too many, it searches for the local admin's, and then for each user's. */
async function withLogins(found: AuditLogins, search: Search, client: FdmClient): Promise<AuditLogins> {
  const all = await search.logins(PAGES_FOR_SEARCH);
  const admin = all.isComplete ? all : await search.logins(PAGES_FOR_SEARCH, "admin");
  const logins = [...found.logins, ...all.events, ...admin.events];
  const ofOthers = all.isComplete ? { events: [], isComplete: true } : await searchEachUser(logins, search, client);
  return {
    ...found,
    logins: [...logins, ...ofOthers.events].sort((a, b) => b.timeStamp - a.timeStamp),
    localAdminLogins: ofLocalAdmin(admin.events),
    isComplete: { ...found.isComplete, localAdminLogins: admin.isComplete, lastLogins: ofOthers.isComplete },
  };
}

/** The last login of each user who has none among `known`. */
async function searchEachUser(known: TimedEvent[], search: Search, client: FdmClient): Promise<Excerpt> {
  const done = new Set(["admin", ...known.map(({ userName }) => userKey(userName))]);
  const missing = (await readUsers(client)).filter(({ username }) => !done.has(userKey(username)));
  const searched = missing.filter(({ username }) => FIT_FOR_FILTER.test(username)).slice(0, MOST_USERS_SEARCHED);
  const events: TimedEvent[] = [];
  for (const { username } of searched) {
    const excerpt = await search.logins(PAGES_FOR_USER, username);
    events.push(...excerpt.events.slice(0, 1));
  }
  return { events, isComplete: searched.length === missing.length };
}
