// The words of `ftd-aaa add`: the certificates to accept, the plan and the result. A secret's value is never among them.
import { printable, quoted, SECRET } from "../../../provider/doors/records";
import { groupBy } from "../../project/batches";
import { columns } from "../../output/old-terminal";
import type { Candidate, Change } from "./candidate";
import type { Offer } from "./certificates";
import type { Project } from "./columns";
import { type Note, shortKey } from "./notes";
import type { Value } from "./values";

function paragraphs(...parts: string[][]): string {
  return parts
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}

function totals(labels: string[], order: string[]): string {
  const counts = order.map((label) => ({ label, count: labels.filter((it) => it === label).length }));
  return `Rows: ${counts.flatMap(({ label, count }) => (count > 0 ? `${count} ${label}` : [])).join(", ")}.`;
}

function problemLines(candidates: Candidate[]): string[] {
  return candidates.flatMap(({ line, stack, problem }) =>
    problem ? `Line ${line}${stack ? ` (${stack})` : ""}: ${problem}` : [],
  );
}

function noteLines(notes: Note[]): string[] {
  return [...groupBy(notes, ({ text }) => text)].map(
    ([text, same]) => `${same.map((it) => it.stack).join(", ")}: ${text}`,
  );
}

export function describeOffers(offers: Map<Candidate, Offer>): string {
  const rows = [...offers].flatMap(([{ stack }, { certificates }]) =>
    certificates.map((it) => [stack, it.address, it.fingerprint, it.validTo.slice(0, 10), printable(it.subject)]),
  );
  return paragraphs(
    ["These certificates are not pinned yet. Compare each fingerprint with the one that the firewall itself shows."],
    [columns([["Stack", "Address", "SHA-256 fingerprint", "Valid until", "Subject"], ...rows])],
  );
}

function shown(key: string, { text, isSecret }: Value): string {
  if (isSecret) return SECRET;
  if (key === "ftd:fingerprint") return printable(text).replace(/((?:\w\w:){3}\w\w)(?::\w\w){28}/g, "$1...");
  return /^[\w.,:/@[\]-]+$/.test(text) ? text : quoted(text);
}

function describeChange({ key, from, to }: Change, project: Project): string {
  const name = printable(shortKey(key, project));
  if (!to) return `${name} is removed`;
  // A password that was stored as plain text must not be shown either.
  if (!from || to.isSecret) return `${name}=${shown(key, to)}`;
  return `${name}=${shown(key, to)} (was ${shown(key, from)})`;
}

/** One line for each row. What all of them get is said once, so that their differences stand out. */
function changeLines(pending: Candidate[], project: Project): string[] {
  const changes = pending.map((candidate) => candidate.changes.map((change) => describeChange(change, project)));
  const common = pending.length > 1 ? changes[0]!.filter((text) => changes.every((own) => own.includes(text))) : [];
  const rows = pending.map(({ line, stack, action }, index) => {
    const own = changes[index]!.filter((text) => !common.includes(text));
    return [String(line), stack, action, own.join("  ")];
  });
  const table = columns([["Line", "Stack", "Action", "Config"], ...rows]);
  return common.length > 0 ? [table, "", `In each of these stacks: ${common.join("  ")}`] : [table];
}

export function describePlan(candidates: Candidate[], notes: Note[], project: Project): string {
  const labels = { make: "to make", update: "to update", none: "unchanged" };
  const statuses = candidates.map(({ problem, action }) => (problem ? "refused" : labels[action]));
  const pending = candidates.filter(({ problem, action }) => !problem && action !== "none");
  return paragraphs(
    ["The plan:", totals(statuses, [...Object.values(labels), "refused"])],
    changeLines(pending, project),
    problemLines(candidates),
    noteLines(notes),
  );
}

/** What came of a row that needed a write. */
export type Written = "made" | "updated" | "failed";

export function describeResult(candidates: Candidate[], written: Map<Candidate, Written>, notes: Note[]): string {
  const statusOf = (candidate: Candidate): string => {
    const unwritten = candidate.action === "none" ? "unchanged" : "not reached";
    return written.get(candidate) ?? (candidate.problem ? "refused" : unwritten);
  };
  const statuses = candidates.map(statusOf);
  const hasProblem = candidates.some(({ problem }) => problem);
  const hasWritten = statuses.some((status) => ["made", "updated"].includes(status));
  const next = [
    ...(hasProblem ? ["Fix what is named above, and run this command again."] : []),
    ...(statuses.includes("not reached") ? ["To write the stacks that were not reached, run this command again."] : []),
    ...(hasWritten ? ["No firewall was changed. To apply the config, run: npx --no ftd-aaa rollout"] : []),
  ];
  return paragraphs(
    [totals(statuses, ["made", "updated", "unchanged", "refused", "failed", "not reached"])],
    problemLines(candidates),
    noteLines(notes),
    next,
  );
}
