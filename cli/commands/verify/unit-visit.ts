import {
  AccountLockedError,
  type Address,
  type Credentials,
  FdmClient,
  FdmError,
  Login,
  LoginRefusedError,
  mayHaveCounted,
  type PasswordOrigin,
  readHaState,
  readSystemInfo,
  type Request,
  type SystemInfo,
  Unit,
  type UnitOptions,
} from "../../../provider/doors/firewall";
import type { Effect } from "../../../provider/doors/fleet";
import { TOKEN } from "../../../provider/doors/schema";
import { keyOf } from "../../survey/budget";
import type { Attempts, Verdict } from "./attempts";

/** Sends no password again whose verdict was lost, since that may have been a refusal. */
class CautiousUnit extends Unit {
  override call(request: Request): Promise<unknown> {
    return super.call(request).catch((error: unknown) => {
      const isLogin = TOKEN.body.safeParse(request.body).data?.grant_type === "password";
      if (isLogin && error instanceof FdmError && mayHaveCounted(error)) error.attempts = 1;
      throw error;
    });
  }
}

function verdictOf(error: unknown): Verdict & { effect: Effect } {
  if (!(error instanceof FdmError)) throw error;
  const detail = error.message;
  if (error instanceof AccountLockedError) return { result: "locked", detail, effect: "failure" };
  if (error instanceof LoginRefusedError) return { result: "refused", detail, effect: "failure" };
  return { result: "no-verdict", detail, effect: mayHaveCounted(error) ? "failure" : "none" };
}

export interface Visitor extends Credentials {
  passwordOrigin?: PasswordOrigin;
}

/** The account that reads from a unit, with what the unit has told it first. */
export interface Reader extends SystemInfo {
  account: Visitor;
  client: FdmClient;
  haState: string;
}

/** The logins of one check on one unit. The first account that gets in stays, to read; each other leaves at once. */
export class UnitVisit {
  reader?: Reader;
  /** Why the unit is of no use, whoever logs in. */
  fault?: string;
  private readonly unit: Unit;
  private readonly verdicts = new Map<string, Verdict>();
  private readonly open = new Set<Login>();
  private isClosed = false;
  private isReaderRefused = false;

  /** `serialNumber` tells the unit under another address, until it can be asked for its own. */
  constructor(
    readonly address: Address,
    options: UnitOptions,
    private readonly attempts: Attempts,
    private readonly isLocal: (account: Credentials) => boolean,
    private serialNumber = "",
  ) {
    this.unit = new CautiousUnit(address, options);
  }

  get certificateExpiry(): Date | undefined {
    return this.unit.certificateExpiry;
  }

  /** Each account is tried once, however often it is asked for. */
  async logIn(account: Visitor): Promise<Verdict> {
    const known = this.verdicts.get(keyOf(account));
    if (known) return known;
    const verdict = await this.as(account, async (client) => {
      if (!this.reader) await this.becomeReader(account, client).catch((error: unknown) => this.fail(error));
    });
    this.verdicts.set(keyOf(account), verdict);
    if (this.reader && this.attempts.isAtLimit(this.names)) await this.clearRefusals(this.reader);
    return verdict;
  }

  /** Logs in anew, runs `use` if that succeeds, and logs out. */
  async as(account: Visitor, use?: (client: FdmClient) => Promise<void>): Promise<Verdict> {
    // First, so that a unit which never answers takes none of the account's few attempts under way.
    await this.unit.apiVersion().catch((error: unknown) => this.fail(error));
    if (this.fault) return { result: "no-verdict", detail: this.fault };
    const { username, password, passwordOrigin = { name: "the stack's last update", advice: "" } } = account;
    const login = new Login({ username, password }, passwordOrigin);
    const client = new FdmClient(this.unit, login);
    try {
      const verdict = await this.attempts.logIn(this.names, account, this.isLocal(account), async () => {
        if (this.isClosed) return { result: "not-tried", effect: "none" };
        this.open.add(login);
        return client.freshenLogin().then(() => ({ result: "accepted", effect: "success" }), verdictOf);
      });
      if (verdict.result === "accepted") await use?.(client);
      return verdict;
    } finally {
      if (client !== this.reader?.client) await login.close().then(() => this.open.delete(login));
    }
  }

  /** Logs in once more as an account that has just got in, which starts a count of its failures afresh. */
  async logInAgain(account: Visitor): Promise<void> {
    if (this.reader && keyOf(account) === keyOf(this.reader.account)) await this.clearRefusals(this.reader);
    else await this.as(account);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.open].map((login) => login.close()));
    await this.unit.close();
  }

  private get names(): string[] {
    return [this.address, this.serialNumber].filter(Boolean);
  }

  private async becomeReader(account: Visitor, client: FdmClient): Promise<void> {
    const [haState, info] = await Promise.all([readHaState(client), readSystemInfo(client)]);
    this.serialNumber = info.serialNumber;
    this.attempts.noteAdmission(this.names);
    this.reader = { account, client, haState, ...info };
  }

  private async clearRefusals({ account, client }: Reader): Promise<void> {
    if (this.isClosed || this.isReaderRefused) return;
    await client.tryLogin(account, this.unit.options.pace.firstLoginMs).then(
      () => this.attempts.noteAdmission(this.names),
      () => (this.isReaderRefused = true),
    );
  }

  private fail(error: unknown): void {
    if (!(error instanceof FdmError)) throw error;
    this.fault = error.message;
  }
}
