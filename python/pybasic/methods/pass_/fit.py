"""`fit_pass` and its result."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pybasic import _checks
from pybasic._notes import Note
from pybasic._saved import saved
from pybasic._types import Floats
from pybasic.data.panel import Panel, as_panel
from pybasic.methods.baseline import in_data_units, on_baseline
from pybasic.methods.pass_.scan import Scanner
from pybasic.methods.pass_.settings import PassSettings
from pybasic.methods.pooled_evidence import pooled_evidence
from pybasic.methods.running import progress_bar, require_room, thread_count
from pybasic.noise import Period
from pybasic.results.check import Evidence, Sample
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

    def _evidence(self, sample: Sample) -> Evidence:
        return pooled_evidence(super()._evidence(sample), self.settings)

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
    period: Period = None,
    shared_noise: bool | None = None,
    reference: object = None,
    covariates: object = None,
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
        period: The length of a cycle to take out, as for `fit_basic`. By default standardising searches for
            cycles, except in data with chromosomes.
        shared_noise: Whether to take out noise that the sequences share; by default as `standardize`.
        reference: Normal samples at the same positions, as for `fit_basic`.
        covariates: Columns such as GC content, as for `fit_basic`.
        groups: A label for each position. No region spans two groups.
        seed: Of the simulated noise.
        threads: By default every core. The result does not depend on it.
        progress: Whether to show a bar; by default on a terminal or in a notebook.

    Returns:
        A `PassResult`: the regions, their carriers, and the threshold that they passed.

    Warns:
        ModelWarning: The data departs from the model by enough to make false changes; see `Result.check`.
        UserWarning: A DataFrame's column looks like a label, but was taken for a sequence.

    Examples:
        >>> data = pb.simulate.noise(300, 10)
        >>> data[100:130, :3] += 4
        >>> pb.fit_pass(data, max_length=50).regions()[["start", "end", "n_carriers"]]
           start  end  n_carriers
        0    100  130           3

    References:
        Proportion Adaptive Segment Selection, of Jeng, Cai and Li (2013), as it is used in
        Bardwell and Fearnhead (2017), Bayesian detection of abnormal segments in multiple time series.
    """
    panel = as_panel(data, groups)
    require_room(panel.shape, cell_bytes=16)
    settings = PassSettings(
        standardize=_checks.switch("standardize", standardize, default=True),
        mask_outliers=mask_outliers,
        correlated_noise=correlated_noise,
        period=period,
        shared_noise=shared_noise,
        reference=reference,
        covariates=covariates,
        max_length=max_length,
        threshold=threshold,
        alpha=alpha,
        min_carriers=min_carriers,
        seed=seed,
    )
    threads = thread_count(threads)

    values, preparation = on_baseline(panel, settings, threads)
    simulations = math.ceil(_RANK / settings.alpha) - 1 if settings.threshold is None else 0
    with progress_bar(progress, "PASS", (simulations + 1) * len(values)) as advance:
        scanner = Scanner(panel.group_edges, settings.max_length, settings.min_carriers, threads, advance)
        threshold = settings.threshold or scanner.threshold(_noises(values, settings, simulations), _RANK)
        regions, means = scanner.regions(values, threshold)
    result = PassResult(
        panel=panel,
        preparation=preparation,
        settings=settings.as_dict(),
        notes=tuple(_notes(panel, settings, simulations)),
        threshold=threshold,
        _regions=regions,
        _changes=regions.changes(panel),
        _signal=in_data_units(regions.paint(panel, means), panel, preparation),
    )
    result._warn_of_misfit()
    return result


def _notes(panel: Panel, settings: PassSettings, simulations: int) -> Iterator[Note]:
    if simulations:
        text = (
            f"The threshold is for a false alarm in {100 * settings.alpha:g}% of data sets of independent "
            f"normal noise, from {simulations:,} of them."
        )
        yield Note(text, "threshold", "threshold", alpha=settings.alpha, simulations=simulations)
    if settings.min_carriers > (most := max(panel.shape[1] // 2, 1)):
        text = f"min_carriers was lowered to {most}, the highest rank that so few sequences allow."
        yield Note(text, "limit", "min_carriers", min_carriers=most)


def _noises(values: Floats, settings: PassSettings, count: int) -> Iterator[Floats]:
    """Noise with the data's gaps. If short it is standardised too, as errors of scale raise the statistic."""
    rng = np.random.default_rng([2, settings.seed])  # not the stream of a user's default_rng(seed)
    missing = np.isnan(values)
    observed = np.count_nonzero(~missing, axis=0)
    short = settings.standardize and bool(((observed > 0) & (observed < _LONG)).any())
    plain = replace(
        settings, mask_outliers=False, period=False, shared_noise=False, reference=None, covariates=None
    )
    for _ in range(count):
        noise = rng.standard_normal(values.shape[::-1]).T
        noise[missing] = np.nan
        yield on_baseline(Panel(values=noise), plain, 1)[0] if short else noise
