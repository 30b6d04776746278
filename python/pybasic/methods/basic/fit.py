"""`fit_basic`: checks, prepares, samples and assembles the result."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from pybasic import _checks
from pybasic.data.panel import Panel, as_panel
from pybasic.data.preparation import Preparation, prepare
from pybasic.methods.basic import likelihoods
from pybasic.methods.basic.frequency import FrequencyPrior
from pybasic.methods.basic.inference import Inference, infer
from pybasic.methods.basic.likelihoods import Choice, family
from pybasic.methods.basic.result import BasicResult
from pybasic.methods.basic.workers import Workers
from pybasic.methods.running import progress_bar, thread_count
from pybasic.models import Model
from pybasic.results.convergence import ConvergenceWarning

_MOST_FOR_BETAS = 10_000  # sequences; the column recursion keeps J²/2 doubles


def fit_basic(
    data: object,
    model: str | Model | Sequence[str | Model] = "normal_mean",
    *,
    frequency: FrequencyPrior | None = None,
    learn_prior: bool = True,
    standardize: bool | None = None,
    mask_outliers: bool | None = None,
    correlated_noise: bool = True,
    burn_in: int = 100,
    draws: int = 250,
    chains: int = 2,
    block: int | None = 50,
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
        model: "normal_mean", "normal_var", "normal_mean_var", "laplace_scale", "poisson" or "bernoulli"; an
            object from `pybasic.models`; or one of these for each sequence.
        frequency: The prior on the share of the sequences that change at a position.
        learn_prior: Whether to learn both priors during the burn-in. Given priors are then the start.
        standardize: Whether to put each sequence on its own centre and noise scale. By default yes for a
            named model, and no for a model object. Counts are never rescaled.
        mask_outliers: Whether to leave out isolated gross outliers. By default yes for a named model that is
            not of counts.
        correlated_noise: Whether `standardize` widens the noise of "normal_mean" where neighbours share it.
        burn_in: Sweeps of each chain before the draws.
        draws: Sweeps to keep from each chain.
        chains: Independent chains. They learn the priors together.
        block: Positions of a sequence that are drawn together; None is all of them. It alters the speed and
            the mixing, not the posterior.
        single_precision: Whether blocks may be summed in 32-bit floats where the error stays small.
        bounded_mode: Whether `changes` may have at most three more carriers than the draws typically have.
        groups: A label for each position. No segment spans two groups.
        seed: It gives the same result on any number of threads and on any executor.
        threads: By default all cores, or one for each task on an executor.
        executor: Where to run the chains and groups, such as a process pool or a Dask client's executor.
        progress: Whether to show a bar; by default on a terminal or in a notebook.
    """
    panel = as_panel(data, groups)
    choices = likelihoods.model_choices(model, panel.shape[1])
    scaled = [
        _checks.switch("standardize", standardize, isinstance(c, str)) and not _is_count(c) for c in choices
    ]
    masked = [
        _checks.switch("mask_outliers", mask_outliers, isinstance(c, str) and not _is_count(c))
        and family(c).name != "bernoulli"
        for c in choices
    ]
    settings: dict[str, Any] = {
        "model": [family(c).name for c in choices]
        if len(set(map(family, choices))) > 1
        else family(choices[0]).name,
        "learn_prior": _checks.switch("learn_prior", learn_prior),
        "standardize": any(scaled),
        "mask_outliers": any(masked),
        "correlated_noise": _checks.switch("correlated_noise", correlated_noise) and any(scaled),
        "burn_in": _checks.whole("burn_in", burn_in, 0),
        "draws": _checks.whole("draws", draws, 1),
        "chains": _checks.whole("chains", chains, 1, 10_000),
        "block": None if block is None else _checks.whole("block", block, 1),
        "single_precision": _checks.switch("single_precision", single_precision),
        "bounded_mode": _checks.switch("bounded_mode", bounded_mode),
        "seed": _checks.seed(seed),
    }
    _check_options(frequency, executor, threads, panel.shape[1], learn_prior and burn_in == 0)
    likelihoods.check_cells(panel, choices)
    kinds = [family(c)._kind for c in choices]
    values, preparation = prepare(
        panel, standardize=scaled, mask_outliers=masked, correlated_noise=correlated_noise, kind=kinds
    )

    pools = likelihoods.make_pools(choices, values, scaled)
    with progress_bar(progress, "BASIC", (burn_in + draws) * chains * panel.shape[0]) as advance:
        found = infer(panel, values, pools, frequency, settings, Workers(executor, threads, advance))
    result = _result(panel, preparation, settings, found)
    if advice := result._advice():
        warnings.warn(advice, ConvergenceWarning, stacklevel=2)
    result._warn_of_misfit()
    return result


def _is_count(choice: Choice) -> bool:
    return family(choice)._kind == "count"


def _check_options(
    frequency: object, executor: object, threads: int | None, sequences: int, no_time: bool
) -> None:
    thread_count(threads)
    if not isinstance(frequency, FrequencyPrior | None):
        raise TypeError(f"frequency must be a FrequencyPrior(support, weights), not {frequency!r}")
    if frequency is not None and frequency.betas and sequences > _MOST_FOR_BETAS:
        raise ValueError(f"Beta components allow at most {_MOST_FOR_BETAS:,} sequences; use point masses")
    if not isinstance(executor, Executor | None):
        raise TypeError(
            f"executor must be a concurrent.futures one, as from Dask's get_executor(), not {executor!r}"
        )
    if no_time:
        raise ValueError("the priors are learnt during the burn-in; raise burn_in, or pass learn_prior=False")


def _result(
    panel: Panel, preparation: Preparation, settings: dict[str, Any], found: Inference
) -> BasicResult:
    signal = found.signal
    signal *= preparation.scale
    signal += preparation.centre * [model._steady_mean() is None for model in found.models]
    signal[:, np.isnan(panel.values).all(axis=0)] = np.nan
    return BasicResult(
        panel=panel,
        preparation=preparation,
        settings=settings,
        notes=found.notes,
        frequency=found.frequency,
        models=found.models,
        prevalence=found.prevalence,
        _changes=found.changes,
        _signal=signal,
        _probability=found.probability,
        _draws=found.draws,
        _log_density=found.log_density,
    )
