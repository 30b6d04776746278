// One sequence as a chart: its values, its fit, and beneath them the probability of a change.

const MOST_POINTS = 1300;

function dataTraces(j, bins) {
  const { low, mean, high } = summarise(series(j, "data"), bins, maskOf(j));
  if (bins.size > 1)
    return [
      strokes(
        bins.x.map((x, b) => [x, low[b], high[b]]),
        "#aab4c0",
        1.2,
      ),
    ];
  const marker = { color: COLOUR.data, size: bins.count > 300 ? 3.5 : 5 };
  const mode = sequences[j].series.low ? "lines+markers" : "markers"; // dots alone do not show a rhythm
  return [{ ...line(bins.x, mean, "#aab4c0", 0.6), mode, marker }];
}

// A break in the line at each group's edge, and a step at each change.
function fitTrace(j, bins, values) {
  const [x, y] = [[], []];
  const firsts = (rows) => new Set(rows.map((row) => Math.floor((cellOf(row) - bins.first) / bins.size)));
  const [edges, changes] = [firsts(axis.edges.slice(0, -1)), firsts(sequences[j].changes)];
  values.forEach((value, b) => {
    if (b && (edges.has(b) || changes.has(b))) {
      const between = (bins.x[b - 1] + bins.x[b]) / 2;
      x.push(between, between);
      y.push(edges.has(b) ? NaN : values[b - 1], value);
    }
    x.push(bins.x[b]);
    y.push(value);
  });
  return line(x, y, COLOUR.fit, pictured[j].isCount ? 0.6 : 1.6); // an expected count may jump in every row
}

function fitTraces(j, bins) {
  const fit = summarise(series(j, "fit"), bins).mean;
  if (!sequences[j].isScale) return [fitTrace(j, bins, fit)];
  const centre = summarise(series(j, "mean"), bins).mean;
  return [-1, 1].map((side) =>
    fitTrace(
      j,
      bins,
      fit.map((spread, b) => centre[b] + side * spread),
    ),
  );
}

function bandTraces(j, bins) {
  if (!sequences[j].series.low) return [];
  const [low, high] = ["low", "high"].map((side) => ({
    ...fitTrace(j, bins, summarise(series(j, side), bins).mean),
    line: { width: 0.7, color: "rgba(33,102,172,0.6)" },
    hoverinfo: "skip",
  }));
  return [low, high];
}

// The axis holds the fit and the unmasked data. Masked cells beyond it are drawn at its edge.
function sequencePanels(j, view, width, height, note = "") {
  const bins = binsOf(view, MOST_POINTS);
  const inView = (row) => row >= view.start && row < view.end;
  const traces = [...dataTraces(j, bins), ...bandTraces(j, bins), ...fitTraces(j, bins)];
  const known = traces.flatMap(({ y }) => y).filter(Number.isFinite);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 0];
  const pad = 0.08 * (high - low) || pictured[j].noise;
  const top = high + pad + (sequences[j].marks.length ? (16 * (high - low + 2 * pad)) / height : 0);
  const masked = sequences[j].masked.filter(inView);
  const held = masked.map((row) => clamp(series(j, "data")[row], low - pad / 2, high + pad / 2));
  const changes = sequences[j].changes.filter(inView).map((row) => [row - 0.5, low - pad, top]);
  traces.unshift({ ...strokes(changes, "rgba(17,24,32,0.3)", 1), hoverinfo: "skip" });
  traces.push({
    x: masked,
    y: held,
    mode: "markers",
    marker: { symbol: "x-thin", size: 6, line: { color: COLOUR.chosen, width: 1.2 } },
  });
  const kinds = kindMarks([[j, top - (9 * (top - low + pad)) / height]], view, width, 8);
  const incidents = spanTraces([[j, low - pad]], view, () => incidentsOf[j], COLOUR.incident, 9);
  traces.push(...kinds.traces, ...incidents);
  const shared = { sequenceAt: () => j, describe: (row) => cellText(j, row) };
  const calls = spansIn(view, callsOf[j]).map(([start, end, sign]) => [
    start,
    end,
    ["rgba(33,102,172,0.12)", "rgba(0,158,115,0.15)", "rgba(178,24,43,0.1)"][sign + 1],
  ]);
  const transitions = spansIn(view, sequences[j].transitions).map((own) => [...own, "rgba(0,158,115,0.15)"]);
  const panel = {
    ...shared,
    height,
    gap: 24,
    traces,
    yaxis: { range: [low - pad, top] },
    notes: kinds.notes,
    title: `<b>${literal(nameText(j))}</b>  ${literal(note)}`,
    bands: [...calls, ...transitions],
  };
  if (!sequences[j].series.probability) return [panel];
  const chance = area(
    bins.x.map((x) => x - 0.5),
    summarise(series(j, "probability"), bins).high,
    COLOUR.chance,
  );
  const yaxis = {
    range: [0, 1.05],
    side: "right",
    tickvals: [0, 1],
    ticktext: ["0", "1  P(change)"],
    tickfont: { size: 10 },
  };
  return [panel, { ...shared, height: clamp(height / 4, 20, 50), gap: 3, traces: [chance], yaxis }];
}

const nameText = (j) =>
  /^\d+$/.test(sequences[j].name) ? `Sequence ${sequences[j].name}` : report.titleNames[j];

function linesCaption(view) {
  const { size } = binsOf(view, MOST_POINTS);
  const fit = pictured === sequences ? "the fit" : "the fit of the corrected data";
  return [
    size > 1
      ? `Each grey stroke spans ${dataName()} of ${size * stride} rows.`
      : `Grey dots are ${dataName()}.`,
    anyScale ? `Black is ${fit}; a spread is drawn on both sides of the centre.` : `Black is ${fit}.`,
    pictured.some(({ isCount }) => isCount) && "For counts it is scaled back to the expected count.",
    sequences.some(({ series: own }) => own.low) && "Blue lines are two sds from the segment's mean.",
    "Upright lines are changes.",
    ...marksCaption("A green ground", "A pink bar at the foot"),
    sequences[0].series.probability &&
      `Orange is the ${size > 1 ? "largest " : ""}probability of a change in a row.`,
    sequences.some(({ masked }) => masked.length) &&
      "Crosses are masked outliers, drawn at the edge if they lie beyond it.",
    tables.calls && "A red ground is a gain and a blue one a loss.",
    callsOf.flat().some((call) => !call[2]) && "A green one is a copy-neutral loss of heterozygosity.",
  ]
    .filter(Boolean)
    .join(" ");
}
