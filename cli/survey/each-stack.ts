// Goes through the chosen stacks for a command that logs in to their firewalls.
import { inPool } from "../project/batches";
import type { Member } from "../project/members";
import { readStoredStack, type StoredStack } from "../project/stored-stack";
import { type Visits, withVisits } from "./visit";

async function read(
  { name, updateInProgress, obstacle, state }: Member,
  localAdminPassword?: string,
): Promise<StoredStack> {
  if (updateInProgress) throw new Error("An update is in progress, and a login from here could end its login.");
  if (obstacle) throw new Error(obstacle.text);
  return { ...(await readStoredStack(name, state)), localAdminPassword };
}

/**
 * Hands each stack to `check` while it is being read. The reading fails for a stack that must be left alone. Only the
 * reading takes one of the `parallel` turns, so a firewall that never answers holds none.
 */
export function visitEachStack<Result>(
  members: Member[],
  parallel: number,
  check: (member: Member, reading: Promise<StoredStack>, visits: Visits) => Promise<Result>,
  localAdminPassword?: string,
): Promise<Result[]> {
  return withVisits(async (visits) => {
    const results: Promise<Result>[] = [];
    await inPool(members, parallel, (member) => {
      const reading = read(member, localAdminPassword);
      results.push(check(member, reading, visits));
      return Promise.allSettled([reading]);
    });
    return Promise.all(results);
  });
}
