import { LocalWorkspace } from "@pulumi/pulumi/automation";
import { existsSync } from "node:fs";
import { commandFailure } from "./stack-report";

export interface Shard {
  /** From 1. */
  index: number;
  count: number;
}

export interface Selection {
  stacks?: string;
  shard?: Shard;
  parallel: number;
}

export interface ListedStack {
  name: string;
  /** Only some backends tell. */
  updateInProgress?: boolean;
}

/** The chosen stacks of the project in the working directory, by name. */
export async function chosenStacks(selection: Selection): Promise<ListedStack[]> {
  if (!["yaml", "yml", "json"].some((ending) => existsSync(`Pulumi.${ending}`))) {
    throw new Error("This folder has no Pulumi.yaml. Run the command in a Pulumi project.");
  }
  const workspace = await LocalWorkspace.create({ workDir: process.cwd() }).catch((error: unknown) => {
    throw new Error(`The pulumi command does not run; is it on PATH? ${commandFailure(error)}`);
  });
  const all = await workspace.listStacks().catch((error: unknown) => {
    throw new Error(`Pulumi cannot list the stacks: ${commandFailure(error)}`);
  });
  return choose(all, selection);
}

/** Shares are dealt in turn from the sorted names, so runners that see the same stacks agree without talking. */
export function choose(all: ListedStack[], { stacks = "*", shard }: Omit<Selection, "parallel">): ListedStack[] {
  if (all.length === 0) throw new Error("The project has no stacks in this backend.");
  const matched = new Set<ListedStack>();
  for (const glob of stacks.split(",").map((part) => part.trim())) {
    const source = glob
      .replace(/[^\w*?-]/g, "\\$&")
      .replaceAll("*", ".*")
      .replaceAll("?", ".");
    const matches = all.filter(({ name }) => new RegExp(`^(.*/)?${source}$`).test(name));
    // A mistyped name must not pass for a clean or finished firewall.
    if (matches.length === 0) throw new Error(`No stack matches "${glob}". See pulumi stack ls.`);
    for (const stack of matches) matched.add(stack);
  }
  return [...matched]
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .filter((_, position) => !shard || position % shard.count === shard.index - 1);
}

/** Works through `queue`, `parallel` at a time, for as long as `mayStart` allows. What is not started stays in it. */
export async function drain<T>(
  queue: T[],
  parallel: number,
  work: (item: T) => Promise<void>,
  mayStart = (): boolean => true,
): Promise<void> {
  const worker = async (): Promise<void> => {
    while (queue.length > 0 && mayStart()) await work(queue.shift()!);
  };
  await Promise.all(Array.from({ length: parallel }, worker));
}
