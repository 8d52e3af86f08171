// What the readings of one firewall mean: its settings, its drift, its certificate and its audit log.
import { isLocalAdmin, sameUser } from "../../provider/doors/firewall";
import { KEY_DRIFT, OBJECT_GONE, quoted, ROLLOUT } from "../../provider/doors/records";
import { counted } from "../output/document";
import type { Backlog } from "../project/backlog";
import { groupBy } from "../project/batches";
import { listDifferences } from "../project/differences";
import { nameIn } from "../project/stack-report";
import type { AuditHistory, Facts, Readings } from "./facts";
import { type Finding, finding, inProse } from "./findings";
import type { Target } from "./targets";

const DAY_MS = 86_400_000;
const CERTIFICATE_WARNING_DAYS = 30;

const INSECURE = finding(
  "connection",
  "note",
  "Passwords were sent without verifying the certificate, since insecure is set.",
  "Pin its fingerprint.",
);

const WHY_NOT_KNOWN = {
  "last-job-failed": "The last deployment has failed or is still running",
  "no-details": "The firewall lists its pending changes without their details",
};

const WHY_INCOMPLETE = {
  "partly-read": "The audit log is longer than a report reads, or has changed meanwhile.",
  "no-clock": "The firewall does not tell its time, so the dates in its audit log cannot be checked.",
  "doubtful-dates": "Some events in the audit log may lie in the period, although a wrong clock dates them outside it.",
};

function describeEdit([, field, found, wanted]: string[]): string {
  if (field === KEY_DRIFT.field) return "Its key may have changed, which FDM does not show.";
  if (field === OBJECT_GONE.field) return "It is missing on the firewall.";
  return `${field} is saved as ${found}, and should be ${wanted}.`;
}

function onDrift(drift: NonNullable<Readings["drift"]>, target: Target, unfinished: string | undefined): Finding[] {
  const edits = listDifferences(drift).filter(({ isDrift }) => isDrift);
  const found = [...groupBy(edits, ({ cells: [resource = ""] }) => resource)].map(([resource, same]) => {
    const author = same.find(({ changedBy }) => changedBy)?.changedBy;
    const sentences = [...same.map(({ cells }) => describeEdit(cells)), author ? `Changed by ${author}.` : ""];
    const kind = resource === target.https?.resource ? "https-drift" : "drift";
    return finding(kind, "drifted", `${resource}: ${sentences.join(" ")}`);
  });
  if (drift.status === "unapplied") {
    const cause = unfinished ?? `The stack has changes that are not on the firewall yet. Run ${ROLLOUT}.`;
    found.push(finding("unapplied", "drifted", cause));
  }
  if (drift.status === "staged") {
    found.push(finding("no-deploy", "drifted", "The stack's changes are staged, and no Deploy covers them."));
  }
  return [...found, ...drift.errors.map((error) => finding("not-compared", "unchecked", error))];
}

function onStaged({ readings: { stagedChanges }, servers }: Facts): Finding[] {
  if (!stagedChanges?.length) return [];
  const isUntested = servers.some(({ result }) => result === "deleted");
  const cause = `Changes are staged, and wait for a deployment: ${stagedChanges.join(", ")}.`;
  return [finding("staged", "staged", isUntested ? `${cause} A server that is to be removed was not tested.` : cause)];
}

function onCertificate(expiresAt: string | null): Finding[] {
  const daysLeft = expiresAt === null ? Infinity : (Date.parse(expiresAt) - Date.now()) / DAY_MS;
  if (daysLeft > CERTIFICATE_WARNING_DAYS) return [];
  const cause = `The certificate ${daysLeft < 0 ? "expired" : "expires"} on ${expiresAt?.slice(0, 10)}.`;
  return [finding("connection", "certificate", cause, "Renew it, and update ftd:fingerprint if that is set.")];
}

function onClock(offsetSeconds: number): Finding {
  const minutes = Math.round(Math.abs(offsetSeconds) / 60);
  const [hours, days] = [Math.round(minutes / 60), Math.round(minutes / 1440)];
  const amount = hours >= 48 ? counted(days, "day") : hours >= 2 ? counted(hours, "hour") : counted(minutes, "minute");
  const cause = `The firewall's clock is ${amount} ${offsetSeconds < 0 ? "behind" : "ahead of"} this machine's.`;
  return finding("audit-log", "note", `${cause} The report allows for that.`, "Check NTP on both.");
}

