// The last words of a failed run on a firewall: what is live, what is staged, and what to do. `outcomeOf` gathers the
// facts, and `lastWords` words them.
import { AS_LOCAL_ADMIN, rolloutCommand } from "../commands";
import { quoted } from "../fdm/device-text";
import { LoginRefusedError } from "../fdm/errors";
import { isAaaChange, listChanges, type PendingChange } from "../fdm/pending";
import type { Login } from "../model/accounts";
import { isScratch } from "../model/deployment";
import type { Edit, Named } from "../model/edit";
import type { Ledger, ReplacedEdit } from "../model/ledger";
import { type Change, changesIn } from "../model/live-values";
import { type Ending, type Facts, isEveryoneShutOut, type RollbackObstacle, valuesToDeploy } from "../model/next-step";
import type { Fact } from "./records";

type Next =
  | "mend-cause"
  | "mend-before-deploying"
  | "deploy-repair"
  | "check-accounts"
  | "run-as-admin"
  | "use-open-session"
  | "look-yourself";

interface Outcome {
  edits: "none" | "taken-back" | "kept";
  /** Why the firewall could not be read to the end. All else is then as the last look found it, if there was one. */
  lostBy?: string;
  /** The objects whose edited values are live, and why they stay if logins have failed. */
  live: Named[];
  /** The stack's objects of which it is not known which values are live. */
  notKnown: Named[];
  /** Those of `live` that someone else edited further before they were deployed. */
  overwritten: Named[];
  staysSince?: "rollback-off" | "earlier-no-better";
  /** The objects whose earlier values were deployed again, and those that were rolled back before they went live. */
  redeployed: Named[];
  rolledBack: Named[];
  notRolledBack: (Named & { why: RollbackObstacle | { failed: string } })[];
  replaced: ReplacedEdit[];
  /** The pending changes of servers, groups and settings, whoever made them. */
  staged: (Named | PendingChange)[];
  /** Those that were rolled back, and that FDM goes on listing as pending although nothing differs. */
  stillListed: Named[];
  /** With what is live now. */
  logins: Login[];
  /** Where `useLocal` should be `"NEVER"`, or is so while nobody gets in. */
  admin?: "let-in" | "let-in-once-deployed" | "shut-out" | "not-known";
  /** Why a deployment, or a write of `useLocal`, did not work. */
  obstacle?: string;
  next: Next;
}

export function outcomeOf(ledger: Ledger, ending: Ending): Outcome {
  const { last, lostBy, blocked } = ending;
  const edits = ledger.edits.toReversed();
  const live = edits.filter((edit) => edit.live === "new" || edit.live === "other");
  const changes = last ? changesIn(last.situation.snapshot, ledger) : [];
  const unknownEdits = edits.filter((edit) => edit.live === "unknown");
  const notKnown = [
    ...unknownEdits,
    ...changes.filter(({ id, isUnsure }) => isUnsure && !unknownEdits.some((edit) => edit.id === id)),
  ];
  const admin = stateOfAdmin(ledger, last?.facts);
  const isAllAsBefore = !lostBy && edits.every((edit) => edit.isUndone && edit.live === "old") && !admin;
  const hasWritten = edits.length > 0 || ledger.replacedEdits.length > 0 || ledger.isNeverSuspended;
  const rolledBack = edits.filter((edit) => edit.isRolledBack && (!edit.wasLive || edit.live !== "old"));
  const isListedAsUndone = ({ id }: Edit): boolean => changes.some((it) => it.id === id && it.isUndone);
  const obstacle = blocked.findLast(({ step }) => step.kind !== "stage")?.why;
  const outcome: Omit<Outcome, "next"> = {
    edits: !isAllAsBefore ? "kept" : hasWritten ? "taken-back" : "none",
    lostBy: lostBy?.message,
    live: live.map(named),
    notKnown: notKnown.map(named),
    overwritten: live.filter((edit) => edit.live === "other" && edit.staged === "other").map(named),
    staysSince: last && ending.cutOff && live.length > 0 ? reasonToStay(last.facts) : undefined,
    redeployed: edits.filter((edit) => edit.wasLive && edit.live === "old").map(named),
    rolledBack: rolledBack.map(named),
    notRolledBack: edits.flatMap((edit) => failedRollback(edit, ending) ?? []),
    replaced: ledger.replacedEdits,
    staged: stagedChanges(ledger, changes, ending),
    stillListed: rolledBack.filter(isListedAsUndone).map(named),
    logins: ending.logins?.attempts ?? [],
    admin,
    obstacle: obstacle instanceof Error ? obstacle.message : undefined,
  };
  return { ...outcome, next: whatToDo(outcome, ending, ledger) };
}

