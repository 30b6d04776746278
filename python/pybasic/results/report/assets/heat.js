// The heat map. It is computed anew for each view, with about one bin a pixel.

const SHADES = ["#2166ac", "#67a9cf", "#d1e5f0", "#fbfbfb", "#fddbc7", "#ef8a62", "#b2182b"];
const MOST_LINES = 560;
const allScales = sequences.every(({ isScale }) => isScale);
const anyScale = sequences.some(({ isScale }) => isScale);
const quantile = (sorted, share) => sorted[Math.round(share * (sorted.length - 1))];
const leastLimit = {};
const sourceOf = (mode) => (mode === "data" ? pictured : sequences);

const isRestless = new Set(report.restless);
const MOST_WORDED = 24;
const BY_CLONE = report.clones.flatMap(({ members }) => members);

function needsNoiseUnits(mode) {
  const noises = Float64Array.from(sourceOf(mode), ({ noise }) => noise).sort();
  return anyScale || quantile(noises, 0.95) > 8 * quantile(noises, 0.05);
}

function callShades(j, { first, stop }) {
  const signs = new Float32Array(storedLength);
  for (const [start, end, sign] of callsOf[j])
    signs.fill(sign, Math.max(cellOf(start), first), Math.min(cellOf(end - 1) + 1, stop));
  return signs;
}

function shadesOf(j, mode, bins, inNoiseUnits) {
  if (mode === "calls") return summarise(callShades(j, bins), bins).mean;
  const { isScale, usual, noise, sd } = sourceOf(mode)[j];
  const mask = mode === "data" && bins.size > 1 ? maskOf(j) : null;
  if (!isScale) {
    const values = series(j, mode, sourceOf(mode));
    const unit = report.inOwnSds ? sd : inNoiseUnits ? noise : 1;
    // A mean of several rows would hide a change of spread or rhythm.
    const isSampled = (cell) => mask && isRestless.has(j) && !mask[cell] && !Number.isNaN(values[cell]);
    return summarise(values, bins, mask).mean.map((mean, b) => {
      const cell = bins.first + b * bins.size;
      return ((isSampled(cell) ? values[cell] : mean) - usual) / unit;
    });
  }
  if (mode === "fit") return summarise(series(j, "fit"), bins).mean.map((value) => Math.log2(value / usual));
  const centre = series(j, "mean");
  const distances = series(j, "data").map((value, i) => Math.abs(value - centre[i]));
  return summarise(distances, bins, mask).mean.map((value) => Math.log2(Math.max(value / usual, 0.25)));
}

function meanOfLines(lines) {
  if (lines.length === 1) return lines[0];
  return lines[0].map((_, b) => {
    const known = lines.map((own) => own[b]).filter(Number.isFinite);
    return known.reduce((sum, value) => sum + value, 0) / known.length;
  });
}

// The colours end where all but a few of the values do, and never below where they did at first.
function limitOf(z, mode) {
  if (mode === "calls") return 1;
  const every = Math.ceil((z.length * z[0].length) / 50000);
  const sizes = Float64Array.from(
    z.flatMap((own, k) => own.filter((value, b) => (b + k) % every === 0 && Number.isFinite(value))),
    Math.abs,
  ).sort();
  const limit = quantile(sizes, 0.99) || sizes.at(-1) || 1;
  return Math.max(limit, (leastLimit[valueKind() + mode] ??= limit));
}

function colourBar(mode, limit, inNoiseUnits) {
  const bar = { thickness: 11, outlinewidth: 0, x: 1.005, ypad: 0 };
  if (mode === "calls") return { ...bar, tickvals: [-1, 0, 1], ticktext: ["loss", "neutral", "gain"] };
  const name = mode === "data" && isCorrected ? `${capital(valueKind())}data<br>` : "";
  const titled = (text) => ({ ...bar, title: { text: name + text, side: "right" } });
  if (report.inOwnSds) return titled("From the usual level, in sds");
  if (!allScales)
    return titled(inNoiseUnits ? "From the usual level, in units of noise" : "From the usual level");
  const tickvals = range(-8, 9).map((k) => (limit < 1.2 ? k / 2 : k));
  return {
    ...titled("Spread, over the usual one"),
    tickvals,
    ticktext: tickvals.map((k) => `×${numberText(2 ** k, 2)}`),
  };
}

function changeMarks(shown, view, bins) {
  const marks = shown.flatMap((j, k) => {
    const rows = sequences[j].changes.filter((row) => row >= view.start && row < view.end);
    const apart = rows.filter((row, i) => !i || row - rows[i - 1] >= bins.size * stride);
    return apart.map((row) => [row - 0.5, view.top + k - 0.5, view.top + k + 0.5]);
  });
  const isCrowded = marks.length > 1500;
  return {
    ...strokes(marks, isCrowded ? "rgba(0,0,0,0.45)" : "#000", isCrowded ? 0.6 : 1),
    hoverinfo: "skip",
  };
}

