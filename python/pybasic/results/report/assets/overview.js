// The picture of everything, with its buttons and keys.

const MOST_CHARTS = 12;
const WHOLE = { start: 0, end: report.length, top: 0, bottom: sequences.length };
const overview = {
  node: byId("overview-plot"),
  view: { ...WHOLE },
  mode: sequences.length <= 8 ? "lines" : anyScale ? "fit" : "data",
  order: report.clones.length ? BY_CLONE : report.order,
  withMarks: tables.changes.length <= 3000,
};

function drawOverview() {
  const { node, view, mode, order, withMarks } = overview;
  const height = clamp(420 / sequences.length, 58, 280);
  const panels =
    mode === "lines"
      ? range(view.top, view.bottom).flatMap((j) => sequencePanels(j, view, widthOf(node), height))
      : [heatPanel(order, view, mode, widthOf(node), withMarks)];
  const caption = mode === "lines" ? linesCaption(view) : heatCaption(mode, panels[0], withMarks);
  byId("overview-caption").textContent = `${caption} The dashed line marks the close-up.`;
  for (const id of ["order", "marks"]) byId(id).parentNode.hidden = mode === "lines";
  if (isCorrected) byId("overview-values").parentNode.hidden = mode === "fit" || mode === "calls";
  if (byId("group")) {
    const g = groupOf(view.start);
    byId("group").value = view.end <= axis.edges[g + 1] ? g : "";
  }
  return drawPanels(node, [...panels, ...trackPanels(view, widthOf(node))], view, detail.choice);
}

function moveOverview(change) {
  const wanted = { ...overview.view, ...change };
  const [start, end] = within(wanted.start, wanted.end, report.length, 6 * stride);
  const [top, bottom] = within(wanted.top, wanted.bottom, sequences.length, 1);
  overview.view = { start, end, top, bottom };
  return drawOverview();
}

function zoomRows(factor, shift) {
  const [start, end] = scaled(overview.view.start, overview.view.end, factor, shift);
  moveOverview({ start, end });
}

function zoomSequences(factor, shift) {
  const [top, bottom] = scaled(overview.view.top, overview.view.bottom, factor, shift);
  moveOverview({ top, bottom });
}

function openCentre() {
  const {
    view: { start, end, top, bottom },
    mode,
    order,
  } = overview;
  const k = (top + bottom) >> 1;
  showChoice(sequenceChoice(mode === "lines" ? k : order[k], (start + end) >> 1));
}

const OVERVIEW_KEYS = {
  "+": () => zoomRows(0.5),
  "=": () => zoomRows(0.5),
  "-": () => zoomRows(2),
  "]": () => zoomSequences(0.5),
  "[": () => zoomSequences(2),
  ArrowLeft: () => zoomRows(1, -0.25),
  ArrowRight: () => zoomRows(1, 0.25),
  ArrowUp: () => zoomSequences(1, -0.25),
  ArrowDown: () => zoomSequences(1, 0.25),
  0: () => moveOverview(WHOLE),
  Enter: openCentre,
};

// A click on a sequence opens its change there, if it has one. On a track, it opens the nearest event.
function pickInOverview(panel, row, y) {
  const reach = (5 * (overview.view.end - overview.view.start)) / widthOf(overview.node);
  if (panel.sequenceAt) return showChoice(choiceAt(panel.sequenceAt(y), row, Math.max(reach, 1)));
  const e = eventNear(row, reach);
  if (e !== undefined) showChoice(rowChoice("events", e));
}

// The overview and the close-up have one each, and either switches both.
function valuesMenu(id) {
  const choose = (kind) => {
    pictured = kind === "raw" ? rawSequences : sequences;
    byId("overview-values").value = byId("detail-values").value = kind;
    byId("overview-readout").textContent = "";
    byId("detail-plot").setAttribute("aria-label", `${capital(dataName())}, the fit and the probabilities`);
    drawOverview();
    drawDetail();
  };
  const kinds = ["corrected", "raw"].map((kind) => [kind, `${capital(kind)} data`]);
  return isCorrected && menu(id, "Values", kinds, choose);
}

function overviewControls() {
  const set = (change) => Object.assign(overview, change) && drawOverview();
  const modes = [
    sequences.length <= MOST_CHARTS && ["lines", "Charts"],
    ["data", isCorrected ? "Heat map of the values" : "Heat map of the data"],
    ["fit", "Heat map of the fit"],
    tables.calls && ["calls", "Gains and losses"],
  ];
  const orders = { clones: BY_CLONE, shared: report.order, given: range(0, sequences.length) };
  const groups = axis.edges.length > 2 ? [["", "All"], ...axis.groups.map((name, g) => [g, name])] : null;
  const toGroup = (g) => moveOverview(g === "" ? WHOLE : { start: axis.edges[+g], end: axis.edges[+g + 1] });
  const marks = make("input", {
    id: "marks",
    type: "checkbox",
    change: () => set({ withMarks: marks.checked }),
  });
  marks.checked = overview.withMarks;
  return [
    menu("mode", "Show", modes.filter(Boolean), (mode) => set({ mode })),
    valuesMenu("overview-values"),
    menu(
      "order",
      "Order",
      [
        report.clones.length && ["clones", "By clone"],
        ["shared", "By shared changes"],
        ["given", "As in the data"],
      ].filter(Boolean),
      (name) => set({ order: orders[name] }),
    ),
    groups && menu("group", capital(axis.groupKind), groups, toGroup),
    make("label", {}, marks, " Changes"),
    button("Zoom in", OVERVIEW_KEYS["+"]),
    button("Zoom out", OVERVIEW_KEYS["-"]),
    button("←", OVERVIEW_KEYS.ArrowLeft, { "aria-label": "Move left" }),
    button("→", OVERVIEW_KEYS.ArrowRight, { "aria-label": "Move right" }),
    button("Show all", OVERVIEW_KEYS[0]),
  ].filter(Boolean);
}

async function startOverview() {
  const { node } = overview;
  byId("overview-controls").append(...overviewControls());
  byId("mode").value = overview.mode;
  await drawOverview();
  // A click waits, since it may be either half of a double click.
  let doubleClicks = 0;
  const later = (...place) => {
    const before = doubleClicks;
    setTimeout(() => doubleClicks === before && pickInOverview(...place), 350);
  };
  listen(node, byId("overview-readout"), moveOverview, later);
  node.on("plotly_doubleclick", () =>
    setTimeout(() => {
      doubleClicks++;
      moveOverview(WHOLE);
    }),
  );
  node.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(OVERVIEW_KEYS, event.key) || event.metaKey || event.ctrlKey !== event.altKey) return;
    event.preventDefault();
    OVERVIEW_KEYS[event.key]();
  });
}
