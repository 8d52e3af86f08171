// The file for a bug report. It is built from what is known to be harmless, never by blanking out what is not.
import { printable } from "../../../provider/doors/records";
import { compare } from "./comparison";
import type { DeviceSchema } from "./device-schema";
import type { Examination } from "./examination";
import type { Need } from "./needs";
import { kindOf, type Shape } from "./shape";

const MAX_DEPTH = 6;

export function bugReport({ checks, needs, schema, readings, release, apiVersion }: Examination): object {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { version } = require("pulumi-ftd-aaa/package.json") as { version: string };
  const replies = [...(readings?.replies ?? [])].map(([path, bodies]) => [path, shapeOfValues(bodies, 0)] as const);
  return {
    package: version,
    release: release ?? null,
    apiVersion: apiVersion ?? null,
    // A check's text can hold an address or a name.
    checks: checks.map(({ name, status, text }) => ({ name, status, path: pathIn(text, needs) })),
    mismatches: schema ? compare(schema, needs) : null,
    schema: schema ? Object.fromEntries(needs.map((it) => [`${it.method} ${it.path}`, operationOf(schema, it)])) : null,
    replies: Object.fromEntries(replies),
  };
}

function pathIn(text: string, needs: Need[]): string | undefined {
  return needs.find(({ path }) => path === text.split(/[ :]/, 1)[0])?.path;
}

function operationOf(schema: DeviceSchema, { method, path, sends, reads }: Need): object | null {
  const operation = schema.operation(method, path);
  if (!operation) return null;
  return {
    body: operation.body && excerpt(schema, operation.body.schema, sends ?? { kind: "any" }),
    reply: reads && excerpt(schema, operation.reply, reads),
  };
}

/** Names, types and enum values, as deep as `shape` goes and one level more. Examples and defaults are left out. */
function excerpt(schema: DeviceSchema, raw: unknown, shape: Shape | undefined): unknown {
  const { kind, values, fields, required, item } = schema.resolve(raw, shape?.subtypes);
  if (values) return `${kind}: ${values.join(" | ")}`;
  if (shape && kind === "list") return [excerpt(schema, item, shape.item)];
  if (!shape || !fields) return kind;
  const used = new Map(Object.entries(shape.fields ?? {}));
  return Object.fromEntries(
    [...fields].map(([name, field]) => [
      printable(name) + (required.includes(name) ? " (required)" : ""),
      excerpt(schema, field, used.get(name)),
    ]),
  );
}

/** What all of `values` look like together, without any value. */
function shapeOfValues(values: unknown[], depth: number, isModel = true): unknown {
  const kinds = new Set(
    values.map((value) => (value === undefined ? "absent" : value === null ? "null" : kindOf(value))),
  );
  const summary = [...kinds].sort().join(" | ") || "empty";
  if (depth >= MAX_DEPTH) return summary;
  const withSummary = (inner: object): unknown => (kinds.size > 1 ? { [summary]: inner } : inner);
  if (kinds.has("list")) return withSummary([shapeOfValues(values.filter(Array.isArray).flat(), depth + 1, isModel)]);

  // Below an item, an object without a `type` may be a map whose keys are people's own names.
  const objects = values
    .filter((value): value is Record<string, unknown> => kindOf(value) === "object")
    .filter((object) => isModel || typeof object.type === "string");
  if (objects.length === 0) return summary;
  const names = new Set(objects.flatMap(Object.keys).filter((name) => /^[a-z]\w*$/i.test(name)));
  const fields = [...names].map((name) => {
    const isPagePart = depth === 0 && ["items", "paging"].includes(name);
    const inner = objects.map((object) => object[name]);
    return [name, shapeOfValues(inner, depth + 1, isPagePart)] as const;
  });
  return withSummary(Object.fromEntries(fields));
}
