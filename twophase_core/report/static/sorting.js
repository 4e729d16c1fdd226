// Click a heading to sort by it. Numbers start with the largest, and a missing number counts as the largest.
const collator = new Intl.Collator(undefined, { numeric: true });

function sortKey(cell, numeric) {
  if (!numeric) return cell.textContent;
  const value = parseFloat(cell.dataset.v);
  return Number.isNaN(value) ? Number.MAX_VALUE : value;
}

document.addEventListener("click", (event) => {
  const heading = event.target.closest("th");
  if (!heading) return;
  const numeric = heading.classList.contains("n");
  const order = heading.getAttribute("aria-sort");
  const descending = order ? order === "ascending" : numeric;
  const compare = numeric ? (a, b) => a - b : collator.compare;
  const body = heading.closest("table").tBodies[0];
  const keyed = [...body.rows].map((row) => [sortKey(row.cells[heading.cellIndex], numeric), row]);
  keyed.sort(([a], [b]) => (descending ? compare(b, a) : compare(a, b)));
  body.replaceChildren(...keyed.map(([, row]) => row));
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
});
