// Reads `--since`, the start of the period whose logins a report lists.
import { InvalidArgumentError } from "commander";

export const DAY_MS = 86_400_000;

const UNITS: [RegExp, number][] = [
  [/^(h|hours?)$/, DAY_MS / 24],
  [/^(d|days?|)$/, DAY_MS],
  [/^(w|weeks?)$/, DAY_MS * 7],
];

function periodAgo(typed: string): Date | undefined {
  const [, amount, unit = ""] = /^(\d{1,4}) ?([a-z]*)$/.exec(typed.toLowerCase()) ?? [];
  const unitMs = UNITS.find(([pattern]) => pattern.test(unit))?.[1];
  return Number(amount) > 0 && unitMs ? new Date(Date.now() - Number(amount) * unitMs) : undefined;
}

/** Midnight in UTC. JavaScript would take February 30 for a day in March, so the date is compared with the text. */
function startOfDay(typed: string): Date | undefined {
  const date = new Date(`${typed}T00:00:00Z`);
  return date.toJSON() === `${typed}T00:00:00.000Z` ? date : undefined;
}

export function parseSince(typed: string): Date {
  const start = periodAgo(typed.trim()) ?? startOfDay(typed.trim());
  if (!start) {
    throw new InvalidArgumentError(
      "It must be hours, days or weeks, such as 12h, 7d or 4w, or a date such as 2026-01-31.",
    );
  }
  if (start.getTime() > Date.now()) throw new InvalidArgumentError("It must not be in the future.");
  return start;
}
