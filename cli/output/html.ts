// Renders a document as one page that loads nothing. It is complete without its script, which only sorts and filters.
//
// A section whose heading begins with a name is a card, and that name links to it wherever it is listed. A table whose
// rows are such a name, a status and more is the page's overview.
import { createHash } from "node:crypto";
import type { Block, Document, Item, Span } from "./document";
import { SCRIPT } from "./page-script";
import { STYLE } from "./page-style";
import { labelOf, type Status, toneOf } from "./statuses";

/** A longer cell, such as a month of a pipeline's logins, is folded on a screen. It is printed whole. */
const LONG_TEXT = 400;
const FOLDED_TEXT = 52;
/** Only a cell with such a word may break inside one. */
const LONG_WORD = /\S{25}/;
const FEW_NAMES = 8;

type Of<Kind> = Extract<Block, { kind: Kind }>;
type Part = string | number | Markup | Part[];

class Markup {
  constructor(readonly source: string) {}
}

function sourceOf(part: Part): string {
  if (part instanceof Markup) return part.source;
  if (Array.isArray(part)) return part.map(sourceOf).join("");
  return String(part).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A tag for templates, in which text cannot become markup: all is escaped, unless a template has made it. */
function tag(template: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(template.map((piece, index) => piece + sourceOf(parts[index] ?? "")).join(""));
}

function hashOf(source: string): string {
  return `'sha256-${createHash("sha256").update(source).digest("base64")}'`;
}

/** Tells the browser to load nothing, and to run no script or style but the page's own. */
const POLICY = `default-src 'none'; base-uri 'none'; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPT)}`;

/** Hidden unless the page's script runs, which also fills the two lists. */
const CONTROLS = tag`<div id="controls" hidden>
<input id="search" type="search" aria-label="Filter" placeholder="Filter by any text" />
<select id="status" aria-label="Status"><option value="">any status</option></select>
<select id="order" aria-label="Order"></select>
<small id="shown" role="status"></small>
</div>`;

function nameIn(span: Span | undefined): string | undefined {
  return typeof span === "object" && "names" in span ? span.names[0] : undefined;
}

function statusIn(spans: Span[]): Status | undefined {
  return spans.find((span) => typeof span === "object" && "status" in span)?.status;
}

function anchorOf(name: string): string {
  return `about-${Buffer.from(name).toString("base64url")}`;
}

/** A browser would break a date at its hyphens. */
function withWholeDates(text: string): Part {
  return text.split(/(\d{4}-\d\d-\d\d)/).map((piece, index) => (index % 2 ? tag`<time>${piece}</time>` : piece));
}

function span(it: Span): Part {
  if (typeof it === "string") return withWholeDates(it);
  if ("data" in it) return it.data;
  if ("status" in it) return tag`<span class="badge ${toneOf(it.status)}">${labelOf(it.status)}</span>`;
  const links = it.names.slice(0, FEW_NAMES).map((name) => tag`<a href="#${anchorOf(name)}">${name}</a>`);
  const more = it.names.length - links.length;
  return [links.map((link, index) => [index > 0 ? ", " : "", link]), more > 0 ? ` and ${more} more` : ""];
}

function item({ about, text }: Item): Markup {
  return tag`<li>${about ? tag`<b>${span(about)}</b> ` : ""}${text}</li>\n`;
}

function cell(content: Span, heading: string): Markup {
  const text = typeof content === "string" ? content : "";
  const folded = tag`<details><summary>${text.slice(0, FOLDED_TEXT)} ...</summary>${text}</details>`;
  const breaks = LONG_WORD.test(nameIn(content) ?? text) ? tag` class="long"` : "";
  return tag`<td data-label="${heading}"${breaks}>${text.length > LONG_TEXT ? folded : span(content)}</td>`;
}

function isOverview(block: Block): block is Of<"table"> {
  return block.kind === "table" && block.rows.some((row) => nameIn(row[0]) && statusIn(row));
}

function table(block: Of<"table">): Part {
  const { headings, rows } = block;
  if (rows.length === 0) return "";
  const head = tag`<thead><tr>${headings.map((heading) => tag`<th scope="col">${heading}</th>`)}</tr></thead>`;
  const body = rows.map((row) => tag`<tr>${headings.map((heading, at) => cell(row[at] ?? "", heading))}</tr>\n`);
  if (isOverview(block)) return tag`${CONTROLS}<table id="overview">${head}<tbody>${body}</tbody></table>`;
  return tag`<table>${head}<tbody>${body}</tbody></table>`;
}

function section({ heading, blocks }: Of<"section">, level: number): Markup {
  const spans = [heading].flat();
  const [name, status] = [nameIn(spans[0]), statusIn(spans)];
  const content = tag`<h${level}>${spans.map(span)}</h${level}>\n${blocks.map((it) => block(it, level + 1))}`;
  if (name) return tag`<article id="${anchorOf(name)}">${content}</article>\n`;
  return tag`<section class="level-${level} ${status ? toneOf(status) : ""}">${content}</section>\n`;
}

function block(it: Block, level: number): Part {
  switch (it.kind) {
    case "section":
      return section(it, level);
    case "paragraph":
      return tag`<p>${[it.text].flat().map(span)}</p>\n`;
    case "list":
      return it.items.length > 0 ? tag`<ul>${it.items.map(item)}</ul>\n` : "";
    case "facts":
      return tag`<dl>${it.rows.map(([label, value]) => tag`<div><dt>${label}</dt><dd>${span(value)}</dd></div>`)}</dl>\n`;
    case "table":
      return table(it);
  }
}

/** What stands before the first section is the page's header. */
export function asHtml({ title, blocks }: Document): string {
  const parts = blocks.map((it) => block(it, 2));
  const headerEnd = blocks.findIndex(({ kind }) => kind === "section");
  const hasOverview = blocks.some((it) => it.kind === "section" && it.blocks.some(isOverview));
  return tag`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8" />
<meta http-equiv="Content-Security-Policy" content="${POLICY}" />
<meta name="viewport" content="width=device-width, initial-scale=1" />
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<header><h1>${title}</h1>${parts.slice(0, headerEnd)}</header>
<main>${parts.slice(headerEnd)}</main>
${hasOverview ? tag`<script>${new Markup(SCRIPT)}</script>` : ""}
</body>
</html>
`.source;
}
