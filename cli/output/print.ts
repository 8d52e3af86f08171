// Prints a command's result on standard output, in the format that the user has chosen.
import type { Block, Document } from "./document";
import { asMarkdown } from "./markdown";
import { screenOf, write } from "./terminal";
import { asText } from "./text";

export type Format = "table" | "json" | "markdown";

/** A command's result, for programs and for people. Only the one that is printed is made. */
export interface Result {
  json: () => object;
  document: () => Document;
}

/** `JSON.stringify` leaves some characters that steer a terminal as they are. Escaped, they parse the same. */
export function asJson(value: object): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value, null, 2).replace(/[\x7f-\x9f\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, escape);
}

/** Prints text as it is, such as a program or a CSV file. */
export function printVerbatim(text: string): void {
  write(process.stdout, text);
}

export function print(format: Format, result: Result): void {
  if (format === "json") printVerbatim(`${asJson(result.json())}\n`);
  else if (format === "markdown") printVerbatim(`${asMarkdown(result.document())}\n`);
  else show(result.document().blocks, process.stdout);
}

/** Shows blocks that are not the result, such as a plan. */
export function show(blocks: Block[], stream: NodeJS.WriteStream = process.stderr): void {
  write(stream, `${asText(blocks, screenOf(stream))}\n`);
}
