"""Data whose truth is known. The same arguments and seed always give the same data."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._types import Bools, Floats, Ints

__all__ = ["Simulation", "noise", "tumours"]

# The lengths of the human autosomes, roughly, in millions of bases.
_MEGABASES = np.array(
    [249, 242, 198, 190, 182, 171, 159, 145, 138, 134, 135, 133, 114, 107, 102, 90, 83, 80, 59, 64, 47, 51]
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation:
    """Simulated data and the truth behind it.

    Attributes:
        data: A column for each sequence, after any columns of labels. Every fit takes it, and
            `pybasic.read` reads what `data.to_csv(path, index=False)` writes.
        changes: (positions, sequences) True where a new segment starts.
        signal: (positions, sequences) The true mean, rate, probability or scale.
        regions: The [start, end) of each abnormal segment, for the simulators that have them.
    """

    data: pd.DataFrame
    changes: Bools
    signal: Floats
    regions: tuple[tuple[int, int], ...] = ()

    @property
    def values(self) -> Floats:
        """(positions, sequences) The data without its labels."""
        return self.data.iloc[:, -self.signal.shape[1] :].to_numpy(dtype=float)

    @property
    def abnormal(self) -> Bools:
        """(positions,) True inside the regions."""
        inside = np.zeros(len(self.signal), bool)
        for start, end in self.regions:
            inside[start:end] = True
        return inside

    def __repr__(self) -> str:
        positions, sequences = self.signal.shape
        return (
            f"<Simulation: {positions:,} positions × {sequences:,} sequences, {self.changes.sum():,} changes>"
        )


def noise(
    positions: int, sequences: int, seed: int = 0, *, degrees: float | None = None, correlation: float = 0.0
) -> Floats:
    """(positions, sequences) noise of mean 0 and variance 1, to add to a simulation's `signal`.

    Args:
        degrees: Student's degrees of freedom, above 2, for heavy tails; None is normal noise.
        correlation: Between neighbouring positions, as an autoregression of order one.
    """
    rng = _generator(positions, sequences, seed, stream=1)  # independent of a simulator with the same seed
    return _noise(rng, (positions, sequences), degrees, correlation)


def tumours(positions: int = 2000, sequences: int = 40, seed: int = 0) -> Simulation:
    """Log2 copy-number ratios of a cohort of tumours, with the columns `chromosome` and `coordinate`.

    Probes cover up to 22 chromosomes, about 100 or more on each. Broad gains and losses of one copy reach
    an end of their chromosome; focal ones lose one or two copies or gain up to six. Each is shared by 5% to
    50% of the tumours, and a few focal ones are private. Each tumour has its own purity (60% to 95%) and
    noise (sd 0.10 to 0.20).
    """
    rng = _generator(positions, sequences, seed)
    labels = _probes(rng, positions)
    edges = np.r_[np.flatnonzero(np.diff(labels["chromosome"], prepend=0)), positions]
    copies = np.maximum(_copy_numbers(rng, edges, sequences), 0)
    purity = rng.uniform(0.6, 0.95, sequences)
    signal = np.log2(1 - purity + purity * copies / 2)
    signal[copies == 2] = 0
    values = signal + rng.uniform(0.1, 0.2, sequences) * rng.normal(size=signal.shape)
    cohort = _simulation(values.round(4), signal, name="tumour")
    cohort.changes[edges[:-1]] = False
    return replace(cohort, data=pd.concat([labels, cohort.data], axis=1))


def _probes(rng: np.random.Generator, positions: int) -> pd.DataFrame:
    """Unevenly spaced probes, as many on each chromosome as its length calls for."""
    sizes = _MEGABASES[: np.clip(positions // 200, 1, len(_MEGABASES))]
    counts = np.diff(np.round(np.r_[0, sizes.cumsum()] / sizes.sum() * positions)).astype(int)
    gaps = [rng.uniform(0.5, 1.5, n) * 1e6 * size / (n + 1) for size, n in zip(sizes, counts, strict=True)]
    coordinates = np.concatenate([np.ceil(gap).astype(np.int64).cumsum() for gap in gaps])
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


def _generator(positions: int, sequences: int, seed: int, stream: int = 0) -> np.random.Generator:
    _checks.whole("positions", positions, 1)
    _checks.whole("sequences", sequences, 1)
    return np.random.default_rng([stream, _checks.seed(seed)])


def _noise(
    rng: np.random.Generator, shape: tuple[int, int], degrees: float | None = None, correlation: float = 0.0
) -> Floats:
    if degrees is None:
        values = rng.normal(size=shape)
    else:
        values = rng.standard_t(_checks.real("degrees", degrees, 2), shape) * np.sqrt(1 - 2 / degrees)
    if _checks.real("correlation", correlation, -1, 1) == 0:
        return values
    from scipy.signal import lfilter

    values[1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], values, axis=0)


def _simulation(
    values: Floats, signal: Floats, regions: Iterable[tuple[int, int]] = (), name: str = "sequence"
) -> Simulation:
    return Simulation(
        data=pd.DataFrame(values, columns=[f"{name}_{j + 1}" for j in range(values.shape[1])]),
        changes=np.diff(signal, axis=0, prepend=signal[:1]) != 0,
        signal=signal,
        regions=tuple((int(start), int(end)) for start, end in regions),
    )
