import { z } from "zod";
import type { Properties, Shape } from "../arguments/parse";
import type { FdmClient, Lists } from "../fdm/client";
import type { Collection, WireObject } from "../fdm/objects";
import type { Credentials } from "../fdm/tokens";
import type { Edit } from "../run/edits";
import type { FirewallRun } from "../run/firewall-run";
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
  guard?(call: Call, lists: Lists, object: Wire, inputs: Partial<Fields & Options>, isReturn: boolean): Promise<void>;
  /** Why the object must not be deleted or given back now, if so. */
  whyNeeded?(call: Call, lists: Lists): Promise<string | undefined>;
  /** For a type whose objects can decide who logs in. */
  loginPath?: {
    /** Says in a preview what a change of these fields will take. */
    announce(call: Call, object: WireObject, fields: string[]): Promise<void>;
    /** Runs right before `edit` is written, and throws if it must not be. Resolves to what must follow the write. */
    prepare(
      call: Call,
      client: FdmClient,
      edit: Edit,
      write: { sent: WireObject; testUser?: Credentials },
    ): Promise<(() => Promise<void>) | undefined>;
  };
  /** For an object in which the run may stage a safer value in place of the program's, for a while. */
  standIn?: {
    /** Whether the stack has had the program's value before, so that the run may return to it later. */
    isReturn(call: Call, applied: Properties): boolean;
    /** Whether the field `name` has the safer value. */
    isLeftOver(object: Wire, name: string): boolean;
    /** Takes the safer value that an earlier run has left for this run's own. */
    resume(run: FirewallRun, object: Wire, inputs: Properties): void;
    /** The object with the program's value, while the safer one stands in for it. */
    shown(run: FirewallRun, object: Wire): Wire;
    /** What to write in place of `fields`. The run notes from them whether the safer value stands in. */
    sent(run: FirewallRun, object: Wire, fields: Properties, isReturn: boolean): Properties;
  };
  /** For a type with the option `testUser`: tries the staged `object`, and throws if it must not go live. */
  test?(call: Call, client: FdmClient, object: Wire, secret: string, testUser: Credentials): Promise<void>;
  /** The objects that refer to this one, for a message. */
  usedBy?(lists: Lists, id: string): Promise<string[]>;
  /** What else could explain the device's refusal to delete it. */
  deleteAdvice?(lists: Lists, id: string): Promise<string | undefined>;
}

export function shown(type: ObjectType, run: FirewallRun, object: WireObject): WireObject {
  return type.standIn?.shown(run, object) ?? object;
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