/** The same facts for `ftd-aaa`. */
export function outcomeRecord(address: string, outcome: Outcome): Fact {
  const { edits, live, notKnown, staged, logins, admin, lostBy, next } = outcome;
  const labels = (objects: Named[]): Omit<Named, "id">[] =>
    objects.map(({ entityType, name }) => ({ entityType, name }));
  const loggedIn = logins.filter(({ verdict }) => verdict === "in").map(({ username }) => username);
  const isAllSeen = !lostBy && notKnown.length === 0 && admin !== "not-known";
  const seen = isAllSeen ? { live: labels(live), staged: labels(staged), loggedIn, admin } : undefined;
  return { kind: "outcome", address, edits, seen, next };
}

function named({ id, entityType, name }: Named): Named {
  return { id, entityType, name };
}

function failedRollback(edit: Edit, { blocked }: Ending): Outcome["notRolledBack"][number] | undefined {
  if (edit.isUndone) return undefined;
  const why = blocked.findLast(({ step }) => step.kind === "stage" && step.id === edit.id)?.why;
  if (why) return { ...named(edit), why: why instanceof Error ? { failed: why.message } : why };
  return edit.isSecretLost ? { ...named(edit), why: "key-unknown" } : undefined;
}

/** What the last look has found, and what the run has written since. */
function stagedChanges(ledger: Ledger, changes: Change[], { lostBy }: Ending): Outcome["staged"] {
  const listed = changes.filter((it) => isAaaChange(it) && !it.isUndone && !it.isUnsure && !isScratch(it));
  if (!lostBy) return listed;
  const unsure = ledger.edits.toReversed().filter((edit) => !edit.isRolledBack && edit.live === "old");
  const known = new Set([...ledger.undeployed, ...unsure]);
  const unlisted = [...known].filter(({ id }) => !listed.some((change) => change.id === id));
  return [...listed, ...unlisted.map(named)];
}

function stateOfAdmin({ isNeverSuspended }: Ledger, facts: Facts | undefined): Outcome["admin"] {
  if (facts && isEveryoneShutOut(facts)) return "shut-out";
  if (!isNeverSuspended) return undefined;
  if (facts && !facts.useLocal.live) return "not-known";
  if (facts?.useLocal.live === "BEFORE") return "let-in";
  return !facts || facts.useLocal.staged === "BEFORE" ? "let-in-once-deployed" : undefined;
}

function reasonToStay(facts: Facts): Outcome["staysSince"] {
  if (!facts.may.rollBack) return "rollback-off";
  return facts.knownToWork.old === false || valuesToDeploy(facts) === "new" ? "earlier-no-better" : undefined;
}

function whatToDo(
  { admin, lostBy, notKnown, staysSince }: Omit<Outcome, "next">,
  ending: Ending,
  ledger: Ledger,
): Next {
  const { edits, localAdmin } = ledger;
  const isRollbackOnlyStaged = edits.some((edit) => edit.isUndone && edit.live !== "old" && edit.live !== "unknown");
  if (isRollbackOnlyStaged && !lostBy) return "deploy-repair";
  if (admin === "shut-out") return "use-open-session";
  const isOwnRefused = ending.logins?.own?.verdict === "refused" || ending.lostBy instanceof LoginRefusedError;
  if (isOwnRefused) return localAdmin.isShutOut ? "use-open-session" : "run-as-admin";
  if (lostBy || notKnown.length > 0) return "look-yourself";
  if (staysSince === "earlier-no-better") return "check-accounts";
  const isEditStaged = edits.some((edit) => !edit.isUndone && edit.staged !== edit.live);
  return isEditStaged || ending.last?.facts.unproven ? "mend-before-deploying" : "mend-cause";
}

const LOGINS = { in: "logs in", refused: "is refused", "no-verdict": "got no answer" };

const STAYS = {
  "rollback-off": "since rollback is off",
  "earlier-no-better": "since the earlier values did not let these users in either",
};

const OBSTACLES: Record<RollbackObstacle, string> = {
  deleted: "someone has deleted it",
  "changed-by-another": "someone else has changed it meanwhile",
  "values-unknown": "the stack does not know what was live",
  "key-unknown": "its earlier key is not known; it has the program's key",
};

const ADMIN = {
  "let-in": 'The local admin is enabled, since useLocal is "BEFORE".',
  "shut-out": 'The local admin is disabled, since useLocal is "NEVER".',
  "not-known": "It is not known whether the local admin is enabled.",
};

const BEFORE_IS_STAGED =
  'useLocal "BEFORE" is staged in place of "NEVER", so a deployment would enable the local admin.';

/** "The same command" holds for `pulumi up` and for a rollout, with the stack and the options that it was given. */
const NEXT: Record<Exclude<Next, "run-as-admin">, string> = {
  "mend-cause": "fix the cause, then run the same command again.",
  "mend-before-deploying":
    "before anyone deploys, fix the cause and run the same command again, or undo what is staged in FDM.",
  "deploy-repair":
    "clear what blocks the deployment, and deploy in FDM to make the earlier values live. Then fix the cause, and " +
    "run the same command again.",
  "check-accounts":
    "check the users' passwords and roles on the RADIUS server, and the key. Then run the same command again.",
  "use-open-session":
    'from an FDM session that is still open, set useLocal to "BEFORE" and deploy. Otherwise make the RADIUS server ' +
    "accept what the firewall now sends.",
  "look-yourself":
    "try a login, and read the pending changes in FDM before anyone deploys. Then run the same command again.",
};

