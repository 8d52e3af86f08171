// The look of the report's page: on a wide screen, on a phone, and on paper.
export const STYLE = `
:root {
  --ink: #1c2430; --soft: #566173; --line: #dde2e9; --paper: #fff; --ground: #f5f6f8; --link: #1b4f9c;
  --tone: #566173; --tint: #eef0f3;
}
.broken { --tone: #a8201a; --tint: #fbe9e7; }
.unchecked { --tone: #5f3b9e; --tint: #f0eafa; }
.degraded, .certificate, .local-admin { --tone: #855000; --tint: #fdf1d9; }
.drifted, .staged { --tone: #175a94; --tint: #e5f0fa; }
.ok { --tone: #1c6638; --tint: #e4f4e9; }

* { box-sizing: border-box; }
[hidden] { display: none !important; }
body {
  max-width: 76rem; margin: 0 auto; padding: 2rem 1.5rem;
  background: var(--ground); color: var(--ink);
  font: 15px/1.45 system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif;
  font-variant-numeric: tabular-nums; overflow-wrap: break-word;
}
h1 { margin: 0; font-size: 1.7rem; }
h2 { margin: 2rem 0 .7rem; font-size: 1.15rem; }
h3 { margin: 0; font-size: 1rem; }
small { margin-left: .4rem; color: var(--soft); font-size: .85rem; font-weight: 400; }
a { color: var(--link); }
ul { margin: 0; padding: 0; list-style: none; }
header p, footer { margin: .3rem 0; color: var(--soft); }
header .project { font-weight: 600; }
footer { margin-top: 2rem; font-size: .85rem; }

.tiles { display: grid; grid-template-columns: repeat(5, 1fr); gap: .75rem; margin-top: 1.2rem; }
.tiles li { padding: .7rem 1rem; border-radius: 8px; background: var(--tint); color: var(--tone); border: 1px solid; }
.tiles .empty { background: var(--paper); border-color: var(--line); }
.tiles b { display: block; font-size: 1.6rem; line-height: 1.15; }
.badge {
  padding: .1rem .6rem; border-radius: 1rem; background: var(--tint); color: var(--tone);
  font-size: .85rem; font-weight: 600; white-space: nowrap;
}

.topic, article, #overview { background: var(--paper); border: 1px solid var(--line); border-radius: 8px; }
.topic { margin: 0 0 .6rem; padding: .7rem 1rem; border-left: 4px solid var(--tone); }
.topic h3 { color: var(--tone); }
.topic li { margin-top: .3rem; }
.where { margin-right: .3rem; font-weight: 600; }

#controls { display: flex; flex-wrap: wrap; gap: .5rem; margin-bottom: .7rem; }
input, select {
  padding: .45rem .7rem; border: 1px solid #8993a3; border-radius: 6px; background: var(--paper);
  color: inherit; font: inherit;
}
input { flex: 1 1 16rem; }
#order { display: none; }

table { width: 100%; border-spacing: 0; font-size: .9rem; }
th, td { padding: .35rem .9rem .35rem 0; text-align: left; vertical-align: top; }
tbody th, tbody td { border-top: 1px solid var(--line); }
thead th { color: var(--soft); font-size: .8rem; font-weight: 600; vertical-align: bottom; }
td, tbody th { max-width: 24rem; }
caption { padding-bottom: .1rem; font-weight: 600; text-align: left; }
summary { cursor: pointer; }
#overview th, #overview td { padding: .55rem .75rem; }
#overview thead th { position: sticky; top: 0; background: var(--paper); border-radius: 8px; }
#overview button { padding: 0; border: 0; background: none; color: inherit; font: inherit; text-align: left; cursor: pointer; }
[aria-sort="ascending"] button::after { content: "\\a0\\2191"; }
[aria-sort="descending"] button::after { content: "\\a0\\2193"; }

/* The browser lays out only the firewalls that are in view, which keeps a page of a thousand quick. */
article { margin-bottom: 1rem; padding: 1.1rem 1.3rem; content-visibility: auto; contain-intrinsic-size: auto 28rem; }
article:target { border-color: var(--link); }
article h3 { font-size: 1.1rem; }
article h3 .badge { margin-left: .4rem; }
.concerns li { margin-top: .5rem; padding: .4rem .7rem; border-radius: 6px; background: var(--tint); }
dl { display: flex; flex-wrap: wrap; gap: .5rem 2rem; margin: .9rem 0 0; font-size: .9rem; }
dl div { max-width: 100%; }
dt { color: var(--soft); font-size: .8rem; }
dd { margin: 0; }
.tables { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 30rem), 1fr)); gap: 0 2.5rem; align-items: start; }
.tables table { margin-top: 1.2rem; }
.tables table:has(th:nth-child(5)) { grid-column: 1 / -1; }
.tables td { overflow-wrap: anywhere; min-width: 4.5rem; }

/* On a narrow screen, each row of a table becomes a block of labelled lines. */
@media screen and (max-width: 52rem) {
  body { padding: 1.2rem .8rem; }
  .tiles { grid-template-columns: repeat(3, 1fr); gap: .5rem; }
  .tiles li { padding: .5rem .7rem; }
  #order { display: block; }
  input { flex-basis: 100%; }
  select { flex: 1; min-width: 0; }
  thead { display: none; }
  table, tbody, caption { display: block; }
  tr { display: flex; flex-wrap: wrap; justify-content: space-between; padding: .45rem 0; border-top: 1px solid var(--line); }
  #overview tr { padding: .7rem .9rem; }
  #overview tr:first-child { border-top: 0; }
  tbody th, tbody td, #overview tbody th, #overview td { max-width: 100%; padding: .08rem 0; border: 0; overflow-wrap: anywhere; }
  td[data-label] { display: grid; grid-template-columns: 42% 1fr; gap: .6rem; width: 100%; }
  td[data-label]::before { content: attr(data-label); color: var(--soft); }
  td[data-label]:empty { display: none; }
  article { padding: .9rem; contain-intrinsic-size: auto 70rem; }
}

@media print {
  @page { margin: 14mm; }
  :root { font-size: 12px; }
  body { max-width: none; padding: 0; background: none; font-size: 1rem; }
  #controls, [aria-sort] button::after, summary { display: none; }
  #overview thead th { position: static; }
  a { color: inherit; text-decoration: none; }
  article, ::details-content { content-visibility: visible; }
  article, .topic, tr { break-inside: avoid; }
  h2, caption { break-after: avoid; }
  .badge { border: 1px solid; }
}
`;
