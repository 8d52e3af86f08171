// The logins of an AccessCheck.
import { publish } from "../deployment/publish";
import type { Lists } from "../fdm/client";
import { printable, quoted } from "../fdm/device-text";
import type { Credentials } from "../fdm/tokens";
import { readUsers } from "../fdm/users";
import { avPairOf, type Role } from "../protocol";
import { Refusal } from "../refusal";
import type { Call } from "../run/resource";
import { describeFailures, describeStandby } from "./login-advice";
import { readLoginPath } from "../deployment/login-path";
import { type Attempt, logIn, logInOnStandby, type Moment, radiusAccounts, roleOf } from "./logins";
import { conclude } from "./recovery/conclusion";
import { look } from "./recovery/look";
import { settle } from "./recovery/loop";

export interface Verified {
  username: string;
  role: string;
}

/** Throws unless each user gets in with the right role. The caller holds the device's turn. */
export async function verifyUsers(call: Call, users: (Credentials & { role?: Role })[]): Promise<Verified[]> {
  const { run, address } = call.device;
  run.edits.requireRunning(address);
  const seen = await look(call);
  const { client, lists, path } = seen;
  const attempts: Attempt[] = [];
  for (const user of users) attempts.push(await logIn(call, seen, user));

  const problems: string[] = [];
  if (attempts.some(({ verdict }) => verdict !== "in")) {
    const external = (await radiusAccounts(lists, path, users)).map(({ username }) => username);
    problems.push(describeFailures(address, path, attempts, (username) => !external.includes(username)));
  }
  const accounts = await readUsers(client);
  const admitted = users.filter((_, index) => attempts[index]?.verdict === "in");
  const verified = admitted.map(({ username, role: expected }) => {
    const role = roleOf(username, accounts, path) ?? "unknown";
    if (expected && role !== expected) {
      problems.push(
        `${quoted(username)} logs in to ${address} with the role ${printable(role)}, not ${expected}. The RADIUS ` +
          `server must return the cisco-av-pair ${avPairOf(expected)} for this user.`,
      );
    }
    return { username, role };
  });
  if (problems.length > 0) {
    conclude(call, await settle(call, { hasFailed: true, loginDue: "users" }));
    throw new Refusal(problems.join(" "));
  }

  const listed = verified.map(({ username, role }) => `${quoted(username)} (${printable(role)})`);
  call.report.info(`Logged in to ${address} as ${listed.join(", ")}.`);
  await publish(call, client, run.policies.current, ({ logins }) => logins.length > 0);
  await warnOfStandby(call, seen, users);
  return verified;
}

/** After the users are saved, since an older standby admits only those. */
async function warnOfStandby(call: Call, moment: Moment, users: Credentials[]): Promise<void> {
  const attempts: Attempt[] = [];
  for (const user of users) {
    const attempt = await logInOnStandby(call, moment, user);
    if (attempt && attempt.verdict !== "in") attempts.push(attempt);
    if (!attempt || attempt.verdict === "no-verdict") break;
  }
  if (attempts.length > 0) call.report.warn(describeStandby(call.device.address, attempts));
}

/** Why the HTTPS setting must not be given up, if the program still checks users who log in through it. */
export async function whyStillNeeded({ device }: Call, lists: Lists): Promise<string | undefined> {
  const checked = device.run.trials.checkedAccounts();
  const users = checked.length > 0 ? await radiusAccounts(lists, await readLoginPath(lists), checked) : [];
  if (users.length === 0) return undefined;
  return (
    `Without the HTTPS AAA setting, ${users.map(({ username }) => quoted(username)).join(", ")} could not log in to ` +
    `${device.address}, and the program's AccessCheck says that they must. Keep the setting, or remove the AccessCheck too.`
  );
}
