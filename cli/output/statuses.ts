// The words for every status, in all commands and formats. JSON has the keys, and people read the labels.

export type Tone = "good" | "warning" | "bad";

const STATUSES = {
  ok: ["ok", "good"],
  clean: ["clean", "good"],
  done: ["done", "good"],
  unchanged: ["unchanged", "good"],
  made: ["made", "good"],
  updated: ["updated", "good"],
  "to-make": ["to make", "good"],
  "to-update": ["to update", "good"],
  "logged-in": ["logged in", "good"],
  new: ["new password", "good"],

  note: ["note", "warning"],
  degraded: ["degraded", "warning"],
  "done-degraded": ["done but degraded", "warning"],
  drifted: ["drifted", "warning"],
  unapplied: ["not yet applied", "warning"],
  staged: ["only staged", "warning"],
  destroyed: ["destroyed", "warning"],
  "not-reached": ["not reached", "warning"],
  earlier: ["earlier password", "warning"],
  disabled: ["disabled", "warning"],

  fail: ["fail", "bad"],
  failed: ["failed", "bad"],
  broken: ["broken", "bad"],
  refused: ["refused", "bad"],
  unchecked: ["not checked", "bad"],
  "not-known": ["not known", "bad"],
  offline: ["offline", "bad"],
  blocked: ["blocked", "bad"],
  locked: ["locked", "bad"],
  shared: ["sharing objects", "bad"],
  "no-stack": ["without a stack", "bad"],
  "taken-back": ["rolled back", "bad"],
  "plan-changed": ["plan changed", "bad"],
  "not-logged-in": ["not logged in", "bad"],
} satisfies Record<string, [label: string, tone: Tone]>;

export type Status = keyof typeof STATUSES;

export function labelOf(status: Status): string {
  return STATUSES[status][0];
}

export function toneOf(status: Status): Tone {
  return STATUSES[status][1];
}

/** Such as "497 clean, 3 drifted", in the order of `order`. It is empty if nothing was found. */
export function tally(order: readonly Status[], found: Status[]): string {
  const counts = order.map((status) => ({ status, count: found.filter((it) => it === status).length }));
  return counts.flatMap(({ status, count }) => (count > 0 ? `${count} ${labelOf(status)}` : [])).join(", ");
}
