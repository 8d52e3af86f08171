// Renders a document as Markdown. Data goes into code spans, the one place where Markdown makes no link, mention,
// image or HTML of it.
import { type Block, type Document, inert, type Item, type Span, type Text } from "./document";
import { labelOf } from "./statuses";

/** What GitHub takes in a comment and in a job summary, in bytes, less some room for a pipeline's own words. */
export const COMMENT_SIZE = 64_000;
export const JOB_SUMMARY_SIZE = 1_000_000;

const FEW_NAMES = 10;
const TITLE_LEVEL = 3;

function code(data: string): string {
  if (!data) return "";
  const fence = "`".repeat(Math.max(0, ...(data.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  const padding = fence.length > 1 ? " " : "";
  return `${fence}${padding}${inert(data)}${padding}${fence}`;
}

function tableLine(cells: string[]): string {
  // A backslash before a bar would undo the bar's escape.
  return `| ${cells.map((cell) => cell.replace(/(\\*)\|/g, "$1$1\\|")).join(" | ")} |`;
}

/** `mostNames` is how many names a list of them may show. */
function linesOf(blocks: Block[], level: number, mostNames: number): string[] {
  const data = (span: Span): string => {
    if (typeof span === "string") return code(span);
    if ("data" in span) return code(span.data);
    if ("status" in span) return labelOf(span.status);
    const more = span.names.length - mostNames;
    return code(span.names.slice(0, mostNames).join(", ")) + (more > 0 ? ` and ${more} more` : "");
  };
  const wording = (text: Text): string =>
    [text]
      .flat()
      .map((span) => (typeof span === "string" ? span : data(span)))
      .join("");
  const item = ({ about, text }: Item): string => {
    const lines = text.split("\n").map((line) => code(line.trim()));
    return `- ${about === undefined ? "" : `${data(about)}: `}${lines.join("<br>")}`;
  };
  const blockLines = (block: Block): string[] => {
    switch (block.kind) {
      case "section":
        return [`${"#".repeat(level)} ${wording(block.heading)}`, ...linesOf(block.blocks, level + 1, mostNames)];
      case "paragraph":
        return [wording(block.text)];
      case "list":
        return block.items.map(item);
      case "facts":
        return block.rows.map(([label, value]) => `- ${label}: ${data(value)}`);
      case "table": {
        const { headings } = block;
        const rows = block.rows.map((row) => headings.map((_, index) => data(row[index] ?? "")));
        return rows.length > 0 ? [headings, headings.map(() => "---"), ...rows].map(tableLine) : [];
      }
    }
  };
  return blocks.map(blockLines).flatMap((lines) => (lines.length > 0 ? ["", ...lines] : []));
}

/** The first of `lines` that fit into `size` bytes. */
function fitting(lines: string[], size: number): string[] {
  let bytes = 0;
  return lines.filter((line) => (bytes += Buffer.byteLength(line) + 1) <= size);
}

/** A document that is too long first loses most names of each list, and then its end. So the worst should come first. */
export function asMarkdown({ title, blocks }: Document, size = COMMENT_SIZE): string {
  const linesWith = (mostNames: number): string[] => [
    `${"#".repeat(TITLE_LEVEL)} ${title}`,
    ...linesOf(blocks, TITLE_LEVEL + 1, mostNames),
  ];
  const whole = linesWith(Infinity);
  if (fitting(whole, size).length === whole.length) return whole.join("\n");
  const shorter = linesWith(FEW_NAMES);
  const kept = fitting(shorter, size);
  const leftOut = kept.length < shorter.length ? "The rest is" : `All but ${FEW_NAMES} names of each list are`;
  return [...kept, "", `${leftOut} left out, to fit GitHub's limit. \`--format json\` has it all.`].join("\n");
}
