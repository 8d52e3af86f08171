import { z } from "zod";
import { type Kind, kindOf } from "./shape";

const entries = z.record(z.string(), z.unknown()).transform((record) => new Map(Object.entries(record)));

// A schema can have 50 MB, and refers to itself. So each part is parsed only when it is looked at, one level at a time.
const document = z.object({ swagger: z.string().startsWith("2"), paths: entries, definitions: entries });

const node = z.object({
  $ref: z.string().optional().catch(undefined),
  allOf: z.array(z.unknown()).catch([]),
  type: z.string().catch(""),
  enum: z.array(z.unknown()).optional().catch(undefined),
  properties: entries.optional().catch(undefined),
  required: z.array(z.string()).catch([]),
  items: z.unknown().optional(),
});
type Node = z.infer<typeof node>;

const parameter = z.object({
  in: z.string().catch(""),
  required: z.boolean().catch(false),
  schema: z.unknown().optional(),
});
const operation = z.object({
  parameters: z.array(parameter).catch([]),
  responses: z
    .object({ 200: z.object({ schema: z.unknown() }) })
    .optional()
    .catch(undefined),
});
const typed = z.object({ properties: z.object({ type: z.object({ default: z.string() }) }) });

const KINDS = new Map<string, Kind>([
  ["string", "text"],
  ["integer", "number"],
  ["number", "number"],
  ["boolean", "boolean"],
  ["array", "list"],
  ["object", "object"],
]);
const MAX_PARTS = 100;

/** What the schema says of one value. Its fields and its item are to be resolved in turn. */
export interface Declared {
  kind: Kind;
  values?: string[];
  /** Nothing if the schema leaves them open. */
  fields?: Map<string, unknown>;
  required: string[];
  item: unknown;
}

export interface Operation {
  body?: { required: boolean; schema?: unknown };
  reply: unknown;
}

/** The Swagger 2.0 document that a device serves of its own API. */
export class DeviceSchema {
  private byType?: Map<string | undefined, unknown>;

  private constructor(
    private readonly paths: Map<string, unknown>,
    private readonly definitions: Map<string, unknown>,
  ) {}

  static parse(json: unknown): DeviceSchema | undefined {
    const parsed = document.safeParse(json).data;
    return parsed && new DeviceSchema(parsed.paths, parsed.definitions);
  }

  /** A parameter in the schema's path stands for any segment, such as `default`. The closest path wins. */
  operation(method: string, path: string): Operation | undefined {
    const wanted = `/${path}`.split("/");
    const fits = (parts: string[]): boolean =>
      parts.length === wanted.length && parts.every((part, index) => part === wanted[index] || part.startsWith("{"));
    const [found] = [...this.paths.keys()]
      .filter((template) => fits(template.split("/")))
      .sort((a, b) => a.split("{").length - b.split("{").length)
      .map((template) => entries.safeParse(this.paths.get(template)).data?.get(method.toLowerCase()))
      .flatMap((raw) => operation.safeParse(raw).data ?? []);
    return found && { body: found.parameters.find((it) => it.in === "body"), reply: found.responses?.[200].schema };
  }

  /** `subtypes` are values of `type` whose models add their fields. */
  resolve(raw: unknown, subtypes: string[] = []): Declared {
    const parts = this.partsOf(raw);
    const more = subtypes.flatMap((type) => this.partsOf(this.modelOf(type)));
    const fields = [...more, ...parts].flatMap(({ properties }) => [...(properties ?? [])]);
    const values = parts.find((part) => part.enum)?.enum;
    const stated = KINDS.get(parts.find(({ type }) => type)?.type ?? "") ?? (fields.length > 0 ? "object" : "any");
    return {
      kind: values?.length ? kindOf(values[0]) : stated,
      values: values?.filter((value) => typeof value !== "object").map(String),
      fields: fields.length > 0 ? new Map(fields) : undefined,
      required: [...new Set(parts.flatMap(({ required }) => required))],
      item: parts.find(({ items }) => items)?.items,
    };
  }

  /** Follows `$ref` and `allOf`. Whatever stands beside a `$ref` is ignored: FDM calls its enums objects there. */
  private partsOf(raw: unknown): Node[] {
    const parts: Node[] = [];
    const waiting = new Set([raw]);
    for (const next of waiting) {
      const part = node.safeParse(next).data;
      if (!part || waiting.size > MAX_PARTS) continue;
      if (part.$ref) waiting.add(this.definitions.get(part.$ref.replace("#/definitions/", "")));
      else parts.push(part);
      for (const other of part.allOf) waiting.add(other);
    }
    return parts;
  }

  private modelOf(type: string): unknown {
    this.byType ??= new Map(
      [...this.definitions.values()].map((it) => [typed.safeParse(it).data?.properties.type.default.toLowerCase(), it]),
    );
    return this.byType.get(type);
  }
}
