// Schemas for what people type. A message completes "<field> ...", and never repeats the value: it may be secret.
import { z } from "zod";
import { findChoice, notAnArgument } from "../protocol";

export const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";

function must(expected: string): { error: (issue: { input?: unknown }) => string } {
  return { error: ({ input }) => (input === undefined ? "is required" : `must be ${expected}`) };
}

export const text = z.string(must("text"));
export const filledText = text.min(1, "must not be empty");

export function integer(min: number, max: number): z.ZodType<number> {
  const range = must(`a whole number from ${min} to ${max}`);
  const fromText = (value: unknown): unknown => (typeof value === "string" && value.trim() ? Number(value) : value);
  return z.preprocess(
    fromText,
    z.number(range).refine((value) => Number.isInteger(value) && value >= min && value <= max, range),
  );
}

export const flag: z.ZodType<boolean> = z.preprocess(
  (value) =>
    typeof value === "string" || typeof value === "number"
      ? (z.stringbool().safeParse(String(value).trim()).data ?? value)
      : value,
  z.boolean(must("true or false")),
);

export function choice<const T extends string>(...choices: T[]): z.ZodType<T> {
  const expected = must(`one of ${choices.join(", ")}`);
  return z.preprocess((value) => findChoice(choices, value) ?? value, z.literal(choices, expected));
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
      return parse(typed);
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

export const username = text.trim().min(1, "must not be empty").max(128, "must have at most 128 characters");

const AS_UTF8 = "Save it as UTF-8 without a byte order mark, or type it in";

/**
 * A password or a key, without what a file or a pipe adds to one unseen. In a password, that would cost one of the
 * three attempts before a lock-out.
 */
export const password = filledText
  .refine((typed) => !typed.includes("\0"), { error: `has zero bytes, as UTF-16 text does. ${AS_UTF8}`, abort: true })
  .refine((typed) => !/^(\uFEFF|\u00EF\u00BB\u00BF|\uFFFD{2})/.test(typed), {
    error: `starts with an invisible byte order mark, which Windows tools add to files and pipes. ${AS_UTF8}`,
    abort: true,
  })
  .regex(/^[^\r\n]*$/, { error: "must not contain a line break; check for one at its end", abort: true });

export const objectName = filledText
  .max(128, "must have at most 128 characters")
  .regex(/^[^\p{Cc}\uFEFF]*$/u, "must not contain control characters or a byte order mark");

/** Cisco's rule for its other object types. */
export function nameDoubt(name: string): string | undefined {
  if (!/\s/.test(name)) return undefined;
  return "has a space, which FDM will probably refuse, as it does for other objects. Use - or _ in its place.";
}

export const description = text.regex(/^[^;\r\n]*$/, "must not contain a semicolon or a line break");
