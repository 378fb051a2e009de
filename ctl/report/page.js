// Adds searching, sorting and paging to each table. It moves and hides rows, and never writes HTML.
"use strict";

const FIRST_ROWS = 10;
const collator = new Intl.Collator("en", {numeric: true});

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function enliven(listing) {
  const table = listing.querySelector("table");
  const headings = [...table.tHead.rows[0].cells];
  const noun = listing.dataset.noun;
  const rows = [...table.tBodies[0].rows].map((node, position) => {
    const cells = [...node.cells].map(cell => cell.textContent.replace(/\n$/, ""));
    const names = cells.filter((_, column) => headings[column].dataset.sort === "text");
    return {node, position, cells, names: names.join("\n").toLowerCase()};
  });
  const search = element("input", {type: "search", placeholder: `Search ${noun}`});
  const count = element("span", {role: "status"});
  const more = element("button", {type: "button"}, "Show more");
  let limit = FIRST_ROWS;

  function show() {
    const words = search.value.toLowerCase().split(/\s+/);
    let found = 0;
    for (const row of rows)
      row.node.hidden = !words.every(word => row.names.includes(word)) || ++found > limit;
    count.textContent = found ? `${Math.min(found, limit).toLocaleString("en")} of ` +
        `${found.toLocaleString("en")} shown` : `No ${noun} match.`;
    more.hidden = found <= limit;
  }

  function sort(heading, column) {
    const numeric = heading.dataset.sort === "number";
    const key = row => numeric ? parseFloat(row.cells[column].replaceAll(",", "")) : row.cells[column];
    const current = heading.getAttribute("aria-sort");
    const rising = current ? current === "descending" : !numeric;
    // Rows came highest first, which still tells apart the numbers that were rounded alike.
    const compare = (a, b) => numeric ? key(a) - key(b) || b.position - a.position
                                      : collator.compare(key(a), key(b)) || a.position - b.position;
    rows.sort((a, b) => rising ? compare(a, b) : compare(b, a));
    headings.forEach(other => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
    rows.forEach(row => table.tBodies[0].append(row.node));
    show();
  }

  headings.forEach((heading, column) => {
    if (!heading.dataset.sort)
      return;
    const button = element("button", {type: "button", title: "Sort"}, ...heading.childNodes);
    button.addEventListener("click", () => sort(heading, column));
    heading.append(button);
  });
  search.setAttribute("aria-label", search.placeholder);
  search.addEventListener("input", show);
  more.addEventListener("click", () => {
    limit *= 5;
    show();
  });
  table.before(search);
  table.after(element("p", {className: "more"}, count, more));
  show();
}

document.querySelectorAll(".listing").forEach(enliven);
