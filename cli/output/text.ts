// Renders a document as text: fitted and coloured for a terminal, plain and unwrapped for a pipe or a file.
import { styleText } from "node:util";
import stringWidth from "string-width";
import { getBorderCharacters, table, type TableUserConfig } from "table";
import { type Block, inert, type Item, type Span, type Text } from "./document";
import { labelOf, toneOf } from "./statuses";
import { PLAIN, type Screen } from "./terminal";
import { piecesOf, wrap, wrapWords } from "./wrap";

const COLOURS = { good: "green", warning: "yellow", bad: "red" } as const;
const INDENT = "  ";
const GAP = "  ";
const NO_BORDERS: TableUserConfig = {
  border: getBorderCharacters("void"),
  columnDefault: { paddingLeft: 0, paddingRight: GAP.length },
  drawHorizontalLine: () => false,
};

export function spanText(span: Span, { hasColour }: Screen): string {
  if (typeof span === "string") return inert(span);
  if ("data" in span) return inert(span.data);
  if ("names" in span) return inert(span.names.join(", "));
  const label = labelOf(span.status);
  return hasColour ? styleText(COLOURS[toneOf(span.status)], label, { validateStream: false }) : label;
}

function lineText(text: Text, screen: Screen): string {
  return [text]
    .flat()
    .map((span) => spanText(span, screen))
    .join("");
}

/** The later lines of an item are indented, so that no text can pass for another item. */
function itemText({ about, text }: Item, indent: string, screen: Screen): string {
  const [first, ...later] = text.split("\n").map(inert);
  const opening = about === undefined ? first : `${spanText(about, screen)}: ${first}`;
  return [`${indent}- ${opening}`, ...later.map((line) => indent + INDENT + line.trimStart())].join("\n");
}

function widest(texts: string[]): number {
  return texts.reduce((most, text) => Math.max(most, stringWidth(text)), 0);
}

/** Narrows the widest columns, down to their longest word. Nothing if even that does not fit into `room`. */
function columnWidths(columns: string[][], room: number): number[] | undefined {
  const widths = columns.map(widest);
  let excess = widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length) - room;
  if (excess <= 0) return widths;
  const least = columns.map((cells) => widest(cells.flatMap((cell) => cell.split(" ")).flatMap(piecesOf)));
  for (; excess > 0; excess--) {
    const narrowable = widths.map((width, index) => (width > least[index]! ? width : 0));
    const index = narrowable.indexOf(Math.max(...narrowable));
    if (narrowable[index] === 0) return undefined;
    widths[index]!--;
  }
  return widths;
}

/** Rows as aligned columns. Nothing if they do not fit into `room`. */
function aligned(rows: string[][], room: number): string[] | undefined {
  const columns = rows[0]!.map((_, index) => rows.map((row) => row[index] ?? ""));
  const widths = columnWidths(columns, room);
  if (!widths) return undefined;
  const wrapped = rows.map((row) => widths.map((width, index) => wrapWords(row[index] ?? "", width).join("\n")));
  return table(wrapped, NO_BORDERS)
    .trimEnd()
    .split("\n")
    .map((line) => line.trimEnd());
}

/** Rows without headings, for a message. */
export function columns(rows: string[][]): string {
  return rows.length > 0
    ? aligned(
        rows.map((row) => row.map(inert)),
        Infinity,
      )!.join("\n")
    : "";
}

function factsText(rows: string[][], indent: string, { width }: Screen): string {
  const lines = aligned(rows, width - indent.length) ?? rows.map((row) => row.join(": "));
  return lines.map((line) => indent + line).join("\n");
}

/** A table that is too wide for the terminal becomes one block of facts for each row. */
function tableText(headings: string[], rows: string[][], indent: string, screen: Screen): string {
  const lines = aligned([headings, ...rows], screen.width - indent.length);
  if (lines) return lines.map((line) => indent + line).join("\n");
  const asFacts = (row: string[]): string[][] => row.flatMap((cell, at) => (cell ? [[headings[at]!, cell]] : []));
  return rows.map((row) => factsText(asFacts(row), indent, screen)).join("\n\n");
}

function blockText(block: Block, indent: string, screen: Screen): string {
  const cells = (rows: Span[][]): string[][] => rows.map((row) => row.map((span) => spanText(span, screen)));
  const fitted = (text: string): string => wrap(text, screen.width);
  switch (block.kind) {
    case "section": {
      const heading = lineText(block.heading, screen);
      const bold = screen.hasColour ? styleText("bold", heading, { validateStream: false }) : heading;
      return [fitted(indent + bold), asText(block.blocks, screen, indent + INDENT)].filter(Boolean).join("\n");
    }
    case "paragraph":
      return fitted(indent + lineText(block.text, screen));
    case "list":
      return fitted(block.items.map((item) => itemText(item, indent, screen)).join("\n"));
    case "table":
      return block.rows.length > 0 ? tableText(block.headings, cells(block.rows), indent, screen) : "";
    case "facts":
      return block.rows.length > 0 ? factsText(cells(block.rows), indent, screen) : "";
  }
}

/** The blocks, with an empty line between them, and without a last line end. */
export function asText(blocks: Block[], screen: Screen = PLAIN, indent = ""): string {
  return blocks
    .map((block) => blockText(block, indent, screen))
    .filter(Boolean)
    .join("\n\n");
}
