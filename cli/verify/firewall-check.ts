import {
  canWrite,
  type Credentials,
  type FdmClient,
  FdmError,
  isLocalSource,
  readSnapshot,
  readUsers,
  roleOf,
  type Snapshot,
  type WireObject,
} from "../../provider/doors/firewall";
import { printable } from "../../provider/doors/records";
import { changesIn, liveValues, pathToTry } from "../../provider/doors/state";
import { type Account, accountsOf } from "./accounts";
import type { Attempts } from "./attempts";
import type { Facts, LoginFact } from "./facts";
import type { FirewallVisit } from "./firewall-visit";
import { testServer } from "./server-tests";
import type { Target } from "./targets";
import type { Reader, UnitVisit } from "./unit-visit";

const NO_ACCOUNT =
  "The stack has no RADIUS account to try. Add an AccessCheck, or users to its ExternalAaa, and run pulumi up.";

type Admitted = Account & { role: string };

/** A firewall that has let an account in, and is the one that the stack means. */
export interface Entered {
  /** The active unit. */
  unit: UnitVisit;
  reader: Reader;
  snapshot: Snapshot;
}

/** Tries one stack's accounts and servers on one firewall, and notes what it sees. */
export class FirewallCheck {
  readonly facts: Facts;

  constructor(
    private readonly target: Target,
    readonly visit: FirewallVisit,
    private readonly attempts: Attempts,
  ) {
    const [address = ""] = target.settings.addresses;
    this.facts = { address, logins: [], servers: [], isNever: target.https?.useLocal === "NEVER" };
  }

  async run(): Promise<Facts> {
    const entered = await this.enter();
    if (entered) await this.tryLoginsAndServers(entered);
    return this.facts;
  }

  /** The first half of a check. If it resolves to nothing, the facts say why, and there is no second half. */
  enter(): Promise<Entered | undefined> {
    return this.logInAndRead().catch((error: unknown) => this.fail(error));
  }

  /** The second half. */
  tryLoginsAndServers(entered: Entered): Promise<void> {
    return this.checkActive(entered).catch((error: unknown) => this.fail(error));
  }

  private fail(error: unknown): undefined {
    if (!(error instanceof FdmError)) throw error;
    this.facts.error = error.message;
  }

  private async logInAndRead(): Promise<Entered | undefined> {
    const { facts, visit } = this;
    const [own, ...others] = accountsOf(this.target, facts.isNever);
    // Where RADIUS decides on the stack's own account, its refusal is a finding, and another may read in its place.
    const isFinding = facts.isNever || own.provesRadius;
    const accounts = isFinding && !visit.hasMoved ? [own, ...others] : [own];
    const unit = await visit.enter(accounts);
    if (unit?.reader) {
      const { reader } = unit;
      const snapshot = await readSnapshot(reader.client, unit.address);
      const serverIds = pathToTry(snapshot, this.target.ledger).servers.map(({ id }) => id);
      visit.requireSameFirewall(unit, serverIds);
      return { unit, reader, snapshot };
    }
    const [shut] = visit.shut;
    if (!shut) throw visit.outage();
    for (const account of accounts) facts.logins.push(await this.logIn(shut, account));
    facts.error = visit.units.find(({ fault }) => fault)?.fault;
    return undefined;
  }

  private async checkActive({ unit: active, reader: { client }, snapshot }: Entered): Promise<void> {
    const { facts } = this;
    const path = pathToTry(snapshot, this.target.ledger);
    const source = path.setting.identitySourceGroup;
    const serverIds = path.servers.map(({ id }) => id);
    const { ledger } = this.target;
    const isKnown = (id: string): boolean => liveValues(snapshot, ledger, id).isKnown;
    facts.isNever = path.setting.useLocal === "NEVER";
    facts.hasStagedEdits = changesIn(snapshot, ledger).some(({ id, isUndone }) => !isUndone && path.ids.includes(id));
    facts.isLiveUnsure = !path.ids.every(isKnown);
    const accounts = accountsOf(this.target, facts.isNever, serverIds);
    if (!accounts.some(({ provesRadius }) => provesRadius)) throw new FdmError(NO_ACCOUNT);
    facts.isRadiusOff = isKnown(path.setting.id) && isLocalSource(source);
    if (facts.isRadiusOff) return;

    const tried: [Account, LoginFact][] = [];
    for (const account of accounts) tried.push([account, await this.logIn(active, account)]);
    facts.logins.push(...tried.map(([, fact]) => fact));
    const users = await readUsers(client);
    const admitted: Admitted[] = [];
    for (const [account, fact] of tried.filter(([, { result }]) => result === "accepted")) {
      fact.role = roleOf(account.username, users, source.id) ?? "unknown";
      admitted.push({ ...account, role: fact.role });
    }
    await this.checkStandby(active, admitted);

    const testAll = (tester: FdmClient): Promise<void> =>
      this.testServers(active, tester, snapshot, path.servers, admitted);
    await testAll(client);
    const writer = admitted.find(({ role }) => canWrite(role));
    if (writer && facts.servers.some(({ result }) => result === "forbidden")) await active.as(writer, testAll);
  }

  /** An account that the active unit has refused is not put at risk a second time. */
  private async checkStandby(active: UnitVisit, admitted: Account[]): Promise<void> {
    const standby = this.visit.units.find((unit) => unit !== active);
    if (!standby) return void (this.facts.lacksPeer = active.reader?.haState !== "SINGLE_NODE");
    for (const account of admitted) {
      const fact = await this.logIn(standby, account);
      const state = standby.reader?.haState ?? "HA_STANDBY_NODE";
      const detail = standby.fault ?? (state === "HA_STANDBY_NODE" ? "" : `Its HA state is ${printable(state)}.`);
      if (detail) return void (this.facts.standbyFault = { address: standby.address, detail });
      this.facts.logins.push({ ...fact, isStandby: true });
    }
  }

  /** One at a time, so that a good login can follow each rejection. */
  private async testServers(
    unit: UnitVisit,
    client: FdmClient,
    snapshot: Snapshot,
    servers: WireObject[],
    accounts: Account[],
  ): Promise<void> {
    const admitted = accounts.filter(({ provesRadius }) => provesRadius);
    const logInAgain = (account: Credentials): Promise<void> => unit.logInAgain(account);
    this.facts.servers = [];
    for (const server of servers) {
      const held = this.target.servers.find(({ id }) => id === server.id);
      const live = liveValues(snapshot, this.target.ledger, server.id);
      const liveKey = live.isKnown ? live.values?.secret : undefined;
      const key = held?.holdsKey ? (liveKey ?? this.target.ledger.lastSecretOf(server.id)) : undefined;
      const isDeleted = snapshot.pendingOf(server.id)?.isDelete ?? false;
      const tester = { client, attempts: this.attempts, admitted, logInAgain };
      this.facts.servers.push(await testServer(tester, server, { key, testUser: held?.testUser, isDeleted }));
    }
  }

  private async logIn(unit: UnitVisit, account: Account): Promise<LoginFact> {
    const { username, isOwn, provesRadius, wantedRole } = account;
    const { result, detail } = await unit.logIn(account);
    const advised = isOwn && result === "refused" ? `${detail}${this.target.passwordAdvice}` : detail;
    return { unit: unit.address, isStandby: false, username, isOwn, provesRadius, result, detail: advised, wantedRole };
  }
}
