// Starts the page.

function linkFindings() {
  for (const link of document.querySelectorAll("#findings a[data-table]")) {
    const { table: name, row, last } = link.dataset;
    const starts = tables[name] ? column(tables[name], name === "events" ? "position" : "start") : [];
    // Incidents may share their first row.
    const endsThere = (i) =>
      last === undefined || column(tables[name], "end")[i] === (last ? +last + 1 : null);
    const index = starts.findIndex((start, i) => start === +row && endsThere(i));
    link.addEventListener("click", (event) => {
      event.preventDefault();
      if (index >= 0) showChoice(rowChoice(name, index));
    });
  }
}

function drawChains() {
  const titles = Object.keys(report.traces);
  if (!titles.length) return;
  const layout = {
    height: 190,
    margin: { l: 70, r: 10, t: 34, b: 40 },
    font: FONT,
    showlegend: false,
    dragmode: false,
    annotations: [],
    grid: { rows: 1, columns: titles.length, pattern: "independent" },
    colorway: ["#0072b2", "#e69f00", "#009e73", "#cc79a7"],
  };
  const traces = titles.flatMap((title, k) => {
    const suffix = k ? k + 1 : "";
    layout[`xaxis${suffix}`] = { title: { text: "Draw", standoff: 4 }, showgrid: false, zeroline: false };
    layout.annotations.push({
      ...heading(`<b>${literal(title)}</b> in each chain`, 1),
      xref: `x${suffix} domain`,
    });
    const onAxes = { xaxis: `x${suffix}`, yaxis: `y${suffix}`, hoverinfo: "skip" };
    return report.traces[title].map((y, c) => line(range(0, y.length), y, layout.colorway[c % 4], 1, onAxes));
  });
  return Plotly.newPlot("chains-plot", traces, layout, CONFIG);
}

document.body.dataset.ready = "drawing";
startTables();
linkFindings();
byId("detail-controls").append(...detailControls());
byId("status").hidden = true;
detail.choice = listing.rows.length ? rowChoice(listing.name, listing.rows[0]) : sequenceChoice(0);
await startOverview();
await new Promise((resume) => setTimeout(resume)); // the browser shows the overview before the rest is drawn
await setChoice(detail.choice);
await drawChains();
document.body.dataset.ready = "yes";
