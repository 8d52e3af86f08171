// The words of `ftd-aaa add`: the certificates to accept, the plan and the result. A secret's value is never among them.
import { printable, quoted, ROLLOUT, SECRET } from "../../../provider/doors/records";
import { type Block, facts, list, paragraph, section, table } from "../../output/document";
import { type Status, tally } from "../../output/statuses";
import { isForTheProgram } from "../../project/backlog";
import { groupBy } from "../../project/batches";
import type { Value } from "../../project/config";
import type { ProjectLayout } from "../../project/project-layout";
import type { Certificate } from "../../survey/certificate";
import { type Candidate, type Difference, pendingOnes } from "./candidate";
import { shortKey } from "./keys";
import type { Note } from "./notes";

const PLANNED = { make: "to-make", update: "to-update", none: "unchanged", refuse: "refused" } as const;
const ORDER: Status[] = ["to-make", "to-update", "made", "updated", "unchanged", "refused", "failed", "not-reached"];

function problemsAndNotes(candidates: Candidate[], notes: Note[]): Block[] {
  const problems = candidates.flatMap(({ line, stack, problem }) =>
    problem ? { about: `Line ${line}${stack ? ` (${stack})` : ""}`, text: problem } : [],
  );
  const remarks = [...groupBy(notes, ({ text }) => text)].map(([text, same]) => ({
    about: { names: same.map(({ stack }) => stack) },
    text,
  }));
  return [list(problems), list(remarks)];
}

export function describeCertificates(offers: { candidate: Candidate; certificates: Certificate[] }[]): Block[] {
  const sections = offers.flatMap(({ candidate: { stack }, certificates }) =>
    certificates.map(({ address, subject, validTo, fingerprint }) =>
      section(
        { data: `${stack} (${address})` },
        facts([
          ["Subject", `${printable(subject)}, valid until ${validTo.slice(0, 10)}`],
          ["SHA-256", fingerprint],
        ]),
      ),
    ),
  );
  return [
    paragraph(
      "These certificates are not pinned yet. Compare each fingerprint with the one that the firewall itself shows.",
    ),
    ...sections,
  ];
}

function shown(key: string, { text, isSecret }: Value): string {
  if (isSecret) return SECRET;
  if (key === "ftd:fingerprint") return printable(text).replace(/((?:\w\w:){3}\w\w)(?::\w\w){28}/g, "$1...");
  return /^[\w.,:/@[\]-]+$/.test(text) ? text : quoted(text);
}

function describeChange({ key, from, to }: Difference, project: ProjectLayout): string {
  const name = printable(shortKey(key, project));
  if (!to) return `${name} is removed`;
  // A password that was stored as plain text must not be shown either.
  if (!from || to.isSecret) return `${name}=${shown(key, to)}`;
  return `${name}=${shown(key, to)} (was ${shown(key, from)})`;
}

/** One line for each row. What all of them get is said once, so that their differences stand out. */
function changeTable(pending: Candidate[], project: ProjectLayout): Block[] {
  const changes = pending.map((candidate) => candidate.changes.map((change) => describeChange(change, project)));
  const common = pending.length > 1 ? changes[0]!.filter((text) => changes.every((own) => own.includes(text))) : [];
  const rows = pending.map(({ line, stack, action }, index) => {
    const own = changes[index]!.filter((text) => !common.includes(text));
    return [String(line), stack, action, own.join("  ")];
  });
  return [
    table(["Line", "Stack", "Action", "Config"], rows),
    facts(common.length > 0 ? [["In each of these stacks:", common.join("  ")]] : []),
  ];
}

export function describePlan(candidates: Candidate[], notes: Note[], project: ProjectLayout): Block[] {
  const statuses = candidates.map(({ action }) => PLANNED[action]);
  return [
    paragraph(`Rows: ${tally(ORDER, statuses)}.`),
    ...changeTable(pendingOnes(candidates), project),
    ...problemsAndNotes(candidates, notes),
  ];
}

/** What came of a row that needed a write. */
export type Written = "made" | "updated" | "failed";

/** A new endpoint needs one too, since it may be another firewall. */
function needsRollout({ stored, changes }: Candidate): boolean {
  if (!stored.exists) return true;
  return changes.some(({ key, to }) => key === "ftd:endpoint" || isForTheProgram(key, to?.isSecret));
}

/** `allStacks` is the pattern that chooses the stacks' organization, unless that is the default one. */
export function describeResult(
  candidates: Candidate[],
  written: Map<Candidate, Written>,
  notes: Note[],
  allStacks?: string,
): Block[] {
  const statusOf = (candidate: Candidate): Status => {
    const { action } = candidate;
    return written.get(candidate) ?? (action === "none" || action === "refuse" ? PLANNED[action] : "not-reached");
  };
  const rollout = allStacks ? `${ROLLOUT} --stacks '${allStacks}'` : ROLLOUT;
  const statuses = candidates.map(statusOf);
  const hasProblem = candidates.some(({ problem }) => problem);
  const changed = candidates.filter((it) => ["made", "updated"].includes(statusOf(it)));
  const applying = changed.some(needsRollout)
    ? `To apply the config, run: ${rollout}`
    : "This change needs no rollout.";
  const next = [
    ...(hasProblem ? ["Fix what is named above, and run this command again."] : []),
    ...(statuses.includes("not-reached") ? ["To write the stacks that were not reached, run this command again."] : []),
    ...(changed.length > 0 ? [`No firewall was changed. ${applying}`] : []),
  ];
  return [
    paragraph(`Rows: ${tally(ORDER, statuses)}.`),
    ...problemsAndNotes(candidates, notes),
    ...next.map((text) => paragraph(text)),
  ];
}
