// @ts-check
// Sorts and filters the summary. The page reads the same without it.
const table = /** @type {HTMLTableElement} */ (document.getElementById("summary"));
const filters = /** @type {HTMLFormElement} */ (document.getElementById("filters"));
const shown = /** @type {HTMLElement} */ (document.getElementById("shown"));
const rows = Array.from(table.tBodies[0].rows);

function filter() {
  const { words, ...facets } = Object.fromEntries(new FormData(filters));
  const wanted = String(words).toLowerCase().split(/\s+/);
  for (const row of rows) {
    const text = `${row.textContent} ${row.dataset.text}`.toLowerCase();
    const fits = Object.entries(facets).every(([key, value]) => !value || row.dataset[key] === value);
    row.hidden = !(fits && wanted.every((word) => text.includes(word)));
  }
  shown.textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
}

/** @param {HTMLTableCellElement} heading */
function sortBy(heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  /** @param {HTMLTableRowElement} row */
  const key = (row) => row.cells[heading.cellIndex].textContent ?? "";
  const sorted = [...rows].sort((a, b) => sign * key(a).localeCompare(key(b), "en", { numeric: true }));
  table.tBodies[0].append(...sorted);
  for (const other of table.querySelectorAll("th")) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
}

for (const heading of table.querySelectorAll("th")) {
  heading.addEventListener("click", () => sortBy(heading));
}
filters.addEventListener("input", filter);
filters.addEventListener("submit", (event) => event.preventDefault());
filters.hidden = false;
filter();
