// Prints a command's result on standard output, in the format that the user has chosen.
import { appendFileSync } from "node:fs";
import { isatty } from "node:tty";
import { stripVTControlCharacters } from "node:util";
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

/** Gets the result that was meant for a terminal which has been closed, much as nohup.out would. */
const AFTER_HANG_UP = "ftd-aaa.out";

const STDOUT = 1;
const wasTerminal = isatty(STDOUT);

/** `JSON.stringify` leaves some characters that steer a terminal as they are. Escaped, they parse the same. */
export function asJson(value: object): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value, null, 2).replace(/[\x7f-\x9f\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, escape);
}

/** Prints text as it is, such as a program or a CSV file. */
export function printVerbatim(text: string): void {
  if (wasTerminal && !isatty(STDOUT)) appendFileSync(AFTER_HANG_UP, stripVTControlCharacters(text));
  else write(process.stdout, text);
}

/** Prints a result, or a part of it, that has no other format. */
export function printBlocks(blocks: Block[]): void {
  printVerbatim(`${asText(blocks, screenOf(process.stdout))}\n`);
}

export function print(format: Format, result: Result): void {
  if (format === "json") printVerbatim(`${asJson(result.json())}\n`);
  else if (format === "markdown") printVerbatim(`${asMarkdown(result.document())}\n`);
  else printBlocks(result.document().blocks);
}

/** Shows blocks that are not the result, such as a plan, between two empty lines on standard error. */
export function show(blocks: Block[]): void {
  write(process.stderr, `\n${asText(blocks, screenOf(process.stderr))}\n\n`);
}
