// What the tries of a firewall's accounts and servers mean. Accounts or servers that fail alike share one finding.
import { isLocalAdmin, REPAIR_AS_ADMIN, WAY_IN_UNDER_NEVER } from "../../provider/doors/firewall";
import { AS_LOCAL_ADMIN, quoted } from "../../provider/doors/records";
import { avPairOf, findChoice, ROLES } from "../../provider/protocol";
import { groupBy } from "../project/batches";
import type { Facts, LoginFact, ServerFact } from "./facts";
import { type Finding, finding, inProse, type Severity } from "./findings";

const CHECK_ACCOUNT =
  "Check that the account is enabled, that the stack has its password, and that RADIUS sends its cisco-av-pair.";
const CHECK_SERVER =
  "Check that the server runs, knows the firewall as a client, and has the key that the stack holds.";
const WAIT = "Wait several minutes without logging in.";

const NO_ACCOUNT = "Give the program one, in the users of its ExternalAaa or of an AccessCheck, and apply that:";
const RADIUS_OFF = "The HTTPS AAA setting uses local login only, so no RADIUS account gets in.";
const NOTHING_TO_TRY = {
  "no-account": finding("no-account", "unchecked", "The stack has no RADIUS account to try.", NO_ACCOUNT),
  "radius-off": finding("radius-off", "broken", RADIUS_OFF, "Apply the stack again:"),
};
const BLIND_TEST = finding(
  "server",
  "note",
  "Logins work, yet no server passes its test. Either the firewall's test takes another route than a login, or the " +
    "stack's keys are out of date. A dead server would not be noticed here.",
);
const NO_PEER = finding(
  "standby",
  "note",
  "The firewall is half of a pair, and the standby was not tried.",
  "Set haPeer to the other unit's address.",
);

const isIn = ({ result }: LoginFact): boolean => result === "accepted";
const isRefused = ({ result }: LoginFact): boolean => result === "refused" || result === "locked";

/** The logins on the active unit that show whether RADIUS works. */
function radiusLogins({ logins }: Facts): LoginFact[] {
  return logins.filter(({ isStandby, provesRadius }) => provesRadius && !isStandby);
}

/** How bad it is on this firewall that an account does not get in on the active unit. */
function severityOfFailedLogins(facts: Facts): Severity {
  const isStackRefused = facts.logins.some((login) => login.isOwn && !login.isStandby && isRefused(login));
  if (facts.isNever && isStackRefused) return "broken";
  if (radiusLogins(facts).some(isIn)) return "degraded";
  return radiusLogins(facts).some(isRefused) ? "broken" : "unchecked";
}

function alike<T extends LoginFact | ServerFact>(failures: T[]): [T, ...T[]][] {
  return [...groupBy(failures, ({ result, detail }) => (result === "not-tried" ? `${detail}` : result)).values()];
}

function namesOf(logins: LoginFact[]): string {
  return inProse(logins.map(({ username, isOwn }) => quoted(username) + (isOwn ? " (the stack's account)" : "")));
}

/** FDM gives one answer to every refused login, so the cause can only be narrowed down. */
function afterRefusal(refused: LoginFact[], facts: Facts): string {
  if (facts.isNever && refused.some(({ username }) => isLocalAdmin(username))) {
    return 'useLocal "NEVER" disables the local admin. Use a RADIUS account.';
  }
  const isRadiusSeen = facts.servers.length > 0 || radiusLogins(facts).some(isIn);
  return isRadiusSeen
    ? CHECK_ACCOUNT
    : `Check that the RADIUS servers run and have the firewall's key. ${CHECK_ACCOUNT}`;
}

function onActiveUnit(failed: [LoginFact, ...LoginFact[]], facts: Facts): Finding {
  const [{ result, detail = "", isOwn, provesRadius, username }] = failed;
  const standIn = isOwn && !facts.isAsLocalAdmin && radiusLogins(facts).find(isIn);
  const found = (cause: string, next?: string): Finding => {
    const kind = isOwn ? "stack-shut-out" : "shut-out";
    const way = standIn ? ` ${quoted(standIn.username)} can log in, and was used for what its role allows.` : "";
    return finding(kind, severityOfFailedLogins(facts), cause + way, next);
  };
  const are = failed.length > 1 ? "are" : "is";
  if (result === "not-tried") return found(`${namesOf(failed)} ${are} not tried, since ${detail}.`);
  // Where RADIUS has no part in it, the login's own message says where the password came from.
  if (result === "no-verdict" || (isOwn && !provesRadius && !facts.isNever)) return found(detail);
  const cause = `${namesOf(failed)} ${are} ${result === "locked" ? "locked after failed logins" : "refused"}.`;
  const next = result === "locked" ? WAIT : afterRefusal(failed, facts);
  if (!isOwn || isLocalAdmin(username)) return found(cause, next);
  // No ordinary rollout can get in, and each try brings the account closer to being locked.
  if (facts.isNever) return found(cause, `${next} ${WAY_IN_UNDER_NEVER}`);
  return { ...found(cause, `${next} ${REPAIR_AS_ADMIN}:`), rollout: [AS_LOCAL_ADMIN] };
}

function onStandby(failed: [LoginFact, ...LoginFact[]]): Finding {
  const [{ result, detail }] = failed;
  const found = (cause: string, next?: string): Finding => finding("standby", "degraded", `The standby ${cause}`, next);
  if (result === "not-tried") return found(`was not tried with ${namesOf(failed)}, since ${detail}.`);
  if (result === "no-verdict") return found(`did not answer the login of ${namesOf(failed)}.`, detail);
  if (result === "locked") return found(`has locked ${namesOf(failed)} after failed logins.`, WAIT);
  return found(
    `refuses ${namesOf(failed)}, which the active unit lets in.`,
    "Check that each RADIUS server knows the standby's own address. Before FTD 6.6, also deploy the User object.",
  );
}

