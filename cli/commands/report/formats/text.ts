// A report for a terminal or a log.
import { type Colour, columns, paint } from "../../../output/old-terminal";
import type { Status } from "../model";
import { STATUSES } from "../status";
import type { Table } from "./details";
import type { Attention, Entry, Outline } from "./outline";
import { statusWord } from "./words";

const COLOURS: Record<Status, Colour> = {
  broken: "red",
  unchecked: "red",
  degraded: "yellow",
  drifted: "yellow",
  ok: "green",
};

const STATUS_COLUMN = 1;

type Paint = (colour: Colour, text: string) => string;

function indented(text: string): string {
  return text.replace(/^(?=.)/gm, "  ");
}

function attentionText({ title, extent, causes, moreCauses }: Attention, colour: Paint): string {
  const lines = causes.map(({ text, entries, moreEntries }) => {
    return `${entries.map(({ name }) => name).join(", ")}${moreEntries}: ${text}`;
  });
  return `${colour("bold", title)} (${extent})\n${indented([...lines, moreCauses].join("\n").trimEnd())}`;
}

function overviewText({ headings, entries }: Outline, colour: Paint): string {
  const rows = entries.map(({ name, status, overview }) => [name, statusWord(status), ...overview]);
  const style = (cell: string, column: number): string => {
    const status = column === STATUS_COLUMN ? STATUSES.find((it) => statusWord(it) === cell) : undefined;
    return status ? colour(COLOURS[status], cell) : cell;
  };
  return rows.length > 0 ? columns([["Stack", "Status", ...headings], ...rows], style) : "";
}

function tableText({ title, headings, rows }: Table): string {
  return `${title}\n${indented(columns([headings, ...rows]))}`;
}

function entryText({ name, status, concerns, facts, tables }: Entry, colour: Paint): string {
  const parts = [columns(facts), concerns.map(({ text }) => `- ${text}`).join("\n"), ...tables.map(tableText)];
  const body = parts.filter(Boolean).join("\n\n");
  return `${colour("bold", name)}: ${colour(COLOURS[status], statusWord(status))}\n${indented(body)}`;
}

export function asText(outline: Outline, stream?: NodeJS.WriteStream): string {
  const colour: Paint = (name, text) => (stream ? paint(name, text, stream) : text);
  const parts = [
    `${outline.totals}\n${outline.about}`,
    ...outline.attention.map((attention) => attentionText(attention, colour)),
    overviewText(outline, colour),
    ...outline.entries.map((entry) => entryText(entry, colour)),
    outline.footnotes.join("\n"),
  ];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}
