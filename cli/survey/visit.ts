// A visit is the time in which a command is logged in to one firewall. Every command that logs in does so through here.
// So stacks that share a firewall take turns, no account is locked, and no login outlives the command.
import {
  AccountLockedError,
  type Address,
  type Connection,
  type Credentials,
  FdmClient,
  FdmError,
  Firewall,
  isLocalAdmin,
  Login,
  LoginRefusedError,
  type Pace,
  type PasswordOrigin,
  readSystemInfo,
  type SystemInfo,
  Unit,
  USUAL_PACE,
} from "../../provider/doors/firewall";
import { NotTriedError } from "../../provider/doors/fleet";
import type { Secrets } from "../../provider/doors/records";
import { withLogout } from "../output/signals";
import { keyOf, RefusalLimit } from "./refusal-limit";

/** A firewall to visit, and the account for that. */
export interface Place {
  settings: Connection;
  env: NodeJS.ProcessEnv;
  /** What the firewall's words must not repeat. */
  secrets: Secrets;
  /** Tells a single unit under another address, until it can be asked. */
  serialNumber?: string;
  /** Whether the fleet's limit on refusals holds for the name `admin` too, which is otherwise each firewall's own. */
  isAdminShared?: boolean;
  /** Whether the local admin's password is being changed, so that one may be tried after another was refused. */
  isPasswordChanging?: boolean;
}

export interface Account extends Credentials {
  passwordOrigin?: PasswordOrigin;
}

/** A login's result, with the firewall's words or the reason why it was not tried. */
export interface Verdict {
  result: "accepted" | "refused" | "locked" | "no-verdict" | "not-tried";
  detail?: string;
}

/** The first account that gets in on a unit. It stays, to read. Each other leaves at once, since slots are few. */
export interface Reader {
  account: Account;
  client: FdmClient;
  system: SystemInfo;
}

/** A visit that has got in on the active unit. */
export interface Entry extends Reader {
  firewall: Firewall;
  unit: VisitedUnit;
  haState: string;
}

const ENDING = "The command is ending.";

function isFdmError(error: unknown): error is FdmError {
  return error instanceof FdmError;
}

function verdictOf(error: unknown): Verdict {
  if (!isFdmError(error)) throw error;
  if (error instanceof NotTriedError) return { result: "not-tried", detail: error.reason };
  if (error instanceof AccountLockedError) return { result: "locked", detail: error.message };
  return { result: error instanceof LoginRefusedError ? "refused" : "no-verdict", detail: error.message };
}

/** A single firewall, or one half of a pair, during one visit. */
export class VisitedUnit extends Unit {
  reader?: Reader;
  private readonly logins = new Map<string, Login>();
  private readonly verdicts = new Map<string, Verdict>();
  private firstAnswer?: Promise<string>;
  private isClosed = false;

  /** `names` are all that the limit knows the unit by. */
  constructor(
    address: Address,
    { settings: { trust, howToPin, timeoutMs }, env, secrets, isAdminShared, isPasswordChanging }: Place,
    pace: Pace,
    private readonly limit: RefusalLimit,
    private readonly names: string[],
  ) {
    super(address, { trust, howToPin, timeoutMs, env, pace, secrets });
    this.options.guardLogin = (account, send) => {
      const isAdmin = isLocalAdmin(account.username);
      const kind = { isShared: isAdminShared || !isAdmin, isChanging: isPasswordChanging && isAdmin };
      // A login may have waited for its turn while a signal came.
      return limit.logIn(names, account, kind, () => (this.isClosed ? Promise.reject(new FdmError(ENDING)) : send()));
    };
  }

  /** A unit that does not answer is waited for only once in a visit. */
  override apiVersion(): Promise<string> {
    return (this.firstAnswer ??= super.apiVersion());
  }

  /** It logs in at its first request. */
  clientOf(account: Account): FdmClient {
    const { passwordOrigin = { name: "the stack's last update", advice: "" } } = account;
    if (!this.logins.has(keyOf(account))) this.logins.set(keyOf(account), new Login(account, passwordOrigin));
    return new FdmClient(this, this.logins.get(keyOf(account))!);
  }

  /** Each account is tried once, however often it is asked for. It throws if the unit is of no use to anyone. */
  async tryLogin(account: Account): Promise<Verdict> {
    const verdict = this.verdicts.get(keyOf(account)) ?? (await this.as(account));
    this.verdicts.set(keyOf(account), verdict);
    if (this.reader && this.limit.isAtLimit(this.names)) await this.logInAgain(this.reader.account);
    return verdict;
  }

