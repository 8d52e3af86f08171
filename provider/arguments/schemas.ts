// Schemas for what people type. A message completes "<field> ...", and never repeats the value: it may be secret.
import { isIP } from "node:net";
import { z } from "zod";
import { findChoice, notAnArgument } from "../protocol";
import { adviceOnInvisible, firstInvisible, withoutInvisible } from "./invisible-characters";

export const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";

function must(expected: string): { error: (issue: { input?: unknown }) => string } {
  return { error: ({ input }) => (input === undefined ? "is required" : `must be ${expected}`) };
}

export const text = z.string(must("text"));
export const filledText = text.min(1, "must not be empty");

function refuseInvisible(typed: string, context: z.RefinementCtx): void {
  const character = firstInvisible(typed);
  if (!character) return;
  const message = `must not contain ${character}. ${adviceOnInvisible(typed)}`;
  context.addIssue({ code: "custom", message, continue: false });
}

/** A name or an address. Invisible characters are dropped where that cannot change its meaning, and else refused. */
export const visibleText = text.overwrite(withoutInvisible).trim().superRefine(refuseInvisible);

/** For a number, a flag or a choice that is given as text. */
function tidied(value: unknown): unknown {
  return typeof value === "string" ? withoutInvisible(value).trim() : value;
}

export function integer(min: number, max: number): z.ZodType<number> {
  const range = must(`a whole number from ${min} to ${max}`);
  const fromText = (value: unknown): unknown => (typeof value === "string" && value ? Number(value) : value);
  return z.preprocess(
    (value) => fromText(tidied(value)),
    z.number(range).refine((value) => Number.isInteger(value) && value >= min && value <= max, range),
  );
}

export const flag: z.ZodType<boolean> = z.preprocess(
  (value) =>
    typeof value === "string" || typeof value === "number"
      ? (z.stringbool().safeParse(tidied(String(value))).data ?? value)
      : value,
  z.boolean(must("true or false")),
);

export function choice<const T extends string>(...choices: T[]): z.ZodType<T> {
  const expected = must(`one of ${choices.join(", ")}`);
  return z.preprocess((value) => findChoice(choices, tidied(value)) ?? value, z.literal(choices, expected));
}

export function list<T>(item: z.ZodType<T>): z.ZodArray<z.ZodType<T>> {
  return z.array(item, must("a list"));
}

/** An object with just these fields, where null stands for omitted. */
export function record<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.infer<z.ZodObject<Shape>>> {
  const withoutNulls = (value: unknown): unknown =>
    typeof value === "object" && value && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).filter(([, field]) => field !== null))
      : value;
  const error = (issue: z.core.$ZodRawIssue): string =>
    issue.code === "unrecognized_keys"
      ? `is wrong: ${notAnArgument(issue.keys.join('", "'), Object.keys(shape))}`
      : must("an object").error(issue);
  return z.preprocess(withoutNulls, z.strictObject(shape, { error }));
}

/** Text that `parse` brings into its one clean form, or refuses by throwing. */
export function parsedText<T>(parse: (typed: string) => T): z.ZodType<T> {
  return text.transform((typed, context) => {
    try {
      return parse(withoutInvisible(typed));
    } catch (error) {
      context.addIssue((error as Error).message);
      return z.NEVER;
    }
  });
}

export function hasNoRepeats(values: string[]): boolean {
  const known = values.filter((value) => value !== UNKNOWN);
  return new Set(known).size === known.length;
}

export const username = visibleText.min(1, "must not be empty").max(128, "must have at most 128 characters");

const AS_UTF8 = "Save it as UTF-8 without a byte order mark, or type it in";

/**
 * A password or a key, without what a file, a pipe or a web page adds to one unseen. In a password, that would cost one
 * of the three attempts before a lock-out. Nothing is dropped, since the other side may have been given the same.
 */
export const password = filledText
  .refine((typed) => !typed.includes("\0"), { error: `has zero bytes, as UTF-16 text does. ${AS_UTF8}`, abort: true })
  .refine((typed) => !/^(\uFEFF|\u00EF\u00BB\u00BF|\uFFFD{2})/.test(typed), {
    error: `starts with an invisible byte order mark, which Windows tools add to files and pipes. ${AS_UTF8}`,
    abort: true,
  })
  .superRefine(refuseInvisible);

export const secretKey = password
  .regex(/^[^ ]*$/, { error: "must not contain a space", abort: true })
  .max(64, "must have at most 64 characters")
  .refine((key) => !/^\*+$/.test(key), "is only asterisks, which is how FDM hides a key; give the real one");

/** Cisco's rule for a name. Digits and dots alone are left to `isIP`, since they are a mistyped address otherwise. */
const DOTTED_NAME = /^(?!-|[\d.]+$)([a-z\d-]{1,63}\.)+[a-z\d]{1,63}$/i;

export const serverHost = visibleText
  .max(128, { error: "must have at most 128 characters", abort: true })
  .refine(
    (typed) => (isIP(typed) !== 0 && !typed.includes("%")) || DOTTED_NAME.test(typed),
    "must be an IP address or a dotted name such as radius.example.net, without a port, zone, underscore or final " +
      "dot. Each part of a name has at most 63 characters, and the last has no hyphen",
  );

export const objectName = visibleText.min(1, "must not be empty").max(128, "must have at most 128 characters");

/** Cisco's rule for its other object types. */
export function nameDoubt(name: string): string | undefined {
  if (!/\s/.test(name)) return undefined;
  return "has a space, which FDM will probably refuse, as it does for other objects. Use - or _ in its place.";
}

export const description = text.regex(/^[^;\r\n]*$/, "must not contain a semicolon or a line break");
