// The script of a page. It sorts the overview, and filters both the overview and the cards that its rows link to.
// It holds no data of a document, and never turns text into markup.
export const SCRIPT = `
const table = document.getElementById("overview");
const [search, status, order, shown] = ["search", "status", "order", "shown"].map((id) => document.getElementById(id));
const headings = [...table.tHead.rows[0].cells];
const cardOf = (link) => document.getElementById(link.hash.slice(1));
const entries = [...table.tBodies[0].rows].map((row) => ({ row, card: cardOf(row.querySelector("a")), status: row.cells[1].textContent }));
// The rows come with the worst status first.
const statuses = [...new Set(entries.map((entry) => entry.status))];
const collator = new Intl.Collator("en", { numeric: true });

// With spaces between the cells, so that no search matches across two of them.
function textOf(element) {
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  const pieces = [];
  while (walker.nextNode()) pieces.push(walker.currentNode.data);
  return pieces.join(" ").toLowerCase();
}

function filter() {
  const words = search.value.toLowerCase().split(/\\s+/).filter(Boolean);
  for (const entry of entries) {
    entry.text ??= textOf(entry.row) + " " + textOf(entry.card);
    const hasStatus = status.value === "" || entry.status === status.value;
    entry.row.hidden = entry.card.hidden = !hasStatus || !words.every((word) => entry.text.includes(word));
  }
  const count = entries.filter(({ row }) => !row.hidden).length;
  shown.textContent = count < entries.length ? "filtered: " + count + " of " + entries.length : "";
}

function sort(column, isDescending) {
  const keyOf = (entry) => column === 1 ? statuses.indexOf(entry.status) : entry.row.cells[column].textContent.replace("at least ", "");
  const sorted = [...entries].sort((a, b) => collator.compare(keyOf(a), keyOf(b)) * (isDescending ? -1 : 1));
  table.tBodies[0].append(...sorted.map(({ row }) => row));
  for (const heading of headings) heading.removeAttribute("aria-sort");
  headings[column].setAttribute("aria-sort", isDescending ? "descending" : "ascending");
  order.value = column;
}

headings.forEach((heading, column) => {
  order.add(new Option("by " + heading.textContent, column, false, column === 1));
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  button.addEventListener("click", () => sort(column, heading.getAttribute("aria-sort") === "ascending"));
  heading.append(button);
});
headings[1].setAttribute("aria-sort", "ascending");
for (const label of statuses) status.add(new Option(label));
order.addEventListener("change", () => sort(Number(order.value), false));
search.addEventListener("input", filter);
status.addEventListener("change", filter);

// A link in the summary may lead to a card that the filter hides.
document.addEventListener("click", ({ target }) => {
  if (!target.hash || !cardOf(target).hidden) return;
  search.value = status.value = "";
  filter();
});
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((it) => (it.open = true)));
document.getElementById("controls").hidden = false;
`;
