// The work of an AccessCheck: a login as each of its users.
import { printable, quoted } from "../fdm/device-text";
import type { Credentials } from "../fdm/tokens";
import { readUsers, roleOf } from "../fdm/users";
import type { Login } from "../model/accounts";
import { loginPath } from "../model/login-path";
import type { Snapshot } from "../model/snapshot";
import { avPairOf, type Role } from "../protocol";
import { Refusal } from "../refusal";
import { describeFailures, describeStandby } from "../report/login-advice";
import type { Call, Turn } from "./device";
import { logIn, logInOnStandby, radiusAccounts } from "./logins";
import { look, lookAtSameUnit } from "./look";
import { publish } from "./publish";

export interface Verified {
  username: string;
  role: string;
}

/** Throws unless each user gets in with the right role. A first login makes a User object, which is then deployed. */
export async function checkAccess(turn: Turn, users: (Credentials & { role?: Role })[]): Promise<Verified[]> {
  const { device, policies, report } = turn;
  turn.requireRunning();
  const snapshot = await look(turn);
  const path = loginPath(snapshot);
  const logins: Login[] = [];
  for (const user of users) logins.push(await logIn(turn, snapshot, user));

  const problems: string[] = [];
  if (logins.some(({ verdict }) => verdict !== "in")) {
    const external = (await radiusAccounts(turn, users)).map(({ username }) => username);
    problems.push(describeFailures(device.address, path, logins, (username) => !external.includes(username)));
  }
  const userObjects = await readUsers(turn.client);
  const verified: Verified[] = [];
  for (const { username, role: expected } of users.filter((_, index) => logins[index]?.verdict === "in")) {
    const role = roleOf(username, userObjects, path.setting.identitySourceGroup.id) ?? "unknown";
    verified.push({ username, role });
    if (!expected || role === expected) continue;
    problems.push(
      `${quoted(username)} logs in to ${device.address} with the role ${printable(role)}, not ${expected}. The ` +
        `RADIUS server must return the cisco-av-pair ${avPairOf(expected)} for this user.`,
    );
  }
  if (problems.length > 0) {
    turn.noteFailure({ areUsersRefused: true });
    throw new Refusal(problems.join(" "));
  }

  const listed = verified.map(({ username, role }) => `${quoted(username)} (${printable(role)})`);
  report.info(`Logged in to ${device.address} as ${listed.join(", ")}.`);
  const job = await publish(turn, await lookAtSameUnit(turn), {
    policy: policies.current,
    isDue: (changes) => changes.logins.length > 0,
    isLockoutHandled: policies.allowsLockout,
  });
  // The next run can rely only on what was seen after the last job.
  if (job) await lookAtSameUnit(turn);
  await warnOfStandby(turn, snapshot, users);
  return verified;
}

/** Why the HTTPS setting must not be given up, if the program still checks users who log in through it. */
export async function whySettingIsNeeded(call: Call): Promise<string | undefined> {
  const users = await radiusAccounts(call, call.ledger.accounts.checkedUsers());
  if (users.length === 0) return undefined;
  const names = users.map(({ username }) => quoted(username)).join(", ");
  return (
    `Without the HTTPS AAA setting, ${names} could not log in to ${call.device.address}, and the program's ` +
    "AccessCheck says that they must. Keep the setting, or remove the AccessCheck too."
  );
}

/** After the users are saved, since an older standby admits only those. */
async function warnOfStandby(call: Call, snapshot: Snapshot, users: Credentials[]): Promise<void> {
  const failures: Login[] = [];
  for (const user of users) {
    const login = await logInOnStandby(call, snapshot, user);
    if (login && login.verdict !== "in") failures.push(login);
    if (!login || login.verdict === "no-verdict") break;
  }
  if (failures.length > 0) call.report.warn(describeStandby(call.device.address, failures), "degraded");
}
