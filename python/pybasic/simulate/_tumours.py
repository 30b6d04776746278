"""A cohort of tumours."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._types import Ints
from pybasic.simulate import _artefacts
from pybasic.simulate._simulation import Simulation, assemble, generator

# The lengths of the human autosomes, roughly, in millions of bases.
_MEGABASES = np.array(
    [249, 242, 198, 190, 182, 171, 159, 145, 138, 134, 135, 133, 114, 107, 102, 90, 83, 80, 59, 64, 47, 51]
)


def tumours(
    positions: int = 2000,
    sequences: int = 40,
    seed: int = 0,
    *,
    waves: float = 0.0,
    poor_bins: float = 0.0,
    genes: bool = False,
) -> Simulation:
    """Log2 copy-number ratios of a cohort of tumours, with the columns `chromosome` and `coordinate`.

    Probes cover up to 22 chromosomes, about 100 or more on each. Broad gains and losses of one copy reach
    an end of their chromosome; focal ones lose one or two copies or gain up to six. Each is shared by 5% to
    50% of the tumours, and a few focal ones are private. Each tumour has its own purity (60% to 95%) and
    noise (sd 0.10 to 0.20).

    The three options leave the true copy numbers as they are.

    Args:
        waves: The typical sd of an artefact that the tumours share, each in its own measure: two smooth
            waves and an effect of each probe. It is not part of `signal`.
        poor_bins: The share of the probes that are three times as noisy in all tumours, in runs of about 20.
        genes: Whether to add a column `gene`, with made-up names for runs of two to six probes.

    Returns:
        A `Simulation` with the `data`, its true `changes`, and the true log ratios as its `signal`.

    Examples:
        >>> cohort = pb.simulate.tumours(400, 2, genes=True)
        >>> list(cohort.data.columns)
        ['chromosome', 'coordinate', 'gene', 'tumour_1', 'tumour_2']
    """
    _checks.real("waves", waves, 0, ends="[)")
    _checks.real("poor_bins", poor_bins, 0, 1, "[]")
    rng = generator(positions, sequences, seed)
    labels = _probes(rng, positions)
    edges = np.r_[np.flatnonzero(np.diff(labels["chromosome"], prepend=0)), positions]
    copies = np.maximum(_copy_numbers(rng, edges, sequences), 0)
    purity = rng.uniform(0.6, 0.95, sequences)
    signal = np.log2(1 - purity + purity * copies / 2)
    signal[copies == 2] = 0
    errors = rng.uniform(0.1, 0.2, sequences) * rng.normal(size=signal.shape)
    streams = [generator(positions, sequences, seed, stream) for stream in (2, 3, 4)]
    if poor_bins:
        errors[_artefacts.poor_bins(streams[0], positions, poor_bins)] *= 3
    if waves:
        errors += waves * _artefacts.waves(streams[1], positions, sequences)
    if _checks.switch("genes", genes):
        labels["gene"] = _artefacts.genes(streams[2], edges)
    values = signal + errors
    cohort = assemble(values.round(4), signal, name="tumour")
    cohort.changes[edges[:-1]] = False
    return replace(cohort, data=pd.concat([labels, cohort.data], axis=1))


def _probes(rng: np.random.Generator, positions: int) -> pd.DataFrame:
    """Unevenly spaced probes, as many on each chromosome as its length calls for, and all within hg38."""
    sizes = _MEGABASES[: np.clip(positions // 200, 1, len(_MEGABASES))]
    counts = np.diff(np.round(np.r_[0, sizes.cumsum()] / sizes.sum() * positions)).astype(int)
    gaps = [rng.uniform(0.5, 1.5, n) * 1e6 * size / (n + 1) for size, n in zip(sizes, counts, strict=True)]
    fitted = [gap * min(1, 1e6 * (size - 1) / gap.sum()) for gap, size in zip(gaps, sizes, strict=True)]
    coordinates = np.concatenate([np.ceil(gap).astype(np.int64).cumsum() for gap in fitted])
    return pd.DataFrame(
        {"chromosome": np.repeat(np.arange(len(sizes)) + 1, counts), "coordinate": coordinates}
    )


def _copy_numbers(rng: np.random.Generator, edges: Ints, sequences: int) -> Ints:
    copies = np.full((edges[-1], sequences), 2)

    def alter(start: int, end: int, gain: int, shared: bool = True) -> None:
        count = round(sequences * rng.uniform(0.05, 0.5)) if shared else 1
        copies[start:end, rng.choice(sequences, max(count, 1), replace=False)] += gain

    for first, last in pairwise(edges):
        size = last - first
        if rng.random() < 0.6:
            arm = round(size * rng.uniform(0.2, 0.45))
            start = first if rng.random() < 0.5 else last - arm
            alter(start, start + arm, rng.choice([-1, 1]))
        for focal in range(2 + rng.poisson(size / 500)):
            length = min(size, rng.integers(5, 31))
            start = rng.integers(first, last - length + 1)
            alter(start, start + length, rng.choice([-2, -1, -1, 1, 2, 2, 4, 6]), shared=focal % 2 == 0)
    return copies
