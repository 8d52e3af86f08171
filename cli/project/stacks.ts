// Lists the stacks of the project in the working directory, and chooses those that --stacks asks for.
import { existsSync } from "node:fs";
import { z } from "zod";
import { say } from "../output/terminal";
import { inPool } from "./batches";
import { projectLayout } from "./project-layout";
import { askPulumi } from "./pulumi";
import { exportStack } from "./stored-stack";

export interface ListOptions {
  stacks?: string;
  parallel: number;
}

export interface ListedStack {
  /** On Pulumi Cloud, it begins with the organization unless that is the default one. */
  name: string;
  /** Only some backends tell. */
  updateInProgress?: boolean;
  resourceCount?: number;
  /** Set if there is only this config file, and the stack was never made. */
  fileWithoutStack?: string;
}

export interface Listing {
  /** Sorted by name. */
  chosen: ListedStack[];
  /** The project's other stacks. */
  others: ListedStack[];
}

/** There is no stack to choose, which only a command that makes stacks can work with. */
export class NoStacksError extends Error {}

const listed = z.array(
  z.object({
    name: z.string(),
    updateInProgress: z.boolean().optional(),
    resourceCount: z.number().optional(),
    url: z.string().optional(),
  }),
);

/** A file or bucket backend that keeps projects apart puts them all under this organization. */
const SELF_MANAGED = /^organization\/[^/]+\//;

export async function listStacks(options: ListOptions): Promise<Listing> {
  if (!["yaml", "yml", "json"].some((ending) => existsSync(`Pulumi.${ending}`))) {
    throw new Error("This folder has no Pulumi.yaml. Run the command in a Pulumi project.");
  }
  const all = await askPulumi(["stack", "ls", "--json", "--fully-qualify-stack-names"], listed);
  if (all.every(({ name, url }) => SELF_MANAGED.test(name) && !url)) {
    const stacks = all.map((stack) => ({ ...stack, name: stack.name.replace(SELF_MANAGED, "") }));
    return split(stacks, choose([...stacks, ...filesWithoutStack(stacks)], options));
  }
  const isFlat = all.every(({ name }) => !name.includes("/"));
  return isFlat ? listInFlatBackend(all, options) : listInCloud(options);
}

/** The stacks of a project in all organizations, as `pulumi stack ls` names them. Default: this folder's project. */
export async function stackNames(project?: string): Promise<string[]> {
  const filter = project ? [`--project=${project}`, "--fully-qualify-stack-names"] : [];
  return (await askPulumi(["stack", "ls", "--json", ...filter], listed)).map(({ name }) => name);
}

/** Whether --stacks has this very name. A pattern that matches it does not count. */
export function isAskedForByName(name: string, { stacks = "*" }: Pick<ListOptions, "stacks">): boolean {
  return patternsIn(stacks).includes(name);
}

/** Whether a stack's state shows that it belongs to the project in the working directory. */
async function isOwn({ name, fileWithoutStack }: ListedStack): Promise<boolean> {
  if (fileWithoutStack) return true;
  const project = projectLayout();
  const { resources, secretsKey } = await exportStack(name);
  if (resources.length > 0) return resources.every(({ urn }) => urn.split("::")[1] === project.name);
  // An empty stack names no project. But `stack init` wrote one random value both there and into its config file.
  const file = project.stackFile(name);
  if (secretsKey.salt) return secretsKey.salt === file?.encryptionsalt;
  return !!secretsKey.encryptedkey && secretsKey.encryptedkey === file?.encryptedkey;
}

/**
 * A file or bucket backend with the old, flat layout lists the stacks of all its projects. Running our program on
 * another project's stack would delete that project's resources.
 */
async function listInFlatBackend(all: ListedStack[], options: ListOptions): Promise<Listing> {
  const matched = choose([...all, ...filesWithoutStack(all)], { stacks: options.stacks });
  const verdicts = await inPool(matched, options.parallel, isOwn);
  const own = matched.filter((_, index) => verdicts[index]);
  const foreign = matched.filter((stack) => !own.includes(stack)).map(({ name }) => name);
  if (foreign.length > 0) {
    say(
      `Left out: ${foreign.join(", ")}. This backend mixes projects, and nothing shows that these stacks belong to ` +
        `"${projectLayout().name}". If one does, run pulumi up on it once.`,
    );
  }
  if (own.length === 0) throw new NoStacksError("None of the chosen stacks is known to be this project's.");
  const files = projectLayout().stackFilePaths();
  const mayBeOwn = all.filter((stack) => (matched.includes(stack) ? own.includes(stack) : files.has(stack.name)));
  return split(mayBeOwn, choose(own, options));
}

async function listInCloud(options: ListOptions): Promise<Listing> {
  const all = await askPulumi(["stack", "ls", "--json"], listed);
  const elsewhere = new Set(all.map(({ name }) => organizationOf(name)).filter(Boolean));
  if (options.stacks === undefined && elsewhere.size > 0) {
    const [first] = elsewhere;
    say(
      `Left out: the stacks of other organizations than your default one (${[...elsewhere].join(", ")}). ` +
        `To choose them, name the organization, as in --stacks '${first}/*'.`,
    );
  }
  // A config file does not name an organization, so it is taken to be for the first one that the command works in.
  const organizations = patternsIn(options.stacks ?? "*").map(organizationOf);
  const chosen = choose([...all, ...filesWithoutStack(all, organizations[0])], options);
  return split(
    all.filter(({ name }) => organizations.includes(organizationOf(name))),
    chosen,
  );
}

/** The config files that none of `stacks` uses, each as the stack that it would be in `organization`. */
function filesWithoutStack(stacks: ListedStack[], organization = ""): ListedStack[] {
  const made = new Set(stacks.map(({ name }) => name.split("/").at(-1)));
  return [...projectLayout().stackFilePaths()]
    .filter(([name]) => !made.has(name))
    .map(([name, file]) => ({ name: organization ? `${organization}/${name}` : name, fileWithoutStack: file }));
}

function split(all: ListedStack[], chosen: ListedStack[]): Listing {
  return { chosen, others: all.filter((stack) => !chosen.includes(stack)) };
}

function patternsIn(stacks: string): string[] {
  return stacks.split(",").map((part) => part.trim());
}

export function organizationOf(name: string): string {
  return name.slice(0, Math.max(0, name.indexOf("/")));
}

/** Another organization's project of the same name may be anybody's, so a pattern must spell that organization out. */
export function choose(all: ListedStack[], { stacks = "*" }: Pick<ListOptions, "stacks">): ListedStack[] {
  if (all.length === 0) throw new NoStacksError("The project has no stacks in this backend.");
  const matched = new Set<ListedStack>();
  for (const glob of patternsIn(stacks)) {
    const source = glob
      .replace(/[^\w*?-]/g, "\\$&")
      .replaceAll("*", ".*")
      .replaceAll("?", ".");
    const pattern = new RegExp(`^${source}$`);
    const matches = all.filter(({ name }) => organizationOf(name) === organizationOf(glob) && pattern.test(name));
    // A mistyped name must not pass for a clean or finished firewall.
    if (matches.length === 0) throw new NoStacksError(`No stack matches "${glob}". Write it as pulumi stack ls does.`);
    for (const stack of matches) matched.add(stack);
  }
  return [...matched].sort((a, b) => (a.name < b.name ? -1 : 1));
}
