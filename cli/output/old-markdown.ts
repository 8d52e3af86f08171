import type { Overview } from "../project/overview";

/** GitHub takes 65,536 characters in a comment. The rest is for the last line, and for a pipeline's own words. */
const LIMIT = 64_000;
const FEW_NAMES = 10;

/** Text as a code span, the one place where Markdown makes no link, mention, image or HTML of it. */
export function code(text: string): string {
  if (!text) return "";
  const fence = "`".repeat(Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  const padding = fence.length > 1 ? " " : "";
  return `${fence}${padding}${text}${padding}${fence}`;
}

export function cell(text: string): string {
  // A backslash before a bar would undo the bar's escape.
  return code(text).replace(/(\\*)\|/g, "$1$1\\|");
}

/** In bytes, which are never fewer than characters, however those are counted. */
function size(lines: string[]): number {
  return lines.reduce((sum, line) => sum + Buffer.byteLength(line) + 2, 0);
}

/** The lines that fit into `room`, earlier ones first. */
function fitting(lines: string[], room: number): string[] {
  const kept: string[] = [];
  for (const line of lines) {
    if (size([line]) > room) continue;
    room -= size([line]);
    kept.push(line);
  }
  return kept;
}

function tableLine({ headings }: Overview, cells: string[]): string {
  return `| ${headings.map((_, index) => cells[index] ?? "").join(" | ")} |`;
}

function body(overview: Overview, maxNames: number): { rows: string[]; notes: string[] } {
  const names = (stacks: string[]): string =>
    cell(stacks.slice(0, maxNames).join(", ")) +
    (stacks.length > maxNames ? ` and ${stacks.length - maxNames} more` : "");
  return {
    rows: overview.rows.map((row) =>
      tableLine(overview, [names(row.stacks), row.status.label, ...row.cells.map(cell)]),
    ),
    notes: overview.notes.map(({ stacks, text }) => `- ${names(stacks)}: ${code(text)}`),
  };
}

/** Shortens the lists of stacks first. If that is not enough, rows and notes each keep at least half of the room. */
function shortened(overview: Overview, room: number): { rows: string[]; notes: string[]; last: string } {
  const all = body(overview, FEW_NAMES);
  const rows = fitting(all.rows, Math.max(room / 2, room - size(all.notes)));
  const notes = fitting(all.notes, room - size(rows));
  const leftOut = [
    rows.length < all.rows.length && `${all.rows.length - rows.length} of ${all.rows.length} rows`,
    notes.length < all.notes.length && `${all.notes.length - notes.length} of ${all.notes.length} notes`,
    [...overview.rows, ...overview.notes].some(({ stacks }) => stacks.length > FEW_NAMES) &&
      `the names of stacks after the first ${FEW_NAMES} in a list`,
  ].filter(Boolean);
  return { rows, notes, last: `Left out to fit into a comment: ${leftOut.join("; ")}. \`--format json\` has it all.` };
}

/** The overview as one comment on a pull request. */
export function asMarkdown(overview: Overview): string {
  const { title, lead, headings } = overview;
  const top = [`### ${title}`, ...lead];
  const head = [headings, headings.map(() => "---")].map((cells) => tableLine(overview, cells));
  const room = LIMIT - size([...top, ...head]);
  const whole = { ...body(overview, Infinity), last: "" };
  const { rows, notes, last } = size([...whole.rows, ...whole.notes]) <= room ? whole : shortened(overview, room);
  const table = rows.length > 0 ? [...head, ...rows] : [];
  return [...top, table.join("\n"), notes.join("\n"), last].filter(Boolean).join("\n\n");
}
