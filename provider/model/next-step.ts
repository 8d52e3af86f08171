// What a run does next on a firewall, after a deployment or a failure. The same rules finish a sound change and roll
// a bad one back. operations/finish.ts asks again after each step, until the answer is "done".
import { isDeepStrictEqual } from "node:util";
import type { FdmError } from "../fdm/errors";
import type { Job } from "../fdm/jobs";
import type { Refusal } from "../refusal";
import type { Login } from "./accounts";
import type { Edit, Which } from "./edit";
import type { KnownToWork, Ledger } from "./ledger";
import { liveValues, useLocalIn } from "./live-values";
import type { UseLocal } from "./local-admin";
import { decidesLogins, isRisky, loginPath, type LoginPath, needsLogin, pathToTry } from "./login-path";
import type { Snapshot } from "./snapshot";

/** How the run's edits and everyone else's bear on logins, in one snapshot. */
export interface Situation {
  snapshot: Snapshot;
  /** The login path as it is staged, and as it would be without this run's edits. */
  path: LoginPath;
  oldPath: LoginPath;
  /** Those of the run's edits that change who can log in. */
  loginEdits: Edit[];
  /** Whose staged change of the login path only a login can prove, if there is one. */
  unproven?: "ours" | "theirs";
  useLocal: UseLocal;
}

export function situationOf(snapshot: Snapshot, ledger: Ledger): Situation {
  const { edits } = ledger;
  const path = loginPath(snapshot);
  const oldPath = loginPath(snapshot, edits, "old");
  const newPath = loginPath(snapshot, edits, "new");
  const triedPath = pathToTry(snapshot, ledger);
  const changedFieldsOf = (id: string): string[] => liveValues(snapshot, ledger, id).changedFields;

  const isOursAndUnproven = (edit: Edit): boolean => {
    const isLive = changedFieldsOf(edit.id).length === 0;
    return !edit.isUndone && !isLive && decidesLogins(edit, path) && needsLogin(edit, ledger);
  };
  const isTheirsAndUnproven = (id: string): boolean => {
    const ours = ledger.entry(id).edit?.changedFields ?? [];
    return isRisky({ id, changedFields: changedFieldsOf(id).filter((field) => !ours.includes(field)) }, path);
  };
  let unproven: Situation["unproven"];
  if (edits.some(isOursAndUnproven)) unproven = "ours";
  else if (path.ids.some(isTheirsAndUnproven)) unproven = "theirs";

  const loginEdits = edits.filter((edit) => decidesLogins(edit, path, oldPath, newPath, triedPath));
  return { snapshot, path, oldPath, loginEdits, unproven, useLocal: useLocalIn(snapshot, ledger) };
}

/** What the logins of the checked accounts came to, with one live configuration. */
export type Verdict = "in" | "refused" | "no-verdict" | "no-account";

export interface Logins {
  verdict: Verdict;
  /** Whether an account that can write got in. */
  isAnyoneIn: boolean;
  /** Whether the provider's own account got in through RADIUS and can write, and no standby refused it. */
  isProof: boolean;
}

/** The same, with each login that was tried. */
export interface LoginRound extends Logins {
  attempts: Login[];
  /** The provider's own account, if it was tried. */
  own?: Login & { isLocal: boolean };
  standby?: Login;
}

export interface EditFacts extends Pick<Edit, "id" | "staged" | "live" | "wasLive"> {
  decidesLogins: boolean;
}

export interface Facts extends Pick<Situation, "unproven" | "useLocal"> {
  hasFailed: boolean;
  /** Whether a job or an `AccessCheck` calls for a login, whatever was edited. */
  isLoginDue: boolean;
  /** Whether the program's `Deploy` has finished. */
  isDeployDone: boolean;
  may: { rollBack: boolean; deploy: boolean; letAdminIn: boolean; suspendNever: boolean };
  edits: EditFacts[];
  isNeverSuspended: boolean;
  /** With what is live now. */
  logins?: Logins;
  /** The first verdict with the new values live, and the last one with the old values live again. */
  verdicts: { new?: Verdict; old?: Verdict };
  knownToWork: KnownToWork;
  /** Steps that were tried and did not work. */
  blocked: Step[];
}

export type Step =
  | { kind: "log-in" | "let-admin-in" | "shut-admin-out" | "deploy" | "done" }
  /** Write these values to an edited object. */
  | { kind: "stage"; id: string; values: Which };

/** Why an object cannot be given its old values again. */
export type RollbackObstacle = "deleted" | "changed-by-another" | "values-unknown" | "key-unknown";

/** Where a run's last steps on a firewall have ended. */
export interface Ending {
  /** The last look. It is missing if there was none. */
  last?: { situation: Situation; facts: Facts };
  /** Why the firewall could not be read to the end. */
  lostBy?: FdmError | Refusal;
  /** With what was live at the last look. */
  logins?: LoginRound;
  /** The first logins that did not work. */
  cutOff?: { situation: Situation; logins: LoginRound };
  blocked: { step: Step; why: RollbackObstacle | FdmError | Refusal }[];
  /** The last job among those steps. */
  job?: Job;
}

