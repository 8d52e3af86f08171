import { printable } from "../../provider/doors/records";

/** A document for standard output or a file. JSON alone would let some of a device's control characters through. */
export function jsonText(document: object): string {
  const safe = (_key: string, value: unknown): unknown => (typeof value === "string" ? printable(value) : value);
  return `${JSON.stringify(document, safe, 2)}\n`;
}
