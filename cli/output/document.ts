// What a command has to say to people, before it takes the form of terminal text, Markdown or HTML.
//
// A string in a heading or a paragraph is the command's own wording. All else is data, which may come from anywhere:
// each renderer keeps it from becoming markup, or from steering a terminal.
import type { Status } from "./statuses";

export type Span = string | { data: string } | { names: string[] } | { status: Status };
export type Text = Span | Span[];

export interface Item {
  /** What the item is about, such as the stacks that it holds for. */
  about?: Span;
  /** It may have several lines. */
  text: string;
}

export type Block =
  | { kind: "section"; heading: Text; blocks: Block[] }
  | { kind: "paragraph"; text: Text }
  | { kind: "list"; items: Item[] }
  | { kind: "table"; headings: string[]; rows: Span[][] }
  | { kind: "facts"; rows: [label: string, value: Span][] };

export interface Document {
  /** A terminal leaves it out, since the reader has just typed the command. */
  title: string;
  blocks: Block[];
}

/** A heading, and what stands below it. Sections can be nested. */
export function section(heading: Text, ...blocks: Block[]): Block {
  return { kind: "section", heading, blocks };
}

export function paragraph(...text: Span[]): Block {
  return { kind: "paragraph", text };
}

/** Like a table, a list that is empty is left out. */
export function list(items: Item[]): Block {
  return { kind: "list", items };
}

/** A row may leave out its last cells. */
export function table(headings: string[], rows: Span[][]): Block {
  return { kind: "table", headings, rows };
}

export function facts(rows: [label: string, value: Span][]): Block {
  return { kind: "facts", rows };
}

/** Such as "1 stack" or "1,200 stacks". */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** One line, without the characters that steer a terminal or turn the direction of writing. */
export function inert(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, " ");
}
