// The result. A stored cell is one row, or `stride` rows of a very large result.

const [payloadBytes, cellBytes] = await Promise.all([inflate("payload"), inflate("cells")]);
const report = JSON.parse(new TextDecoder().decode(payloadBytes));
const { sequences, tables, stride } = report;
const storedLength = Math.ceil(report.length / stride);
const sequenceNumber = new Map(sequences.map(({ name }, j) => [name, j]));

// Each sequence as the pictures show it: corrected, as it was fitted, or raw.
const isCorrected = sequences.some(({ raw }) => raw);
const rawSequences = sequences.map((own) => ({
  ...own,
  ...own.raw,
  series: { ...own.series, ...own.raw?.series },
}));
let pictured = sequences;
const valueKind = () => (!isCorrected ? "" : pictured === sequences ? "corrected " : "raw ");
const dataName = () => `the ${valueKind()}data`;

const cellOf = (row) => clamp(Math.floor(row / stride), 0, storedLength - 1);
const middleOf = (firstCell, cells) => (firstCell + cells / 2) * stride - 0.5;
const valuesOf = (packed) => packed && (packed.values ??= unpack(cellBytes, packed, storedLength));
const series = (j, name, source = pictured) => valuesOf(source[j].series[name]);
const column = (table, name) => table.columns.find((own) => own.name === name)?.values;
const record = (table, i) => Object.fromEntries(table.columns.map(({ name, values }) => [name, values[i]]));
const isRatio = (row) => ["spread", "rate", "rhythm"].includes(row.changed);

function maskOf(j) {
  const sequence = sequences[j];
  if (!sequence.mask) {
    sequence.mask = new Uint8Array(storedLength);
    for (const row of sequence.masked) sequence.mask[row] = 1;
  }
  return sequence.mask;
}

// Each sequence's gains and losses, as [start, end, 1 or -1]. A copy-neutral loss of heterozygosity has 0.
const callsOf = sequences.map(() => []);
for (const i of range(0, tables.calls?.length ?? 0)) {
  const { sequence, start, end, call } = record(tables.calls, i);
  callsOf[sequenceNumber.get(sequence)].push([start, end, { gain: 1, loss: -1 }[call] ?? 0]);
}

// Splits the rows [start, end) into at most `most` bins of `size` stored cells.
function binsOf({ start, end }, most) {
  const [first, stop] = [cellOf(start), cellOf(end - 1) + 1];
  const size = Math.ceil((stop - first) / most);
  const count = Math.ceil((stop - first) / size);
  return { first, stop, size, count, x: range(0, count).map((b) => middleOf(first + b * size, size)) };
}

// The smallest, the mean and the largest value in each bin; NaN where it has none.
function summarise(values, { first, stop, size, count }, mask) {
  const [low, mean, high] = [0, 1, 2].map(() => new Array(count).fill(NaN));
  for (let b = 0; b < count; b++) {
    let least = Infinity,
      most = -Infinity,
      sum = 0,
      seen = 0;
    for (let i = first + b * size, end = Math.min(i + size, stop); i < end; i++) {
      const value = values[i];
      if (Number.isNaN(value) || (mask && mask[i])) continue;
      if (value < least) least = value;
      if (value > most) most = value;
      sum += value;
      seen++;
    }
    if (seen) [low[b], mean[b], high[b]] = [least, sum / seen, most];
  }
  return { low, mean, high };
}

function cellText(j, row) {
  const { isScale, isCount, series: packed } = pictured[j];
  const at = (kind) => series(j, kind)[cellOf(row)];
  const digits = (kind) => clamp(Math.ceil(Math.log10(Math.abs(at(kind)) / packed[kind].step)) + 1, 1, 15);
  const text = (kind) => numberText(at(kind), digits(kind)) || "missing";
  const call = callsOf[j].find(([start, end]) => start <= row && row < end);
  return [
    report.shortNames[j],
    placeText(row),
    `${valueKind()}value ${text("data")}${maskOf(j)[cellOf(row)] ? " (masked as an outlier)" : ""}`,
    `${isScale ? "fitted spread" : isCount ? "expected count" : "fit"} ${text("fit")}`,
    packed.probability && `probability of a change ${text("probability")}`,
    call && ["loss", "copy-neutral LOH", "gain"][call[2] + 1],
  ]
    .filter(Boolean)
    .join("  ·  ");
}
