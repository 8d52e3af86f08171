// The facts of a check in words. The same cause gets the same words on every firewall, so that it can be told once.
import { isLocalAdmin } from "../../../provider/doors/firewall";
import { printable, quoted } from "../../../provider/doors/records";
import { avPairOf, findChoice, ROLES } from "../../../provider/protocol";
import type { Facts, LoginFact, ServerFact } from "./facts";
import { hasFailed, hasWrongRole, isRefused, isTestBlind, loginsWork, radiusLogins } from "./judgement";

export interface Remark {
  /** An error keeps something from being checked, a problem is what a check found, and a warning changes no status. */
  kind: "error" | "problem" | "warning";
  /** What the text is about, and its name on this firewall, which may differ on the next. */
  subject?: { label: string; name: string };
  text: string;
}

const ON_ACCOUNT =
  "Check that the account is enabled, that the stack has its password, and that RADIUS sends its cisco-av-pair.";
const BLIND =
  "Logins work, yet no server passes its test. Either the firewall's test takes another route than a login, or the " +
  "stack's keys are out of date. A dead server would not be noticed here.";
const SPARED =
  "was tested with a made-up user only. The real account's test had failed on two other firewalls, and more failures " +
  "could lock that account.";
const RADIUS_OFF = "The HTTPS AAA setting uses local login only, so no RADIUS account gets in. Run pulumi up.";
const STAGED = "Changes to the HTTPS setting, its group or its servers are staged. This check is of the live values.";
const LIVE_UNSURE =
  "The firewall does not tell this account which values are live. The logins are real, but the servers were tested " +
  "with the values that are most likely live.";
const NO_PEER =
  "The firewall is half of a pair, and the standby was not tried. Set haPeer to the other unit's address.";
const FORBIDDEN =
  "was not tested, since no account that got in may run the test. Add a checked account with the admin or read-write " +
  "role.";

const problem = (text: string, subject?: Remark["subject"]): Remark => ({ kind: "problem", text, subject });
const warning = (text: string, subject?: Remark["subject"]): Remark => ({ kind: "warning", text, subject });
const standby = (name: string): Remark["subject"] => ({ label: "The standby", name });

function onStandby({ unit, username, result, detail }: LoginFact): Remark {
  const who = quoted(username);
  if (result === "not-tried") return problem(`was not tried with ${who}, since ${detail}.`, standby(unit));
  if (result === "no-verdict") return problem(`did not answer the login of ${who}. ${detail}`, standby(unit));
  const advice =
    result === "locked"
      ? "It is locked there; wait several minutes."
      : "Check that each RADIUS server knows the standby's own address. Before FTD 6.6, also deploy the User object.";
  return problem(`refuses ${who}, who gets in on the active unit. ${advice}`, standby(unit));
}

/** FDM gives one answer to every refused login, so the cause can only be narrowed down. */
function adviceOnRefusal({ username }: LoginFact, facts: Facts): string {
  const { isNever, servers } = facts;
  if (isNever && isLocalAdmin(username)) return 'useLocal "NEVER" disables the local admin. Use a RADIUS account.';
  if (loginsWork(facts)) return ON_ACCOUNT;
  if (servers.length === 0) return `Check that the RADIUS servers run and have the firewall's key. ${ON_ACCOUNT}`;
  // The servers' own lines give the cause.
  return servers.every(hasFailed) ? "" : ON_ACCOUNT;
}

function onLogin(login: LoginFact, facts: Facts): Remark[] {
  const { username, result, detail = "", role = "", isOwn, provesRadius } = login;
  const who = quoted(username);
  if (hasWrongRole(login)) {
    const wanted = findChoice(ROLES, login.wantedRole) ?? "admin";
    const advice = `The RADIUS server must return the cisco-av-pair ${avPairOf(wanted)}.`;
    return [problem(`${who} gets the role ${printable(role)}, not ${wanted}. ${advice}`)];
  }
  if (result === "accepted") return [];
  if (login.isStandby) return [onStandby(login)];
  const kind = loginsWork(facts) || radiusLogins(facts).some(isRefused) ? "problem" : "error";
  if (result === "not-tried") return [{ kind, text: `${who} was not tried, since ${detail}.` }];
  if (result === "no-verdict") return [{ kind, text: detail }];
  if (isOwn && !provesRadius && !facts.isNever) return [{ kind, text: detail }];
  const named = isOwn ? `${who}, the stack's own account,` : who;
  if (result === "locked") return [problem(`${named} is locked after failed logins. Wait several minutes.`)];
  return [problem(`${named} is refused. ${adviceOnRefusal(login, facts)}`.trim())];
}

function onServer({ name, host, port, result, username, detail }: ServerFact, facts: Facts): Remark[] {
  const subject = { label: `The RADIUS server at ${printable(host)} port ${port}`, name: quoted(name) };
  if (result === "no-key") return [warning("was not tested, since the stack does not hold its key.", subject)];
  if (result === "deleted") return [warning("was not tested, since its delete is staged.", subject)];
  if (result === "forbidden") return [warning(FORBIDDEN, subject)];
  if (result === "inconclusive") return loginsWork(facts) ? [warning(SPARED, subject)] : [];
  if (result === "accepted" || isTestBlind(facts)) return [];
  if (result === "no-verdict") return [problem(`could not be tested. ${detail}`, subject)];
  if (result === "silent") {
    const advice = "Check that it runs, knows the firewall as a client, and has the key that the stack holds.";
    return [problem(`does not answer. ${advice}`, subject)];
  }
  return [problem(`fails its test as ${quoted(username)}, who can log in. Check its key and its accounts.`, subject)];
}

export function remarksOn(facts: Facts): Remark[] {
  const { logins, servers, standbyFault, error } = facts;
  const others = radiusLogins(facts).filter(({ isOwn, result }) => !isOwn && result === "accepted");
  const isOwnShutOut = logins.some((login) => login.isOwn && !login.isStandby && isRefused(login));
  return [
    error !== undefined && { kind: "error" as const, text: error },
    facts.isRadiusOff && problem(RADIUS_OFF),
    ...logins.flatMap((login) => onLogin(login, facts)),
    isOwnShutOut && others[0] && warning(`The stack cannot log in, but ${quoted(others[0].username)} can.`),
    standbyFault && problem(`could not be tried. ${standbyFault.detail}`, standby(standbyFault.address)),
    ...servers.flatMap((server) => onServer(server, facts)),
    isTestBlind(facts) && warning(BLIND),
    facts.hasStagedEdits && warning(STAGED),
    facts.isLiveUnsure && warning(LIVE_UNSURE),
    facts.lacksPeer && warning(NO_PEER),
  ].filter((remark) => !!remark);
}
