"""`fit_basic`: checks, prepares, samples and assembles the result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from pybasic import _checks
from pybasic._atomic import AnyPath
from pybasic._engine import basic as engine
from pybasic._types import Floats
from pybasic.data.panel import Panel, as_lazy_panel, in_memory
from pybasic.data.scanning import is_scannable, scan
from pybasic.methods.basic import stopping
from pybasic.methods.basic.assembly import assembled
from pybasic.methods.basic.chains import LONG
from pybasic.methods.basic.checkpoint import checked_folder
from pybasic.methods.basic.events import MERGED
from pybasic.methods.basic.frequency import FrequencyPrior
from pybasic.methods.basic.in_parts import InParts, is_large
from pybasic.methods.basic.inference import infer
from pybasic.methods.basic.pooling import with_clone
from pybasic.methods.basic.result import BasicResult
from pybasic.methods.basic.settings import (
    BasicSettings,
    KnownArrays,
    Limits,
    NoiseSwitches,
    PriorSettings,
    SamplerSettings,
    checked_models,
    checked_powers,
)
from pybasic.methods.basic.sources import InMemory, Source
from pybasic.methods.basic.transitions import joined
from pybasic.methods.cluster import workers_for
from pybasic.methods.limits import limited
from pybasic.methods.running import progress_bar, thread_count
from pybasic.methods.workers import Workers
from pybasic.models import Model
from pybasic.noise import Period, Preparation, Trend
from pybasic.results.events import gather_events

_CELLS_FOR_THREADS = 3000  # with fewer, a round of sweeps is over before a second thread has started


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
    clones: bool | None = None,
    reference: object = None,
    covariates: object = None,
    weights: object = None,
    exposure: object = None,
    trials: object = None,
    allele_frequencies: object = None,
    preparation: Preparation | None = None,
    transform: str | Sequence[str | None] | None = None,
    partners: Mapping[int | str, int | str] | None = None,
    power: float | Sequence[float] = 1.0,
    max_prevalence: float | None = None,
    expected_events: float | None = None,
    transitions: bool = False,
    min_size: float | str | None = None,
    min_length: int | None = None,
    burn_in: int = 100,
    draws: int | None = None,
    chains: int = 2,
    block: int | None = 50,
    full_sweeps: bool = False,
    single_precision: bool = True,
    bounded_mode: bool = True,
    in_parts: bool | None = None,
    groups: object = None,
    seed: int = 0,
    threads: int | None = None,
    executor: object = None,
    checkpoint: AnyPath | None = None,
    progress: bool | None = None,
) -> BasicResult:
    """Finds the changes that aligned sequences share, and how probable each one is.

    Args:
        data: (positions, sequences): an array, a Series, a DataFrame or a `Panel`. NaN is a missing cell.
            It may also be a Zarr array, or the path of a file that `pybasic.scan` opens.
        model: "normal_mean", "normal_var", "normal_mean_var", "laplace_scale", "poisson",
            "negative_binomial", "bernoulli", "binomial" or "autoregressive"; an object from `pybasic.models`;
            or one of these for each sequence.
        frequency: The prior on the share of the sequences that change at a position.
        learn_prior: Whether to learn both priors during the burn-in. Given priors are then the start.
        standardize: Whether to put each sequence on its own centre and noise scale. By default yes for a
            named model, and no for a model object. Counts are never rescaled.
        mask_outliers: Whether to leave out isolated gross outliers. By default yes for a named model, except
            "poisson", "bernoulli" and "binomial".
        correlated_noise: Whether a sequence's noise may be ARMA(1,1), from white to a random walk. This and
            the next three are on by default for a named model of levels that is standardised. Each sequence
            then gets what its evidence supports.
        varying_noise: Whether the noise of "normal_mean" may vary in size, and have heavy tails.
        trend: False allows no slope, "steady" asks for one slope in each sequence, "changing" for a new one
            at each change, and True for the better of those two. Data with chromosomes has none by default.
        period: The length of a cycle, as a number of rows or a duration such as "24h", or a list of them.
            With dates, a number counts their typical steps. False allows no cycle, and True searches for
            cycles even in data with chromosomes.
        shared_noise: Whether to learn the noise that sequences share, such as waves, and take it out. By
            default yes for a named model of levels or rates.
        clones: Whether to look for groups of sequences that share their levels, as the cells of a tumour do,
            and pool each group's evidence. By default yes for a named model and data with chromosomes.
        reference: Samples without changes, such as normal tissue, at the same positions. Noise that they
            share with the data is taken out.
        covariates: One or more columns with a value for each position, such as GC content. Each sequence's
            linear response to them is taken out. Under "autoregressive" each segment has its own.
        weights: The precision of each position or cell; 0 leaves it out. By default a `Panel`'s own, and
            False for none.
        exposure: What the mean of a Poisson or negative binomial count is proportional to, for each position
            or cell. "shared" learns one for each position from all sequences. The signal is then a rate.
        trials: For "binomial": one number, or one for each position or cell.
        allele_frequencies: B-allele frequencies for each cell, NaN where there is none; or True for a
            `Panel`'s own. Fitted with the log ratios, they show a copy-neutral loss of heterozygosity.
        preparation: That of an earlier fit to the same sequences, in place of the switches from `standardize`
            to `clones`. They are matched by name. Pass that fit's `models` and `frequency`, and
            `learn_prior=False`, to keep its priors too.
        transform: "log" fits the logarithm, and "ranks" the normal scores of the ranks. A list has one of
            these, or None, for each sequence. The results are in the data's units.
        partners: For "autoregressive": the sequence on whose moves each is also regressed, by name or number,
            as {"a": "b", "b": "a"}. A change of their correlation is then a change.
        power: Raises the likelihood to this power, of at most 1; or a list has one for each sequence. It
            discounts the evidence of sequences that are not independent witnesses.
        max_prevalence: The largest chance q that the prior gives a sequence to change at a position. At 0.5,
            a sequence is a probable carrier only if its own data favours that, however many others change.
            Below 1, `changes` also names one only at odds of 3 to 1 from its own data, unless no carrier has
            those. By default 1, and 0.5 with "autoregressive".
        expected_events: Fixes the prior on q, which is then not learnt: it expects so many events in all
            the data, and finds each q up to `max_prevalence` equally likely in one. By default the
            prior is learnt, but with "autoregressive" it expects 1.
        transitions: Whether a ramp, or a step that settles, is one event with a `duration`. `changes` then
            marks its first row alone, and its size is the total.
        min_size: Leaves out changes smaller than this, in the data's units or as a share of the level before,
            such as "5%". Each draw loses them too, so `probability` is then that of so large a change.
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
        bounded_mode: Whether to keep the number of carriers in `changes` near that of the draws. Otherwise
            the mode may make all sequences change where the draws have only many.
        in_parts: Whether to hold only a few groups in memory at a time. The noise is then learnt from a
            sample of the rows. By default yes for more than 4 million cells in several groups.
        groups: A label for each position. No segment spans two groups.
        seed: It gives the same result on any number of threads and on any executor.
        threads: By default all cores, or one for each task on an executor.
        executor: Where to run the chains and groups: a Dask client, or any `concurrent.futures` executor.
        checkpoint: A folder in which each round is saved. The same call then goes on from the last one.
        progress: Whether to show a bar; by default on a terminal or in a notebook.

    Returns:
        The posterior: `probability`, `changes`, `signal`, `events()` and more.

    Warns:
        ModelWarning: The data departs from the model by enough to make false changes; see `Result.check`.
        ConvergenceWarning: The chains were too short, or learnt priors put changes nearly everywhere.
        UserWarning: A DataFrame's column looks like a label, but was taken for a sequence. Or a sequence is
            left out because it was constant when the given `preparation` was learnt, or starts far from where
            it ended then.

    Examples:
        >>> truth = pb.simulate.tumours(2000, 20, seed=1)
        >>> result = pb.fit_basic(truth.data)
        >>> result.probability.shape
        (2000, 20)
        >>> pb.metrics.change_scores(result.changes, truth.changes).f1 > 0.9
        True

    References:
        Fan and Mackey (2017). Empirical Bayesian analysis of simultaneous changepoints in multiple data
        sequences. Annals of Applied Statistics 11(4).
    """
    has_amounts = trials is not None or not isinstance(exposure, str | None)  # then those show the gaps
    panel = as_lazy_panel(scan(data) if is_scannable(data) else data, groups, keep_zeros=has_amounts)
    models = checked_models(model)
    settings = BasicSettings(
        model=models,
        power=checked_powers(power),
        preparation=preparation,
        noise=NoiseSwitches(
            standardize=standardize,
            mask_outliers=mask_outliers,
            correlated_noise=correlated_noise,
            varying_noise=varying_noise,
            shared_noise=shared_noise,
            clones=clones,
            trend=trend,
            period=period,
            transform=transform,
            partners=partners,
        ),
        known=KnownArrays(
            reference=reference,
            covariates=covariates,
            weights=weights,
            exposure=exposure,
            trials=trials,
            allele_frequencies=allele_frequencies,
        ),
        priors=PriorSettings.for_models(
            models,
            frequency=frequency,
            learn_prior=learn_prior,
            max_prevalence=max_prevalence,
            expected_events=expected_events,
        ),
        limits=Limits(transitions=transitions, min_size=min_size, min_length=min_length),
        sampler=SamplerSettings(
            burn_in=burn_in,
            draws=draws,
            chains=chains,
            block=block,
            full_sweeps=full_sweeps,
            single_precision=single_precision,
            bounded_mode=bounded_mode,
            in_parts=_checks.switch("in_parts", in_parts, default=is_large(panel)),
            seed=seed,
        ),
    )
    if thread_count(threads) > 1 and executor is None and math.prod(panel.shape) < _CELLS_FOR_THREADS:
        threads = 1
    result = _fitted(panel, settings, workers_for(executor, threads), checked_folder(checkpoint), progress)
    if panel.shape[0] > LONG * panel.shape[1]:
        engine.return_freed_memory()
        threads = 1  # tests that run side by side would hold their arrays at once
    result._warn_of_doubts(threads=thread_count(threads))
    return result


def _fitted(
    panel: Panel, settings: BasicSettings, workers: Workers, folder: Path | None, progress: bool | None
) -> BasicResult:
    sampler, limits = settings.sampler, settings.limits
    source: Source
    if sampler.in_parts:
        source = InParts(panel, settings, workers, progress)
    else:
        source = InMemory(in_memory(panel), settings, workers, progress)
    applied = settings.as_applied(settings.plan(panel) if settings.preparation is None else None)
    work = (sampler.burn_in + (sampler.draws or stopping.FEWEST)) * sampler.chains * panel.shape[0]

    def fit(preparation: Preparation) -> BasicResult:
        opened = source.open(preparation, digests=folder is not None)
        with progress_bar(progress, "BASIC, sampling", work) as advance:
            found = infer(opened, preparation, settings, workers, advance, folder)
        found = replace(found, notes=(*found.notes, *source.notes()))
        clones = preparation._clones
        if clones is not None and preparation._clone_means is not None:
            for k, (mean, weights) in enumerate(preparation._clone_means.transpose(1, 2, 0)):
                draws = len(found.draws) // settings.sampler.chains
                fitted = _of_clone(
                    panel, mean, settings.for_clones(weights, draws, clones.witnessed), workers
                )
                found = with_clone(found, fitted, clones.labels == k, preparation.scale)
        result = assembled(source.panel, preparation, applied, found, source.empty)
        if not limits.transitions:
            return result
        return joined(result, gather_events(result._changes, panel.group_edges, MERGED))

    return limited(fit, source.preparation, limits.min_size, limits.min_length)


def _of_clone(panel: Panel, mean: Floats, settings: BasicSettings, workers: Workers) -> BasicResult:
    """Each clone's mean learns its own priors, so that a quiet one does not get the changes of a busy one."""
    table = Panel(values=mean, labels=panel.labels, groups=panel.groups)
    return _fitted(table, settings, workers, folder=None, progress=False)
