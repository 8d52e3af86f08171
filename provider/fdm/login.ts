import { quoted } from "./device-text";
import {
  AccountLockedError,
  ApiError,
  FdmError,
  LoginLostError,
  LoginRefusedError,
  mayHaveCounted,
  SlowLoginError,
} from "./errors";
import { type Credentials, customGrant, passwordGrant, refreshGrant, revoke, type Tokens } from "./tokens";
import type { Unit } from "./unit";
import { isLocalAdmin, sameUser } from "./user-names";

/** Two runs on one account end each other's login, so each gives up after this many. */
const MAX_PASSWORD_LOGINS = 6;

const ONCE_IN_EACH_RUN = "Each run tries the password once, and three refusals in a row lock the account.";
const ADMIN_CAUSES = 'The local admin is disabled while useLocal is "NEVER", and is then refused too.';
const RADIUS_CAUSES =
  "FDM gives no reason. A RADIUS account is also refused if the key was changed on the RADIUS servers, if they are " +
  "down, or if the HTTPS AAA setting does not point at their group.";

/** Where a password was given, for the message when it is refused. */
export interface PasswordOrigin {
  name: string;
  /** Takes the place of the usual advice, to check it. */
  advice?: string;
}

/** One account's one login on one unit, shared by all requests. */
export class Login {
  private current?: Promise<Tokens>;
  private unit?: Unit;
  private passwordLogins = 0;
  /** Why the password is not sent again. No other failure outlives the request that met it. */
  private refusal?: FdmError;
  private closed = false;
  private spare?: Tokens;
  private isOnSpare = false;

  constructor(
    readonly credentials: Credentials,
    private readonly origin: PasswordOrigin = { name: "the caller" },
  ) {}

  /** Calls `send` with the token. If that has died, renews it once and calls again. */
  async withToken<T>(unit: Unit, send: (token: string) => Promise<T>): Promise<T> {
    for (let isReplay = false; ; isReplay = true) {
      const used = this.current ?? this.attempt(this.logIn(unit));
      try {
        return await send(((this.isOnSpare && this.spare) || (await used)).access);
      } catch (error) {
        if (!(error instanceof ApiError && error.isTokenDead)) throw error;
        if (isReplay) throw this.lost(unit);
        this.isOnSpare = false;
        this.replace(used, async (dead) => (await refreshGrant(unit, dead)) ?? this.logIn(unit));
      }
    }
  }

  /** Renews an ageing token while that is still easy, before a change that may stop new logins. */
  async freshen(unit: Unit): Promise<void> {
    const used = this.current ?? this.attempt(this.logIn(unit));
    if (Date.now() < (await used).freshUntil) return;
    this.replace(used, async (old) => (await refreshGrant(unit, old).catch(() => undefined)) ?? old);
    await this.current;
  }

  /** Whether these are this login's account. Under another spelling, only the same password shows that. */
  isFor({ username, password }: Credentials): boolean {
    const own = this.credentials;
    return username === own.username || (sameUser(username, own.username) && password === own.password);
  }

  /**
   * Proves that this account can log in now. A success ends the earlier login, so the new token takes its place;
   * after a failure the earlier one stays in use.
   */
  async prove(unit: Unit, credentials: Credentials, radiusMs: number): Promise<void> {
    const isAsGiven =
      credentials.username === this.credentials.username && credentials.password === this.credentials.password;
    const earlier = await this.current?.catch(() => undefined);
    const attempt = passwordGrant(unit, credentials, radiusMs);
    if (earlier) this.current = attempt.catch(() => earlier);
    try {
      this.current = Promise.resolve(await attempt);
    } catch (error) {
      if (error instanceof LoginRefusedError && isAsGiven) this.refuse(error);
      throw error;
    }
    [this.unit, this.isOnSpare] = [unit, false];
    if (isAsGiven) this.refusal = undefined;
    if (earlier) await revoke(unit, earlier);
  }

  /** Keeps the present role within reach, if the device allows, in case the next `prove` gets one that cannot write. */
  async keepSpare(unit: Unit): Promise<void> {
    this.spare ??= await this.withToken(unit, (token) => customGrant(unit, token)).catch((error: unknown) => {
      if (!(error instanceof FdmError)) throw error;
      return undefined;
    });
  }

  /** Until the next `prove`. */
  useSpare(): void {
    this.isOnSpare = true;
  }

  async close(): Promise<void> {
    this.closed = true;
    const tokens = await this.current?.catch(() => undefined);
    if (!tokens || !this.unit) return;
    if (this.spare) await revoke(this.unit, tokens, this.spare.access);
    await revoke(this.unit, tokens);
  }

  /** Many requests find the same token dead at once; only the first replaces it. */
  private replace(used: Promise<Tokens>, next: (old: Tokens) => Promise<Tokens>): void {
    if (this.current === used && !this.closed) void this.attempt(used.then(next));
  }

  /** Lets all requests wait for `tokens`. If none come, the next request starts from the earlier ones again. */
  private attempt(tokens: Promise<Tokens>): Promise<Tokens> {
    const earlier = this.current;
    tokens.catch(() => {
      if (this.current === tokens) this.current = earlier;
    });
    return (this.current = tokens);
  }

  private async logIn(unit: Unit): Promise<Tokens> {
    if (this.closed) throw new LoginLostError(`The run is ending, so ${unit.address} is not logged in to again.`);
    if (this.refusal) throw this.refusal;
    if (this.passwordLogins >= MAX_PASSWORD_LOGINS) throw this.lost(unit);
    await unit.apiVersion();
    try {
      const tokens = await passwordGrant(unit, this.credentials, unit.options.pace.firstLoginMs);
      this.passwordLogins++;
      this.unit = unit;
      return tokens;
    } catch (error) {
      if (error instanceof LoginRefusedError) throw this.refuse(error);
      // A password that has never been accepted may be wrong, and each lost verdict may have counted against it.
      const mayLockOut = !this.unit && error instanceof FdmError && mayHaveCounted(error);
      if (mayLockOut || error instanceof SlowLoginError) this.refusal = error;
      throw error;
    }
  }

  private refuse(error: LoginRefusedError): LoginRefusedError {
    if (error instanceof AccountLockedError) return (this.refusal = error);
    const causes = isLocalAdmin(this.credentials.username) ? ADMIN_CAUSES : RADIUS_CAUSES;
    return (this.refusal = new LoginRefusedError(`${error.message} ${this.onPassword()} ${causes}`));
  }

  private onPassword(): string {
    if (this.passwordLogins > 0) return "Its password was accepted earlier in this run, but that login has ended.";
    const { name, advice = "Check it, and the username, before you run again." } = this.origin;
    return `${ONCE_IN_EACH_RUN} The password came from ${name}. ${advice}`;
  }

  private lost({ address }: Unit): LoginLostError {
    return new LoginLostError(
      `${address} keeps ending the login of ${quoted(this.credentials.username)}. Another run or person is using ` +
        "this account, or all five login slots are in demand. Run one at a time, and give the stack its own account.",
    );
  }
}
