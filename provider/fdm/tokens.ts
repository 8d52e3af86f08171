import { z } from "zod";
import { quoted } from "./device-text";
import { ApiError, type FdmError, LoginRefusedError, UnreachableError } from "./errors";
import { parseReply } from "./replies";
import { retrying } from "./retry";
import type { Unit } from "./unit";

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

async function grant(unit: Unit, body: object): Promise<Tokens> {
  const reply = parseReply(unit.address, granted, await unit.call({ method: "POST", path: "fdm/token", body }));
  unit.options.secrets.add(reply.access_token, reply.refresh_token);
  const freshUntil = Date.now() + (reply.expires_in * 1000) / 3;
  return { access: reply.access_token, refresh: reply.refresh_token ?? undefined, freshUntil };
}

/** Whether the device may have judged the password in a request that failed like this. */
export function mayHaveCounted(error: FdmError): boolean {
  return error instanceof UnreachableError ? error.stage === "exchange" : !(error instanceof ApiError && error.isBusy);
}

/** Logs in. Three wrong passwords lock an account, so one whose verdict was lost is sent once more at most. */
export async function passwordGrant(unit: Unit, { username, password }: Credentials): Promise<Tokens> {
  unit.options.secrets.add(password);
  await unit.apiVersion();
  let unanswered = 0;
  try {
    return await retrying(
      unit.options.pace,
      () => grant(unit, { grant_type: "password", username, password }),
      (error) => (mayHaveCounted(error) && ++unanswered > 1 ? 1 : error.attempts),
    );
  } catch (error) {
    if (!(error instanceof ApiError) || ![400, 401, 403].includes(error.status)) throw error;
    throw new LoginRefusedError(
      `${unit.address} refused the login of ${quoted(username)} (${error.text || `HTTP ${error.status}`}).`,
    );
  }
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

/** Frees the login's slot. A failure is not worth reporting: the token is dead already, or will expire. */
export async function revoke(unit: Unit, { access }: Tokens): Promise<void> {
  const body = { grant_type: "revoke_token", access_token: access, token_to_revoke: access };
  await retrying(
    unit.options.pace,
    () => unit.call({ method: "POST", path: "fdm/token", body }),
    (error) => Math.min(error.attempts, 3),
  ).catch(() => undefined);
}
