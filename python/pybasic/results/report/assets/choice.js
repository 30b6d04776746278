// What a close-up shows. A choice has a `title`, the rows [`start`, `end`) that it marks, `carriers` as
// [sequence, note] and `facts` as [title, text]. One from a table has its `name` and the `index` there.

const SIZES = ["size", "size_lower", "size_upper"];
const ROWS = ["position", "start", "end", "lower", "upper"];
const SHARES = ["probability", "prevalence", "share"];

// With the decimals that show three digits of the jump.
function levelText(value, jump) {
  const decimals = 2 - Math.floor(Math.log10(jump));
  return decimals >= 0 && decimals <= 8 ? grouped(+value.toFixed(decimals) || 0) : numberText(value);
}

function valueText(row, name) {
  const value = row[name];
  if (name === "end" && value === null) return "not yet back";
  if (Array.isArray(value)) return value.join(", ");
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "number") return value ?? "";
  if (ROWS.includes(name) || /(label|chromosome|group)$/.test(name)) return String(value);
  if (name.endsWith("coordinate")) return grouped(value);
  if (SHARES.includes(name)) return value.toFixed(2);
  if (name === "relative_size") return `${value > 0 ? "+" : ""}${numberText(100 * value, 3)}%`;
  if (name === "before" || name === "after") return levelText(value, Math.abs(row.after - row.before));
  if (!SIZES.includes(name)) return numberText(value);
  return (isRatio(row) ? "×" : value > 0 ? "+" : "") + numberText(value);
}

function changeText(change) {
  const text = (name) => valueText(change, name);
  const interval = text("size_lower") && `, 95% from ${text("size_lower")} to ${text("size_upper")}`;
  const chance = text("probability") && `, probability ${text("probability")}`;
  if (!text("size")) return `changes at row ${change.position}${chance}`;
  const share = !isRatio(change) && text("relative_size") ? ` or ${text("relative_size")}` : "";
  const over = change.duration > 1 ? ` over ${text("duration")} rows` : "";
  const [what, unit] = change.changed === "rhythm" ? ["period", " rows"] : [change.changed, ""];
  const size = `${text("size")}${share}${interval}`;
  return `${what} ${text("before")} → ${text("after")}${unit}${over} (${size})${chance}`;
}

// The largest change first: by its ratio, or beside its sequence's noise.
function carriersOfEvent(e) {
  const events = column(tables.changes, "event");
  const changes = range(0, events.length)
    .filter((i) => events[i] === e)
    .map((i) => record(tables.changes, i));
  const size = (own) =>
    Math.abs(
      isRatio(own) ? Math.log(own.size ?? 1) : own.size / sequences[sequenceNumber.get(own.sequence)].noise,
    ) || 0;
  return changes
    .sort((a, b) => size(b) - size(a))
    .map((own) => [sequenceNumber.get(own.sequence), changeText(own)]);
}

function carriersOf(name, row, index) {
  if (name === "events") return carriersOfEvent(index);
  const noted = (names, note) => (names ?? []).map((own) => [sequenceNumber.get(own), note]);
  if (name === "genes") {
    const called = [...noted(row.gained, "gain"), ...noted(row.lost, "loss")];
    return called.length ? called : report.order.map((j) => [j, "neutral"]);
  }
  return row.sequence === undefined
    ? noted(row.carriers ?? [sequences[0].name], "")
    : noted([row.sequence], row.call ?? changeText(row));
}

function rowChoice(name, index) {
  const row = record(tables[name], index);
  const [start, end] = [row.position ?? row.start, row.position ?? row.end ?? row.start + row.duration];
  const nouns = {
    events: `Event ${row.rank}`,
    changes: "Change",
    incidents: "Incident",
    calls: capital(row.call ?? ""),
    genes: row.gene,
  };
  const label = row.label ?? row.first_label;
  const facts = tables[name].columns
    .filter((own) => !["carriers", "gained", "lost", "event", "rank"].includes(own.name))
    .map((own) => [own.title, shortened(valueText(row, own.name), 200)]);
  return {
    name,
    index,
    start,
    end,
    facts,
    carriers: carriersOf(name, row, index),
    title: `${nouns[name] ?? "Region"}: ${placeText(start, axis.kind === "label" ? null : label)}`,
  };
}

function sequenceChoice(j, row) {
  const isWhole = row === undefined;
  const title = isWhole ? nameText(j) : `${nameText(j)}: ${placeText(row)}`;
  return { start: row ?? 0, end: row ?? report.length, facts: [], carriers: [[j, ""]], title };
}

// The event of the sequence's nearest change within reach, with that sequence first; or else just the sequence.
function choiceAt(j, row, reach) {
  const [names, rows, events] = ["sequence", "position", "event"].map((name) => column(tables.changes, name));
  const distance = (i) => Math.abs(rows[i] - row);
  const near = range(0, rows.length).filter((i) => names[i] === sequences[j].name && distance(i) <= reach);
  if (!near.length) return sequenceChoice(j, row);
  const choice = rowChoice("events", events[near.sort((a, b) => distance(a) - distance(b))[0]]);
  choice.carriers.sort(([a], [b]) => (b === j) - (a === j));
  return choice;
}