// A line where each clone begins, and its title beneath that if there is room. A sequence is `pixels` high.
function cloneMarks(view, pixels) {
  const marks = { traces: [], notes: [] };
  let end = 0;
  for (const { title, members } of report.clones) {
    const top = Math.max(end, view.top);
    end += members.length;
    const bottom = Math.min(end, view.bottom);
    if (top >= bottom) continue;
    const y = top - 0.5;
    if (top > view.top)
      marks.traces.push(line([view.start - 0.5, view.end - 0.5], [y, y], "#000", 2, { hoverinfo: "skip" }));
    const text = `<b>${title}</b> (${members.length})`;
    if ((bottom - top) * pixels >= 16) marks.notes.push({ ...heading(text, y), yanchor: "top", yshift: -2 });
  }
  return marks;
}

function heatPanel(order, view, mode, width, withMarks) {
  const bins = binsOf(view, width);
  const shown = order.slice(view.top, view.bottom);
  const merged = Math.ceil(shown.length / MOST_LINES);
  const inNoiseUnits = needsNoiseUnits(mode);
  const z = range(0, Math.ceil(shown.length / merged)).map((k) =>
    meanOfLines(shown.slice(k * merged, (k + 1) * merged).map((j) => shadesOf(j, mode, bins, inNoiseUnits))),
  );
  const [limit, height] = [
    limitOf(z, mode),
    clamp((kindsMarked.size ? 26 : 12) * order.length, 220, order.length > 300 ? MOST_LINES : 490),
  ];
  const named = range(view.top, view.bottom).filter(
    (k) => k % Math.ceil((11.5 * shown.length) / height) === 0,
  );
  const map = {
    type: "heatmap",
    z,
    zmin: -limit,
    zmax: limit,
    colorbar: colourBar(mode, limit, inNoiseUnits),
    x0: bins.x[0],
    dx: bins.size * stride,
    y0: view.top + (merged - 1) / 2,
    dy: merged,
    colorscale: SHADES.map((shade, i) => [i / (SHADES.length - 1), shade]),
  };
  const sequenceAt = (y) => order[clamp(Math.round(y), 0, order.length - 1)];
  const heights = withMarks ? shown.map((j, k) => [j, view.top + k]) : [];
  const pixels = height / shown.length;
  const kinds = kindMarks(heights, view, width, clamp(pixels, 3, 8), shown.length <= MOST_WORDED);
  const marks = [
    ...spanTraces(heights, view, (j) => incidentsOf[j], COLOUR.incident, clamp(pixels / 8, 0.5, 2), 0.45),
    ...spanTraces(heights, view, (j) => sequences[j].transitions, COLOUR.transition, clamp(pixels / 4, 1, 4)),
    ...kinds.traces,
  ];
  const clones = order === BY_CLONE ? cloneMarks(view, pixels) : { traces: [], notes: [] };
  return {
    height,
    gap: 14,
    notes: [...kinds.notes, ...clones.notes],
    isByClone: order === BY_CLONE,
    sequenceAt,
    rowsInBin: bins.size * stride,
    merged,
    traces: [map, ...(withMarks ? [changeMarks(shown, view, bins), ...marks] : []), ...clones.traces],
    bands: [[view.start, view.end, "#c9ced4"]],
    describe: (row, y) => cellText(sequenceAt(y), row),
    yaxis: {
      range: [view.bottom - 0.5, view.top - 0.5],
      fixedrange: false,
      showgrid: false,
      tickfont: { size: 10 },
      tickvals: named,
      ticktext: named.map((k) => literal(report.shortNames[order[k]])),
    },
  };
}

function heatCaption(mode, { rowsInBin, merged, isByClone }, withMarks) {
  const quantity = allScales ? "spread" : anyScale ? "level or spread" : "level";
  const what = mode === "fit" ? `the fitted ${quantity}` : `the ${quantity} of ${dataName()}`;
  const colours =
    mode === "calls"
      ? "Red is a gain and blue a loss."
      : `Red is where ${what} is above the sequence's usual one, and blue below. Grey is missing or left out.`;
  const bin = `${rowsInBin} rows${merged > 1 ? ` of ${merged} sequences` : ""}`;
  return [
    colours,
    isByClone && "A black line across is where a clone begins.",
    withMarks && "Black strokes are changes.",
    ...(withMarks ? marksCaption("A green bar", "A pink box") : []),
    rowsInBin * merged > 1 && `At this zoom a cell is the mean of ${bin}, without masked outliers.`,
    mode === "data" &&
      rowsInBin > stride &&
      isRestless.size &&
      "Where a sequence changes its spread or rhythm, it is the first of those rows.",
  ]
    .filter(Boolean)
    .join(" ");
}
