"""`fit_basic`: checks, prepares, samples and assembles the result."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel, as_panel
from pybasic.data.preparation import Period, Preparation, Trend, learn
from pybasic.methods.basic import likelihoods, stopping
from pybasic.methods.basic.bends import centre_bends
from pybasic.methods.basic.frequency import FrequencyPrior
from pybasic.methods.basic.inference import Inference, infer
from pybasic.methods.basic.last_row import without_idle_carriers
from pybasic.methods.basic.observations import Observations
from pybasic.methods.basic.result import BasicResult
from pybasic.methods.basic.settings import BasicSettings
from pybasic.methods.basic.workers import Workers
from pybasic.methods.limits import limited
from pybasic.methods.running import progress_bar, require_room, thread_count
from pybasic.models import Model
from pybasic.results.convergence import ConvergenceWarning
from pybasic.results.draws import Draws
from pybasic.results.sums import Cells


def fit_basic(
    data: object,
    model: str | Model | Sequence[str | Model] = "normal_mean",
    *,
    frequency: FrequencyPrior | None = None,
    learn_prior: bool = True,
    standardize: bool | None = None,
    mask_outliers: bool | None = None,
    correlated_noise: bool | None = None,
    varying_noise: bool | None = None,
    trend: Trend = None,
    period: Period = None,
    shared_noise: bool | None = None,
    reference: object = None,
    covariates: object = None,
    weights: object = None,
    exposure: object = None,
    trials: object = None,
    allele_frequencies: object = None,
    preparation: Preparation | None = None,
    min_size: float | None = None,
    min_length: int | None = None,
    burn_in: int = 100,
    draws: int | None = None,
    chains: int = 2,
    block: int | None = 50,
    full_sweeps: bool = False,
    single_precision: bool = True,
    bounded_mode: bool = True,
    groups: object = None,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> BasicResult:
    """Finds the changes that aligned sequences share, and how probable each one is.

    Args:
        data: (positions, sequences): an array, a Series, a DataFrame or a `Panel`. NaN is a missing cell.
        model: "normal_mean", "normal_var", "normal_mean_var", "laplace_scale", "poisson",
            "negative_binomial", "bernoulli" or "binomial"; an object from `pybasic.models`; or one of these
            for each sequence.
        frequency: The prior on the share of the sequences that change at a position.
        learn_prior: Whether to learn both priors during the burn-in. Given priors are then the start.
        standardize: Whether to put each sequence on its own centre and noise scale. By default yes for a
            named model, and no for a model object. Counts are never rescaled.
        mask_outliers: Whether to leave out isolated gross outliers. By default yes for a named model, except
            "poisson", "bernoulli" and "binomial".
        correlated_noise: Whether a sequence's noise may be ARMA(1,1), from white to a random walk. This and
            the next three are on by default for a named model of levels that is standardised, and each
            sequence then gets what its evidence supports.
        varying_noise: Whether the noise of "normal_mean" may vary in size, and have heavy tails.
        trend: False allows no slope, "steady" asks for one slope in each sequence, "changing" for a new one
            at each change, and True for the better of those two. Data with chromosomes has none by default.
        period: The length of a cycle, as a number of rows or a duration such as "24h", or a list of them.
            With dates, a number counts their typical steps. False allows no cycle, and True searches for
            cycles even in data with chromosomes.
        shared_noise: Whether to learn the noise that sequences share, such as waves, and take it out. By
            default yes for a named model of levels or rates.
        reference: Samples without changes, such as normal tissue, at the same positions. Noise that they
            share with the data is taken out.
        covariates: One or more columns with a value for each position, such as GC content. Each sequence's
            linear response to them is taken out.
        weights: The precision of each position or cell; 0 leaves it out. By default a `Panel`'s own, and
            False for none.
        exposure: What the mean of a Poisson or negative binomial count is proportional to, for each position
            or cell. "shared" learns one for each position from all sequences. The signal is then a rate.
        trials: For "binomial": one number, or one for each position or cell.
        allele_frequencies: B-allele frequencies for each cell, NaN where there is none; or True for a
            `Panel`'s own. Fitted with the log ratios, they show a copy-neutral loss of heterozygosity.
        preparation: That of an earlier fit to the same sequences, in place of the switches from `standardize`
            to `shared_noise`. Pass that fit's `models` and `frequency`, and `learn_prior=False`, to keep
            its priors too.
        min_size: Leaves out changes smaller than this, in the data's units. Each draw loses them too,
            so `probability` is then that of a change of at least this size.
        min_length: Masks any segment of fewer observed rows as outliers, and then fits once more.
        burn_in: Sweeps of each chain before the draws.
        draws: Sweeps to keep from each chain. By default from 125 to 1,000: until the chains agree and the
            Monte Carlo error is small.
        chains: Independent chains. They learn the priors together.
        block: Positions of a sequence that are drawn together; None is all of them. It alters the speed and
            the mixing, not the posterior.
        full_sweeps: Whether every sweep visits every cell, as in the paper. By default quiet cells are
            visited seldom. The posterior is exactly the same.
        single_precision: Whether 32-bit floats may be used. The sampler uses none, so it has no effect.
        bounded_mode: Whether `changes` may have at most three more carriers than the draws typically have.
        groups: A label for each position. No segment spans two groups.
        seed: It gives the same result on any number of threads and on any executor.
        threads: By default all cores, or one for each task on an executor.
        executor: Where to run the chains and groups, such as a process pool or a Dask client's executor.
        progress: Whether to show a bar; by default on a terminal or in a notebook.

    Returns:
        The posterior: `probability`, `changes`, `signal`, `events()` and more.

    Warns:
        ModelWarning: The data departs from the model by enough to make false changes.
        ConvergenceWarning: The chains were too short.
    """
    panel = as_panel(data, groups)
    require_room(panel.shape, cell_bytes=40)
    settings = BasicSettings.of(locals())
    cores = thread_count(threads)
    if not isinstance(executor, Executor | None):
        raise TypeError(
            f"executor must be a concurrent.futures one, as from Dask's get_executor(), not {executor!r}"
        )
    choices = settings.choices(panel.shape[1])
    likelihoods.check_cells(panel, choices)
    plan, given = None, settings.given(panel)
    if preparation is None:
        preparation = learn(panel, plan := settings.plan(panel), given, cores)
    else:
        preparation = preparation._for(panel, given, cores)

    def fit(preparation: Preparation) -> BasicResult:
        observations = Observations.of(panel, preparation)
        pools = likelihoods.make_pools(choices, observations)
        work = (settings.burn_in + (settings.draws or stopping.FEWEST)) * settings.chains * panel.shape[0]
        with progress_bar(progress, "BASIC", work) as advance:
            found = infer(panel, observations, pools, settings, Workers(executor, threads, advance))
        return without_idle_carriers(_result(panel, preparation, settings.as_applied(plan), found))

    result = limited(fit, preparation, settings.min_size, settings.min_length)
    if advice := result._advice():
        warnings.warn(advice, ConvergenceWarning, stacklevel=2)
    result._warn_of_misfit()
    return result


def _result(
    panel: Panel, preparation: Preparation, settings: dict[str, object], found: Inference
) -> BasicResult:
    signal = found.signal
    signal *= preparation.scale
    signal += preparation.centre * [model._steady_mean() is None for model in found.models]
    signal += preparation._trend()
    signal[:, np.isnan(panel.values).all(axis=0)] = np.nan
    _follow_the_data(signal, found.draws, panel, preparation)
    centre_bends(found.changes, found.probability, preparation._learnt.slope_sd > 0, panel.group_edges)
    return BasicResult(
        panel=panel,
        preparation=preparation,
        settings=settings | {"draws": found.log_density.shape[1]},
        notes=found.notes,
        frequency=found.frequency,
        models=tuple(map(_with_dispersion, found.models, preparation._learnt.dispersion.tolist())),
        prevalence=found.prevalence,
        _changes=_at_fresh_readings(found.changes, preparation.held, panel),
        _signal=signal,
        _probability=found.probability,
        _draws=found.draws,
        _log_density=found.log_density,
    )


def _follow_the_data(signal: Floats, draws: Draws, panel: Panel, preparation: Preparation) -> None:
    """Under dependent noise, puts each drawn segment at its data's mean, unless it has a slope of its own.

    The level to which a slow noise would return can lie far from all the data, and is not what one looks for.
    """
    own = preparation._learnt
    if not (dependent := (own.share > 0) & (own.slope_sd == 0)).any():
        return
    trend, length = np.broadcast_to(preparation._trend(), signal.shape), len(signal)
    cells = Cells(preparation, preparation._corrected(panel.values) - trend)
    for j, (start, end, share) in enumerate(draws.segments(panel.group_edges)):
        if dependent[j]:
            means = cells.sums(j).mean_and_mass(start, end)[0]
            amounts = share * np.where(np.isnan(means), signal[start, j] - trend[start, j], means)
            steps = np.bincount(start, amounts, length + 1) - np.bincount(end, amounts, length + 1)
            signal[:, j] = np.cumsum(steps[:-1]) + trend[:, j]


def _with_dispersion(model: Model, dispersion: float) -> Model:
    return model._with_dispersion(dispersion) if dispersion else model


def _at_fresh_readings(changes: Bools, held: Bools | None, panel: Panel) -> Bools:
    """A change among held cells could lie at any of them. Unless others share it, it goes where it shows."""
    if held is None:
        return changes
    alone = np.count_nonzero(changes & ~held, axis=1) == 0
    for t, j in np.argwhere(changes & held & alone[:, None]).tolist():
        end = panel.group_edges[np.searchsorted(panel.group_edges, t, side="right")]
        fresh = t + int(np.argmin(held[t:end, j]))
        changes[t, j], changes[fresh, j] = False, True
    return changes
