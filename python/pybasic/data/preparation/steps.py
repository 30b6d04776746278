"""Learns a preparation: the order of the steps."""

from dataclasses import replace

import numpy as np

from pybasic._blas import one_blas_thread
from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel
from pybasic.data.preparation import artefacts, noise, wording
from pybasic.data.preparation.background.learning import Learner
from pybasic.data.preparation.clock import Clock
from pybasic.data.preparation.draft import Draft
from pybasic.data.preparation.given import Given
from pybasic.data.preparation.plan import Kind, Periods, Plan
from pybasic.data.preparation.record import Preparation, too_large


def prepare(
    panel: Panel,
    *,
    standardize: bool,
    mask_outliers: bool,
    correlated_noise: bool = True,
    period: Periods | bool | None = False,
    shared_noise: bool | None = False,
    reference: object = None,
    covariates: object = None,
    threads: int = 1,
) -> tuple[Floats, Preparation]:
    """For a method of levels under independent noise: the (T, J) values that it sees, and the record.

    Standardised values have median 0 and noise of sd 1; a constant sequence becomes all missing.
    """
    every = np.ones(panel.shape[1], dtype=bool)
    kind: Kind = "level"
    plan = Plan(
        kinds=(kind,) * len(every),
        scaled=every & standardize,
        masked=every & mask_outliers,
        cyclic=every & (standardize and is_timed(panel) if period is None else bool(period)),
        periods=period if isinstance(period, tuple) else (),
        inflated=every & (standardize and correlated_noise),
        holds=~every,
        dependent=~every,
        varying=~every,
        uneven=~every,
        sloped=~every,
        trend=False,
        timed=is_timed(panel),
        shared=every & (standardize if shared_noise is None else shared_noise),
        correctable=every,
        rates=~every,
        shares=~every,
        dispersion=np.zeros(len(every)),
    )
    given = Given.of(panel, weights=False, reference=reference, covariates=covariates)
    preparation = learn(panel, plan, given, threads)
    return preparation._values(panel), preparation


def is_timed(panel: Panel) -> bool:
    """Whether trends and cycles are looked for unasked."""
    return "chromosome" not in panel.labels


@one_blas_thread()
def learn(panel: Panel, plan: Plan, given: Given, threads: int) -> Preparation:
    count = panel.shape[1]
    preparation = Preparation(
        centre=np.zeros(count),
        scale=np.ones(count),
        inflation=np.ones(count),
        outliers=np.zeros(panel.shape, dtype=bool, order="F"),
        notes=(),
    )
    measured = plan.scaled | plan.cyclic | plan.modelled
    if not ((measured | plan.masked | plan.shared | (plan.dispersion != 0)).any() or given.names()):
        return preparation
    clock = Clock.of(panel) if given.context is None else given.context.clock
    times = clock.times(panel) if given.context is None else given.context.times
    learner = Learner(plan, clock, times, panel.group_edges, threads)
    draft, background = Draft(panel, plan, given, learner.times, threads), learner.background
    for j in np.flatnonzero(plan.holds):
        background.resolution[j] = artefacts.resolution(_observed(draft.values[:, j]))

    # Cycles come first, since a sharp one would pass for outliers and swell the noise.
    unbroken = (given.context and given.context.unbroken) or (0, panel.shape[0])
    learner.find_cycles(draft.values, *_centres_and_sds(panel, draft.values, plan, plan.cyclic), unbroken)
    first_cycle = learner.cycles.at(learner.times) if learner.cycles.periods.size else None
    draft.subtract(first_cycle)
    draft.remove_shared_noise()
    background.dispersion[:] = draft.dispersion
    screened = draft.screened()
    centre, unit = _centres_and_sds(panel, screened, plan, measured)
    learner.learn(screened, draft.weights, centre, unit)
    if first_cycle is not None:
        draft.subtract(learner.cycles.at(learner.times) - first_cycle)

    varies = plan.scaled & (unit > 0)
    scale = np.where(varies, np.where(background.sd > 0, background.sd, unit), 1)
    scale[varies] *= noise.small_sample_factor(np.count_nonzero(~np.isnan(screened), axis=0)[varies])
    inflation = background.inflation
    if (inflated := np.flatnonzero(plan.inflated & varies)).size:
        inflation[inflated] = noise.inflation(
            [(_observed(screened[:, j]) - centre[j]) / scale[j] for j in inflated]
        )
        scale[inflated] *= np.sqrt(inflation[inflated])
    if (inflated := np.flatnonzero(plan.inflated & plan.rates)).size:
        inflation[inflated] = noise.inflation(
            [_observed(draft.normal_scores(j, screened)) for j in inflated.tolist()]
        )
    cycles = learner.cycles.without_unused()
    timed = cycles is not None or background.is_timed
    preparation = replace(
        preparation,
        centre=np.where(plan.scaled, centre, 0),
        scale=scale,
        inflation=inflation,
        _constant=plan.scaled & ~varies,
        _plan=plan,
        _given=given.names(),
        _background=background,
        _cycles=cycles,
        _clock=clock if timed else None,
        _times=learner.times if timed else None,
        _middle=float(learner.times.mean()),
    )
    return replace(preparation, notes=tuple(wording.notes(panel, preparation)))._of(draft)


def _observed(cells: Floats) -> Floats:
    missing = np.isnan(cells)
    return cells[~missing] if missing.any() else cells


def _centres_and_sds(panel: Panel, values: Floats, plan: Plan, wanted: Bools) -> tuple[Floats, Floats]:
    """An sd is 0 where the sequence does not vary."""
    centre, sd = np.zeros((2, len(wanted)))
    for j in np.flatnonzero(wanted).tolist():
        x = _observed(values[:, j])
        centre[j] = noise.median(x) if x.size else 0
        sd[j] = noise.spread_sd(x) if plan.kinds[j] == "spread" else noise.step_sd(x)
        if not np.isfinite(sd[j]):
            raise too_large(panel, j)
    return centre, sd
