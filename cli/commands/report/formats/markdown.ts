// A report for a pipeline's job summary. Whatever may hold a name is a code span, so that it stays text.
import { cell, code } from "../../../output/old-markdown";
import type { Attention, Entry, Outline } from "./outline";
import { statusWord } from "./words";

/** GitHub drops a job summary of more than 1 MiB. The rest is for the last lines, and for a pipeline's own words. */
const MOST_BYTES = 1_000_000;
const CUT = "The rest is left out, to fit into a job summary. The html and json formats have it all.";

function row(cells: string[]): string {
  return `| ${cells.join(" | ")} |`;
}

function head(headings: string[]): string[] {
  return [row(headings), row(headings.map(() => "---"))];
}

function attentionLines({ title, extent, causes, moreCauses }: Attention): string[] {
  const items = causes.map(({ text, entries, moreEntries }) => {
    return `- ${code(entries.map(({ name }) => name).join(", "))}${moreEntries}: ${code(text)}`;
  });
  return [`**${title}** (${extent})`, "", ...items, ...(moreCauses ? [`- ${moreCauses}`] : []), ""];
}

function overviewLines({ headings, entries }: Outline): string[] {
  const rows = entries.map(({ name, status, overview }) =>
    row([cell(name), statusWord(status), ...overview.map(cell)]),
  );
  return rows.length > 0 ? [...head(["Stack", "Status", ...headings]), ...rows, ""] : [];
}

function entryLines({ name, status, concerns, facts, tables }: Entry): string[] {
  return [
    `#### ${code(name)}: ${statusWord(status)}`,
    "",
    ...facts.map(([label, value]) => `- ${label}: ${code(value)}`),
    ...concerns.map(({ text }) => `- **Attention:** ${code(text)}`),
    "",
    ...tables.flatMap(({ title, headings, rows }) => {
      return [`**${title}**`, "", ...head(headings), ...rows.map((cells) => row(cells.map(cell))), ""];
    }),
  ];
}

/** The first `parts` that fit. */
function fitting(parts: string[]): string[] {
  let bytes = 0;
  const kept = parts.filter((part) => (bytes += Buffer.byteLength(part) + 1) <= MOST_BYTES);
  return kept.length < parts.length ? [...kept, "", CUT, ""] : kept;
}

export function asMarkdown(outline: Outline): string {
  const { title, totals, about, attention, entries, footnotes } = outline;
  const parts = [
    `### ${title}\n\n${totals} ${about}\n`,
    ...attention.flatMap(attentionLines),
    ...overviewLines(outline),
    ...entries.map((entry) => entryLines(entry).join("\n")),
  ];
  return `${[...fitting(parts), footnotes.join("\n\n")].join("\n")}\n`;
}
