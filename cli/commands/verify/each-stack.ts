// Goes through the chosen stacks for a command that logs in to their firewalls.
import { drain } from "../../project/batches";
import type { Member } from "../../project/members";
import { readStoredStack, type StoredStack } from "../../project/stored-stack";
import { Progress } from "../../output/old-terminal";

async function read({ name, updateInProgress, obstacle, state }: Member): Promise<StoredStack> {
  if (updateInProgress) throw new Error("An update is in progress, and a login from here could end its login.");
  if (obstacle) throw new Error(obstacle.text);
  return readStoredStack(name, state);
}

/**
 * Hands each stack to `check` while it is being read, and shows the progress. The reading fails for a stack that must
 * be left alone. Only the reading takes one of the `parallel` turns, so a firewall that never answers holds none.
 */
export async function checkEachStack<Result extends { status: string }>(
  members: Member[],
  parallel: number,
  check: (member: Member, reading: Promise<StoredStack>) => Promise<Result>,
): Promise<Result[]> {
  const progress = new Progress(members.length);
  const results: Promise<Result>[] = [];
  await drain([...members], parallel, async (member) => {
    const reading = read(member);
    results.push(progress.track(member.name, check(member, reading)));
    await Promise.allSettled([reading]);
  });
  return Promise.all(results);
}
