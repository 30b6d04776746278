"""Gains and losses as VCF 4.2, with a column for each sample."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pybasic._atomic import AnyPath, atomic_file
from pybasic.data.panel import sequence_index
from pybasic.genomics.calls import Drawn
from pybasic.genomics.genome import Genome
from pybasic.genomics.names import distinct, seg_name
from pybasic.genomics.places import Places, require_coordinates
from pybasic.genomics.spans import rates_as_ratios, segment_spans

_ALLELES = {
    "DEL": "Loss against the sample's neutral level",
    "DUP": "Gain against the sample's neutral level",
}
_FIELDS = [
    ("INFO", "IMPRECISE", 0, "Flag", "The ends are those of the outermost probes or bins"),
    ("INFO", "SVTYPE", 1, "String", "DEL or DUP"),
    ("INFO", "END", 1, "Integer", "Last base"),
    ("INFO", "SVLEN", ".", "Integer", "Number of bases, negative for a loss"),
    ("INFO", "GENES", ".", "String", "Genes that it overlaps"),
    (
        "FORMAT",
        "GT",
        1,
        "String",
        "0/1: this call, in one allele or both; 0/0: neutral; ./.: another call or no data",
    ),
    ("FORMAT", "SHIFT", 1, "Float", "Mean less the neutral level; for counts, log2 of their ratio"),
    ("FORMAT", "BINS", 1, "Integer", "Number of observed probes or bins"),
    ("FORMAT", "PROB", 1, "Float", "Posterior probability of the call"),
]
_COLUMNS = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
_KEY = ["rank", "loc.start", "loc.end", "sign"]


def write_vcf(genome: Genome, drawn: Drawn | None, path: AnyPath, sequence: int | str | None) -> None:
    panel = genome.panel
    require_coordinates(panel, "VCF can be written")
    if str(path).endswith((".gz", ".bgz", ".bcf")):
        raise ValueError(f"{path} would be plain text; write a .vcf file, and compress it with bcftools view")
    samples = list(range(panel.shape[1])) if sequence is None else [sequence_index(panel, sequence)]
    places, names = Places(panel, None), distinct(panel.names, seg_name)
    spans = _called_spans(genome, places, drawn)
    header = [
        "##fileformat=VCFv4.2",
        "##source=pybasic",
        '##FILTER=<ID=PASS,Description="All filters passed">',
        *(f"##contig=<ID={name}>" for name in places.rank),
        *(f'##ALT=<ID={name},Description="{text}">' for name, text in _ALLELES.items()),
        *('##{}=<ID={},Number={},Type={},Description="{}">'.format(*field) for field in _FIELDS),
        "\t".join([*_COLUMNS, *(names[panel.names[j]] for j in samples)]),
    ]
    with atomic_file(path) as file:
        file.write("".join(f"{line}\n" for line in header).encode())
        for record in _records(genome, spans[spans["sequence"].isin(samples)], samples):
            file.write(f"{record}\n".encode())


def _called_spans(genome: Genome, places: Places, drawn: Drawn | None) -> pd.DataFrame:
    calls = genome.calls
    spans = segment_spans(genome, places)
    length = genome.panel.shape[0]
    sequence = spans["sequence"].to_numpy()
    call_starts = calls.sequence * length + calls.start
    row = np.searchsorted(call_starts, sequence * length + spans["start"], "right") - 1
    spans = spans.assign(
        rank=spans["chrom"].map(places.rank),
        sign=calls.sign[row],
        shift=rates_as_ratios(genome, spans) - np.where(genome.is_rate, 0, calls.rule.neutral)[sequence],
        probability=np.nan if drawn is None else calls.probability(genome.cells, drawn)[row],
    )
    return spans[calls.mass[row] > 0]


def _records(genome: Genome, spans: pd.DataFrame, samples: list[int]) -> Iterator[str]:
    """Samples share a record if their calls have the same kind and ends."""
    sequence, start, end, sign = (spans[name].to_numpy() for name in ("sequence", "start", "end", "sign"))
    for _, rows in spans[sign != 0].groupby(_KEY):
        carriers = rows.to_dict("records")
        call = carriers[0]
        a, b, first, last = call["start"], call["end"], call["loc.start"], call["loc.end"]
        overlaps = (start < b) & (end > a)
        cells = np.full(genome.panel.shape[1], "./.", dtype=object)
        cells[sequence[overlaps & (sign == 0)]] = "0/0"
        cells[sequence[overlaps & (sign != 0)]] = "./."
        for row in carriers:
            chance = "." if np.isnan(row["probability"]) else f"{row['probability']:.4g}"
            cells[row["sequence"]] = f"0/1:{row['shift']:.4g}:{row['num.mark']}:{chance}"
        kind = "DUP" if call["sign"] > 0 else "DEL"
        info = f"IMPRECISE;SVTYPE={kind};END={last};SVLEN={call['sign'] * (last - first + 1)}"
        if genome.genes is not None and (genes := genome.genes.within([a], [b])[0]):
            info += ";GENES=" + ",".join(re.sub(r"[\s\x00-\x1f;=,]", "_", gene) for gene in genes)
        before = max(first - 1, 1)  # VCF starts a symbolic allele at the base before it
        fixed = call["chrom"], str(before), ".", "N", f"<{kind}>", ".", "PASS", info, "GT:SHIFT:BINS:PROB"
        yield "\t".join([*fixed, *cells[samples]])
