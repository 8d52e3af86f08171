import type { Device } from "./device";
import { general, type Reply } from "./replies";

/** One entry of the request log. */
export interface LoggedRequest {
  method: string;
  /** Without the API's base and the query, such as `object/radiusidentitysources`. */
  path: string;
  query: Record<string, string>;
  body: unknown;
  /** Whether it asks to change the configuration or to deploy it. */
  write: boolean;
  /** When it arrived, in epoch milliseconds. */
  at: number;
  /** The reply's status, once the request has been handled. */
  status?: number;
}

/**
 * What goes wrong with one request.
 *
 * - `cut`: the connection is closed before the device acts.
 * - `lose-reply`: the device acts, then the connection is closed.
 * - `hang`: no reply ever comes, and the device does not act.
 * - `expire-token`, `evict-login`: that happens to all logins first.
 * - A number is a status with FDM's error body; a `Reply` is sent as it is. The device does not act.
 */
export type Fault = "cut" | "lose-reply" | "hang" | "expire-token" | "evict-login" | number | Reply;

/** Sees each request before the device does. It may change the device, wait, and return a fault. */
export type Interceptor = (request: LoggedRequest) => Fault | void | Promise<Fault | void>;

/** Handles a request under `fault`, and returns the reply or what becomes of the connection. */
export async function underFault(
  device: Device,
  fault: Fault | void,
  act: () => Promise<Reply>,
): Promise<Reply | "cut" | "hang"> {
  if (typeof fault === "number") return general(fault, "Injected fault").reply;
  if (typeof fault === "object" || fault === "cut" || fault === "hang") return fault;
  if (fault === "expire-token") device.sessions.expire();
  if (fault === "evict-login") device.sessions.end();
  const reply = await act();
  return fault === "lose-reply" ? "cut" : reply;
}