  /** Logs in, and runs `use` if that succeeds. */
  async as(account: Account, use?: (client: FdmClient) => Promise<void>): Promise<Verdict> {
    await this.apiVersion();
    const client = this.clientOf(account);
    const verdict = await client.freshenLogin().then((): Verdict => ({ result: "accepted" }), verdictOf);
    if (verdict.result !== "accepted") return verdict;
    if (!this.reader) {
      this.reader = { account, client, system: await readSystemInfo(client) };
      if (this.reader.system.serialNumber) this.names.push(this.reader.system.serialNumber);
    }
    await use?.(client);
    if (!this.isReader(account)) await this.logOut(keyOf(account));
    return verdict;
  }

  /** Logs in once more as an account that has just got in, which starts a count of its failures afresh. */
  async logInAgain(account: Account): Promise<void> {
    if (!this.isReader(account)) await this.as(account);
    else await this.clientOf(account).tryLogin(account, this.options.pace.firstLoginMs).catch(verdictOf);
  }

  override async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.logins.keys()].map((key) => this.logOut(key)));
    await super.close();
  }

  private isReader(account: Account): boolean {
    return this.reader !== undefined && keyOf(account) === keyOf(this.reader.account);
  }

  private async logOut(key: string): Promise<void> {
    await this.logins.get(key)?.close();
    this.logins.delete(key);
  }
}

export class Visit {
  /** The endpoint, then the HA peer if there is one. */
  readonly units: VisitedUnit[];
  /** The firewall as `pulumi up` reaches it. It logs in at its first use, and throws if that is refused. */
  readonly firewall: Firewall;
  private closing?: Promise<unknown>;

  constructor(
    place: Place,
    pace: Pace,
    readonly limit: RefusalLimit,
  ) {
    const { settings, serialNumber } = place;
    const aliases = serialNumber && settings.addresses.length === 1 ? [serialNumber] : [];
    this.units = settings.addresses.map(
      (address) => new VisitedUnit(address, place, pace, limit, [address, ...aliases]),
    );
    this.firewall = new Firewall(this.units.map((unit) => unit.clientOf(settings)));
  }

  /**
   * For a command to which a refused login is a finding. It tries `accounts` in turn, until one is in on the active
   * unit. If none is, it resolves to the unit that has shut them out. It throws if the accounts are not at fault.
   */
  async enter(accounts: Account[]): Promise<Entry | { shutOutBy: VisitedUnit }> {
    let shutOutBy: VisitedUnit | undefined;
    for (const account of accounts) {
      const clients = this.units.map((unit) => unit.clientOf(account));
      const firewall = new Firewall(clients, isFdmError);
      try {
        const unit = this.units[clients.indexOf(await firewall.active())]!;
        await unit.tryLogin(account);
        return { ...unit.reader!, firewall, unit, haState: (await firewall.reachable()).haState };
      } catch (error) {
        shutOutBy = await this.unitThatShutsOut(account);
        if (!shutOutBy) throw error;
      }
    }
    return { shutOutBy: shutOutBy! };
  }

  /** Logs out. */
  async close(): Promise<void> {
    await (this.closing ??= Promise.all(this.units.map((unit) => unit.close())));
  }

  private async unitThatShutsOut(account: Account): Promise<VisitedUnit | undefined> {
    for (const unit of this.units) {
      const verdict = await unit.tryLogin(account).catch(() => undefined);
      if (verdict && verdict.result !== "accepted") return unit;
    }
    return undefined;
  }
}

/** The visits of one command. They share the limit on refusals, and nothing else. */
export class Visits {
  private readonly limit = new RefusalLimit();
  private readonly open = new Set<Visit>();
  /** By address or serial number. */
  private readonly latest = new Map<string, Promise<unknown>>();
  private isClosed = false;

  constructor(private readonly pace: Pace = USUAL_PACE) {}

  /**
   * Runs `work` on the firewall, and logs out. A second login on one account would end the first, so it waits for each
   * earlier visit that has the same address, serial number or one of the `aliases`.
   */
  make<T>(place: Place, work: (visit: Visit) => Promise<T>, aliases: string[] = []): Promise<T> {
    const names = [...place.settings.addresses, place.serialNumber ?? "", ...aliases].filter(Boolean);
    const made = Promise.allSettled(names.flatMap((name) => this.latest.get(name) ?? [])).then(async () => {
      if (this.isClosed) throw new Error(ENDING);
      const visit = new Visit(place, this.pace, this.limit);
      this.open.add(visit);
      try {
        return await work(visit);
      } finally {
        await visit.close();
        this.open.delete(visit);
      }
    });
    for (const name of names) this.latest.set(name, made);
    return made;
  }

  /** Logs out everywhere, and lets no further visit begin. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.open].map((visit) => visit.close()));
  }
}

/** Runs a command's `work`. Its logins end with it, also on Ctrl-C. */
export function withVisits<T>(work: (visits: Visits) => Promise<T>): Promise<T> {
  const visits = new Visits();
  return withLogout(
    () => visits.close(),
    () => work(visits),
  );
}
