// Tries a stack's accounts on one firewall, on both units of a pair, and then has the firewall test its RADIUS servers.
import {
  canWrite,
  type Credentials,
  describeWayIn,
  type FdmClient,
  FdmError,
  isLocalAdmin,
  LoginRefusedError,
  readHaState,
  readUsers,
  roleOf,
} from "../../provider/doors/firewall";
import type { Facts, LoginFact } from "./facts";
import { keyOf } from "./refusal-limit";
import { testServer } from "./server-tests";
import type { AaaObjects } from "./settings";
import type { Target } from "./targets";
import type { Account, Entry, Visit, VisitedUnit } from "./visit";

type Checked = Account & Pick<LoginFact, "isOwn" | "provesRadius" | "wantedRole">;

/** Notes in `facts` what it sees. It throws if the firewall fails it. */
export class LoginCheck {
  constructor(
    private readonly target: Target,
    private readonly visit: Visit,
    private readonly facts: Facts,
  ) {}

  /** Resolves to nothing if every account that may be tried is shut out. */
  async enter(): Promise<Entry | undefined> {
    const { facts, target, visit } = this;
    if (target.settings.isAsLocalAdmin) return this.enterAsLocalAdmin();
    const [own, ...others] = this.accounts();
    // Where RADIUS decides on the stack's own account, another may read in its place.
    const accounts = (facts.isNever || own.provesRadius) && !target.hasMoved ? [own, ...others] : [own];
    const entry = await visit.enter(accounts);
    if (!("shutOutBy" in entry)) return entry;
    for (const account of accounts) facts.logins.push(await this.tryLogin(entry.shutOutBy, account));
    await this.onPeerOf(entry.shutOutBy, (peer) => peer.apiVersion());
    return undefined;
  }

  async run(entry: Entry, objects: AaaObjects): Promise<void> {
    const { facts } = this;
    const { setting, servers } = objects.loginPath;
    facts.isNever = setting.useLocal === "NEVER";
    const accounts = this.accounts(servers.map(({ id }) => id));
    if (!accounts.some(({ provesRadius }) => provesRadius)) facts.nothingToTry = "no-account";
    else if (objects.isRadiusKnownToBeOff) facts.nothingToTry = "radius-off";
    if (facts.nothingToTry) return;

    const admitted = new Map<Checked, LoginFact>();
    for (const account of accounts) {
      const fact = await this.tryLogin(entry.unit, account);
      facts.logins.push(fact);
      if (fact.result === "accepted") admitted.set(account, fact);
    }
    const users = await readUsers(entry.client);
    for (const fact of admitted.values()) {
      fact.role = roleOf(fact.username, users, setting.identitySourceGroup.id) ?? "unknown";
    }
    facts.lacksPeer = this.visit.units.length === 1 && entry.haState !== "SINGLE_NODE";
    // An account that the active unit has refused is not put at risk a second time.
    await this.onPeerOf(entry.unit, (standby) => this.tryStandby(standby, [...admitted.keys()]));

    const radiusAccounts = [...admitted.keys()].filter(({ provesRadius }) => provesRadius);
    const testAll = (client: FdmClient): Promise<void> => this.testServers(entry.unit, client, objects, radiusAccounts);
    const isForbidden = (): boolean => facts.servers.some(({ result }) => result === "forbidden");
    await testAll(entry.client);
    const [writer] = [...admitted].find(([, { role }]) => canWrite(role)) ?? [];
    if (writer && isForbidden()) await entry.unit.as(writer, testAll);
    if (isForbidden()) facts.forbidden.push("test the RADIUS servers");
  }

  /** A refusal of the typed password says nothing about the firewall, so it is an error, and no other account is risked. */
  private async enterAsLocalAdmin(): Promise<Entry> {
    const { settings, stack } = this.target;
    await this.visit.firewall.active().catch((error: unknown) => {
      if (!(error instanceof LoginRefusedError)) throw error;
      throw new FdmError(error.message + describeWayIn({ settings, stack, isAdminShutOut: this.facts.isNever }));
    });
    return (await this.visit.enter([settings])) as Entry;
  }

  /**
   * The stack's own account, the users of its checks, and the test users of the servers that serve HTTPS logins or
   * should. Any other server may have a directory of its own.
   */
  private accounts(liveServerIds: string[] = []): [Checked, ...Checked[]] {
    const { settings, https, users, servers } = this.target;
    const own = settings.standsInFor ?? settings;
    // The local admin gets in whatever RADIUS does.
    const needsRadius = ({ username }: Credentials): boolean => this.facts.isNever || !isLocalAdmin(username);
    const provesRadius = needsRadius(own) && !https?.allowLockout;
    const accounts: [Checked, ...Checked[]] = [{ ...own, isOwn: true, provesRadius }];

    const serving = [...liveServerIds, ...(https?.serverIds ?? [])];
    const testUsers = servers.flatMap(({ id, testUser }) => (testUser && serving.includes(id) ? [testUser] : []));
    const checked: Target["users"] = [...users, ...testUsers];
    for (const { role, ...credentials } of checked) {
      const known = accounts.find((it) => keyOf(it) === keyOf(credentials));
      const found = { provesRadius: needsRadius(credentials), wantedRole: known?.wantedRole ?? role };
      if (known) Object.assign(known, found);
      else accounts.push({ ...credentials, isOwn: false, ...found });
    }
    return accounts;
  }

  private async tryLogin(unit: VisitedUnit, account: Checked): Promise<LoginFact> {
    const { username, isOwn, provesRadius, wantedRole } = account;
    const { result, detail } = await unit.tryLogin(account);
    return { unit: unit.address, isStandby: false, username, isOwn, provesRadius, result, detail, wantedRole };
  }

  /** A failure of the pair's other unit is noted, and ends nothing. */
  private async onPeerOf(unit: VisitedUnit, work: (peer: VisitedUnit) => Promise<unknown>): Promise<void> {
    const peer = this.visit.units.find((other) => other !== unit);
    if (!peer) return;
    await work(peer).catch((error: unknown) => {
      if (!(error instanceof FdmError)) throw error;
      this.facts.peerFault = error.message;
    });
  }

  /** It stops as soon as the unit turns out not to be the standby, since it may then be anybody's firewall. */
  private async tryStandby(standby: VisitedUnit, accounts: Checked[]): Promise<void> {
    let haState: string | undefined;
    for (const account of accounts) {
      const fact = await this.tryLogin(standby, account);
      haState ??= standby.reader && (await readHaState(standby.reader.client));
      if (haState && haState !== "HA_STANDBY_NODE") {
        throw new FdmError(`${standby.address} is in the HA state ${haState}.`);
      }
      this.facts.logins.push({ ...fact, isStandby: true });
    }
  }

  /** One at a time, so that a good login can follow each rejection. */
  private async testServers(
    unit: VisitedUnit,
    client: FdmClient,
    objects: AaaObjects,
    admitted: Account[],
  ): Promise<void> {
    const tester = { unit, client, admitted, limit: this.visit.limit };
    this.facts.servers = [];
    for (const server of objects.loginPath.servers) {
      const held = this.target.servers.find(({ id }) => id === server.id);
      const key = held?.holdsKey ? objects.keyToTry(server.id) : undefined;
      const isDeleted = objects.isDeleted(server.id);
      const tested = await testServer(tester, server, { key, testUser: held?.testUser, isDeleted });
      this.facts.servers.push(objects.mayHaveOtherKey(server.id) ? { ...tested, mayHaveOtherKey: true } : tested);
    }
  }
}
