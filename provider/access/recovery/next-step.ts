// What to do next, from facts alone. The same rules finish a sound change and tidy up after a failed one.
import type { Side } from "../../run/edits";

/** What the logins of the checked accounts came to, with one live configuration. */
export type Verdict = "in" | "refused" | "no-verdict" | "no-account";

export interface Logins {
  verdict: Verdict;
  /** Whether an account that can write got in. */
  isAnyoneIn: boolean;
  /** Whether the provider's own account got in through RADIUS and can write, and no standby refused it. */
  isProof: boolean;
}

export interface EditFacts {
  id: string;
  staged: Side;
  live: Side;
  wasLive: boolean;
  decidesLogins: boolean;
  owesFound: boolean;
}

export interface Facts {
  hasFailed: boolean;
  /** Whether a job or an `AccessCheck` calls for a login, whatever was edited. */
  isLoginDue: boolean;
  /** Whether the program's `Deploy` has finished. */
  isDeployed: boolean;
  may: { putBack: boolean; deploy: boolean; letAdminIn: boolean; standIn: boolean };
  edits: EditFacts[];
  /** Whether the staged login path differs from the live one in a way that only a login can prove, and by whom. */
  unproven?: "ours" | "theirs";
  owesNever: boolean;
  /** `live` is missing where a failed job hides it. */
  useLocal: { staged: string; live?: string };
  /** With what is live now. */
  logins?: Logins;
  /** The first verdict with the run's edits live, and the last one with the earlier values live again. */
  verdicts: { edited?: Verdict; earlier?: Verdict };
  /** Whether each of the two paths is known to admit the accounts, from tests and from logins before the run. */
  forecast: { edited?: boolean; earlier?: boolean };
  /** Steps that were tried and did not work. */
  blocked: Step[];
}

export type Step =
  { kind: "log-in" | "let-admin-in" | "shut-admin-out" | "deploy" | "done" } | { kind: "put"; id: string; side: Side };

/** Which values should be live, if the logins have shown that those which are should not stay. */
export function aimOf({ may, verdicts, forecast, hasFailed, isDeployed }: Facts): "earlier" | "edited" | undefined {
  const isSuspect =
    verdicts.edited === "refused" ||
    (verdicts.edited === "no-verdict" && !forecast.edited) ||
    (verdicts.edited === "no-account" && hasFailed && !isDeployed);
  if (!may.putBack || !isSuspect || forecast.earlier === false) return undefined;
  // Then the account may be at fault, and the change may be the repair.
  const isNoBetter = verdicts.edited === "refused" && verdicts.earlier === "refused" && !forecast.earlier;
  return isNoBetter ? "edited" : "earlier";
}

export function isShutOut({ logins, useLocal, edits, forecast }: Facts): boolean {
  if (!logins || logins.isAnyoneIn || (useLocal.live ?? useLocal.staged) !== "NEVER") return false;
  // A device that is only busy is no reason to undo "NEVER".
  return (
    logins.verdict === "refused" || (logins.verdict === "no-verdict" && hasChangedLogins(edits) && !forecast.edited)
  );
}

export function hasChangedLogins(edits: EditFacts[]): boolean {
  return edits.some(({ decidesLogins, wasLive }) => decidesLogins && wasLive);
}

export function nextStep(facts: Facts): Step {
  const isOpen = (step: Step): boolean => !facts.blocked.some((it) => JSON.stringify(it) === JSON.stringify(step));
  for (const step of stepsInOrder(facts)) if (isOpen(step)) return step;
  return { kind: "done" };
}

function* stepsInOrder(facts: Facts): Generator<Step> {
  const { may, edits, useLocal, logins, owesNever, unproven } = facts;
  const aim = aimOf(facts);
  const isProvenByRun = useLocal.live === "NEVER" && !hasChangedLogins(edits);
  const awaitsProof = owesNever && !unproven && (useLocal.staged === "BEFORE" || useLocal.live === "BEFORE");
  const needsLogin = facts.isLoginDue || hasChangedLogins(edits) || (awaitsProof && !isProvenByRun);
  if (needsLogin && !logins) yield { kind: "log-in" };

  for (const edit of edits) {
    const side = targetOf(facts, aim, edit);
    const isThere = edit.staged === side || (side === "earlier" && edit.staged === "found");
    if (side && !isThere) yield { kind: "put", id: edit.id, side };
  }
  if (unproven === "ours" && useLocal.staged === "NEVER" && may.standIn) yield { kind: "let-admin-in" };
  if (may.deploy && edits.some(({ staged, live, wasLive }) => wasLive && staged === aim && live !== aim))
    yield { kind: "deploy" };

  if (isShutOut(facts)) {
    if (may.letAdminIn && useLocal.staged === "NEVER") yield { kind: "let-admin-in" };
    if (may.letAdminIn && may.deploy && useLocal.staged === "BEFORE") yield { kind: "deploy" };
  } else if (awaitsProof && (isProvenByRun || logins?.isProof)) {
    if (useLocal.staged === "BEFORE") yield { kind: "shut-admin-out" };
    if (may.deploy && useLocal.staged === "NEVER") yield { kind: "deploy" };
  }

  // Last, so that none of our deployments takes a colleague's edit along.
  for (const edit of edits) {
    if (edit.owesFound && targetOf(facts, aim, edit) === "earlier") yield { kind: "put", id: edit.id, side: "found" };
  }
}

function targetOf({ hasFailed, may }: Facts, aim: ReturnType<typeof aimOf>, edit: EditFacts): Side | undefined {
  if (aim) return aim === "edited" && edit.wasLive ? "edited" : "earlier";
  const isLive = edit.live === "edited" || (edit.live === "other" && edit.staged === "other");
  return hasFailed && may.putBack && !isLive ? "earlier" : undefined;
}
