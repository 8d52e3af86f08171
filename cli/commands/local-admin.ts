// The option --as-local-admin: for one run, each firewall is logged in to as its local admin, with a typed password.
import { Option } from "commander";
import { Questions } from "../output/questions";

const MISSING = "is missing. Type it, or give it as the first line of standard input";

export interface LocalAdminOptions {
  asLocalAdmin?: boolean;
}

export function localAdminOption(): Option {
  return new Option(
    "--as-local-admin",
    "log in as the local admin for this run alone; asks for the password, or reads the first line of standard input",
  );
}

/** Nothing without the option. A command that has a later question gives the `questions` that will put it. */
export async function askLocalAdminPassword(
  { asLocalAdmin }: LocalAdminOptions,
  questions?: Questions,
): Promise<string | undefined> {
  if (!asLocalAdmin) return undefined;
  const asking = questions ?? new Questions();
  const typed = await asking.secret("The local admin's password (not shown): ");
  const { password } = await import("../../provider/doors/firewall.js");
  const problem = typed ? password.safeParse(typed).error?.issues[0]?.message : MISSING;
  if (problem || !questions) asking.close();
  if (problem) throw new Error(`The password for --as-local-admin ${problem}.`);
  return typed;
}
