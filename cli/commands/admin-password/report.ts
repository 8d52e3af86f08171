// The plan and the result of `ftd-aaa admin-password`, for people.
import { type Block, type Document, type Item, list, paragraph, type Span, table } from "../../output/document";
import { tally } from "../../output/statuses";
import { groupBy } from "../../project/batches";
import type { Plan } from "./plan";
import { isSettled, type Outcome } from "./rotation";

const ORDER = ["new", "ok", "earlier", "refused", "not-known", "disabled", "unchecked", "not-reached"] as const;

const HOW =
  "Each of these firewalls gets its new password, unless it has that already, and then a deployment. One goes first. " +
  "A firewall that has somebody's pending change is left alone. Be sure that your vault has the new passwords: a " +
  "lost one means a reimage.";
const KEEP_BOTH =
  "Keep both passwords in your vault until each firewall has the new one, since a change that was sent may take " +
  "effect with a later deployment. Fix what is named above, and run this command again.";
const DISABLE_AGAIN = 'If you have enabled a local admin only for this change, set useLocal to "NEVER" again.';
const CHECK_ONLY = "The table has no column newPassword, so the passwords were only checked.";
const NO_ROW = "The table has no row for this stack.";
const SAVED = "The stack's config has the new password. Commit its file.";

/** Each text once, with all the stacks that it holds for. */
function remarks(texts: [stack: string, text: string][]): Block {
  const items = [...groupBy(texts, ([, text]) => text)].map(([text, same]): Item => {
    return { about: { names: same.map(([stack]) => stack) }, text };
  });
  return list(items);
}

function remarksOn(outcomes: Outcome[], withoutRow: string[]): [string, string][] {
  const textsOf = ({ problems, notes, configUpdated }: Outcome): string[] => [
    ...problems,
    ...notes,
    ...(configUpdated ? [SAVED] : []),
  ];
  return [
    ...outcomes.flatMap((outcome) => textsOf(outcome).map((text): [string, string] => [outcome.stack, text])),
    ...withoutRow.map((stack): [string, string] => [stack, NO_ROW]),
  ];
}

export function describePlan({ tasks, leftAlone, withoutRow }: Plan): Block[] {
  const rows = tasks.map(({ stack, place, save }) => {
    return [{ data: stack }, { names: place.settings.addresses }, save ? "gets the new password" : "is not changed"];
  });
  const reminders = tasks.flatMap(({ stack, reminder }): [string, string][] => (reminder ? [[stack, reminder]] : []));
  const others = remarksOn(leftAlone, withoutRow);
  return [
    paragraph(HOW),
    table(["Stack", "Firewall", "The stack's config"], rows),
    remarks(reminders),
    ...(others.length > 0 ? [paragraph("Left alone:"), remarks(others)] : []),
  ];
}

export function describeResult(outcomes: Outcome[], withoutRow: string[], isCheck: boolean): Document {
  const sorted = outcomes.toSorted((a, b) => ORDER.indexOf(a.status) - ORDER.indexOf(b.status));
  const rows = [...groupBy(sorted, ({ status, standby }) => `${status} ${standby}`).values()].map((same): Span[] => {
    const [{ status, standby }] = same;
    return [{ names: same.map(({ stack }) => stack) }, { status }, ...(standby ? [{ status: standby }] : [])];
  });
  const hasPairs = outcomes.some(({ standby }) => standby);
  const statuses = outcomes.map(({ status }) => status);
  return {
    title: "The local admin's password",
    blocks: [
      paragraph(`Firewalls: ${tally(ORDER, statuses) || "none in this shard"}.`, isCheck ? ` ${CHECK_ONLY}` : ""),
      table(["Stack", "Local admin", ...(hasPairs ? ["On the standby"] : [])], rows),
      remarks(remarksOn(sorted, withoutRow)),
      ...(isCheck ? [] : [paragraph(outcomes.every(isSettled) ? DISABLE_AGAIN : KEEP_BOTH)]),
    ],
  };
}
