"use strict";

const collator = new Intl.Collator("en", { numeric: true });
const byId = (id) => document.getElementById(id);

function sortKey(cell, numeric) {
  if (!numeric) return cell.textContent.trim();
  const value = parseFloat(cell.dataset.value ?? cell.textContent.replace("~", ""));
  return Number.isNaN(value) ? null : value;
}

// Rows without a value stay last in both directions.
function sortedRows(rows, heading) {
  const numeric = heading.classList.contains("n");
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const compare = numeric ? (a, b) => a - b : collator.compare;
  return rows
    .map((row) => [sortKey(row.cells[heading.cellIndex], numeric), row])
    .sort(([a], [b]) => (a === null) - (b === null) || sign * compare(a, b))
    .map(([, row]) => row);
}

// Only one page of rows is in the document at a time, which keeps a long table quick.
function runTable(body) {
  const size = Number(body.dataset.page);
  const everyRow = [...body.rows];
  let rows = everyRow;
  let start = 0;
  const textColumns = [...body.parentNode.querySelectorAll("th:not(.n)")].map((heading) => heading.cellIndex);
  const words = (row) => textColumns.map((at) => row.cells[at].textContent).join(" ").toLowerCase();

  function draw(from) {
    const wanted = byId("filter").value.trim().toLowerCase();
    const matches = wanted ? rows.filter((row) => words(row).includes(wanted)) : rows;
    const page = matches.slice((start = from), start + size);
    for (const row of page) row.hidden = false;
    body.replaceChildren(...page);
    const range = `${start + 1}–${start + page.length} of ${matches.length.toLocaleString("en")}`;
    byId("position").textContent = page.length ? range : "no match";
    byId("previous").disabled = start === 0;
    byId("next").disabled = start + size >= matches.length;
  }

  function choose(run) {
    const section = byId(`run-${run}`) ?? byId("left-out");
    byId("left-out").querySelector("span").textContent = run;
    for (const other of document.querySelectorAll(".run")) other.hidden = other !== section;
    for (const row of everyRow) row.ariaCurrent = row.cells[0].textContent === run ? "true" : null;
    return section;
  }

  function followAddress() {
    const run = location.hash.match(/^#run-(\d+)$/)?.[1];
    if (run) choose(run).scrollIntoView({ block: "nearest" });
  }

  byId("filter").addEventListener("input", () => draw(0));
  byId("previous").addEventListener("click", () => draw(start - size));
  byId("next").addEventListener("click", () => draw(start + size));
  body.addEventListener("click", (event) => {
    event.preventDefault();
    history.replaceState(null, "", event.target.closest("tr").querySelector("a").hash);
    followAddress();
  });
  addEventListener("hashchange", followAddress);
  draw(0);
  const first = document.querySelector(".run:not([hidden])");
  if (first) choose(first.id.replace("run-", ""));
  followAddress();
  return (heading) => {
    rows = sortedRows(rows, heading);
    draw(0);
  };
}

const sortRuns = byId("runs") && runTable(byId("runs").tBodies[0]);

byId("print")?.addEventListener("click", () => print());

document.addEventListener("click", (event) => {
  const heading = event.target.closest("th:has(button)");
  if (!heading) return;
  const table = heading.closest("table");
  if (table.id === "runs") sortRuns(heading);
  else table.tBodies[0].append(...sortedRows([...table.tBodies[0].rows], heading));
});
