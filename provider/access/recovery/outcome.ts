// What a run has left on a firewall, as data.
import { LoginRefusedError } from "../../fdm/errors";
import { isAaaChange, type PendingChange } from "../../fdm/pending";
import type { Named, Shortfall } from "../../run/edits";
import type { FirewallRun } from "../../run/firewall-run";
import { isScratch } from "../../run/ownership";
import type { Attempt } from "../logins";
import type { Ending } from "./loop";
import { aimOf, type Facts, isShutOut } from "./next-step";

export type Next =
  | "mend-cause"
  | "mend-before-deploying"
  | "deploy-repair"
  | "check-accounts"
  | "run-as-admin"
  | "use-open-session"
  | "look-yourself";

export interface Outcome {
  edits: "none" | "taken-back" | "kept";
  /** Why the firewall could not be read to the end. All else is then as the last look found it, if there was one. */
  lostBy?: string;
  /** The objects whose edited values are live, and why they stay if logins have failed. */
  live: Named[];
  /** Those of them that someone else edited further before they were deployed. */
  overwritten: Named[];
  staysSince?: "rollback-off" | "earlier-no-better";
  /** The objects whose earlier values were deployed again, and those that were put back before they went live. */
  redeployed: Named[];
  putBack: Named[];
  notPutBack: (Named & { why: Shortfall | { failed: string } })[];
  /** The pending changes of servers, groups and settings, whoever made them. */
  staged: (Named | PendingChange)[];
  /** With what is live now. */
  logins: Attempt[];
  /** Where `useLocal` should be `"NEVER"`, or is so while nobody gets in. */
  admin?: "let-in" | "let-in-once-deployed" | "shut-out";
  /** Why a deployment, or a write of `useLocal`, did not work. */
  obstacle?: string;
  next: Next;
}

export function outcomeOf({ edits: run }: FirewallRun, ending: Ending): Outcome {
  const { last, lostBy, blocked } = ending;
  const all = run.all().toReversed();
  const isBack = ({ staged, isSecretLost }: (typeof all)[number]): boolean =>
    (staged === "earlier" || staged === "found") && !isSecretLost;
  const live = all.filter((edit) => edit.live !== "earlier");
  const notPutBack = all.flatMap((edit) => {
    const why = blocked.findLast(({ step }) => step.kind === "put" && step.id === edit.id)?.why;
    const reason = why instanceof Error ? { failed: why.message } : (why ?? (edit.isSecretLost && "key-unknown"));
    return reason && !isBack(edit) ? [{ ...named(edit), why: reason }] : [];
  });
  // A failed job may have emptied the pending list.
  const listed = last?.seen.pending.filter((it) => isAaaChange(it) && !it.isUndone && !isScratch(it)) ?? [];
  const unsure = lostBy ? all.filter((edit) => !edit.isPutBack && edit.live === "earlier") : [];
  const unlisted = [...new Set([...run.undeployed(), ...unsure, ...(last?.seen.leftStaged ?? [])])].filter(
    ({ id }) => !listed.some((change) => change.id === id),
  );
  const obstacle = blocked.findLast(({ step }) => step.kind !== "put")?.why;
  const admin = adminOf(run.owesNever, last?.facts);
  const isWhole = !lostBy && live.length === 0 && all.every(isBack) && !admin;
  const outcome: Omit<Outcome, "next"> = {
    edits: !isWhole ? "kept" : all.length > 0 || run.owesNever ? "taken-back" : "none",
    lostBy: lostBy?.message,
    live: live.map(named),
    overwritten: live.filter((edit) => edit.live === "other" && edit.staged === "other").map(named),
    staysSince: last && ending.cutOff && live.length > 0 ? reasonToStay(last.facts) : undefined,
    redeployed: all.filter((edit) => edit.wasLive && edit.live === "earlier").map(named),
    putBack: all.filter((edit) => edit.isPutBack && (!edit.wasLive || edit.live !== "earlier")).map(named),
    notPutBack,
    staged: [...listed, ...unlisted.map(named)],
    logins: ending.logins?.attempts ?? [],
    admin,
    obstacle: obstacle instanceof Error ? obstacle.message : undefined,
  };
  const isRepairStaged = live.some(isBack);
  return {
    ...outcome,
    next: nextOf(
      outcome,
      ending,
      isRepairStaged,
      all.some((edit) => !isBack(edit) && edit.staged !== edit.live),
    ),
  };
}

function named({ id, entityType, name }: Named): Named {
  return { id, entityType, name };
}

function adminOf(owesNever: boolean, facts: Facts | undefined): Outcome["admin"] {
  if (!facts) return owesNever ? "let-in-once-deployed" : undefined;
  if (isShutOut(facts)) return "shut-out";
  const { staged, live } = facts.useLocal;
  if (!owesNever) return undefined;
  return live === "BEFORE" ? "let-in" : staged === "BEFORE" ? "let-in-once-deployed" : undefined;
}

function reasonToStay(facts: Facts): Outcome["staysSince"] {
  if (!facts.may.putBack) return "rollback-off";
  return facts.forecast.earlier === false || aimOf(facts) === "edited" ? "earlier-no-better" : undefined;
}

function nextOf(outcome: Omit<Outcome, "next">, ending: Ending, isRepairStaged: boolean, isEditStaged: boolean): Next {
  const { admin, lostBy, staysSince } = outcome;
  const isOwnOut = ending.logins?.own?.verdict === "refused" || ending.lostBy instanceof LoginRefusedError;
  if (isRepairStaged && !lostBy) return "deploy-repair";
  if (admin === "shut-out") return "use-open-session";
  if (isOwnOut) return "run-as-admin";
  if (lostBy) return "look-yourself";
  if (staysSince === "earlier-no-better") return "check-accounts";
  return isEditStaged || ending.last?.facts.unproven ? "mend-before-deploying" : "mend-cause";
}
