import { existsSync } from "node:fs";
import { z } from "zod";
import { ownStacks } from "./flat-backend";
import { askPulumi } from "./pulumi-command";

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
  /** On Pulumi Cloud, it begins with the organization unless that is the default one. */
  name: string;
  /** Only some backends tell. */
  updateInProgress?: boolean;
}

const listed = z.array(
  z.object({ name: z.string(), updateInProgress: z.boolean().optional(), url: z.string().optional() }),
);

/** A file or bucket backend that keeps projects apart puts them all under this organization. */
const SELF_MANAGED = /^organization\/[^/]+\//;

/** The chosen stacks of the project in the working directory, by name. */
export async function chosenStacks(selection: Selection): Promise<ListedStack[]> {
  if (!["yaml", "yml", "json"].some((ending) => existsSync(`Pulumi.${ending}`))) {
    throw new Error("This folder has no Pulumi.yaml. Run the command in a Pulumi project.");
  }
  const all = await askPulumi(["stack", "ls", "--json", "--fully-qualify-stack-names"], listed);
  if (all.every(({ name, url }) => SELF_MANAGED.test(name) && !url)) {
    const stacks = all.map((stack) => ({ ...stack, name: stack.name.replace(SELF_MANAGED, "") }));
    return choose(stacks, selection);
  }
  const { stacks: patterns, parallel } = selection;
  if (all.every(({ name }) => !name.includes("/"))) {
    const own = await ownStacks(choose(all, { stacks: patterns }), parallel);
    if (own.length === 0) throw new Error("None of the chosen stacks is known to be this project's.");
    return choose(own, selection);
  }
  const inCloud = await askPulumi(["stack", "ls", "--json"], listed);
  const elsewhere = new Set(inCloud.map(({ name }) => organizationOf(name)).filter(Boolean));
  if (patterns === undefined && elsewhere.size > 0) {
    const [first] = elsewhere;
    console.error(
      `Left out: the stacks of other organizations than your default one (${[...elsewhere].join(", ")}). ` +
        `To choose them, name the organization, as in --stacks '${first}/*'.`,
    );
  }
  return choose(inCloud, selection);
}

function organizationOf(name: string): string {
  return name.slice(0, Math.max(0, name.indexOf("/")));
}

/**
 * Another organization's project of the same name may be anybody's, so a pattern must spell that organization out.
 * Shares are dealt in turn from the sorted names, so runners that see the same stacks agree without talking.
 */
export function choose(all: ListedStack[], { stacks = "*", shard }: Omit<Selection, "parallel">): ListedStack[] {
  if (all.length === 0) throw new Error("The project has no stacks in this backend.");
  const matched = new Set<ListedStack>();
  for (const glob of stacks.split(",").map((part) => part.trim())) {
    const source = glob
      .replace(/[^\w*?-]/g, "\\$&")
      .replaceAll("*", ".*")
      .replaceAll("?", ".");
    const pattern = new RegExp(`^${source}$`);
    const matches = all.filter(({ name }) => organizationOf(name) === organizationOf(glob) && pattern.test(name));
    // A mistyped name must not pass for a clean or finished firewall.
    if (matches.length === 0) throw new Error(`No stack matches "${glob}". Write it as pulumi stack ls does.`);
    for (const stack of matches) matched.add(stack);
  }
  return [...matched]
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .filter((_, position) => !shard || position % shard.count === shard.index - 1);
}
