// A report as one page that loads nothing. It is complete without its script, which only adds sorting and filtering.
import { createHash } from "node:crypto";
import type { Status } from "../model";
import { STATUSES } from "../status";
import type { Table } from "./details";
import { html, Markup } from "./markup";
import type { Attention, Entry, Outline } from "./outline";
import { SCRIPT } from "./page-script";
import { STYLE } from "./page-style";
import { statusWord } from "./words";

/** A longer cell, such as a month of a pipeline's logins, is folded on a screen. It is printed whole. */
const LONG_TEXT = 400;
const FOLDED_TEXT = 52;

/** Each firewall's place on the page. */
type Anchors = Map<Entry, string>;

function hashOf(source: string): string {
  return `'sha256-${createHash("sha256").update(source).digest("base64")}'`;
}

/** Tells the browser to load nothing, and to run no script or style but the page's own. */
const POLICY = `default-src 'none'; base-uri 'none'; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPT)}`;

function badge(status: Status): Markup {
  return html`<span class="badge ${status}">${statusWord(status)}</span>`;
}

function link(entry: Entry, anchors: Anchors): Markup {
  return html`<a href="#${anchors.get(entry)!}">${entry.name}</a>`;
}

function tiles({ counts }: Outline): Markup {
  const items = counts.map(
    ([status, count]) => html`<li class="${count > 0 ? status : "empty"}"><b>${count}</b> ${statusWord(status)}</li>`,
  );
  return html`<ul class="tiles">
    ${items}
  </ul>`;
}

function topic({ kind, title, extent, causes, moreCauses }: Attention, anchors: Anchors): Markup {
  const items = causes.map(({ text, entries, moreEntries }) => {
    const links = entries.map((entry, index) => [index > 0 ? ", " : "", link(entry, anchors)]);
    return html`<li><span class="where">${links}${moreEntries}</span> ${text}</li>`;
  });
  return html`<div class="topic ${kind}">
    <h3>${title} <small>${extent}</small></h3>
    <ul>
      ${items}${moreCauses && html`<li>${moreCauses}</li>`}
    </ul>
  </div>`;
}

function attention(outline: Outline, anchors: Anchors): Markup {
  const topics = outline.attention.map((it) => topic(it, anchors));
  return html`<section>
    <h2>Needs attention</h2>
    ${topics.length > 0 ? topics : html`<p class="topic ok">Nothing needs attention.</p>`}
  </section>`;
}

/** The filter and the sort order. They stay hidden unless the page's script runs. */
function controls(): Markup {
  const options = STATUSES.map((status) => html`<option value="${status}">${statusWord(status)}</option>`);
  return html`<div id="controls" hidden>
    <input id="search" type="search" aria-label="Filter" placeholder="Filter by stack, server, user or any text" />
    <select id="status" aria-label="Status">
      <option value="">any status</option>
      ${options}
    </select>
    <select id="order" aria-label="Order"></select>
  </div>`;
}

function overview({ headings, entries }: Outline, anchors: Anchors): Markup {
  const row = (entry: Entry): Markup => {
    const cells = entry.overview.map((text, index) => html`<td data-label="${headings[index]!}">${text}</td>`);
    return html`<tr data-status="${entry.status}" data-details="${anchors.get(entry)!}">
      <th scope="row">${link(entry, anchors)}</th>
      <td data-order="${STATUSES.indexOf(entry.status)}">${badge(entry.status)}</td>
      ${cells}
    </tr>`;
  };
  return html`<section>
    <h2>Firewalls <small id="shown" role="status"></small></h2>
    ${controls()}
    <table id="overview">
      <thead>
        <tr>
          ${["Stack", "Status", ...headings].map((it) => html`<th scope="col">${it}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${entries.map(row)}
      </tbody>
    </table>
  </section>`;
}

function folded(text: string): Markup | string {
  if (text.length <= LONG_TEXT) return text;
  return html`<details>
    <summary>${text.slice(0, FOLDED_TEXT)} ...</summary>
    ${text}
  </details>`;
}

function table({ title, headings, rows }: Table): Markup {
  const row = (cells: string[]): Markup =>
    html`<tr>
      ${cells.map((text, index) => html`<td data-label="${headings[index]!}">${folded(text)}</td>`)}
    </tr>`;
  return html`<table>
    <caption>
      ${title}
    </caption>
    <thead>
      <tr>
        ${headings.map((heading) => html`<th scope="col">${heading}</th>`)}
      </tr>
    </thead>
    <tbody>
      ${rows.map(row)}
    </tbody>
  </table>`;
}

function details(entry: Entry, anchors: Anchors): Markup {
  const { name, status, concerns, facts, tables } = entry;
  const remarks = concerns.map(({ kind, text }) => html`<li class="${kind}">${text}</li>`);
  return html`<article id="${anchors.get(entry)!}">
    <h3>${name} ${badge(status)}</h3>
    ${
      remarks.length > 0
        ? html`<ul class="concerns">
            ${remarks}
          </ul>`
        : ""
    }
    <dl>
      ${facts.map(
        ([label, value]) =>
          html`<div>
            <dt>${label}</dt>
            <dd>${value}</dd>
          </div>`,
      )}
    </dl>
    <div class="tables">${tables.map(table)}</div>
  </article>`;
}

export function asHtml(outline: Outline): string {
  const { title, project, about, totals, entries, footnotes } = outline;
  const anchors: Anchors = new Map(entries.map((entry, index) => [entry, `firewall-${index + 1}`]));
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="${POLICY}" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title}: ${project}</title>
        ${new Markup(`<style>${STYLE}</style>`)}
      </head>
      <body>
        <header>
          <p class="project">${project}</p>
          <h1>${title}</h1>
          <p>${totals} ${about}</p>
          ${tiles(outline)}
        </header>
        <main>
          ${attention(outline, anchors)} ${overview(outline, anchors)}
          <section>
            <h2>Details</h2>
            ${entries.map((entry) => details(entry, anchors))}
          </section>
        </main>
        <footer>${footnotes.map((text) => html`<p>${text}</p>`)}</footer>
        ${new Markup(`<script>${SCRIPT}</script>`)}
      </body>
    </html>`;
  return `${page.source}\n`;
}