export function lastWords(outcome: Outcome, stack: string): string {
  const asAdmin = `fix the cause, then run as the local admin: ${rolloutCommand([stack], AS_LOCAL_ADMIN)}`;
  const next = outcome.next === "run-as-admin" ? asAdmin : NEXT[outcome.next];
  return table(liveWords(outcome), stagedWords(outcome), next);
}

/** For a run that Ctrl-C, `--target` or another resource's error has ended before its `Deploy` was done. */
export function unfinishedWords(address: string, ledger: Ledger): string {
  const { undeployed: staged, isNeverSuspended, hasStartedJob } = ledger;
  if (hasStartedJob) {
    const live = ["not known, since a job had started.", isNeverSuspended && ADMIN["not-known"]];
    return `The run ended while ${address} was being deployed.${table(live, ["not known."], NEXT["look-yourself"])}`;
  }
  const what = staged.length > 0 ? `${listChanges(staged)}.` : "no other change of this run.";
  return (
    `The run ended before ${address} was ` +
    `deployed.${table(
      ["this run has deployed nothing."],
      [what, isNeverSuspended && BEFORE_IS_STAGED],
      "apply the whole stack to finish. Until then, anyone's deployment would make these changes live without a login test.",
    )}`
  );
}

type Sentences = (string | false | undefined)[];

function table(live: Sentences, staged: Sentences, next: string): string {
  const line = (sentences: Sentences): string => sentences.filter(Boolean).join(" ");
  return `\n  Live:    ${line(live)}\n  Staged:  ${line(staged)}\n  Next:    ${next}`;
}

function liveWords(outcome: Outcome): Sentences {
  const { lostBy, live, notKnown, overwritten, staysSince, redeployed, logins, admin } = outcome;
  if (lostBy) {
    const lastSeen =
      live.length > 0 && `When the firewall was last read, the run's change of ${listChanges(live)} was live.`;
    return ["not known.", lostBy, lastSeen];
  }
  const ours = live.filter(({ id }) => !overwritten.some((it) => it.id === id));
  const parts = [
    overwritten.length > 0 && `someone else's later edit of ${listChanges(overwritten)}`,
    ours.length > 0 && `the new values of ${listChanges(ours)}${staysSince ? `, which stay ${STAYS[staysSince]}` : ""}`,
    redeployed.length > 0 && `the earlier values of ${listChanges(redeployed)}, deployed again`,
    notKnown.length > 0 && `not known for ${listChanges(notKnown)}`,
  ].filter(Boolean);
  return [
    `${parts.join("; ") || "unchanged by this run"}.`,
    ...logins.map(
      ({ username, verdict, weakRole }) => `${quoted(username)} ${weakRole ? "cannot write" : LOGINS[verdict]}.`,
    ),
    admin && admin !== "let-in-once-deployed" && ADMIN[admin],
  ];
}

function stagedWords(outcome: Outcome): Sentences {
  const { lostBy, notKnown, staged, rolledBack, stillListed, notRolledBack, replaced, admin, obstacle } = outcome;
  const certain = lostBy ? [] : staged;
  const unsure = lostBy ? staged : notKnown.filter(({ id }) => !staged.some((it) => it.id === id));
  const parts = [listChanges(certain), unsure.length > 0 && `perhaps ${listChanges(unsure)}`].filter(Boolean);
  const nothing = `${lostBy ? "perhaps " : ""}nothing that would change a server, group or AAA setting`;
  return [
    `${parts.join(", and ") || nothing}.`,
    rolledBack.length > 0 && `Rolled back: ${listChanges(rolledBack)}.`,
    stillListed.length > 0 &&
      `FDM still lists ${listChanges(stillListed)} as pending, but deploying that would change nothing.`,
    ...notRolledBack.map(({ why, ...object }) => {
      const reason = typeof why === "string" ? `${OBSTACLES[why]}.` : `the write failed: ${why.failed}`;
      return `Not rolled back: ${listChanges([object])}, since ${reason}`;
    }),
    ...replaced.map(({ values, ...object }) => {
      const theirs = Object.entries(values).map(([field, value]) => `${field} ${quoted(value)}`);
      return `This run replaced someone else's edit of ${listChanges([object])}, which had ${theirs.join(", ")}.`;
    }),
    admin === "let-in-once-deployed" && BEFORE_IS_STAGED,
    obstacle && obstacle !== lostBy && `The run could not go further: ${obstacle}`,
  ];
}
