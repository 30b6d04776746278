// What the pictures share. Up is red and down is blue, which colour-blind readers tell apart.

const COLOUR = {
  up: "#b2182b",
  down: "#2166ac",
  data: "#8794a3",
  fit: "#111820",
  chance: "#d97b00",
  chosen: "#6a3d9a",
  transition: "#009e73",
  incident: "#cc79a7",
};
const longestName = report.shortNames.reduce((most, name) => Math.max(most, name.length), 0);
// The colour bar's title has a second line if it must say which data it is of.
const MARGIN = { l: Math.max(104, 6 * longestName + 8), r: isCorrected ? 104 : 84, t: 22, b: 44 };
const FONT = {
  family: "-apple-system, Segoe UI, Helvetica, Arial, sans-serif",
  size: 11.5,
  color: "#38434f",
};
const CONFIG = {
  displayModeBar: false,
  responsive: true,
  doubleClick: false,
  showTips: false,
  showAxisRangeEntryBoxes: false,
};

// Plotly reads tags in its text.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const widthOf = (node) => Math.max(node.clientWidth - MARGIN.l - MARGIN.r, 100);
const line = (x, y, color, width, more) => ({ x, y, mode: "lines", line: { color, width }, ...more });

function area(x, y, color) {
  return line(
    x,
    y.map((value) => value || 0),
    color,
    1,
    { fill: "tozeroy", line: { color, width: 1, shape: "hvh" } },
  );
}

// Upright strokes, each [x, from, to].
function strokes(list, color, width) {
  return line(
    list.flatMap(([x]) => [x, x, null]),
    list.flatMap(([, from, to]) => [from, to, null]),
    color,
    width,
  );
}

function backdrop(x0, x1, yref, more) {
  return { type: x0 === x1 ? "line" : "rect", x0, x1, y0: 0, y1: 1, yref, line: { width: 0 }, ...more };
}

function rulesOf(view, chosen) {
  const edges = axis.edges.filter((edge) => edge > view.start && edge < view.end);
  const rule = (row, style) => backdrop(row - 0.5, row - 0.5, "paper", { line: style });
  const marked = chosen ? [...new Set([chosen.start, chosen.end])] : [];
  return [
    ...(edges.length > 100 ? [] : edges.map((edge) => rule(edge, { color: "#8794a3", width: 0.8 }))),
    ...marked.map((row) => rule(row, { color: COLOUR.chosen, width: 1.2, dash: "4px,4px" })),
  ];
}

// Stacks panels over one axis of rows. A panel has `traces`, a `height` and a `gap` above it in pixels, and
// may have `yaxis`, `title`, `bands` ([start, end, colour]), `notes` (annotations) and `describe(row, y)`.
function drawPanels(node, panels, view, chosen) {
  const total = panels.reduce((sum, panel) => sum + panel.height + panel.gap, 0);
  const { ticks, title } = ticksOf(view, widthOf(node) / 7);
  const layout = {
    height: total + MARGIN.t + MARGIN.b,
    margin: { ...MARGIN, autoexpand: false },
    font: FONT,
    showlegend: false,
    hovermode: "closest",
    shapes: rulesOf(view, chosen),
    annotations: [],
    xaxis: {
      range: [view.start - 0.5, view.end - 0.5],
      anchor: "free",
      position: 0,
      showgrid: false,
      zeroline: false,
      tickvals: ticks.map(([x]) => x),
      ticktext: ticks.map(([, text]) => literal(text)),
      tickangle: 0,
      ticks: "outside",
      showline: true,
      linecolor: "#8794a3",
      title: { text: literal(title), standoff: 6 },
    },
  };
  let top = total;
  const traces = panels.flatMap((panel, p) => {
    const suffix = p ? p + 1 : "";
    const domain = [Math.max(top - panel.gap - panel.height, 0) / total, (top - panel.gap) / total];
    top -= panel.gap + panel.height;
    layout[`yaxis${suffix}`] = {
      domain,
      fixedrange: true,
      zeroline: false,
      gridcolor: "#edf0f3",
      nticks: 5,
      ...panel.yaxis,
    };
    if (panel.title) layout.annotations.push(heading(panel.title, domain[1]));
    for (const note of panel.notes ?? []) layout.annotations.push({ ...note, yref: `y${suffix}` });
    for (const [start, end, fillcolor] of panel.bands ?? []) {
      layout.shapes.push(
        backdrop(start - 0.5, end - 0.5, `y${suffix} domain`, { fillcolor, layer: "below" }),
      );
    }
    const place = { y: domain[1], yanchor: "top", len: domain[1] - domain[0] };
    return panel.traces.map((trace) => ({
      hoverinfo: "none",
      ...trace,
      yaxis: `y${suffix}`,
      ...(trace.colorbar && { colorbar: { ...trace.colorbar, ...place } }),
    }));
  });
  node.owners = panels.flatMap((panel) => panel.traces.map(() => panel));
  node.style.height = `${layout.height}px`;
  return Plotly.react(node, traces, layout, CONFIG);
}

function heading(text, y) {
  return {
    text,
    x: 0,
    y,
    xref: "paper",
    yref: "paper",
    xanchor: "left",
    yanchor: "bottom",
    showarrow: false,
    bgcolor: "#fff",
    yshift: 1,
  };
}

// Connects a drawn plot to its readout, and to `move(view)` when the reader drags.
function listen(node, readout, move, pick) {
  const at = ({ points: [point] }) => [
    node.owners[point.curveNumber],
    clamp(Math.round(point.x), 0, report.length - 1),
    point.y,
  ];
  node.on("plotly_hover", (event) => {
    const [panel, row, y] = at(event);
    readout.textContent = panel.describe?.(row, y) ?? placeText(row);
  });
  node.on("plotly_click", (event) => pick?.(...at(event)));
  node.on("plotly_relayout", (change) => {
    const ends = (name) => [0, 1].map((end) => change[`${name}.range[${end}]`] + 0.5).sort((a, b) => a - b);
    const [[start, end], [top, bottom]] = [ends("xaxis"), ends("yaxis")];
    if (end > start || bottom > top)
      move({ ...(end > start && { start, end }), ...(bottom > top && { top, bottom }) });
  });
}

// Whole numbers [start, end) within [0, length), at least `least` apart.
function within(start, end, length, least) {
  const size = clamp(Math.round(end - start), Math.min(least, length), length);
  const first = clamp(Math.round((start + end - size) / 2), 0, length - size);
  return [first, first + size];
}

function scaled(start, end, factor, shift = 0) {
  const [middle, half] = [
    (start + end) / 2 + Math.sign(shift) * Math.ceil(Math.abs(shift) * (end - start)),
    (end - start) / 2,
  ];
  return [middle - factor * half, middle + factor * half];
}
