// The reader's own labels for rows: dates, chromosomes and coordinates.

const { axis } = report;
const groupOf = (row) =>
  Math.max(
    axis.edges.findLastIndex((edge, g) => edge <= row && g < axis.edges.length - 1),
    0,
  );
const groupText = (g) =>
  /^chr/i.test(axis.groups[g]) ? axis.groups[g] : `${axis.groupKind} ${axis.groups[g]}`;

function labelText(row) {
  const label = axis.labels ? axis.labels[cellOf(row)] : row;
  return axis.kind === "coordinate" && typeof label === "number" ? grouped(label) : String(label ?? "");
}

// The `note` is the row's label, if the axis shows its date or coordinate.
function placeText(row, note = axis.notes?.[row]) {
  const unit = axis.kind === "coordinate" ? ` ${axis.unit}` : "";
  const parts = [axis.groups && groupText(groupOf(row)), axis.labels && labelText(row) + unit].filter(
    Boolean,
  );
  const gene = axis.genes?.[cellOf(row)];
  const rows = stride > 1 ? `near row ${row}` : `row ${row}`;
  const inside = [gene !== "-" && gene, shortened(String(note ?? ""), 72), rows].filter(Boolean);
  return parts.length ? `${parts.join(" at ")} (${inside.join(", ")})` : rows;
}

// Each group's name at its middle, unless it would run into the one before.
function groupTicks({ start, end }, letters) {
  const [ticks, letter] = [[], (end - start) / letters];
  let free = -Infinity;
  for (const g of range(groupOf(start), groupOf(end - 1) + 1)) {
    const middle = (Math.max(axis.edges[g], start) + Math.min(axis.edges[g + 1], end) - 1) / 2;
    const text = axis.groups[g].replace(/^chr(?=.)/, "");
    const half = ((text.length + 1) * letter) / 2;
    if (middle - half < free) continue;
    ticks.push([middle, text]);
    free = middle + half;
  }
  return ticks;
}

// The first row of each year, month, day, hour or minute: the longest of these that gives three ticks.
function dateTicks({ start, end }, letters) {
  for (const length of [4, 7, 10, 13, 16]) {
    const prefix = (cell) => String(axis.labels[cell]).slice(0, length);
    const firsts = range(cellOf(start) + 1, cellOf(end - 1) + 1).filter(
      (cell) => prefix(cell) !== prefix(cell - 1),
    );
    if (firsts.length < 3) continue;
    const every = Math.ceil(firsts.length / (letters / (length + 9)));
    const text = (cell) => String(axis.labels[cell]).slice(0, length === 13 ? 16 : length);
    return firsts.filter((_, i) => i % every === 0).map((cell) => [cell * stride, text(cell)]);
  }
  return null;
}

function rowTicks({ start, end }, letters) {
  const text = (row) => shortened(labelText(row), 30);
  const measured = range(0, 51).map((k) => Math.round(start + (k * (end - 1 - start)) / 50));
  const longest = Math.max(...measured.map((row) => text(row).length));
  const least = (end - start) / Math.min(12, letters / (longest + 7)) / stride;
  const power = 10 ** Math.max(Math.floor(Math.log10(least)), 0);
  const step = [1, 2, 5, 10].map((k) => k * power).find((own) => own >= least) * stride;
  return range(Math.ceil(start / step), Math.ceil(end / step)).map((k) => [k * step, text(k * step)]);
}

// The ticks and the title of the rows in view, on an axis with room for so many letters.
function ticksOf(view, letters) {
  const g = groupOf(view.start);
  const isOneGroup = g === groupOf(view.end - 1);
  if (!isOneGroup && axis.kind !== "date")
    return { ticks: groupTicks(view, letters), title: capital(axis.groupKind) };
  const name = { date: "Date", coordinate: `Position (${axis.unit})`, label: "Label" }[axis.kind] ?? "Row";
  const ticks = (axis.kind === "date" && dateTicks(view, letters)) || rowTicks(view, letters);
  return { ticks, title: axis.groups && isOneGroup ? `${name} in ${groupText(g)}` : name };
}
