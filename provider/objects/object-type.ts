import { z } from "zod";
import type { Properties, Shape } from "../arguments/parse";
import type { FdmClient, Lists } from "../fdm/client";
import type { Collection, WireObject } from "../fdm/objects";
import type { Credentials } from "../fdm/tokens";
import type { ObjectId } from "../run/inventory";
import { privateState } from "../run/private-state";
import type { Call, Resource } from "../run/resource";
import type { Field } from "./fields";

/** What sets one type of FDM object apart. `managedObject` turns it into a resource. */
export interface ObjectType<Fields = Properties, Options = Properties, Wire extends WireObject = WireObject> {
  title: string;
  collection: Collection<Wire>;
  /** The arguments that the device gives back. Drift is a difference in one of them. */
  fields: { [Name in keyof Fields]: Field<Fields[Name]> };
  /** Whether it takes `extraFields`. */
  hasExtraFields?: boolean;
  /** The other arguments, apart from `adopt` and `device`. */
  options: Shape<Options>;
  /** An option that the device stores but masks. */
  secret?: { option: string; wire: string };
  problems?: Resource<Fields & Options>["problems"];
  /** By argument: why FDM will probably refuse a value. No source is sure, so the device decides. */
  doubts?: Record<string, (value: string) => string | undefined>;
  /** For an object that always exists, and so is taken and given back instead of created and deleted. */
  permanent?: {
    /** Its name on the device. */
    name: string;
    is(object: Wire): boolean;
    isFree(object: Wire): boolean;
    /** How it is in someone else's use, if it is. */
    otherUse(object: Wire, inputs: Partial<Fields>, call: Call): string | undefined;
    /** The fields that give it back; `found` are its fields from before it was taken. */
    release(lists: Lists, object: Wire, applied: Fields, found: Properties): Promise<object | "done" | "left-alone">;
    uniqueObject(applied: Fields): ObjectId;
  };
  /** Throws if `object` must not be changed to `inputs`. Runs in previews, and again right before the write. */
  guard?(call: Call, lists: Lists, object: Wire, inputs: Partial<Fields & Options>): Promise<void>;
  test?: {
    /** The option that asks for a test with each write, and again when it changes. */
    option: string;
    /** Whom to try unasked, before a secret that cannot be put back is overwritten. */
    accounts(call: Call, lists: Lists, id: string): Promise<Credentials[]>;
    /** Tries `object`, which is the object `trial.id` or a scratch copy of it, and throws if it must not go live. */
    run(
      call: Call,
      client: FdmClient,
      object: Wire,
      trial: { id: string; inputs: Fields & Options; accounts: Credentials[] },
    ): Promise<void>;
  };
  /** The objects that refer to this one, for a message. */
  usedBy?(lists: Lists, id: string): Promise<string[]>;
  /** What else could explain the device's refusal to delete it. */
  deleteAdvice?(lists: Lists, id: string): Promise<string | undefined>;
}

const schema = z.object({
  /** Tells this resource's claim on the object from any other's. */
  claimId: z.string(),
  /** The object's version after the last write that changed it. */
  revision: z.string(),
  /** Its version when the secret was last sent. */
  secretVersion: z.string(),
  /** Lists that the device returned in another order after the last write. */
  unordered: z.array(z.string()),
  /** The fields of a permanent object before it was taken. */
  found: z.record(z.string(), z.unknown()),
  failedTest: z.boolean(),
  // Format 1 lacks the rest, and their defaults are its migration.
  /** Text that the device stored in another spelling than we sent, by field. */
  respelled: z.record(z.string(), z.object({ sent: z.string(), stored: z.string() })).default({}),
  /** The order in which it returned each of `unordered`. */
  returnedOrders: z.record(z.string(), z.unknown()).optional(),
  /** When the last write was, in epoch milliseconds. */
  writtenAt: z.number().default(0),
  /** What was live at the last write, as far as it was known, and the job that had made it so. */
  earlier: z
    .object({
      jobId: z.string(),
      /** The last secret that was known to be live, if the present one is not. */
      secretGuess: z.string().nullish(),
      values: z.object({ fields: z.record(z.string(), z.unknown()), secret: z.string().nullish() }).optional(),
    })
    .optional(),
});
export type ObjectState = z.infer<typeof schema>;
export const objectState = privateState(schema, { claimId: "holder" });

export const NEW_STATE: ObjectState = {
  claimId: "",
  revision: "",
  secretVersion: "",
  unordered: [],
  found: {},
  failedTest: false,
  respelled: {},
  writtenAt: 0,
};
