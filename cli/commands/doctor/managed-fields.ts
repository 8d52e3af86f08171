import { referenceTo } from "../../../provider/doors/firewall";
import type { Field, ObjectType } from "../../../provider/doors/schema";
import { kindOf, type Shape, shapeOf } from "./shape";

const SAMPLE = { id: "id", type: "type", name: "name", version: "version" };

/** The fields that the resource's arguments set, by their names on the wire. */
export function managedFields({ fields, secret }: ObjectType): Record<string, Shape> {
  const managed = Object.values(fields).map((field) => [field.wire, onTheWire(field)] as const);
  return { ...Object.fromEntries(managed), ...(secret && { [secret.wire]: { kind: "text" } }) };
}

/** A field that reads a reference as its id takes ids in the program, and sends whole references. */
function onTheWire(field: Field): Shape {
  const input = shapeOf(field.input);
  if (field.fromWire(SAMPLE) !== SAMPLE.id) return input;
  const parts = Object.entries(referenceTo(SAMPLE)).map(([name, value]) => [name, { kind: kindOf(value) }] as const);
  const reference: Shape = { kind: "object", fields: Object.fromEntries(parts) };
  return input.kind === "list" ? { kind: "list", item: reference } : reference;
}
