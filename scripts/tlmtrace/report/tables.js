"use strict";

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const numeric = header.classList.contains("number");
  const before = header.getAttribute("aria-sort");
  const descending = before ? before === "ascending" : numeric;
  const collator = new Intl.Collator(undefined, {numeric: true});
  const compare = (a, b) => numeric ? a.dataset.value - b.dataset.value
                                    : collator.compare(a.textContent, b.textContent);
  const cell = row => row.cells[header.cellIndex];
  const rows = [...body.rows].sort((a, b) => (descending ? -1 : 1) * compare(cell(a), cell(b)));
  body.replaceChildren(...rows);
  for (const other of header.parentNode.cells)
    other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");
}

function filterBy(input) {
  const wanted = input.value.trim().toLowerCase();
  for (const row of input.closest(".card").querySelector("tbody").rows) {
    row.hidden = ![...row.cells].some(
      cell => !cell.dataset.value && cell.textContent.toLowerCase().includes(wanted));
  }
}

for (const header of document.querySelectorAll("th"))
  header.addEventListener("click", () => sortBy(header));
for (const input of document.querySelectorAll(".heading input[type=search]"))
  input.addEventListener("input", () => filterBy(input));
