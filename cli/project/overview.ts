import type { Colour } from "../output/old-terminal";
import { groupBy } from "./batches";
import type { Finding, Findings } from "./differences";
import { oneLine } from "./stack-report";

export type Format = "table" | "json" | "markdown";

export interface Status {
  label: string;
  colour: Colour;
}

/** A finding under its status, or a status alone. */
export interface Line extends Partial<Finding> {
  stack: string;
  status: Status;
}

export interface Note {
  stacks: string[];
  text: string;
}

/** A fleet's report for people, before it takes the form of a table or of Markdown. */
export interface Overview {
  title: string;
  /** The totals, and what else holds for the whole report. */
  lead: string[];
  /** Of the stacks, the status, and each cell. */
  headings: string[];
  rows: { stacks: string[]; status: Status; cells: string[] }[];
  /** Errors, then warnings. */
  notes: Note[];
}

/** `JSON.stringify` leaves some characters that steer a terminal as they are. Escaped, they parse the same. */
export function asJson(report: object): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(report, null, 2).replace(/[\x7f-\x9f\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, escape);
}

/** Such as `Stacks: 497 clean, 3 drifted.` */
export function totals(known: Status[], found: Status[]): string {
  const counts = known.flatMap((status) => {
    const count = found.filter((it) => it === status).length;
    return count > 0 ? [`${count} ${status.label}`] : [];
  });
  return `Stacks: ${counts.join(", ") || "none in this shard"}.`;
}

/** One edit on many firewalls has as many times, so a row gives the last. */
function editor(lines: [Line, ...Line[]]): string {
  const times = [...new Set(lines.flatMap(({ changedAt }) => changedAt ?? []))].sort();
  const last = times.at(-1)?.replace(/^(\S+)T(\d\d:\d\d)\S*Z$/, "$1 $2 UTC");
  return [lines[0].changedBy, last && `${times.length > 1 ? "last " : ""}at ${last}`].filter(Boolean).join(" ");
}

/** Puts identical lines on one row, in the order of `statuses`. The last column is there only if it has a name. */
export function tabulate(headings: string[], statuses: Status[], lines: Line[]): Pick<Overview, "headings" | "rows"> {
  const hasEditor = lines.some(({ changedBy }) => changedBy);
  const groups = groupBy(lines, ({ status, cells, changedBy }) => JSON.stringify([status.label, cells, changedBy]));
  const rows = [...groups.values()].map((same) => {
    const { status, cells = [] } = same[0];
    const stacks = [...new Set(same.map(({ stack }) => stack))];
    return { stacks, status, cells: (same[0].changedBy ? [...cells, editor(same)] : cells).map(inert) };
  });
  return {
    headings: hasEditor ? [...headings, "Changed by"] : headings,
    rows: rows.sort((a, b) => statuses.indexOf(a.status) - statuses.indexOf(b.status)),
  };
}

/** The names of an object's keys have not been through `printable`. Spaces are data here, and stay. */
function inert(cell: string): string {
  return cell.replace(/[^ ]+/g, oneLine);
}

export function notesOf(results: (Findings & { stack: string })[]): Note[] {
  const all = (["errors", "warnings"] as const).flatMap((kind) =>
    results.flatMap((result) => result[kind].map((text) => ({ stack: result.stack, text: inert(text) }))),
  );
  return [...groupBy(all, ({ text }) => text)].map(([text, same]) => ({ text, stacks: same.map((it) => it.stack) }));
}
