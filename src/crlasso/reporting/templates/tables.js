// Long tables sort by a click on a heading, and filter by the words typed above them.
const byText = new Intl.Collator("en", { numeric: true }).compare;

function numberIn(text) {
  const value = parseFloat(text.replaceAll("−", "-").replace(/[,<>]/g, ""));
  return value + (text.startsWith(">") - text.startsWith("<")) / 2;
}

function sortBy(table, heading) {
  const column = heading.cellIndex;
  const isText = table.classList.contains(`left-${column + 1}`);
  const order = heading.getAttribute("aria-sort");
  const sign = order === "descending" || (isText && !order) ? 1 : -1;
  for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const keyed = [...table.tBodies[0].rows].map((row) => {
    const text = row.cells[column].textContent.trim();
    return { row, key: isText ? text : numberIn(text) };
  });
  // Missing numbers come last in either order.
  keyed.sort(({ key: a }, { key: b }) =>
    isText ? sign * byText(a, b) : isNaN(a) - isNaN(b) || sign * (a - b) || 0);
  table.tBodies[0].replaceChildren(...keyed.map(({ row }) => row));
}

function addFilter(table) {
  const bar = Object.assign(document.createElement("div"), { className: "filter note" });
  const input = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter" });
  const tally = document.createElement("output");
  const rows = [...table.tBodies[0].rows];
  const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
  input.setAttribute("aria-label", "Filter the table");
  input.oninput = () => {
    const words = input.value.toLowerCase().split(/\s+/);
    rows.forEach((row, k) => { row.hidden = !words.every((word) => texts[k].includes(word)); });
    const shown = rows.filter((row) => !row.hidden).length;
    const all = `${rows.length.toLocaleString("en")} rows`;
    tally.textContent = shown < rows.length ? `${shown.toLocaleString("en")} of ${all}` : all;
  };
  input.oninput();
  bar.append(input, tally);
  table.parentElement.before(bar);
}

for (const table of document.querySelectorAll(".table.long > table")) {
  addFilter(table);
  for (const heading of table.tHead.rows[0].cells) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    button.onclick = () => sortBy(table, heading);
    heading.append(button);
  }
}
