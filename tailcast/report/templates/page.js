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
  const keyed = rows.map((row) => {
    const cell = row.cells[column];
    return { row, text: cell.textContent, order: Number(cell.dataset.order) };
  });
  const figures = keyed.filter((key) => !Number.isNaN(key.order));
  const words = keyed.filter((key) => Number.isNaN(key.order));
  figures.sort((a, b) => direction * (a.order - b.order));
  words.sort((a, b) => direction * a.text.localeCompare(b.text, "en", { numeric: true }));
  return [...figures, ...words].map((key) => key.row);
}

// Headings can follow the reader down a long table only if its box need not scroll sideways.
function watchFit(table) {
  const box = table.parentElement;
  const fit = () => box.classList.toggle("fits", table.offsetWidth <= box.clientWidth);
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(box);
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
// On a phone a picture is shown whole, and a tap enlarges it.
for (const image of document.images) image.addEventListener("click", () => image.classList.toggle("enlarged"));
document.querySelectorAll("table").forEach((table) => {
  makeSortable(table);
  watchFit(table);
});
