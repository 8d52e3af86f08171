import {
  ApiError,
  type Listing,
  type Lists,
  LOCAL_SOURCES,
  LoginLostError,
  PENDING_CHANGES,
  UnreachableError,
} from "../../../provider/doors/firewall";
import { JOBS, type ObjectType } from "../../../provider/doors/schema";
import { type Check, fail, failed, note, ok, REPORT_IT } from "./check";
import type { Need } from "./needs";
import type { Readings } from "./readings";

const NAME = "list";

/** FDM may hide these from a read-only account. */
const FOR_WRITERS: Listing<unknown>[] = [PENDING_CHANGES, JOBS];

/** Reads each list that the provider reads. */
export async function* checkLists(
  lists: Lists,
  readings: Readings,
  needs: Need[],
  types: ObjectType[],
): AsyncGenerator<Check> {
  for (const { listing, loss } of needs) {
    if (listing) yield await (loss ? checkExtra(readings, listing, loss) : checkNeeded(lists, listing, types));
  }
}

async function checkNeeded(lists: Lists, listing: Listing<unknown>, types: ObjectType[]): Promise<Check> {
  try {
    const { length } = await lists.list(listing);
    if (listing === LOCAL_SOURCES && length === 0) return fail(NAME, `${listing.path} is empty.`, REPORT_IT);
    for (const { collection, permanent, title } of types) {
      if (collection !== listing || !permanent || (await lists.list(collection)).some((it) => permanent.is(it)))
        continue;
      return fail(NAME, `${listing.path} has no ${title}.`, REPORT_IT);
    }
    return ok(NAME, `${listing.path} has ${length} ${length === 1 ? "item" : "items"}.`);
  } catch (error) {
    // Each further list would only wait for the same outage.
    if (error instanceof UnreachableError) throw error;
    if (error instanceof ApiError && error.isForbidden && FOR_WRITERS.includes(listing)) {
      const text = `${listing.path} cannot be read by this account, so it was not checked.`;
      return note(NAME, text, "A preview works without it. pulumi up needs the admin or read-write role.");
    }
    const check = failed(NAME, error);
    return { ...check, text: `${listing.path}: ${check.text}` };
  }
}

async function checkExtra(readings: Readings, listing: Listing<unknown>, loss: string): Promise<Check> {
  try {
    await readings.sample(listing);
    return ok(NAME, `${listing.path} can be read.`);
  } catch (error) {
    // 6.3 answers 401 to a path that it lacks, which the client takes for a login that keeps ending.
    const status = error instanceof ApiError ? error.status : error instanceof LoginLostError ? 401 : undefined;
    const cause = status ? ` cannot be read by this account (HTTP ${status}).` : `: ${failed(NAME, error).text}`;
    return note(NAME, `${listing.path}${cause} ${loss}`);
  }
}
