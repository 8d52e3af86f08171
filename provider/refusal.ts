import { FdmError } from "./fdm/errors";

/** The provider will not go on. The message says why and what to do, and is fit to show as it is. */
export class Refusal extends Error {}

/** Whether `error` has a message written for the user, as opposed to being a fault in this package. */
export function isExpected(error: unknown): error is FdmError | Refusal {
  return error instanceof FdmError || error instanceof Refusal;
}
