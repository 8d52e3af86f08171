import { z } from "zod";
import { quoted } from "./device-text";
import { AccountLockedError, ApiError, isOutage, LoginRefusedError, mayHaveCounted, SlowLoginError } from "./errors";
import { withinRefusalLimit } from "./refusal-limit";
import { parseReply } from "./replies";
import { retrying } from "./retry";
import type { LoginGuard, Unit } from "./unit";

export interface Credentials {
  username: string;
  password: string;
}

export interface Tokens {
  access: string;
  refresh: string | undefined;
  /** After this time, too little life is left to see a deployment through. */
  freshUntil: number;
}

const granted = z.object({
  access_token: z.string().regex(/^[!-~]+$/),
  refresh_token: z.string().nullish(),
  expires_in: z.number().catch(1800),
});

const grantRequest = z.object({
  grant_type: z.enum(["password", "refresh_token", "revoke_token"]),
  username: z.string().optional(),
  password: z.string().optional(),
  refresh_token: z.string().optional(),
  access_token: z.string().optional(),
  token_to_revoke: z.string().optional(),
});
type GrantRequest = z.infer<typeof grantRequest>;

/** A run can do without this grant, so it is no part of what a firewall must offer. */
interface CustomGrantRequest {
  grant_type: "custom_token";
  access_token: string;
  desired_expires_in: number;
  desired_subject: string;
  desired_refresh_count: 0;
}

export const TOKEN = { path: "fdm/token", body: grantRequest, reply: granted };

/** A request that fails after this long was probably still waiting for RADIUS. */
const SLOW_MS = 5000;

async function grant(unit: Unit, body: GrantRequest | CustomGrantRequest, extraMs = 0): Promise<Tokens> {
  const json = await unit.call({ method: "POST", path: TOKEN.path, body, extraMs });
  const reply = parseReply(unit.address, granted, json);
  unit.options.secrets.add(reply.access_token, reply.refresh_token);
  const freshUntil = Date.now() + (reply.expires_in * 1000) / 3;
  return { access: reply.access_token, refresh: reply.refresh_token ?? undefined, freshUntil };
}

/**
 * Logs in, and allows `radiusMs` for the device to ask its RADIUS servers. Three wrong passwords lock an account, so
 * one whose verdict was lost is sent once more at most, and a slow one never.
 */
export async function passwordGrant(unit: Unit, credentials: Credentials, radiusMs: number): Promise<Tokens> {
  unit.options.secrets.add(credentials.password);
  await unit.apiVersion();
  const askCommand: LoginGuard = (account, send) =>
    withinRefusalLimit({ ...unit.options, address: unit.address }, account, send);
  const guard = unit.options.guardLogin ?? askCommand;
  let unanswered = 0;
  return retrying(
    unit.options.pace,
    () => guard(credentials, () => sendPassword(unit, credentials, radiusMs)),
    (error) => (mayHaveCounted(error) && ++unanswered > 1 ? 1 : error.attempts),
  );
}

async function sendPassword(unit: Unit, { username, password }: Credentials, radiusMs: number): Promise<Tokens> {
  const started = Date.now();
  try {
    return await grant(unit, { grant_type: "password", username, password }, radiusMs);
  } catch (error) {
    if (error instanceof ApiError && [400, 401, 403].includes(error.status)) throw refusal(unit, username, error);
    const waitedMs = Date.now() - started;
    const timedOut = error instanceof ApiError && [408, 504].includes(error.status);
    const wasSlow = isOutage(error) && mayHaveCounted(error) && waitedMs >= Math.min(SLOW_MS, unit.options.timeoutMs);
    if (!timedOut && !wasSlow) throw error;
    throw new SlowLoginError(
      `${unit.address} did not answer the login of ${quoted(username)} within ${Math.round(waitedMs / 1000)} s. The ` +
        "login is not sent again. Check the RADIUS servers and any push prompt, or raise requestTimeout.",
    );
  }
}

function refusal({ address }: Unit, username: string, { text, status }: ApiError): LoginRefusedError {
  if (!/^too many failed/i.test(text)) {
    return new LoginRefusedError(`${address} refused the login of ${quoted(username)} (${text || `HTTP ${status}`}).`);
  }
  return new AccountLockedError(
    `The account ${quoted(username)} is locked on ${address} after earlier failed logins (${text}). Wait several ` +
      "minutes without logging in, then run again.",
  );
}

/** Trades the refresh token for a new pair. Resolves to nothing if the device no longer honours it. */
export async function refreshGrant(unit: Unit, { refresh }: Tokens): Promise<Tokens | undefined> {
  if (!refresh) return undefined;
  try {
    return await retrying(unit.options.pace, () =>
      grant(unit, { grant_type: "refresh_token", refresh_token: refresh }),
    );
  } catch (error) {
    if (error instanceof ApiError && error.status < 500 && !error.isBusy) return undefined;
    throw error;
  }
}

/** A second token with the role of `access`. Only a token from a password can revoke it. */
export function customGrant(unit: Unit, access: string): Promise<Tokens> {
  const lifetime = { desired_expires_in: 1800, desired_refresh_count: 0 } as const;
  return retrying(unit.options.pace, () =>
    grant(unit, { grant_type: "custom_token", access_token: access, desired_subject: "pulumi-spare", ...lifetime }),
  );
}

/** Frees the login's slot. A failure is not worth reporting: the token is dead already, or will expire. */
export async function revoke(unit: Unit, { access }: Tokens, target = access): Promise<void> {
  const body: GrantRequest = { grant_type: "revoke_token", access_token: access, token_to_revoke: target };
  await retrying(
    unit.options.pace,
    () => unit.call({ method: "POST", path: TOKEN.path, body }),
    (error) => Math.min(error.attempts, 3),
  ).catch(() => undefined);
}
