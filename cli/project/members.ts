// Finds out what each chosen stack is before any of them runs: never made, destroyed, or holding objects.
import { pulumiCommand, rolloutCommand } from "../../provider/doors/records";
import { say } from "../output/terminal";
import { lastUpdate } from "./backlog";
import { inPool } from "./batches";
import { Holdings } from "./holdings";
import { projectLayout } from "./project-layout";
import { matching, type Selection, shareOf } from "./selection";
import { isDeploy } from "./stack-report";
import { type ListedStack, listStacks } from "./stacks";
import { EMPTY_STATE, readState, type StoredState } from "./stored-stack";

/** So many stacks take long enough to read that a silent command would seem to hang. */
const MANY_STACKS = 30;

/** Why a command leaves a stack alone, with advice that ends that. */
export interface Obstacle {
  kind: "no-stack" | "destroyed" | "unreadable";
  text: string;
}

/** One of the chosen stacks. */
export interface Member extends ListedStack {
  /** It is empty for a stack that was never made or could not be read. */
  state: StoredState;
  obstacle?: Obstacle;
}

export interface Fleet {
  members: Member[];
  /** Of all the project's stacks, chosen or not. */
  holdings: Holdings;
}

function neverMade(name: string, file: string): Obstacle {
  const { fileEnding } = projectLayout();
  const init = `pulumi stack init ${name}`;
  const advice = file.endsWith(fileEnding)
    ? `Run ${init}`
    : `Change its ending to ${fileEnding}, which is the one that Pulumi reads, and run ${init}`;
  const text = `${file} has no stack in this backend, so its firewall is not managed. ${advice}. Or delete the file.`;
  return { kind: "no-stack", text };
}

function destroyed(name: string, hasLeftovers: boolean): Obstacle {
  const removal = pulumiCommand("stack rm", name);
  const text = [
    hasLeftovers ? "A destroy of this stack has left some resources." : "This stack was destroyed.",
    `If its firewall is retired, run ${hasLeftovers ? `${pulumiCommand("destroy", name)} and then ` : ""}${removal}.`,
    `To set the firewall up again, run: ${rolloutCommand([name])}`,
  ];
  return { kind: "destroyed", text: text.join(" ") };
}

/** A destroy removes the `Deploy` before any object, so a stack that still has one needs no look at its history. */
async function findDestruction(
  { name, updateInProgress }: ListedStack,
  state: StoredState,
): Promise<Obstacle | undefined> {
  if (updateInProgress || state.resources.some(({ urn }) => isDeploy(urn))) return undefined;
  const update = await lastUpdate(name);
  if (update?.kind === "destroy") return destroyed(name, state.resources.length > 0);
  // An update that succeeds leaves at least the stack's own resource, so pulumi state delete has emptied this one.
  return state.isEmpty && update?.result === "succeeded" ? destroyed(name, false) : undefined;
}

async function readMember(stack: ListedStack, holdings: Holdings): Promise<Member> {
  const { name, fileWithoutStack } = stack;
  if (fileWithoutStack) return { ...stack, state: EMPTY_STATE, obstacle: neverMade(name, fileWithoutStack) };
  try {
    const state = await readState(name);
    holdings.noteState(name, state.resources);
    return { ...stack, state, obstacle: await findDestruction(stack, state) };
  } catch (error) {
    return { ...stack, state: EMPTY_STATE, obstacle: { kind: "unreadable", text: (error as Error).message } };
  }
}

/** Reads the state of each stack once. Those that are not chosen are read too, since they may hold the same objects. */
export async function readFleet(selection: Selection): Promise<Fleet> {
  const listing = await listStacks(selection);
  const chosen = shareOf(await matching(listing.chosen, selection), selection.shard);
  const others = [...listing.chosen, ...listing.others].filter((stack) => !chosen.includes(stack));
  const all = [...chosen, ...others.filter(({ resourceCount }) => resourceCount)];
  if (all.length >= MANY_STACKS) say(`Reading the state of ${all.length} stacks.`);

  const holdings = new Holdings();
  const members = new Map<ListedStack, Member>();
  const unread: string[] = [];
  await inPool(all, selection.parallel, async (stack) => {
    if (chosen.includes(stack)) return void members.set(stack, await readMember(stack, holdings));
    await readState(stack.name)
      .then(({ resources }) => holdings.noteState(stack.name, resources))
      .catch(() => unread.push(stack.name));
  });
  // They may have a passphrase of their own, which must not stop the work on the chosen ones.
  if (unread.length > 0) {
    say(
      `Not checked: whether ${unread.sort().join(", ")} and the chosen stacks hold the same objects. ` +
        "pulumi stack export --show-secrets could not read that state.",
    );
  }
  return { members: chosen.map((stack) => members.get(stack)!), holdings };
}
