import { randomBytes, randomUUID } from "node:crypto";
import type { Behaviour } from "./behaviour";
import { flat } from "./replies";

const MAX_SESSIONS = 5;

export interface Account {
  username: string;
  role: string;
  identitySourceId: string;
}

/** One login. Times are epoch milliseconds. */
export interface Session extends Account {
  id: string;
  accessToken: string;
  refreshToken?: string;
  issuedAt: number;
  expiresAt: number;
  refreshExpiresAt: number;
  grant: Grant;
}

export interface Grant {
  seconds: number;
  refreshSeconds: number;
  refreshes: number;
  /** Set on custom tokens. */
  subject?: string;
}

/** The device's logins, oldest first. */
export class Sessions {
  private all: Session[] = [];

  constructor(private readonly behaviour: Behaviour) {}

  /** The logins that hold one of the five slots. */
  open(): Session[] {
    return this.all.filter((session) => session.expiresAt > Date.now());
  }

  start({ username, role, identitySourceId }: Account, grant: Grant): Session {
    if (!grant.subject && this.behaviour.secondLoginRevokes) {
      this.end((session) => session.username === username && !session.grant.subject);
    }
    const open = this.open();
    if (open.length >= MAX_SESSIONS) this.end((session) => session === open[0]);
    const now = Date.now();
    const session: Session = {
      username,
      role,
      identitySourceId,
      grant,
      id: randomUUID(),
      accessToken: randomBytes(24).toString("base64url"),
      refreshToken: grant.refreshes > 0 ? randomBytes(24).toString("base64url") : undefined,
      issuedAt: now,
      expiresAt: now + grant.seconds * 1000,
      refreshExpiresAt: now + grant.refreshSeconds * 1000,
    };
    this.all.push(session);
    return session;
  }

  refresh(refreshToken: string): Session {
    const old = this.all.find((session) => session.refreshToken === refreshToken);
    if (!old || old.refreshExpiresAt <= Date.now()) throw flat(400, "This is a revoked or obsolete refresh token");
    this.end((session) => session === old);
    return this.start(old, { ...old.grant, refreshes: old.grant.refreshes - 1 });
  }

  authorize(accessToken: string | undefined): Session {
    const session = this.all.find((candidate) => candidate.accessToken === accessToken);
    if (!session) throw flat(401, "The access token is missing, revoked or obsolete");
    if (session.expiresAt <= Date.now()) throw flat(this.behaviour.expiredTokenStatus, "The access token has expired");
    return session;
  }

  end(matches: (session: Session) => boolean = () => true): void {
    this.all = this.all.filter((session) => !matches(session));
  }

  expire(): void {
    for (const session of this.all) session.expiresAt = 0;
  }
}
