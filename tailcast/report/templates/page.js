"use strict";

// A heading sorts its column: up, down, then back to the original order and its groups.
function makeSortable(table) {
  const body = table.tBodies[0];
  const original = [...body.rows];
  const rows = original.filter((row) => !row.classList.contains("group"));
  const headings = [...table.tHead.rows[0].cells];
  if (rows.length < 3) return;
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const next = { null: "ascending", ascending: "descending" }[heading.getAttribute("aria-sort")];
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      if (next) heading.setAttribute("aria-sort", next);
      body.replaceChildren(...(next ? sorted(rows, column, next === "ascending" ? 1 : -1) : original));
    });
  });
}

// Cells with no figure go last in both directions.
function sorted(rows, column, direction) {
  const keyed = rows.map((row) => ({ row, text: row.cells[column].textContent, order: order(row.cells[column]) }));
  const figures = keyed.filter((key) => !Number.isNaN(key.order));
  const words = keyed.filter((key) => Number.isNaN(key.order));
  figures.sort((a, b) => direction * (a.order - b.order));
  words.sort((a, b) => direction * a.text.localeCompare(b.text, "en", { numeric: true }));
  return [...figures, ...words].map((key) => key.row);
}

function order(cell) {
  const figure = cell.dataset.order ?? cell.textContent.replace(/[,%]/g, "");
  return figure.trim() === "" ? NaN : Number(figure);
}

function reveal() {
  const target = document.getElementById(location.hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}

let openedForPrint = [];
addEventListener("beforeprint", () => {
  openedForPrint = [...document.querySelectorAll("details:not([open]):not(.unprinted)")];
  openedForPrint.forEach((fold) => (fold.open = true));
});
addEventListener("afterprint", () => openedForPrint.forEach((fold) => (fold.open = false)));
addEventListener("hashchange", reveal);
reveal();
document.querySelectorAll("table").forEach(makeSortable);
