// What a stack has yet to apply, by Pulumi's own records: a run that has not succeeded, or config that has changed since.
import { z } from "zod";
import { printable, ROLLOUT } from "../../provider/doors/records";
import type { Config } from "./config";
import { isLabel } from "./labels";
import { projectLayout } from "./project-layout";
import { askPulumi } from "./pulumi";

/** Config values by key with its namespace. */
export type ConfigTexts = Record<string, string | undefined>;

/** What a stack's state tells of its last run. */
export interface Progress {
  resources: unknown[];
  /** Whether an operation has begun and not ended. */
  isCutOff: boolean;
  /** The config of the last update, whether that has succeeded or not. A stack with only explicit providers has none. */
  config?: ConfigTexts;
}

export interface Backlog {
  /** Why the stack cannot count as clean, whatever its firewalls have. */
  unfinished?: string;
  /** Each config key that has changed since the last successful update, with the value that this update got. */
  outdated?: ConfigTexts;
}

const run = z.object({
  kind: z.string(),
  result: z.string().optional(),
  environment: z.object({ "stack.environments": z.string().optional(), "exec.agent": z.string().optional() }).nullish(),
  resourceChanges: z.record(z.string(), z.number()).nullish(),
  config: z
    .record(
      z.string(),
      z.object({ value: z.string().optional() }).transform(({ value }) => value),
    )
    .nullish(),
});
export type Run = z.infer<typeof run>;

const FIRST_PAGE = 5;

/** Unlike pulumi up, a rollout would notice that the stack is a copy which still has the original's endpoint. */
export const NEVER_APPLIED = `This stack has never been applied. Run ${ROLLOUT}.`;
const CUT_OFF =
  "This stack's last run has not finished, so its state may be behind the firewall. If it is still running, wait. If " +
  `it was cut off, run pulumi cancel if the stack is locked, then ${ROLLOUT}. If this message stays, ` +
  "run pulumi refresh --clear-pending-creates. Give each pulumi command the stack's name with --stack.";
const FAILED = "This stack's last run failed, so its state may hold values that were rolled back or never went live.";

/**
 * An earlier release's rollout ended an update that no longer matched its plan, and such updates stay in a stack's
 * history. Pulumi calls them failures, but they left the state as it was.
 */
function wasCalledOff({ result, environment, resourceChanges }: Run): boolean {
  const hasChanges = Object.entries(resourceChanges ?? {}).some(([op, n]) => n > 0 && op !== "same" && op !== "read");
  return result === "failed" && environment?.["exec.agent"] === "ftd-aaa-approved-plan" && !hasChanges;
}

async function lastRun(stack: string, isWanted: (run: Run) => boolean, ...flags: string[]): Promise<Run | undefined> {
  for (let size = FIRST_PAGE; ; size *= 10) {
    const args = ["stack", "history", "--json", "--page-size", `${size}`, ...flags, "--stack", stack];
    const page = await askPulumi(args, z.array(run));
    const found = page.find(isWanted);
    if (found || page.length < size) return found;
  }
}

/** A refresh neither finishes an update nor, if it fails, leaves anything undone. */
export function lastUpdate(stack: string): Promise<Run | undefined> {
  return lastRun(stack, (it) => (it.kind === "update" || it.kind === "destroy") && !wasCalledOff(it));
}

/** The state is asked first, since the history needs one more command, and keeps secrets under a key that may be gone. */
async function appliedConfig(
  stack: string,
  state: Progress,
  update: Run | undefined,
): Promise<ConfigTexts | undefined> {
  if (!update || (update.result === "succeeded" && state.config)) return state.config;
  const applied = await lastRun(stack, (it) => it.kind === "update" && it.result === "succeeded", "--show-secrets");
  return applied && (applied.config ?? {});
}

/**
 * Whether a new value of this key takes effect only with a rollout. Every command reads the connection and the labels
 * anew, and Pulumi's own keys do not reach the program.
 */
export function isForTheProgram(key: string, isSecret = false): boolean {
  return key.includes(":") && !/^(ftd|pulumi):/.test(key) && !isLabel(key, isSecret);
}

/** The values in `applied` that `config` no longer has, or has another way. A key that is new has no value here. */
export function outdatedIn(applied: ConfigTexts, config: Config): ConfigTexts {
  const changed = [...new Set([...Object.keys(applied), ...config.keys()])]
    .filter((key) => applied[key] !== config.get(key)?.text)
    .filter((key) => isForTheProgram(key, config.get(key)?.isSecret));
  return Object.fromEntries(changed.sort().map((key) => [key, applied[key]]));
}

function describeChanged(keys: string[]): string {
  const names = keys.map((key) => printable(key.replace(`${projectLayout().name}:`, "")));
  return `This stack's config has changed since its last update: ${names.join(", ")}.`;
}

/** `config` is today's, and `update` is the stack's `lastUpdate`. An imported state has none. */
export async function backlogOf(stack: string, state: Progress, config: Config, update?: Run): Promise<Backlog> {
  if (state.isCutOff || update?.result === "in-progress") return { unfinished: CUT_OFF };
  if (update?.result !== "succeeded" && state.resources.length === 0) return { unfinished: NEVER_APPLIED };

  const applied = await appliedConfig(stack, state, update);
  const outdated = applied ? outdatedIn(applied, config) : {};
  const keys = Object.keys(outdated);
  const hasFailed = update !== undefined && update.result !== "succeeded";
  const reasons = [...(hasFailed ? [FAILED] : []), ...(keys.length > 0 ? [describeChanged(keys)] : [])];
  return reasons.length > 0 ? { unfinished: `${reasons.join(" ")} Run ${ROLLOUT}.`, outdated } : {};
}
