"""Segments by their bases, as SEG, BED and VCF hold them."""

import numpy as np
import pandas as pd

from pybasic._types import Floats
from pybasic.data.empty_bins import FLOOR
from pybasic.data.labels import run_starts
from pybasic.genomics.genome import Genome
from pybasic.genomics.places import Places, without_overlap

_COLUMNS = ["sequence", "start", "end", "chrom", "loc.start", "loc.end", "num.mark", "seg.mean"]


def segment_spans(genome: Genome, places: Places, least: int = 1) -> pd.DataFrame:
    """A segment runs from its first to its last observed, unmasked probe, which are [`start`, `end`)."""
    panel = genome.panel
    cells = genome.cells
    parts = []
    edges = np.zeros(panel.shape[0], bool)
    edges[places.starts] = edges[panel.group_edges[:-1]] = True
    for j in range(panel.shape[1]):
        values, weights = cells.read(slice(None), j)
        probes = np.flatnonzero(weights)
        if len(probes) == 0:
            continue
        starts = run_starts(np.cumsum(edges | genome.changes[:, j])[probes])
        counts = np.diff(starts, append=len(probes))
        chromosome = places.chromosome[probes[starts]]
        first = places.first[probes[starts]]
        last = np.maximum.reduceat(places.last[probes], starts)
        for run in np.split(np.arange(len(starts)), run_starts(chromosome)[1:]):
            first[run], last[run] = without_overlap(first[run], last[run], least)
        mean = np.add.reduceat((values * weights)[probes], starts) / np.add.reduceat(weights[probes], starts)
        rows = np.full(len(starts), j), probes[starts], probes[starts + counts - 1] + 1
        parts.append((*rows, chromosome, first, last, counts, cells.preparation._back(mean, j)))
    columns = [
        np.concatenate([part[k] for part in parts] or [np.empty(0, int)]) for k in range(len(_COLUMNS))
    ]
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))


def rates_as_ratios(genome: Genome, spans: pd.DataFrame) -> Floats:
    """The segments' means, with each rate as log₂ of its ratio to its sequence's neutral rate."""
    means, sequence = spans["seg.mean"].to_numpy(float, copy=True), spans["sequence"].to_numpy()
    if (rates := genome.is_rate[sequence]).any():
        neutral = genome.unchecked_calls.rule.neutral[sequence]
        counted = rates & (means > 0)
        if len(wrong := sequence[counted & (neutral <= 0)]):
            raise ValueError(
                f"sequence {genome.panel.names[wrong[0]]!r} has no neutral rate above 0, so it has no log2 "
                "ratios; set one with result.with_calls(neutral=...)"
            )
        means[counted] = np.maximum(np.log2(means[counted] / neutral[counted]), FLOOR)
        means[rates & ~counted] = FLOOR
    return means
