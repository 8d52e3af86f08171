// The messages that `ftd-aaa drift` and `rollout` read back from the engine's events, written and parsed in one place.
import { type Edit, lastEditSentence } from "../fdm/audit";
import { quoted } from "../fdm/device-text";

export interface Drift {
  field: string;
  deviceValue: unknown;
  wantedValue: unknown;
  /** The object's last editor, and when in ISO 8601, if the audit log tells. */
  changedBy?: string;
  changedAt?: string;
}

/** A field that the program changes. */
export interface Change {
  field: string;
  from: unknown;
  to: unknown;
}

export const KEY_DRIFT =
  "Drift: secretKey may have changed. The server was edited since the key was last sent, and a key cannot be read " +
  "back, so `pulumi up` sends it again.";

export const OBJECT_GONE = "Drift: the object is gone from the device. `pulumi up` creates it again.";

/** When this variable is set, a `Deploy` with nothing to do still warns of other people's pending changes. */
export const LIST_PENDING = "FTD_LIST_PENDING";

/** Begins the sentence that ends the error of a run whose edits were all put back. */
export const TAKEN_BACK = "Taken back:";

/** Stands in for a value that is secret, and for one that a preview does not know yet. */
export const SECRET = "(secret)";
export const NOT_KNOWN = "(known after up)";

const UNREADABLE = "The device cannot be read, so this resource counts as changed. ";
const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
const JSON_VALUE = String.raw`((?:${STRING}|[^"\s])+)`;
const FIELD_DRIFT = new RegExp(`^Drift: ([\\w.]+) is ${JSON_VALUE} on the device; the program wants ${JSON_VALUE}\\.$`);
const ABOUT = new RegExp(
  ` Object: [\\w ]+?(?: ${STRING})?\\.(?: Last changed by (${STRING})(?: from ${STRING})? at (\\S+)\\.)?$`,
);
const FIELD_CHANGE = new RegExp(
  `^(?:Changes|Adopting the existing object changes its) ([\\w.]+) from ${JSON_VALUE} to ${JSON_VALUE}\\.$`,
);
const SECRET_CHANGE = /^Changes (\w+), which is secret\./;
const DEPLOYED = /^Deployed .* in job \S+, which took \d+ s\.$/;
const NO_WRITE = "Nothing will be written to the firewall: ";

/** Follows a drift warning, which `--diff` prints apart from its row. `object` is such as `RADIUS server "s1"`. */
export function about(object: string, edit: Edit | undefined): string {
  return ` Object: ${object}.${lastEditSentence(edit)}`;
}

export function fieldChange({ field, from, to }: Change): string {
  return to === SECRET
    ? `Changes ${field}, which is secret.`
    : `Changes ${field} from ${quoted(from)} to ${quoted(to)}.`;
}

export function parseChange(message: string): Change | undefined {
  const secret = SECRET_CHANGE.exec(message)?.[1];
  if (secret) return { field: secret, from: SECRET, to: SECRET };
  const [, field, from = "", to = ""] = FIELD_CHANGE.exec(message) ?? [];
  return field ? { field, from: JSON.parse(from), to: JSON.parse(to) } : undefined;
}

/** Why a row is an update although the firewall gets no write. */
export function noWrite(reason: string): string {
  return NO_WRITE + reason;
}

export function parseNoWrite(message: string): string | undefined {
  return message.startsWith(NO_WRITE) ? message.slice(NO_WRITE.length) : undefined;
}

export function deployed(what: string, address: string, jobId: string, seconds: number): string {
  return `Deployed ${what} to ${address} in job ${jobId}, which took ${Math.round(seconds)} s.`;
}

export function isDeployed(message: string): boolean {
  return DEPLOYED.test(message);
}

export function fieldDrift({ field, deviceValue, wantedValue }: Drift): string {
  return `Drift: ${field} is ${quoted(deviceValue)} on the device; the program wants ${quoted(wantedValue)}.`;
}

export function fieldAdoption({ field, deviceValue, wantedValue }: Drift): string {
  return `Adopting the existing object changes its ${field} from ${quoted(deviceValue)} to ${quoted(wantedValue)}.`;
}

export function parseDrift(warning: string): Drift | undefined {
  const [suffix = "", user, changedAt] = ABOUT.exec(warning) ?? [];
  const drift = parseFinding(warning.slice(0, warning.length - suffix.length));
  return drift && user ? { ...drift, changedBy: JSON.parse(user) as string, changedAt } : drift;
}

function parseFinding(warning: string): Drift | undefined {
  if (warning === KEY_DRIFT) return { field: "secretKey", deviceValue: "(may have changed)", wantedValue: SECRET };
  if (warning === OBJECT_GONE) return { field: "(object)", deviceValue: "(missing)", wantedValue: "(present)" };
  const [, field, deviceValue = "", wantedValue = ""] = FIELD_DRIFT.exec(warning) ?? [];
  return field ? { field, deviceValue: JSON.parse(deviceValue), wantedValue: JSON.parse(wantedValue) } : undefined;
}

/** Whether the values are the device's and the program's, and not words that stand in for them. */
export function isReadable({ field }: Drift): boolean {
  return field !== "secretKey" && field !== "(object)";
}

export function unreadable(cause: string): string {
  return UNREADABLE + cause;
}

export function parseUnreadable(warning: string): string | undefined {
  return warning.startsWith(UNREADABLE) ? warning.slice(UNREADABLE.length) : undefined;
}
