// The argument extraFields: fields under FDM's own names. Elsewhere each goes by a name such as "extraFields.retries".
import { z } from "zod";
import type { Properties } from "../arguments/parse";
import { type Field, scalar } from "./fields";
import type { ObjectType } from "./object-type";

export const EXTRA_FIELDS = "extraFields";
const PREFIX = `${EXTRA_FIELDS}.`;
const DEVICES_OWN = ["id", "type", "version", "links"];

export function extraFieldsInput({ fields, secret }: ObjectType): z.ZodType {
  const wireNames = Object.entries(fields).map(([name, { wire }]) => [name, wire] as const);
  if (secret) wireNames.push([secret.option, secret.wire]);
  const problemWith = (name: string): string | undefined => {
    const lower = name.toLowerCase();
    const [argument] = wireNames.find((names) => names.some((it) => it.toLowerCase() === lower)) ?? [];
    if (argument) return `has an argument of its own; use ${argument}`;
    if (DEVICES_OWN.includes(lower)) return "is set by the device, and cannot be in extraFields";
    return /^[a-z]\w*$/i.test(name) ? undefined : "is not the name of an FDM field; ftd-aaa doctor lists them";
  };
  const value = z.union([z.string(), z.number(), z.boolean()], "must be text, a number, true or false");
  return z
    .record(z.string(), value, "must be a map from FDM's field names to values")
    .superRefine((given, context) => {
      for (const name of Object.keys(given)) {
        const message = problemWith(name);
        if (message) context.addIssue({ code: "custom", path: [name], message });
      }
    })
    .optional();
}

export function isExtra(name: string): boolean {
  return name.startsWith(PREFIX);
}

/** The names of the fields that `inputs` give a value. */
export function fieldNames(type: ObjectType, inputs: Properties): string[] {
  const extras = Object.keys(inputs[EXTRA_FIELDS] ?? {}).map((name) => PREFIX + name);
  return [...Object.keys(type.fields).filter((name) => name in inputs), ...extras];
}

export function fieldOf(type: ObjectType, name: string): Field {
  return type.fields[name] ?? scalar(name.slice(PREFIX.length), z.unknown());
}

export function valueOf(inputs: Properties, name: string): unknown {
  return isExtra(name) ? (inputs[EXTRA_FIELDS] as Properties | undefined)?.[name.slice(PREFIX.length)] : inputs[name];
}

export function withValue(inputs: Properties, name: string, value: unknown): Properties {
  if (!isExtra(name)) return { ...inputs, [name]: value };
  return { ...inputs, [EXTRA_FIELDS]: { ...(inputs[EXTRA_FIELDS] as Properties), [name.slice(PREFIX.length)]: value } };
}
