// Checks one value for a stack's config, from a cell or an option. No message repeats the value: it may be secret.
import { isIPv4 } from "node:net";
import type { z } from "zod";
import { deviceArgument, flag, password } from "../../../provider/doors/firewall";
import type { Value } from "../../project/config";
import type { Column } from "./columns";

/** What people write for "nothing". As an address, "n/a" would mean the host n. */
const PLACEHOLDER = /^(#?n\/?a|none|null|no|tbd|[-–—?]+)$/i;

function parsed<T>(schema: z.ZodType<T>, typed: unknown): T {
  const result = schema.safeParse(typed);
  if (!result.success) throw new Error(result.error.issues[0]?.message);
  return result.data;
}

/** The one spelling of a value of an `ftd:` key. */
function deviceSetting(field: string, typed: string): string {
  const [clean] = Object.values(parsed(deviceArgument, { [field]: typed }) ?? {});
  return String(clean);
}

function address(field: string, typed: string): string {
  if (PLACEHOLDER.test(typed)) throw new Error("must be an address, or be left empty");
  const clean = deviceSetting(field, typed);
  // A URL parser takes 010.1.1.1 for 8.1.1.1, and a number that has lost its dots for some other address.
  const host = clean.replace(/:\d+$/, "");
  if (isIPv4(host) && !typed.match(/[\d.]+/g)?.includes(host)) {
    throw new Error("must have four numbers without leading zeros. In a spreadsheet, format the column as text");
  }
  return clean;
}

function cleanText({ key, isSecret, isFlag }: Column, typed: string): string {
  if (isSecret) return parsed(password, typed);
  const text = typed.trim();
  if (key === "ftd:endpoint" || key === "ftd:haPeer") return address(key.slice("ftd:".length), text);
  if (key.startsWith("ftd:")) return deviceSetting(key.slice("ftd:".length), text);
  // A spreadsheet writes TRUE, which Pulumi refuses.
  return isFlag ? String(parsed(flag, text)) : text;
}

/** Throws a sentence that names the column, if `typed` will not do. A secret is kept to the byte. */
export function valueOf(column: Column, typed: string): Value {
  try {
    return { text: cleanText(column, typed), isSecret: column.isSecret };
  } catch (error) {
    throw new Error(`The value of ${column.label} ${(error as Error).message}.`, { cause: error });
  }
}

/** A stored value in the spelling that `valueOf` gives, so that another spelling is no change. */
export function usualSpelling(key: string, stored: string): string {
  try {
    return key.startsWith("ftd:") ? deviceSetting(key.slice("ftd:".length), stored) : stored;
  } catch {
    return stored;
  }
}
