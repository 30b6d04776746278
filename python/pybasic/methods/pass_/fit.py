"""`fit_pass` and its result."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pybasic import _checks
from pybasic._saved import saved
from pybasic._types import Floats
from pybasic.data.panel import Panel, as_panel
from pybasic.methods.baseline import in_data_units, on_baseline
from pybasic.methods.pass_.scan import Scanner
from pybasic.methods.running import progress_bar, thread_count
from pybasic.results.regions import RegionResult

_RANK = 10  # the threshold is this largest of the simulated maxima
_LONG = 500  # observed cells, from which a noise scale is known to within 4%


@saved("PassResult")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PassResult(RegionResult):
    """The regions that PASS selects.

    `regions()` gives the natural log of each one's statistic, and `shift`, the mean of its carriers in noise
    sds. `signal` is each carrier's own mean in a region, and the baseline elsewhere.

    Attributes:
        threshold: The value, given or calibrated, that a region's statistic exceeds.
    """

    method = "PASS"

    threshold: float

    def _details(self) -> list[str]:
        return [f"Threshold {self.threshold:.3g}, for lengths up to {self.settings['max_length']:,}."]


def fit_pass(
    data: object,
    *,
    max_length: int = 100,
    threshold: float | None = None,
    alpha: float = 0.05,
    min_carriers: int = 2,
    standardize: bool | None = None,
    mask_outliers: bool | None = None,
    correlated_noise: bool = True,
    groups: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> PassResult:
    """Finds intervals in which some sequences leave their baseline, by higher criticism (PASS).

    Args:
        data: (positions, sequences): an array, a Series, a DataFrame or a `Panel`. NaN is a missing cell.
        max_length: The longest interval to try. A longer region comes out in pieces.
        threshold: What a region's statistic must exceed. By default it is calibrated on 10/`alpha` − 1 sets
            of simulated noise, each of which costs a scan.
        alpha: For that calibration, the probability that pure noise gives any region.
        min_carriers: The lowest rank of p-value in the statistic, the papers' α0. Use 1 to find regions
            that a single sequence carries.
        standardize: Put each sequence on its own baseline and noise scale; the default. With False the
            baseline must be 0 and the noise sd 1.
        mask_outliers: Whether to leave out isolated gross outliers; by default the same as `standardize`.
        correlated_noise: Whether standardising allows for noise that neighbours share.
        groups: A label for each position. No region spans two groups.
        seed: Of the simulated noise.
        threads: By default every core. The result does not depend on it.
        progress: Whether to show a bar; by default on a terminal or in a notebook.
    """
    panel = as_panel(data, groups)
    max_length = _checks.whole("max_length", max_length, 1)
    given = None if threshold is None else _checks.real("threshold", threshold, 0, 1e100)
    alpha = _checks.real("alpha", alpha, 1e-4, 0.5, "[]")
    min_carriers = _checks.whole("min_carriers", min_carriers, 1)
    standardize = _checks.switch("standardize", standardize, default=True)
    mask_outliers = _checks.switch("mask_outliers", mask_outliers, default=standardize)
    correlated_noise = _checks.switch("correlated_noise", correlated_noise) and standardize
    seed, threads = _checks.seed(seed), thread_count(threads)

    values, preparation = on_baseline(panel, standardize, mask_outliers, correlated_noise)
    simulations = math.ceil(_RANK / alpha) - 1 if given is None else 0
    with progress_bar(progress, "PASS", (simulations + 1) * len(values)) as advance:
        scanner = Scanner(panel.group_edges, max_length, min_carriers, threads, advance)
        noises = _noises(values, standardize, correlated_noise, simulations, seed)
        threshold = scanner.threshold(noises, _RANK) if given is None else given
        regions, means = scanner.regions(values, threshold)

    notes = []
    if simulations:
        notes.append(
            f"The threshold is for a false alarm in {100 * alpha:g}% of data sets of independent "
            f"normal noise, from {simulations:,} of them."
        )
    if min_carriers > (most := max(panel.shape[1] // 2, 1)):
        notes.append(f"min_carriers was lowered to {most}, the highest rank that so few sequences allow.")
    return PassResult(
        panel=panel,
        preparation=preparation,
        settings={
            "max_length": max_length,
            "threshold": given,
            "alpha": alpha,
            "min_carriers": min_carriers,
            "standardize": standardize,
            "mask_outliers": mask_outliers,
            "correlated_noise": correlated_noise,
            "seed": seed,
        },
        notes=tuple(notes),
        threshold=threshold,
        _regions=regions,
        _changes=regions.changes(panel),
        _signal=in_data_units(regions.paint(panel, means), panel, preparation),
    )


def _noises(
    values: Floats, standardize: bool, correlated_noise: bool, count: int, seed: int
) -> Iterator[Floats]:
    """Noise with the data's gaps. If short it is standardised too, as errors of scale raise the statistic."""
    rng = np.random.default_rng([2, seed])  # not the stream of a user's default_rng(seed)
    missing = np.isnan(values)
    observed = np.count_nonzero(~missing, axis=0)
    short = standardize and bool(((observed > 0) & (observed < _LONG)).any())
    for _ in range(count):
        noise = rng.standard_normal(values.shape[::-1]).T
        noise[missing] = np.nan
        yield on_baseline(Panel(values=noise), True, False, correlated_noise)[0] if short else noise
