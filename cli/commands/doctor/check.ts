import { FdmError } from "../../../provider/doors/firewall";

/** One line of the result. Only `fail` keeps the package from doing its job. */
export interface Check {
  name: string;
  status: "ok" | "note" | "fail";
  text: string;
  /** What to do about it. Every failure has one. */
  next?: string;
}

export const REPORT_IT = "Run this again with --report <file>, and attach the file to a bug report.";

export function ok(name: string, text: string): Check {
  return { name, status: "ok", text };
}

export function note(name: string, text: string, next?: string): Check {
  return { name, status: "note", text, next };
}

export function fail(name: string, text: string, next: string): Check {
  return { name, status: "fail", text, next };
}

/** A failure from the client's error, whose first sentence gives the cause and whose others give the next step. */
export function failed(name: string, error: unknown): Check {
  if (!(error instanceof FdmError)) throw error;
  const [cause = "", ...advice] = error.message.split(/(?<=\.) (?=[A-Z])/);
  return fail(name, cause, advice.join(" ") || REPORT_IT);
}
