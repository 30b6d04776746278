"""`fit_bard`"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pybasic import _checks, _memory
from pybasic._engine import bard as engine
from pybasic._linalg import dot
from pybasic._notes import Note
from pybasic._types import Floats
from pybasic.data.panel import as_panel
from pybasic.methods.bard.learning import BardFit, learn, unless_by_chance
from pybasic.methods.bard.prior import BardPrior, affected_shares
from pybasic.methods.bard.result import BardResult, estimate_regions
from pybasic.methods.bard.settings import BardSettings
from pybasic.methods.bard.start import quick_prior, vague_prior
from pybasic.methods.baseline import in_data_units, on_baseline, rough_scale_notes
from pybasic.methods.running import progress_bar, require_room, thread_count
from pybasic.noise import Period


def fit_bard(
    data: object,
    prior: BardPrior | None = None,
    *,
    learn_prior: bool | Literal["pass"] = True,
    standardize: bool | None = None,
    mask_outliers: bool | None = None,
    correlated_noise: bool = True,
    period: Period = None,
    shared_noise: bool | None = None,
    reference: object = None,
    covariates: object = None,
    prune: float = 1e-4,
    gamma: float = 1 / 3,
    draws: int = 1000,
    groups: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> BardResult:
    """Finds regions in which some of the sequences leave their baseline, with probabilities (BARD).

    Args:
        data: (positions, sequences): an array, a Series, a DataFrame or a `Panel`. NaN is a missing cell.
        prior: Where EM starts, or with `learn_prior=False` the prior itself. By default it is estimated from
            a PASS segmentation.
        learn_prior: True learns the prior by EM. "pass" stops at the estimate from PASS, which is several
            times quicker. False needs a `prior`.
        standardize: Put each sequence on its own baseline and noise scale; the default without a `prior`.
            Otherwise the baseline must be 0 and the noise sd 1.
        mask_outliers: Whether to leave out isolated gross outliers; by default the same as `standardize`.
        correlated_noise: Whether standardising allows for noise that neighbours share.
        period: The length of a cycle to take out, as for `fit_basic`. By default standardising searches for
            cycles, except in data with chromosomes.
        shared_noise: Whether to take out noise that the sequences share; by default as `standardize`.
        reference: Normal samples at the same positions, as for `fit_basic`.
        covariates: Columns such as GC content, as for `fit_basic`.
        prune: Rejection control's threshold. A probability is typically within 20 times this of the exact
            one, but rarely off by over 1,000 times. 0 is the exact filter, in quadratic time and memory.
        gamma: The loss of missing an abnormal position, where a false one costs 1. A position is called
            abnormal from a probability of 1 / (1 + gamma).
        draws: The number of posterior draws to keep. Nothing else in the result depends on them.
        groups: A label for each position. No segment spans two groups.
        seed: Of rejection control and the draws.
        threads: By default every core. The result does not depend on it.
        progress: Whether to show a bar; by default on a terminal or in a notebook.

    Returns:
        A `BardResult`: the regions, their carriers, and the probability that each position is abnormal.

    Warns:
        ModelWarning: The data departs from the model by enough to make false changes; see `Result.check`.
        UserWarning: A DataFrame's column looks like a label, but was taken for a sequence.

    Examples:
        >>> data = pb.simulate.noise(300, 10)
        >>> data[100:130, :3] += 4
        >>> pb.fit_bard(data).regions()[["start", "end", "n_carriers"]]
           start  end  n_carriers
        0    100  130           3

    References:
        Bardwell and Fearnhead (2017), Bayesian detection of abnormal segments in multiple time series.
        BARD is their Bayesian Abnormal Region Detector.
    """
    panel = as_panel(data, groups)
    require_room(panel.shape, cell_bytes=16)
    standardize = _checks.switch("standardize", standardize, default=prior is None)
    settings = BardSettings(
        standardize=standardize,
        mask_outliers=mask_outliers,
        correlated_noise=correlated_noise,
        period=period,
        shared_noise=shared_noise,
        reference=reference,
        covariates=covariates,
        prior=prior,
        learn_prior=learn_prior,
        prune=prune,
        gamma=gamma,
        draws=draws,
        seed=seed,
    )
    threads, edges = thread_count(threads), panel.group_edges
    if settings.prune == 0:  # two kinds of segment for each pair of positions, at 8 bytes each
        _memory.require_memory(8 * (np.diff(edges) ** 2.0).sum(), "the filter with prune=0", "raise prune")
    values, preparation = on_baseline(panel, settings, threads)

    def infer(prior: BardPrior) -> engine.Posterior:
        process = prior.normal_length, prior.abnormal_length, prior.return_probability
        affected = affected_shares(prior, panel.shape[1])
        with progress_bar(progress, "BARD", len(values)) as advance:
            return engine.infer(
                values,
                edges,
                *process,
                affected,
                prior.shift,
                settings.prune,
                settings.seed,
                threads,
                advance,
            )

    start = settings.prior or quick_prior(values, edges, threads)
    vague = vague_prior(*panel.shape)
    if settings.learn_prior is True:
        fit = learn(infer, start, vague)
    else:
        estimated = Note("The prior was estimated by PASS.", "prior", "learn_prior")
        fit = BardFit(start, infer(start), (estimated,) if settings.learn_prior else ())
    if settings.prior is None:
        fit = unless_by_chance(fit, infer, vague)
    posterior = fit.posterior
    regions = estimate_regions(posterior, edges, settings.gamma)
    draw_sizes, drawn = posterior.draws(settings.draws)
    result = BardResult(
        panel=panel,
        preparation=preparation,
        settings=settings.as_dict(),
        notes=(*fit.notes, *_thinning_notes(settings.prune), *rough_scale_notes(panel, settings.standardize)),
        abnormal_probability=posterior.abnormal(),
        prior=fit.prior,
        log_likelihood=posterior.log_ratio + _log_likelihood_of_baseline(values, preparation.scale),
        mean_particles=posterior.particles / len(values),
        max_particles=posterior.most_particles,
        _regions=regions,
        _changes=regions.changes(panel),
        _signal=in_data_units(posterior.signal(), panel, preparation),
        _draw_sizes=draw_sizes,
        _drawn=drawn,
    )
    result._warn_of_misfit()
    return result


def _thinning_notes(prune: float) -> tuple[Note, ...]:
    text = (
        f"Particles below a weight of {prune:g} were thinned at random, which can move the probability of "
        "a faint region. A smaller prune moves it less, and prune=0 keeps them all."
    )
    return (Note(text, "approximation", "prune", weight=prune),) if prune else ()


def _log_likelihood_of_baseline(values: Floats, scale: Floats) -> float:
    observed = np.count_nonzero(~np.isnan(values), axis=0)
    return float(-np.nansum(values**2) / 2 - dot(observed, np.log(np.sqrt(2 * np.pi) * scale)))
