// The kinds of the changes, the transitions and the incidents, in charts and in the heat map.

const SYMBOLS = {
  slope: ["triangle-up", "A triangle"],
  spread: ["diamond", "A diamond"],
  rhythm: ["circle", "A circle"],
  correlation: ["square", "A square"],
};
const kindsMarked = new Set(sequences.flatMap(({ marks }) => marks.map(([, kind]) => kind)));
const anyTransition = sequences.some(({ transitions }) => transitions.length);
const spansIn = (view, spans) => spans.filter(([start, end]) => start < view.end && end > view.start);

// Each sequence's incidents, as [start, end].
const incidentsOf = sequences.map(() => []);
for (const i of range(0, tables.incidents?.length ?? 0)) {
  const { start, duration, carriers = [sequences[0].name] } = record(tables.incidents, i);
  for (const name of carriers) incidentsOf[sequenceNumber.get(name)].push([start, start + duration]);
}

// Each is [row, kind, words, side]. The words go after the symbol (1), before it (-1), or have no room (0).
function placedMarks(j, view, width) {
  const marks = sequences[j].marks.filter(([row]) => row >= view.start && row < view.end);
  let free = view.start;
  return marks.map(([row, kind, words], i) => {
    const needed = ((6.5 * words.length + 20) * (view.end - view.start)) / width;
    const side = row + needed <= (marks[i + 1]?.[0] ?? view.end) ? 1 : row - needed >= free ? -1 : 0;
    free = side > 0 ? row + needed : row;
    return [row, kind, words, side];
  });
}

// For the sequences at these heights, each [j, y]: the traces of their symbols, and the `notes` of a panel.
function kindMarks(heights, view, width, size, withWords = true) {
  const marks = heights.flatMap(([j, y]) => placedMarks(j, view, width).map((mark) => [y, ...mark]));
  const symbols = {
    x: marks.map(([, row]) => row - 0.5),
    y: marks.map(([y]) => y),
    mode: "markers",
    hoverinfo: "skip",
    marker: {
      symbol: marks.map(([, , kind]) => SYMBOLS[kind][0]),
      size,
      color: "#fff",
      line: { color: "#000", width: 1 },
    },
  };
  const note = ([y, row, , words, side]) => ({
    text: literal(words),
    x: row - 0.5,
    y,
    xanchor: side > 0 ? "left" : "right",
    xshift: 7 * side,
    showarrow: false,
    bgcolor: "rgba(255,255,255,0.85)",
    borderpad: 0,
  });
  return {
    traces: marks.length ? [symbols] : [],
    notes: withWords ? marks.filter((mark) => mark.at(-1)).map(note) : [],
  };
}

// Bars, or boxes if they have a `half` height, for the spans of the sequences at `heights`.
function spanTraces(heights, view, spansOf, color, width, half = 0) {
  const points = heights.flatMap(([j, y]) =>
    spansIn(view, spansOf(j)).flatMap(([start, end]) => [
      [start - 0.5, y - half],
      [end - 0.5, y - half],
      [end - 0.5, y + half],
      [start - 0.5, y + half],
      [start - 0.5, y - half],
      [null, null],
    ]),
  );
  const [x, y] = [0, 1].map((k) => points.map((point) => point[k]));
  return points.length ? [line(x, y, color, width, { hoverinfo: "skip" })] : [];
}

function marksCaption(transition, incident) {
  return [
    ...[...kindsMarked].map((kind) => `${SYMBOLS[kind][1]} is a change of ${kind}.`),
    anyTransition && `${transition} is a transition.`,
    tables.incidents && `${incident} is an incident.`,
  ];
}
