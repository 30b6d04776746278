// The tables: one at a time, sorted, filtered and in pages.

const PAGE = 10;
const NAMING = ["sequence", "carriers", "gained", "lost"];
const listing = { name: "", rows: [], first: 0, sort: null, direction: 1, search: "", sharing: "any" };
const showTablePage = pager(
  byId("table-pages"),
  PAGE,
  (first) => Object.assign(listing, { first }) && drawRows(),
);
const collator = new Intl.Collator("en", { numeric: true });
const SHARING = {
  any: ["Any number", () => true],
  many: [`Many (over ${report.few})`, (count) => count > report.few],
  few: [`A few (2 to ${report.few})`, (count) => count > 1 && count <= report.few],
  one: ["One", (count) => count === 1],
};

const shownColumns = () => tables[listing.name].columns.filter(({ name }) => name !== "event");
const alignment = ({ values }) => (values.some((value) => typeof value === "number") ? "number" : null);

// Every word must occur in the row. A sequence's whole name matches only that sequence.
function matches(table, i, words) {
  const row = record(table, i);
  const names = NAMING.flatMap((name) => row[name] ?? []);
  const text = () =>
    Object.keys(row)
      .map((name) => valueText(row, name))
      .join("\n")
      .toLowerCase();
  const isName = (word) => sequenceNumber.has(word) && !/^\d+$/.test(word);
  return words.every((word) => (isName(word) ? names.includes(word) : text().includes(word.toLowerCase())));
}

function arrangeRows() {
  const { name, sort, direction, search, sharing } = listing;
  const table = tables[name];
  const [shared, values] = [column(table, "n_carriers"), column(table, sort)];
  const words = sequenceNumber.has(search) ? [search] : search.split(/\s+/).filter(Boolean);
  const rows = range(0, table.length).filter(
    (i) => (!shared || SHARING[sharing][1](shared[i])) && (!words.length || matches(table, i, words)),
  );
  const compare = (a, b) => (typeof a === "number" && typeof b === "number" ? a - b : collator.compare(a, b));
  if (values)
    rows.sort(
      (a, b) => (values[a] === null) - (values[b] === null) || direction * compare(values[a], values[b]),
    );
  Object.assign(listing, { rows, first: 0 });
  shownColumns().forEach((own, k) => {
    const cell = byId("table").tHead.rows[0].cells[k];
    cell.ariaSort = own.name === sort ? (direction > 0 ? "ascending" : "descending") : null;
  });
  drawRows();
}

// A cell cuts off the end of its text, where long names may differ.
function briefText(row, name) {
  if (!NAMING.includes(name)) return shortened(valueText(row, name), 300);
  const names = [row[name] ?? []].flat().map((own) => report.shortNames[sequenceNumber.get(own)] ?? own);
  return shortened(names.join(", "), 300);
}

function drawRows() {
  const { name, rows, first } = listing;
  const columns = shownColumns().map((own) => [own.name, alignment(own)]);
  const lines = rows.slice(first, first + PAGE).map((i) => {
    const [row, click] = [record(tables[name], i), () => showChoice(rowChoice(name, i))];
    const cells = columns.map(([own, kind]) => {
      const title = kind ? null : shortened(valueText(row, own), 1000);
      return make("td", { class: kind, title }, briefText(row, own));
    });
    return make("tr", { tabindex: 0, "data-index": i, click, keydown: keyInRow }, ...cells);
  });
  byId("table").tBodies[0].replaceChildren(...lines);
  showTablePage(first, rows.length, tables[name].title);
  markChosenRow();
}

function keyInRow(event) {
  const line = event.currentTarget;
  const next = { ArrowUp: line.previousSibling, ArrowDown: line.nextSibling }[event.key];
  if (next) next.focus();
  else if (event.key === "Enter" || event.key === " ") line.click();
  else return;
  event.preventDefault();
}

function markChosenRow() {
  for (const line of byId("table").tBodies[0].rows) {
    line.setAttribute(
      "aria-current",
      detail.choice?.name === listing.name && detail.choice.index === +line.dataset.index,
    );
  }
}

// The row so many beyond the chosen one, in the order shown. The table turns to its page.
function rowBeside(by) {
  const k = detail.choice.name === listing.name ? listing.rows.indexOf(detail.choice.index) : -1;
  const next = clamp(k < 0 ? 0 : k + by, 0, Math.max(listing.rows.length - 1, 0));
  listing.first = next - (next % PAGE);
  drawRows();
  return listing.rows[next];
}

function sortBy(name) {
  const largestFirst =
    /^(n_|size|relative_size|duration|importance|probability|prevalence|amplitude|shift)/.test(name);
  Object.assign(listing, {
    sort: name,
    direction: listing.sort === name ? -listing.direction : largestFirst ? -1 : 1,
  });
  arrangeRows();
}

function openTable(name) {
  Object.assign(listing, { name, sort: tables[name].sort, direction: 1 });
  const heads = shownColumns().map((own) =>
    make(
      "th",
      { scope: "col", class: alignment(own) },
      button(own.title, () => sortBy(own.name)),
    ),
  );
  byId("table").replaceChildren(make("thead", {}, make("tr", {}, ...heads)), make("tbody"));
  for (const tab of byId("table-tabs").children) tab.setAttribute("aria-pressed", tab.value === name);
  byId("sharing").parentNode.hidden = !column(tables[name], "n_carriers");
  arrangeRows();
}

function startTables() {
  const tab = ([name, { title, length }]) =>
    button(`${title} (${grouped(length)})`, () => openTable(name), { value: name });
  const filter = (change) => Object.assign(listing, change) && arrangeRows();
  const search = make("input", {
    id: "search",
    type: "search",
    placeholder: "a name, place or word",
    input: () => filter({ search: search.value }),
  });
  const sharings = Object.entries(SHARING).map(([key, [text]]) => [key, text]);
  byId("table-tabs").append(...Object.entries(tables).map(tab));
  byId("table-filters").append(
    make("label", {}, "Filter ", search),
    menu("sharing", "Shared by", sharings, (sharing) => filter({ sharing })),
  );
  openTable(tables.regions ? "regions" : "events");
}
