// The strips beneath the overview: how many sequences each event moves, gains and losses, and regions.

const eventRows = column(tables.events, "position");

// The event nearest to a row, if it is within reach. Of those in the same bin, the most widely shared.
function eventNear(row, reach) {
  const shared = column(tables.events, "n_carriers");
  const near = range(0, eventRows.length).filter((e) => Math.abs(eventRows[e] - row) <= reach);
  const distance = (e) => Math.floor((4 * Math.abs(eventRows[e] - row)) / Math.max(reach, 1));
  return near.sort((a, b) => distance(a) - distance(b) || (shared ? shared[b] - shared[a] : 0))[0];
}

// Each side is its largest value and the text for it.
function twoSidedAxis([below, belowText], [above, aboveText]) {
  const pad = 0.06 * (below + above) || 1;
  const ticks = [
    [-below, belowText],
    [above, aboveText],
  ].filter(([value]) => value);
  return {
    range: [-below - pad, above + pad],
    zeroline: true,
    zerolinecolor: "#8794a3",
    tickvals: ticks.map(([value]) => value),
    ticktext: ticks.map(([, text]) => text),
  };
}

function eventPanel(view) {
  const shown = range(0, eventRows.length).filter(
    (e) => eventRows[e] >= view.start && eventRows[e] < view.end,
  );
  const [up, down] = ["n_up", "n_down"].map((name) => column(tables.events, name));
  const stems = (counts, sign) =>
    shown.filter((e) => counts[e]).map((e) => [eventRows[e] - 0.5, 0, sign * counts[e]]);
  const most = (counts) => shown.reduce((top, e) => Math.max(top, counts[e]), 0);
  const describe = (row) => {
    const e = eventNear(row, 0);
    return e === undefined ? placeText(row) : `${placeText(row)}  ·  up in ${up[e]}, down in ${down[e]}`;
  };
  return {
    height: 92,
    gap: 26,
    describe,
    title: `<b>Events:</b> how many of the ${grouped(sequences.length)} sequences go up and down`,
    traces: [strokes(stems(up, 1), COLOUR.up, 1.8), strokes(stems(down, -1), COLOUR.down, 1.8)],
    yaxis: twoSidedAxis([most(down), `${most(down)} down`], [most(up), `${most(up)} up`]),
  };
}

function trackPanels(view, width) {
  const bins = binsOf(view, width);
  const peaks = (name) => summarise(valuesOf(report.tracks[name]), bins).high;
  const panels = sequences.length > 1 && eventRows.length ? [eventPanel(view)] : [];
  if (report.tracks.gained && sequences.length > 1) {
    const downwards = peaks("lost").map((share) => -share);
    const traces = [area(bins.x, peaks("gained"), COLOUR.up), area(bins.x, downwards, COLOUR.down)];
    const [gained, lost] = traces.map(({ y }) => Math.max(...y.map(Math.abs)));
    const side = (share, word) => [share, `${numberText(100 * share, 2)}% ${word}`];
    const yaxis = twoSidedAxis(side(lost, "lost"), side(gained, "gained"));
    panels.push({
      height: 76,
      gap: 26,
      traces,
      yaxis,
      title: "<b>Gains and losses:</b> the share of the sequences",
    });
  }
  if (report.tracks.method) {
    const title = `<b>Regions:</b> ${literal(report.trackTitle.replace("\n", " "))}`;
    panels.push({
      height: 48,
      gap: 26,
      title,
      traces: [area(bins.x, peaks("method"), COLOUR.chance)],
      yaxis: { range: [0, 1.05] },
    });
  }
  return panels;
}