/** Where the stack itself logs in as the local admin, such logins are nothing unusual. */
function onLocalAdmin({ localAdminLogins, isLocalAdminStackAccount, ownAddress }: AuditHistory): Finding[] {
  if (isLocalAdminStackAccount || localAdminLogins.length === 0) return [];
  const used = "The local admin has logged in during the period, and the stack now uses another account.";
  const isFromElsewhere = localAdminLogins.some(({ address }) => address && ownAddress && address !== ownAddress);
  if (isFromElsewhere) {
    const cause = `${used} At least one login came from another address than this report's.`;
    return [finding("local-admin-used", "local-admin", cause, "Find out whose address that is.")];
  }
  const next =
    "Check the times. This package itself uses that account for the first set-up, for a repair, and to change its password.";
  return [finding("local-admin-used", "local-admin", used, next)];
}

/** Edits that have left no drift, and so would not show otherwise. */
function onEdits({ aaaChanges, ownAddress }: AuditHistory, drift: Readings["drift"], target: Target): Finding[] {
  const drifted = target.resources.filter(({ urn }) => drift?.drift.some(({ resource }) => resource === nameIn(urn)));
  const byHand = aaaChanges.filter(({ username, address, objectId }) => {
    // Most stacks begin as the local admin.
    const mayBeOurs =
      sameUser(username, (target.settings.standsInFor ?? target.settings).username) ||
      (isLocalAdmin(username) && address === ownAddress);
    return !mayBeOurs && !drifted.some(({ id }) => id === objectId);
  });
  if (byHand.length === 0) return [];
  const authors = inProse([...new Set(byHand.map(({ username }) => quoted(username)))].sort());
  return [finding("edited-by-hand", "note", `${authors} changed AAA objects during the period.`)];
}

function onAuditLog(history: AuditHistory, drift: Readings["drift"], target: Target): Finding[] {
  const { whyIncomplete, clockOffsetSeconds } = history;
  const incomplete = whyIncomplete && `${WHY_INCOMPLETE[whyIncomplete]} So logins and changes may be missing here.`;
  return [
    ...(incomplete ? [finding("audit-log", "gap", incomplete, "FDM's own page of the log has all events.")] : []),
    ...(clockOffsetSeconds ? [onClock(clockOffsetSeconds)] : []),
    ...onLocalAdmin(history),
    ...onEdits(history, drift, target),
  ];
}

/** They hold for all of the stack's firewalls, also for one that cannot be reached. */
export function findingsOnBacklog({ unfinished, outdated = {} }: Backlog): Finding[] {
  if (!unfinished) return [];
  if (Object.keys(outdated).length > 0) return [finding("changed-config", "unapplied", unfinished)];
  return [finding("unfinished-run", "note", unfinished)];
}

/** `unfinished` says why the stack cannot count as clean, if it cannot. */
export function findingsOnFirewall(facts: Facts, target: Target, unfinished: string | undefined): Finding[] {
  const { forbidden, unread, whyLiveIsUnknown, readings } = facts;
  const { drift, auditLog, certificateExpiresAt } = readings;
  const found = [
    ...(drift ? onDrift(drift, target, unfinished) : []),
    ...onStaged(facts),
    ...onCertificate(certificateExpiresAt),
    ...(auditLog ? onAuditLog(auditLog, drift, target) : []),
    ...unread.map((cause) => finding("unread-part", "gap", cause)),
  ];
  if (whyLiveIsUnknown && whyLiveIsUnknown !== "may-not-read") {
    const cause = `${WHY_NOT_KNOWN[whyLiveIsUnknown]}, so it is not known which values are live.`;
    found.push(finding("live-not-known", "gap", `${cause} The servers were tested as they were last seen.`));
  }
  if (forbidden.length > 0) {
    const cause = `The stack's account may not ${inProse(forbidden, "disjunction")}, so that was left out.`;
    found.push(finding("role-too-low", "gap", cause, "For a whole check, give it the admin role."));
  }
  // An account that cannot see the pending changes is warned of just that. The provider warns of insecure too.
  const warnings = readings.stagedChanges && drift ? drift.warnings.filter((text) => text !== unfinished) : [];
  found.push(...warnings.map((text) => finding("provider-warning", "note", text)));
  if (target.settings.trust.insecure && warnings.length === 0) found.push(INSECURE);
  return found;
}
