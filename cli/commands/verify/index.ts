// `ftd-aaa verify`: tries the logins of each chosen stack on its firewalls.
import { type Member, readFleet } from "../../project/members";
import type { Format } from "../../project/overview";
import type { Selection } from "../../project/stacks";
import type { StoredStack } from "../../project/stored-stack";
import { withLogout } from "../../output/signals";
import { checkEachStack } from "./each-stack";
import { FleetCheck } from "./fleet-check";
import { exitCode, failedCheck, formatChecks, type StackCheck, withSharing } from "./report";

export interface VerifyOptions extends Selection {
  format: Format;
}

/** Prints the report, and resolves to the exit code. */
export async function verify(options: VerifyOptions): Promise<number> {
  const { members, holdings } = await readFleet(options);
  const fleet = new FleetCheck(process.env);
  const check = ({ name }: Member, reading: Promise<StoredStack>): Promise<StackCheck> =>
    reading
      .then((stored) => fleet.check(name, stored))
      .catch((error: Error) => failedCheck(name, error))
      .then((checked) => withSharing(checked, holdings.describeHeldTwice(name)));
  const checks = await withLogout(
    () => fleet.close(),
    () => checkEachStack(members, options.parallel, check),
  );
  console.log(formatChecks(checks, options.format));
  return exitCode(checks);
}
