// @ts-check
"use strict";

/**
 * Lets the reader sort and search the table of rules.
 * @param {HTMLTableElement} table
 * @param {HTMLInputElement} search
 * @param {HTMLElement} shown
 */
function enliven(table, search, shown) {
  const body = table.tBodies[0];
  const headings = [...table.querySelectorAll("th")];
  const rules = [...body.rows].map((row) => ({
    row,
    text: `${row.cells[0].textContent} ${row.cells[1].textContent}`.toLowerCase(),
    keys: [...row.cells].map((cell) => cell.dataset.value ?? cell.textContent ?? ""),
  }));

  function filter() {
    const words = search.value.toLowerCase().split(/\s+/);
    let count = 0;
    for (const { row, text } of rules) {
      row.hidden = !words.every((word) => text.includes(word));
      count += row.hidden ? 0 : 1;
    }
    shown.textContent = `${count} of ${rules.length} shown. Click a heading to sort.`;
  }

  /** @param {number} column */
  function sort(column) {
    const isText = column < 2;
    const before = headings[column].getAttribute("aria-sort");
    const ascending = before ? before === "descending" : isText;
    const collator = new Intl.Collator();
    /** @type {(a: string, b: string) => number} */
    const compare = isText ? collator.compare : (a, b) => Number(a) - Number(b);
    rules.sort((a, b) => (ascending ? 1 : -1) * compare(a.keys[column], b.keys[column]));
    body.replaceChildren();
    body.append(...rules.map(({ row }) => row));
    headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    headings[column].setAttribute("aria-sort", ascending ? "ascending" : "descending");
  }

  search.addEventListener("input", filter);
  headings.forEach((heading, column) => heading.addEventListener("click", () => sort(column)));
  for (const label of document.querySelectorAll("[data-item]")) {
    label.addEventListener("click", () => {
      search.value = label.getAttribute("data-item") ?? "";
      filter();
      search.scrollIntoView({ behavior: "smooth" });
    });
  }
  filter();
}

{
  const table = document.querySelector("table");
  const search = document.querySelector("input");
  const shown = document.getElementById("shown");
  if (table && search && shown) {
    enliven(table, search, shown);
  }
}
