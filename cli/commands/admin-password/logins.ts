// Finds out by logging in which of a row's passwords each unit of a firewall accepts.
import {
  AccountLockedError,
  type FdmClient,
  FdmError,
  LoginRefusedError,
  readHaState,
} from "../../../provider/doors/firewall";
import type { Account, Visit, VisitedUnit } from "../../survey/visit";

/** A row without a new password gives "ok" or "refused". */
export type Found = "new" | "earlier" | "ok" | "refused" | "not-known";

export interface Passwords {
  password: string;
  /** Nothing if the row only checks the password. */
  newPassword?: string;
}

export interface Seen {
  unit: VisitedUnit;
  found: Found;
  /** Nothing if no login has got in. */
  haState?: string;
  problem?: string;
}

const AFTER_REFUSAL =
  "Check the row before you run again: three refusals in a row lock the account. The local admin is also refused " +
  'while useLocal is "NEVER".';

/** Any other error is a fault of this program, and is thrown on. */
export function messageOf(error: unknown): string {
  if (error instanceof FdmError) return error.message;
  throw error;
}

function adminWith(password: string): Account {
  return { username: "admin", password, passwordOrigin: { name: "the table" } };
}

export class AdminLogins {
  /** What the last `tryUnits` has found: the endpoint, then the HA peer if there is one. */
  units: Seen[] = [];
  private readonly earlier: Account;
  private readonly wanted?: Account;
  /** The account with the password that the active unit has last accepted. */
  private current: Account;

  constructor(
    private readonly visit: Visit,
    { password, newPassword }: Passwords,
  ) {
    this.earlier = this.current = adminWith(password);
    this.wanted = newPassword === undefined ? undefined : adminWith(newPassword);
  }

  /** A peer that stands alone is some other firewall. */
  get active(): Seen | undefined {
    const [first] = this.units;
    return first?.haState === "SINGLE_NODE" ? first : this.units.find(({ haState }) => haState === "HA_ACTIVE_NODE");
  }

  /** Logs in anew on each unit. The likelier password goes first, since each refusal counts towards a lock-out. */
  async tryUnits({ expectsNew }: { expectsNew: boolean }): Promise<void> {
    let first = (expectsNew && this.wanted) || this.current;
    this.units = [];
    for (const unit of this.visit.units) {
      const seen = await this.tryUnit(unit, first);
      this.units.push(seen);
      first = this.accountOf(seen) ?? first;
    }
    this.current = (this.active && this.accountOf(this.active)) ?? this.current;
  }

  /** Works on the active unit. If the new password ends the login meanwhile, the work is done again with that one. */
  async onActiveUnit<T>(work: (client: FdmClient) => Promise<T>): Promise<T> {
    const { unit } = this.active!;
    try {
      return await work(unit.clientOf(this.current));
    } catch (error) {
      const hasLostLogin = error instanceof LoginRefusedError && this.current === this.earlier;
      if (!hasLostLogin || !this.wanted || !(await haStateFor(unit, this.wanted))) throw error;
      this.current = this.wanted;
      return work(unit.clientOf(this.current));
    }
  }

  private accountOf({ found }: Seen): Account | undefined {
    if (found === "new") return this.wanted;
    return found === "earlier" ? this.earlier : undefined;
  }

  private async tryUnit(unit: VisitedUnit, first: Account): Promise<Seen> {
    const { earlier, wanted } = this;
    try {
      for (const account of new Set([first, earlier, wanted ?? earlier])) {
        const haState = await haStateFor(unit, account);
        if (!haState) continue;
        const which = account === wanted ? "new" : "earlier";
        return { unit, found: wanted ? which : "ok", haState };
      }
    } catch (error) {
      return { unit, found: "not-known", problem: messageOf(error) };
    }
    const problem = `${unit.address} refuses ${wanted ? "both passwords" : "the password"}. ${AFTER_REFUSAL}`;
    return { unit, found: wanted ? "not-known" : "refused", problem };
  }
}

/**
 * Logs in anew, and reads the unit's HA state. Nothing if the password is refused, also where a running deployment ends
 * it between the two. It throws if the unit gives no verdict on the password.
 */
async function haStateFor(unit: VisitedUnit, account: Account): Promise<string | undefined> {
  const client = unit.clientOf(account);
  try {
    await client.tryLogin(account, client.pace.firstLoginMs);
    return await readHaState(client);
  } catch (error) {
    if (error instanceof LoginRefusedError && !(error instanceof AccountLockedError)) return undefined;
    throw error;
  }
}
