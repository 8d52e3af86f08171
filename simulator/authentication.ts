import { randomUUID } from "node:crypto";
import type { Behaviour } from "./behaviour";
import type { Configuration } from "./configuration";
import { type Entity, GROUP, LOCAL_SOURCE_ID, newVersion, referencesIn, SERVER, USER, userEntity } from "./entities";
import { type AccessReply, requestAccess } from "./radius-client";
import { flat } from "./replies";
import type { Account } from "./sessions";

const RADIUS_PORT = 1812;
const WRONG_PASSWORDS = 3;
const BLOCK_MS = 5 * 60_000;
const MAX_RADIUS_PASSWORD_BYTES = 128;

/** The parts of a unit that decide a login. */
interface LoginRules {
  behaviour: Behaviour;
  configuration: Configuration;
  password: string;
  haState: string;
  apiVersion: number;
  radiusHosts: Map<string, number>;
  radiusWaitMs: number;
  httpsSetting(): Entity;
}

/** Decides password logins: the local admin, RADIUS, and the block after wrong passwords. */
export class Authentication {
  private readonly failures = new Map<string, { count: number; last: number }>();

  constructor(private readonly device: LoginRules) {}

  async logIn(username: string, password: string): Promise<Account> {
    const scope = this.device.behaviour.lockoutScope === "device" ? "" : username;
    const known = this.failures.get(scope);
    const count = known && Date.now() - known.last < BLOCK_MS ? known.count : 0;
    if (count >= WRONG_PASSWORDS) throw flat(400, "Too many failed attempts. Try again later");
    const account = await this.identify(username, password);
    if (!account) {
      this.failures.set(scope, { count: count + 1, last: Date.now() });
      throw flat(400, "Failed to authenticate user");
    }
    this.failures.delete(scope);
    return account;
  }

  /** Asks one server. A host or port that the map lacks is unreachable, and no packet is sent. */
  async ask(server: Entity, username: string, password: string, attempts = 1): Promise<AccessReply | undefined> {
    const { radiusHosts, radiusWaitMs: waitMs } = this.device;
    const host = String(server.host);
    const asked = Number(server.serverAuthenticationPort ?? RADIUS_PORT);
    const port = radiusHosts.get(`${host}:${asked}`) ?? (asked === RADIUS_PORT ? radiusHosts.get(host) : undefined);
    if (port === undefined || !username || !password) return undefined;
    if (Math.max(Buffer.byteLength(username), Buffer.byteLength(password)) > MAX_RADIUS_PASSWORD_BYTES)
      return undefined;
    const secret = typeof server.serverSecretKey === "string" ? server.serverSecretKey : "";
    return requestAccess({ port, secret, username, password, attempts, waitMs });
  }

  private async identify(username: string, password: string): Promise<Account | undefined> {
    const setting = this.device.httpsSetting();
    const isAdmin = username === "admin" && password === this.device.password;
    const local = isAdmin ? { username, role: "ROLE_ADMIN", identitySourceId: LOCAL_SOURCE_ID } : undefined;
    if (setting.useLocal === "NOT_APPLICABLE" || (setting.useLocal === "BEFORE" && local)) return local;

    const group = this.device.configuration.running.get(referencesIn(setting.identitySourceGroup)[0]?.id ?? "");
    const reply = group && (await this.askSource(group, username, password));
    const { afterFallsBack, userNameCase } = this.device.behaviour;
    if (!group || !reply?.accepted)
      return setting.useLocal === "AFTER" && (afterFallsBack || !reply) ? local : undefined;
    const role = this.roleOf(reply.avPairs);
    const name = userNameCase === "lower" ? username.toLowerCase() : username;
    return role && this.admitUser(name, role, group.id)
      ? { username: name, role, identitySourceId: group.id }
      : undefined;
  }

  private async askSource(group: Entity, username: string, password: string): Promise<AccessReply | undefined> {
    if (group.type === SERVER) return this.ask(group, username, password);
    if (group.type !== GROUP) return undefined;
    for (const { id } of referencesIn(group.radiusIdentitySources)) {
      const server = this.device.configuration.running.get(id);
      const reply = server && (await this.ask(server, username, password, Number(group.maxFailedAttempts)));
      if (reply) return reply;
    }
    return undefined;
  }

  private roleOf(avPairs: string[]): string | undefined {
    const roles = new Map([
      ["fdm.userrole.authority.admin", "ROLE_ADMIN"],
      ["fdm.userrole.authority.rw", "ROLE_READ_WRITE"],
      ["fdm.userrole.authority.ro", this.device.behaviour.readOnlyRole],
    ]);
    return avPairs.map((pair) => roles.get(pair)).find(Boolean);
  }

  /** A standby makes no User object, and before 6.6 it needs one that was deployed. */
  private admitUser(name: string, role: string, groupId: string): boolean {
    const { configuration, haState, apiVersion } = this.device;
    const known = configuration.ofType(USER).find((user) => user.name === name && user.identitySourceId === groupId);
    if (haState === "HA_STANDBY_NODE") return known !== undefined || apiVersion >= 5;
    if (known?.userRole === role) return true;
    const user = known
      ? { ...known, userRole: role, version: newVersion() }
      : userEntity(randomUUID(), name, role, groupId);
    configuration.staged.set(user.id, user);
    return true;
  }
}
