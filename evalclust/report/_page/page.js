"use strict";

const collator = new Intl.Collator(undefined, { numeric: true });

function keyOf(cell, heading) {
  if ("v" in cell.dataset) return Number(cell.dataset.v);
  return heading.dataset.order === "text" ? cell.textContent : NaN;
}

// The first click puts the best first, and the next turns the order. Missing numbers stay last.
function sortBy(heading) {
  const before = heading.getAttribute("aria-sort");
  const ascending = before ? before === "descending" : heading.dataset.order !== "highest";
  for (const each of heading.parentElement.cells) each.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");

  const body = heading.closest("table").tBodies[0];
  const keyed = Array.from(body.rows, (row) => [keyOf(row.cells[heading.cellIndex], heading), row]);
  keyed.sort(([a], [b]) => {
    if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) - Number.isNaN(b);
    return (typeof a === "number" ? a - b : collator.compare(a, b)) * (ascending ? 1 : -1);
  });
  body.append(...keyed.map(([, row]) => row));
}

for (const heading of document.querySelectorAll("th[data-order]")) {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  heading.append(button);
  heading.addEventListener("click", () => sortBy(heading));
}

// In a sandboxed frame, as in MLflow, following a link to a section would load the page again.
for (const link of document.querySelectorAll("nav a")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    document.getElementById(link.getAttribute("href").slice(1)).scrollIntoView();
  });
}
