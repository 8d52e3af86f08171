import { printable } from "../../../provider/doors/records";
import type { Declared, DeviceSchema } from "./device-schema";
import type { Need } from "./needs";
import type { Shape } from "./shape";

/** One way in which a device's schema differs from what the provider relies on. */
export interface Mismatch {
  /** The path, without an object's id. */
  path: string;
  /** Completes a sentence that starts with the path. */
  problem: string;
  isFatal: boolean;
  /** What is lost, if that is only part of a message. */
  loss?: string;
}

type Problem = Pick<Mismatch, "problem" | "isFatal">;

/** Each mismatch once, although a field shows in several requests. */
export function compare(schema: DeviceSchema, needs: Need[]): Mismatch[] {
  const found = new Map<string, Mismatch>();
  for (const need of needs) {
    const path = need.path.replace("/{id}", "");
    for (const { problem, isFatal } of problemsOf(schema, need)) {
      const key = `${path} ${problem}`;
      if (!found.get(key)?.isFatal) found.set(key, { path, problem, isFatal: isFatal && !need.loss, loss: need.loss });
    }
  }
  return [...found.values()];
}

function* problemsOf(
  schema: DeviceSchema,
  { method, path, sends, reads, listing }: Need,
): Generator<Problem, void, void> {
  const operation = schema.operation(method, path);
  if (!operation) return yield { problem: `has no ${method}${path.endsWith("{id}") ? " by id" : ""}`, isFatal: true };
  const { body, reply } = operation;

  if (reads) {
    for (const { problem, isFatal } of differences(schema, reads, reply, "")) {
      yield { problem: listing ? problem.replace("items.", "") : problem, isFatal };
    }
  }
  if (sends && !body) {
    const names = Object.keys(sends.fields ?? {}).join(", ");
    yield { problem: `takes no body with ${method}, so no ${names}`, isFatal: !sends.isExtra };
  }
  if (!body) return;
  if (sends) yield* differences(schema, sends, body.schema, "");
  const echoed = method === "PUT" ? schema.resolve(schema.operation("GET", path)?.reply).fields : undefined;
  for (const name of unsent(schema, sends, body.schema)) {
    if (echoed?.has(name)) continue;
    const problem = `requires the field ${printable(name)} with ${method}, which this package does not send`;
    yield { problem, isFatal: body.required || (sends !== undefined && !sends.isExtra) };
  }
}

function* differences(
  schema: DeviceSchema,
  shape: Shape,
  raw: unknown,
  at: string,
  isNeeded = true,
): Generator<Problem, void, void> {
  const isFatal = isNeeded && !shape.isExtra;
  const declared = schema.resolve(raw, shape.subtypes);
  if (shape.kind === "any" || declared.kind === "any") return;
  if (shape.kind !== declared.kind) {
    return yield { problem: `has ${at || "its body"} as ${declared.kind}, not as ${shape.kind}`, isFatal };
  }
  for (const value of lackedValues(shape, declared)) yield { problem: `has no value ${value} for ${at}`, isFatal };
  if (shape.item) yield* differences(schema, shape.item, declared.item, at, isFatal);
  if (!declared.fields) return;
  for (const [name, field] of Object.entries(shape.fields ?? {})) {
    const place = at ? `${at}.${name}` : name;
    if (declared.fields.has(name)) yield* differences(schema, field, declared.fields.get(name), place, isFatal);
    else yield { problem: `has no field ${place}`, isFatal: isFatal && !field.isExtra };
  }
}

function lackedValues({ values = [] }: Shape, declared: Declared): string[] {
  return values.filter((value) => declared.values && !declared.values.includes(value));
}

/** The required fields that `shape` lacks. One with subtypes is an object as the device gave it, and so is whole. */
function unsent(schema: DeviceSchema, shape: Shape | undefined, raw: unknown): string[] {
  if (shape?.subtypes) return [];
  const { required, fields, item } = schema.resolve(raw);
  if (shape?.item) return unsent(schema, shape.item, item);
  const sent = shape?.fields ?? {};
  const nested = Object.entries(sent).flatMap(([name, field]) =>
    unsent(schema, field, fields?.get(name)).map((inner) => `${name}.${inner}`),
  );
  return [...required.filter((name) => !Object.hasOwn(sent, name)), ...nested];
}
