import type { Lists } from "../../../provider/doors/firewall";
import { printable } from "../../../provider/doors/records";
import type { ObjectType } from "../../../provider/doors/schema";
import { type Check, note, ok } from "./check";
import type { DeviceSchema } from "./device-schema";
import { managedFields } from "./managed-fields";
import { type Kind, kindOf } from "./shape";

const IDENTITY = ["id", "type", "version", "links"];
const SETTABLE: Kind[] = ["text", "number", "boolean"];
/** A longer line could be cut short, as all text from a device is. */
const FIELDS_PER_LINE = 8;

/** A field that the device has and no argument sets. */
export interface UnmanagedField {
  /** The object type's title. */
  object: string;
  name: string;
  kind: Kind;
  /** Whether `extraFields` can set it. */
  settable: boolean;
}

/** From the schema, and from the objects themselves, since a device may serve no schema. */
export async function unmanagedFields(
  type: ObjectType,
  lists: Lists,
  schema?: DeviceSchema,
): Promise<UnmanagedField[]> {
  const kinds = new Map<string, Kind>();
  const learn = (name: string, kind: Kind): unknown => (kinds.get(name) ?? "any") === "any" && kinds.set(name, kind);
  if (schema) {
    const { fields = [] } = schema.resolve(schema.operation("GET", `${type.collection.path}/{id}`)?.reply);
    for (const [name, raw] of fields) learn(name, schema.resolve(raw).kind);
  }
  // A list that cannot be read has failed its own check.
  for (const object of await lists.list(type.collection).catch(() => [])) {
    for (const [name, value] of Object.entries(object)) learn(name, kindOf(value));
  }
  const taken = [...IDENTITY, ...Object.keys(managedFields(type))];
  return [...kinds]
    .filter(([name]) => !taken.includes(name))
    .map(([name, kind]) => ({ object: type.title, name, kind, settable: SETTABLE.includes(kind) }))
    .sort((a, b) => a.name.localeCompare(b.name));
}

export function checkFields({ title }: ObjectType, fields: UnmanagedField[]): Check[] {
  if (fields.length === 0) return [ok("fields", `No unmanaged field of a ${title} was seen.`)];
  const listed = fields.map(({ name, kind }) => `${printable(name)} (${kind === "any" ? "type unknown" : kind})`);
  const next =
    "Nothing needs to be done, since an update keeps these fields. To set one that is text, a number or a boolean, " +
    "use the argument extraFields.";
  const checks: Check[] = [];
  while (listed.length > 0) {
    const text = `A ${title} also has ${listed.splice(0, FIELDS_PER_LINE).join(", ")}.`;
    checks.push(note("fields", text, listed.length === 0 ? next : undefined));
  }
  return checks;
}