function onRole({ username, role, wantedRole }: LoginFact): Finding[] {
  if (role === undefined || wantedRole === undefined || role === wantedRole) return [];
  const wanted = findChoice(ROLES, wantedRole) ?? "admin";
  const next = `The RADIUS server must return the cisco-av-pair ${avPairOf(wanted)}.`;
  return [finding("wrong-role", "degraded", `${quoted(username)} gets the role ${role}, not ${wanted}.`, next)];
}

/** Without their names, which may differ from one firewall to the next. */
function placesOf(servers: ServerFact[]): string {
  const places = inProse(servers.map(({ host, port }) => `${host} port ${port}`));
  return `the RADIUS server${servers.length > 1 ? "s" : ""} at ${places}`;
}

function onServers(servers: [ServerFact, ...ServerFact[]], doLoginsWork: boolean): Finding[] {
  const [{ result, username, detail }] = servers;
  const found = (severity: Severity, cause: string, next?: string): Finding[] => [
    finding("server", severity, cause, next),
  ];
  const them = placesOf(servers);
  if (result === "silent") return found("degraded", `No answer comes from ${them}.`, CHECK_SERVER);
  if (result === "no-verdict") return found("degraded", `The firewall could not test ${them}.`, detail);
  if (result === "rejected") {
    const cause = `${quoted(username)} can log in, but is rejected by ${them}.`;
    return found("degraded", cause, "Check the server's key and its accounts.");
  }
  if (result === "no-key") return found("note", `The stack has no key for ${them}, so no test was made there.`);
  if (result !== "inconclusive" || !doLoginsWork) return [];
  return found(
    "note",
    `Only a made-up user was sent to ${them}. The real account's test had failed on two other firewalls, and more ` +
      "failures could lock that account.",
  );
}

function onUnknownKeys(servers: ServerFact[]): Finding[] {
  const edited = servers.filter(({ result, mayHaveOtherKey }) => result === "accepted" && mayHaveOtherKey);
  if (edited.length === 0) return [];
  const cause =
    `Someone has edited ${placesOf(edited)} on the firewall. The test has passed with the stack's key, but logins ` +
    "may use another one.";
  return [{ ...finding("key-not-known", "note", cause, "To send the stack's key again:"), rollout: [] }];
}

function serverFindings(facts: Facts): Finding[] {
  const { servers } = facts;
  const doLoginsWork = radiusLogins(facts).some(isIn);
  const allAre = (...results: ServerFact["result"][]): boolean =>
    servers.length > 0 && servers.every(({ result }) => results.includes(result));
  // Some server has just let a login through, so a test that fails on each does not take the route of a login. While
  // one has no such verdict, it may be the one that serves the logins, and the others may be dead.
  if (doLoginsWork && allAre("rejected", "silent")) return [BLIND_TEST];
  if (allAre("silent") && radiusLogins(facts).some(isRefused)) {
    const cause = `No RADIUS account gets in, since no answer comes from ${placesOf(servers)}.`;
    return [finding("radius-down", "broken", cause, CHECK_SERVER)];
  }
  return [...alike(servers).flatMap((same) => onServers(same, doLoginsWork)), ...onUnknownKeys(servers)];
}

/** `unfinished` says which config awaits a rollout. */
function onOutdated(failed: LoginFact[], unfinished: string | undefined): Finding[] {
  if (failed.length === 0) return [];
  const cause = `${namesOf(failed)} did not get in with the password of the last update. The new one awaits a rollout.`;
  return [finding("outdated-password", "degraded", cause, unfinished)];
}

export function findingsOnLogins(seen: Facts, unfinished?: string): Finding[] {
  const { nothingToTry, peerFault, lacksPeer, outdatedUsers } = seen;
  // That an earlier password no longer works says nothing about the firewall.
  const outdated = seen.logins.filter(
    (it) =>
      !it.isOwn && !it.isStandby && outdatedUsers.includes(it.username) && !isIn(it) && it.result !== "no-verdict",
  );
  const logins = seen.logins.filter((login) => !outdated.includes(login));
  const facts = { ...seen, logins };
  const failed = logins.filter((login) => !isIn(login));
  const failedOnActive = failed.filter(({ isStandby }) => !isStandby);
  // Once a unit refuses everybody, it is only a consequence that the last accounts are held back.
  const isHeldBackTold = radiusLogins(facts).some(isIn) || !radiusLogins(facts).some(isRefused);
  const told = failedOnActive.filter(({ result, isOwn }) => result !== "not-tried" || isOwn || isHeldBackTold);
  return [
    ...(nothingToTry
      ? [{ ...NOTHING_TO_TRY[nothingToTry], rollout: seen.isAsLocalAdmin ? [AS_LOCAL_ADMIN] : [] }]
      : []),
    ...onOutdated(outdated, unfinished),
    ...alike(told).map((same) => onActiveUnit(same, facts)),
    ...logins.flatMap(onRole),
    ...alike(failed.filter(({ isStandby }) => isStandby)).map(onStandby),
    ...(peerFault ? [finding("standby", "degraded", "The pair's other unit could not be tried.", peerFault)] : []),
    ...(lacksPeer ? [NO_PEER] : []),
    ...serverFindings(facts),
  ];
}
