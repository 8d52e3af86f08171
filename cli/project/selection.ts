// Narrows the stacks that --stacks has matched: first to those that --where asks for, and then to one --shard.
import { quoted } from "../../provider/doors/records";
import { groupBy, inPool } from "./batches";
import { readConfig } from "./config";
import { byFullKey, projectLayout } from "./project-layout";
import type { ListedStack, ListOptions } from "./stacks";

/** One `--where KEY=VALUE`. An empty value stands for a stack without that key. */
export interface Condition {
  key: string;
  value: string;
}

export interface Shard {
  /** From 1. */
  index: number;
  count: number;
}

export interface Selection extends ListOptions {
  where?: Condition[];
  shard?: Shard;
}

const FEW_VALUES = 10;

/** By key with its namespace. A secret, a list or an object has its key here, but no value. */
type PlainConfig = Map<string, string | undefined>;

/** The files tell all, unless the stack imports an ESC environment. So most stacks need no Pulumi command. */
async function plainConfigOf({ name, fileWithoutStack }: ListedStack): Promise<PlainConfig> {
  const project = projectLayout();
  const file = project.stackFile(name);
  if (file?.environment && !fileWithoutStack) {
    const config = [...(await readConfig(name))];
    return new Map(config.map(([key, it]) => [key, it.isSecret || it.structure ? undefined : it.text]));
  }
  const defaults = [...project.declaredConfig].flatMap(([key, { value }]) => (value ? [[key, value] as const] : []));
  return new Map([...defaults, ...byFullKey(file?.config, project.name)]);
}

/** A stack must have one of the values for each key. A mistyped value must not pass for a ring that is finished. */
export async function matching(stacks: ListedStack[], { where = [], parallel }: Selection): Promise<ListedStack[]> {
  if (where.length === 0) return stacks;
  const configs = await inPool(stacks, parallel, plainConfigOf);
  const project = projectLayout().name;
  let chosen = stacks;
  for (const [fullKey, conditions] of groupBy(where, ({ key }) => (key.includes(":") ? key : `${project}:${key}`))) {
    const values = configs.map((config) => (config.has(fullKey) ? config.get(fullKey) : ""));
    const refusal = ({ key }: Condition, cause: string): Error => new Error(`--where ${key}: ${cause}`);
    if (values.includes(undefined)) throw refusal(conditions[0], "a secret, a list or an object cannot be compared.");
    const known = [...new Set(values)].filter(Boolean).sort().map(quoted);
    if (known.length === 0) throw refusal(conditions[0], "no stack has this config key.");
    const stray = conditions.find(({ value }) => !values.includes(value));
    if (stray)
      throw refusal(
        stray,
        `no stack has the value ${quoted(stray.value)}. Known: ${known.slice(0, FEW_VALUES).join(", ")}.`,
      );
    chosen = chosen.filter((stack) => conditions.some(({ value }) => value === values[stacks.indexOf(stack)]));
  }
  if (chosen.length === 0) throw new Error("--where: no stack meets all of these conditions.");
  return chosen;
}

/** Shares are dealt in turn from the sorted names, so runners that see the same stacks agree without talking. */
export function shareOf(stacks: ListedStack[], shard: Shard | undefined): ListedStack[] {
  return stacks.filter((_, position) => !shard || position % shard.count === shard.index - 1);
}
