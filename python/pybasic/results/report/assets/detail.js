// The close-up of a choice: a few of its sequences at a time.

const CHARTS = 4;
const detail = { node: byId("detail-plot"), choice: null, view: null, first: 0 };
const showDetailPage = pager(
  byId("detail-pages"),
  CHARTS,
  (first) => Object.assign(detail, { first }) && drawDetail(),
);

// About as far as the neighbouring changes of the first few carriers, and within the group.
function viewAround({ start, end, carriers }) {
  const gaps = carriers.slice(0, CHARTS).flatMap(([j]) => {
    const { changes } = sequences[j];
    return [
      start - (changes.findLast((row) => row < start - 2) ?? 0),
      (changes.find((row) => row > end + 2) ?? report.length) - end,
    ];
  });
  const usual =
    quantile(
      gaps.sort((a, b) => a - b),
      0.5,
    ) ?? 0;
  const reach = Math.round(Math.max(clamp(1.2 * usual, 30 * stride, 150 * stride), (end - start) / 2));
  const [low, high] = [axis.edges[groupOf(start)], axis.edges[groupOf(Math.max(end - 1, start)) + 1]];
  return { start: Math.max(start - reach, low), end: Math.min(end + reach, high) };
}

async function drawDetail() {
  const { node, choice, view, first } = detail;
  const shown = choice.carriers.slice(first, first + CHARTS);
  const panels = shown.flatMap(([j, note]) =>
    sequencePanels(j, view, widthOf(byId("detail")) - 36, clamp(380 / shown.length, 95, 240), note),
  );
  [...byId("detail-names").children].forEach((own, k) =>
    own.setAttribute("aria-pressed", k >= first && k < first + CHARTS),
  );
  showDetailPage(first, choice.carriers.length, "Sequences");
  byId("detail-pages").hidden = choice.carriers.length <= CHARTS;
  byId("detail-caption").textContent = shown.length
    ? linesCaption(view)
    : "No single sequence stands out here.";
  byId("detail-readout").textContent = "";
  node.hidden = !shown.length;
  if (node.hidden) return;
  const isNew = !node.data;
  await drawPanels(node, panels, view, choice);
  if (isNew) listen(node, byId("detail-readout"), moveDetail);
}

function moveDetail(wanted) {
  const [start, end] = within(wanted.start, wanted.end, report.length, 6 * stride);
  detail.view = { start, end };
  drawDetail();
}

function setChoice(choice) {
  Object.assign(detail, { choice, view: viewAround(choice), first: 0 });
  byId("detail-title").textContent = choice.title;
  const fact = ([title, text]) => make("div", {}, make("dt", {}, title), make("dd", {}, text));
  byId("detail-facts").replaceChildren(...choice.facts.filter(([, text]) => text).map(fact));
  const turnTo = (k) => Object.assign(detail, { first: k - (k % CHARTS) }) && drawDetail();
  const names = choice.carriers.length > CHARTS ? choice.carriers : [];
  // The pager reaches the same pages, so hundreds of names need not be stops for the Tab key.
  byId("detail-names").replaceChildren(
    ...names.map(([j], k) => button(report.titleNames[j], () => turnTo(k), { tabindex: -1 })),
  );
  markChosenRow();
  return drawDetail();
}

async function showChoice(choice) {
  await setChoice(choice);
  byId("detail-title").focus({ preventScroll: true });
  byId("detail").scrollIntoView({ block: "nearest" });
  drawOverview();
}

function detailControls() {
  const zoom = (factor) => {
    const [start, end] = scaled(detail.view.start, detail.view.end, factor);
    moveDetail({ start, end });
  };
  const step = (by) => {
    const index = rowBeside(by);
    if (index !== undefined) setChoice(rowChoice(listing.name, index)).then(drawOverview);
  };
  const locate = () => {
    moveOverview({ ...WHOLE, ...detail.view });
    overview.node.focus();
  };
  const names = [["", "Choose…"], ...report.shortNames.map((name, j) => [j, name])];
  return [
    sequences.length > 1 &&
      menu("sequence", "Whole sequence", names, (j) => j && setChoice(sequenceChoice(+j)).then(drawOverview)),
    valuesMenu("detail-values"),
    button("Previous in table", () => step(-1)),
    button("Next in table", () => step(1)),
    button("Closer", () => zoom(0.5)),
    button("Wider", () => zoom(2)),
    button("Show in overview", locate),
  ].filter(Boolean);
}
