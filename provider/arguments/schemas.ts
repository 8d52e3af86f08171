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

/** A line break is nearly always a paste error, and would cost one of the three attempts before a lock-out. */
export const password = filledText.regex(/^[^\r\n]*$/, "must not contain a line break; check for one at its end");

export const objectName = filledText
  .max(128, "must have at most 128 characters")
  .regex(/^\P{Cc}*$/u, "must not contain control characters");

export const description = text.regex(/^[^;\r\n]*$/, "must not contain a semicolon or a line break");
