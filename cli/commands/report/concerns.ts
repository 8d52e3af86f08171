// What needs attention on one firewall. The same cause gets the same words everywhere, so the summary tells it once.
import { KEY_DRIFT, OBJECT_GONE } from "../../../provider/doors/records";
import { groupBy } from "../../project/batches";
import { type Finding, listFindings } from "../../project/differences";
import { oneLine } from "../../project/stack-report";
import type { Status as VerifyStatus } from "../verify/judgement";
import type { Remark } from "../verify/remarks";
import type { Concern, Survey } from "./model";
import { DAY_MS } from "./period";

/** The most urgent first. */
export const KINDS: Concern["kind"][] = [
  "broken",
  "unchecked",
  "degraded",
  "drifted",
  "certificate",
  "staged",
  "local-admin",
  "gap",
  "note",
];

const CERTIFICATE_WARNING_DAYS = 30;

const UNAPPLIED = "The stack has changes that are not on the firewall yet. Run ftd-aaa rollout.";
const ONLY_STAGED = "The stack's changes are staged, and no Deploy covers them.";

function ofVerify(status: VerifyStatus, { kind, text }: Pick<Remark, "kind" | "text">): Concern {
  if (kind === "warning") return { kind: "note", text };
  if (kind === "error") return { kind: "unchecked", text };
  return { kind: status === "broken" ? "broken" : "degraded", text };
}

function describeEdit({ cells: [, field, found, wanted] }: Finding): string {
  if (field === KEY_DRIFT.field) return "Its key may have changed, which FDM does not show.";
  if (field === OBJECT_GONE.field) return "It is missing on the firewall.";
  return `${field} is saved as ${found}, and should be ${wanted}.`;
}

function ofDrift(drift: Survey["drift"]): Concern[] {
  if (!drift) return [];
  const edits = listFindings(drift).filter(({ isDrift }) => isDrift);
  const texts = [...groupBy(edits, ({ cells: [resource = ""] }) => resource)].map(([resource, same]) => {
    const author = same.find(({ changedBy }) => changedBy)?.changedBy;
    return [`${resource}:`, ...same.map(describeEdit), ...(author ? [`Changed by ${author}.`] : [])].join(" ");
  });
  if (drift.status === "unapplied") texts.push(UNAPPLIED);
  if (drift.status === "staged") texts.push(ONLY_STAGED);
  return [
    ...drift.errors.map((text): Concern => ({ kind: "unchecked", text })),
    ...texts.map((text): Concern => ({ kind: "drifted", text })),
    ...drift.warnings.map((text): Concern => ({ kind: "note", text })),
  ];
}

function ofCertificate(expiresAt: string | null): Concern[] {
  if (expiresAt === null) return [];
  const daysLeft = (Date.parse(expiresAt) - Date.now()) / DAY_MS;
  if (daysLeft > CERTIFICATE_WARNING_DAYS) return [];
  const when = `${daysLeft < 0 ? "expired" : "expires"} on ${expiresAt.slice(0, 10)}`;
  return [
    { kind: "certificate", text: `The certificate ${when}. Renew it, and update ftd:fingerprint if that is set.` },
  ];
}

function ofStaged(changes: string[] | null): Concern[] {
  return (changes ?? []).map((change) => ({ kind: "staged", text: `A change waits for a deployment: ${change}.` }));
}

/** Where the stack itself logs in as the local admin, such logins are nothing unusual. */
function ofLocalAdmin(history: Survey["auditLog"]): Concern[] {
  if (!history || history.isLocalAdminStackAccount || history.localAdminLogins.length === 0) return [];
  const text =
    "The local admin has logged in during the period, and the stack now uses another account. " +
    "Check the times: the logins may be Pulumi's own, from before the switch.";
  return [{ kind: "local-admin", text }];
}

export function concernsOf(status: VerifyStatus, remarks: Pick<Remark, "kind" | "text">[], survey: Survey): Concern[] {
  const all = [
    ...remarks.map((remark) => ofVerify(status, remark)),
    ...ofDrift(survey.drift),
    ...ofCertificate(survey.certificateExpiresAt),
    ...ofStaged(survey.stagedChanges),
    ...ofLocalAdmin(survey.auditLog),
    ...survey.gaps.map((text): Concern => ({ kind: "gap", text })),
  ].map(({ kind, text }) => ({ kind, text: oneLine(text) }));
  // Both checks may have met the same thing, such as a last run that failed.
  const distinct = all.filter(({ text }, index) => all.findIndex((other) => other.text === text) === index);
  return distinct.sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
}
