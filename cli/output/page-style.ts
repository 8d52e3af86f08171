// The look of a page: on a wide screen, on a phone, and on paper.
export const STYLE = `
:root {
  --ink: #1c2430; --soft: #566173; --line: #dde2e9; --paper: #fff; --ground: #f5f6f8; --link: #1b4f9c;
  --tone: #566173; --tint: #eef0f3;
}
.bad { --tone: #a8201a; --tint: #fbe9e7; }
.warning { --tone: #855000; --tint: #fdf1d9; }
.good { --tone: #1c6638; --tint: #e4f4e9; }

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
h4 { margin: 1.2rem 0 .1rem; font-size: .9rem; }
p, small { margin: .3rem 0; color: var(--soft); }
header p:first-of-type { margin: .8rem 0; color: var(--ink); font-size: 1.25rem; font-weight: 600; }
a { color: var(--link); }
h3 a { color: inherit; text-decoration: none; }
ul { margin: 0; padding: 0; list-style: none; }
li { margin-top: .3rem; }
li b { margin-right: .3rem; }
.badge { padding: .1rem .6rem; border-radius: 1rem; background: var(--tint); color: var(--tone); font-weight: 600; white-space: nowrap; }

.level-3, article, #overview { background: var(--paper); border: 1px solid var(--line); border-radius: 8px; }
.level-3 { margin: 0 0 .6rem; padding: .7rem 1rem; border-left: 4px solid var(--tone); }

#controls { display: flex; flex-wrap: wrap; gap: .5rem; margin-bottom: .7rem; }
input, select { padding: .45rem .7rem; border: 1px solid #8993a3; border-radius: 6px; background: var(--paper); color: inherit; font: inherit; }
input { flex: 1 1 16rem; }
#order, #shown:empty { display: none; }

table { width: 100%; border-spacing: 0; font-size: .9rem; }
th, td { padding: .35rem .9rem .35rem 0; text-align: left; vertical-align: top; }
th { color: var(--soft); font-size: .8rem; font-weight: 600; vertical-align: bottom; }
td { border-top: 1px solid var(--line); }
td.long { overflow-wrap: anywhere; }
@media screen and (min-width: 52rem) { article th:first-child { width: 18rem; } }
time { white-space: nowrap; }
summary { cursor: pointer; }
#overview th, #overview td { padding: .55rem .75rem; }
#overview th { position: sticky; top: 0; background: var(--paper); border-radius: 8px; }
#overview a { font-weight: 600; }
#overview button { padding: 0; border: 0; background: none; color: inherit; font: inherit; text-align: left; cursor: pointer; }
[aria-sort="ascending"] button::after { content: "\\a0\\2191"; }
[aria-sort="descending"] button::after { content: "\\a0\\2193"; }

/* The browser lays out only the cards that are in view, which keeps a page of a thousand quick. */
article { margin-bottom: 1rem; padding: 1.1rem 1.3rem; content-visibility: auto; contain-intrinsic-size: auto 50rem; }
article:target { border-color: var(--link); }
article li { margin-top: .5rem; padding: .4rem .7rem; border-radius: 6px; background: var(--tint); }
dl { display: flex; flex-wrap: wrap; gap: .5rem 2rem; margin: .9rem 0 0; font-size: .9rem; }
dl div { max-width: 100%; }
dt { color: var(--soft); font-size: .8rem; }
dd { margin: 0; }

/* On a narrow screen, each row of a table becomes a block of labelled lines. */
@media screen and (max-width: 52rem) {
  body { padding: 1.2rem .8rem; }
  #order { display: block; }
  input { flex-basis: 100%; }
  select { flex: 1; min-width: 0; }
  thead { display: none; }
  table, tbody, tr { display: block; }
  tr { padding: .45rem 0; border-top: 1px solid var(--line); }
  #overview tr { padding: .7rem .9rem; }
  #overview tr:first-child { border-top: 0; }
  td, #overview td { display: grid; grid-template-columns: 42% 1fr; justify-items: start; gap: .6rem; padding: .08rem 0; border: 0; overflow-wrap: anywhere; }
  td::before { content: attr(data-label); color: var(--soft); }
  td:empty { display: none; }
  article { padding: .9rem; contain-intrinsic-size: auto 70rem; }
}

@media print {
  @page { margin: 14mm; }
  :root { font-size: 12px; }
  body { max-width: none; padding: 0; background: none; font-size: 1rem; }
  #controls, [aria-sort] button::after, summary { display: none; }
  #overview th { position: static; }
  #overview th, #overview td { padding: .4rem; }
  a { color: inherit; text-decoration: none; }
  article, ::details-content { content-visibility: visible; }
  article, .level-3, tr { break-inside: avoid; }
  h2, h4 { break-after: avoid; }
  .badge { border: 1px solid; }
}
`;
