// The warnings that `ftd-aaa drift` reads back from a preview, written and parsed in one place.
import { quoted } from "../fdm/device-text";

export interface Drift {
  field: string;
  deviceValue: unknown;
  wantedValue: unknown;
}

export const KEY_DRIFT =
  "Drift: secretKey may have changed. The server was edited since the key was last sent, and a key cannot be read " +
  "back, so `pulumi up` sends it again.";

export const OBJECT_GONE = "Drift: the object is gone from the device. `pulumi up` creates it again.";

const UNREADABLE = "The device cannot be read, so this resource counts as changed. ";
const JSON_VALUE = String.raw`((?:"(?:[^"\\]|\\.)*"|[^"\s])+)`;
const FIELD_DRIFT = new RegExp(`^Drift: (\\w+) is ${JSON_VALUE} on the device; the program wants ${JSON_VALUE}\\.$`);

export function fieldDrift({ field, deviceValue, wantedValue }: Drift): string {
  return `Drift: ${field} is ${quoted(deviceValue)} on the device; the program wants ${quoted(wantedValue)}.`;
}

export function fieldAdoption({ field, deviceValue, wantedValue }: Drift): string {
  return `Adopting the existing object changes its ${field} from ${quoted(deviceValue)} to ${quoted(wantedValue)}.`;
}

export function parseDrift(warning: string): Drift | undefined {
  if (warning === KEY_DRIFT) return { field: "secretKey", deviceValue: "(may have changed)", wantedValue: "(secret)" };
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