export function nextStep(facts: Facts): Step {
  const isBlocked = (step: Step): boolean => facts.blocked.some((it) => isDeepStrictEqual(it, step));
  return stepsInOrder(facts).find((step) => !isBlocked(step)) ?? { kind: "done" };
}

/** Which values should be live, if the logins have cast doubt on the new ones. Nothing if they have not. */
export function valuesToDeploy(facts: Facts): Which | undefined {
  const { may, verdicts, knownToWork } = facts;
  if (!may.rollBack || !areNewValuesSuspect(facts) || knownToWork.old === false) return undefined;
  // Then the account may be at fault, and the change may be the repair.
  const areOldNoBetter = verdicts.new === "refused" && verdicts.old === "refused" && !knownToWork.old;
  return areOldNoBetter ? "new" : "old";
}

/** Whether nobody who can write gets in, the local admin included. */
export function isEveryoneShutOut(facts: Facts): boolean {
  const { logins, edits, knownToWork } = facts;
  if (!logins || logins.isAnyoneIn || !mayNeverBeLive(facts)) return false;
  if (logins.verdict === "refused") return true;
  // A device that is only busy is no reason to undo "NEVER".
  return logins.verdict === "no-verdict" && hasChangedLogins(edits) && !knownToWork.new;
}

export function mayNeverBeLive({ useLocal, isNeverSuspended }: Pick<Facts, "useLocal" | "isNeverSuspended">): boolean {
  if (useLocal.live) return useLocal.live === "NEVER";
  return useLocal.staged === "NEVER" || isNeverSuspended;
}

export function hasChangedLogins(edits: EditFacts[]): boolean {
  return edits.some(({ decidesLogins, wasLive }) => decidesLogins && wasLive);
}

function areNewValuesSuspect({ verdicts, knownToWork, hasFailed, isDeployDone }: Facts): boolean {
  if (verdicts.new === "no-verdict") return !knownToWork.new;
  if (verdicts.new === "no-account") return hasFailed && !isDeployDone;
  return verdicts.new === "refused";
}

function stepsInOrder(facts: Facts): Step[] {
  return [
    ...loginSteps(facts),
    ...rollbackSteps(facts),
    ...(isEveryoneShutOut(facts) ? rescueSteps(facts) : returnToNeverSteps(facts)),
  ];
}

function loginSteps(facts: Facts): Step[] {
  if (facts.logins) return [];
  const isProofMissing = awaitsNever(facts) && !hasNeverStayedLive(facts);
  return facts.isLoginDue || hasChangedLogins(facts.edits) || isProofMissing ? [{ kind: "log-in" }] : [];
}

function rollbackSteps(facts: Facts): Step[] {
  const { may, edits, useLocal, unproven } = facts;
  const steps: Step[] = [];
  for (const edit of edits) {
    const values = valuesToStage(facts, edit);
    if (values && edit.staged !== values) steps.push({ kind: "stage", id: edit.id, values });
  }
  // What could not be rolled back must not stay staged beside "NEVER".
  if (unproven === "ours" && useLocal.staged === "NEVER" && may.suspendNever) steps.push({ kind: "let-admin-in" });
  const wanted = valuesToDeploy(facts);
  const isOnlyStaged = ({ staged, live, wasLive }: EditFacts): boolean =>
    wasLive && staged === wanted && live !== wanted;
  if (may.deploy && edits.some(isOnlyStaged)) steps.push({ kind: "deploy" });
  return steps;
}

function rescueSteps({ may, useLocal }: Facts): Step[] {
  if (!may.letAdminIn) return [];
  if (useLocal.staged === "NEVER") return [{ kind: "let-admin-in" }];
  return useLocal.staged === "BEFORE" && may.deploy ? [{ kind: "deploy" }] : [];
}

function returnToNeverSteps(facts: Facts): Step[] {
  const { may, useLocal, logins } = facts;
  const isProven = hasNeverStayedLive(facts) || logins?.isProof;
  if (!awaitsNever(facts) || !isProven) return [];
  if (useLocal.staged === "BEFORE") return [{ kind: "shut-admin-out" }];
  return useLocal.staged === "NEVER" && may.deploy ? [{ kind: "deploy" }] : [];
}

/** Whether `"NEVER"` is not known to be back yet, and no staged change stands in its way. */
function awaitsNever({ isNeverSuspended, unproven, useLocal }: Facts): boolean {
  if (!isNeverSuspended || unproven) return false;
  return useLocal.staged === "BEFORE" || useLocal.live === "BEFORE" || useLocal.live === undefined;
}

/** Then the run's own login, made under `"NEVER"` and with the path that is still live, is proof enough. */
function hasNeverStayedLive({ useLocal, edits }: Facts): boolean {
  return useLocal.live === "NEVER" && !hasChangedLogins(edits);
}

/** Which values an edited object should have staged. Nothing if it can stay as it is. */
function valuesToStage(facts: Facts, edit: EditFacts): Which | undefined {
  const wanted = valuesToDeploy(facts);
  if (wanted) return wanted === "new" && edit.wasLive ? "new" : "old";
  const isLive = edit.live === "new" || (edit.live === "other" && edit.staged === "other");
  return facts.hasFailed && facts.may.rollBack && !isLive ? "old" : undefined;
}
