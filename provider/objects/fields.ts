import type { z } from "zod";
import { objectName, UNKNOWN } from "../arguments/schemas";
import type { Lists } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import { type Collection, referencesIn, referenceTo } from "../fdm/objects";
import { Refusal } from "../refusal";
import { NOT_KNOWN } from "../run/messages";

/** An argument that the device stores and gives back. */
export interface Field<T = unknown> {
  input: z.ZodType<T>;
  /** Its name in the FDM object. */
  wire: string;
  fromWire(raw: unknown): unknown;
  toWire(value: T, lists: Lists, name: string): Promise<unknown>;
  /** For text that a device may store in another spelling: the same for all spellings that mean the same. */
  meaning?(text: string): string;
  /** How a message shows `value`; `raw` is what the device has now. */
  show(value: unknown, raw: unknown, lists: Lists): Promise<unknown>;
}

/** A field that goes over the wire as it is. */
export function scalar<T>(wire: string, input: z.ZodType<T>): Field<T> {
  return { input, wire, fromWire: (raw) => raw ?? null, toWire: async (value) => value, show: async (value) => value };
}

export function freeText(wire: string, input: z.ZodType<string>, meaning = (text: string) => text): Field<string> {
  return { ...scalar(wire, input), meaning: (text) => meaning(text.trim()) };
}

export const nameField = freeText("name", objectName);

/** Null, empty and omitted are all the same. */
export function descriptionField(input: z.ZodType<string>): Field<string> {
  const field = freeText("description", input.default(""));
  return { ...field, fromWire: (raw) => raw ?? "", toWire: async (value) => value || null };
}

/** One id or a list of ids in the program; references to objects of `target` on the wire; names in messages. */
export function references<T extends string | string[]>(
  wire: string,
  target: Collection,
  input: z.ZodType<T>,
): Field<T> {
  const each = <R>(ids: unknown, map: (id: string) => R): R | R[] =>
    Array.isArray(ids) ? (ids as string[]).map(map) : map(String(ids));

  return {
    input,
    wire,
    fromWire: (raw) => {
      const ids = referencesIn(raw).map(({ id }) => id);
      return raw && !Array.isArray(raw) ? ids[0] : ids;
    },
    async toWire(ids, lists, name) {
      const objects = await lists.list(target);
      return each(ids, (id) => {
        const object = objects.find((candidate) => candidate.id === id);
        if (object) return referenceTo(object);
        throw new Refusal(
          `${name} names ${quoted(id)}, but the firewall has no ${target.type} with that id. ` +
            "Pass a resource of the same device, or look the object up by name with get().",
        );
      });
    },
    async show(ids, raw, lists) {
      const known = [...(await lists.list(target)), ...referencesIn(raw)];
      return each(ids, (id) => (id === UNKNOWN ? NOT_KNOWN : (known.find((it) => it.id === id)?.name ?? id)));
    },
  };
}
