// The script of the report's page. It sorts the overview, and filters both the overview and the details.
// It holds no data of a report, and never turns text into markup.
export const SCRIPT = `
const table = document.getElementById("overview");
const [search, status, order, shown] = ["search", "status", "order", "shown"].map((id) => document.getElementById(id));
const headings = [...table.tHead.rows[0].cells];
const firewalls = [...table.tBodies[0].rows].map((row) => ({ row, details: document.getElementById(row.dataset.details) }));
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
  let count = 0;
  for (const firewall of firewalls) {
    const { row, details } = firewall;
    firewall.text ??= textOf(row) + " " + textOf(details);
    const hasStatus = status.value === "" || row.dataset.status === status.value;
    const isShown = hasStatus && words.every((word) => firewall.text.includes(word));
    row.hidden = details.hidden = !isShown;
    if (isShown) count++;
  }
  shown.textContent = count < firewalls.length ? "filtered: " + count + " of " + firewalls.length : "";
}

function sort(column, isDescending) {
  const keyOf = ({ row }) => row.cells[column].dataset.order ?? row.cells[column].textContent.replace("at least ", "");
  const sorted = [...firewalls].sort((a, b) => collator.compare(keyOf(a), keyOf(b)) * (isDescending ? -1 : 1));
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
order.addEventListener("change", () => sort(Number(order.value), false));
search.addEventListener("input", filter);
status.addEventListener("change", filter);

// A link in the summary may lead to a firewall that the filter hides.
document.addEventListener("click", ({ target }) => {
  if (!target.hash || !document.getElementById(target.hash.slice(1)).hidden) return;
  search.value = status.value = "";
  filter();
});
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((it) => (it.open = true)));
document.getElementById("controls").hidden = false;
`;
