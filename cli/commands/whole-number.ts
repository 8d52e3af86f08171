import { InvalidArgumentError } from "commander";

/** A parser for an option that takes a whole number. */
export function whole(min: number, max = 1000): (typed: string) => number {
  return (typed) => {
    if (/^\d+$/.test(typed) && Number(typed) >= min && Number(typed) <= max) return Number(typed);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}
