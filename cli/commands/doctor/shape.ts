import { z } from "zod";

export type Kind = "text" | "number" | "boolean" | "list" | "object" | "any";

/** What the provider takes a value on the wire to be. */
export interface Shape {
  kind: Kind;
  /** The enum values that it sends or acts on. */
  values?: string[];
  fields?: Record<string, Shape>;
  item?: Shape;
  /** The provider does its job without this value. */
  isExtra?: boolean;
  /** Values of `type` whose own models hold more of the fields. FDM's schema does not link them to their base. */
  subtypes?: string[];
}

/** The shape of what `parser` takes. A value that falls back to a default when it is unreadable counts as an extra. */
export function shapeOf(parser: z.core.$ZodType): Shape {
  if (parser instanceof z.ZodCatch) return { ...shapeOf(parser.unwrap()), isExtra: true };
  if (parser instanceof z.ZodOptional || parser instanceof z.ZodNullable || parser instanceof z.ZodDefault) {
    return shapeOf(parser.unwrap());
  }
  // A pipe that starts with a transform is `z.preprocess`, whose type comes second.
  if (parser instanceof z.ZodPipe) return shapeOf(parser.in instanceof z.ZodTransform ? parser.out : parser.in);
  if (parser instanceof z.ZodArray) return { kind: "list", item: shapeOf(parser.element) };
  if (parser instanceof z.ZodObject) {
    const fields = Object.entries<z.core.$ZodType>(parser.shape).map(([name, it]) => [name, shapeOf(it)] as const);
    return { kind: "object", fields: Object.fromEntries(fields) };
  }
  if (parser instanceof z.ZodLiteral || parser instanceof z.ZodEnum) {
    const values: unknown[] = parser instanceof z.ZodEnum ? parser.options : [...parser.values];
    return { kind: kindOf(values[0]), values: values.map(String) };
  }
  const kinds: Partial<Record<string, Kind>> = { string: "text", number: "number", boolean: "boolean" };
  return { kind: kinds[parser._zod.def.type] ?? "any" };
}

/** The kind of a JSON value. Null says nothing. */
export function kindOf(value: unknown): Kind {
  if (value === null || value === undefined) return "any";
  if (Array.isArray(value)) return "list";
  if (typeof value === "string") return "text";
  if (typeof value === "number") return "number";
  return typeof value === "boolean" ? "boolean" : "object";
}

/** `shape` with more fields, or with more known about those that it has. Enum values add up. */
export function withFields(shape: Shape, more: Record<string, Partial<Shape>>): Shape {
  const fields = { ...shape.fields };
  for (const [name, added] of Object.entries(more)) {
    const values = [...new Set([...(fields[name]?.values ?? []), ...(added.values ?? [])])];
    fields[name] = { kind: "any", ...fields[name], ...added, ...(values.length > 0 && { values }) };
  }
  return { ...shape, fields };
}
