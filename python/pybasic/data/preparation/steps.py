"""Learns a preparation: the order of the steps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.data.preparation import artefacts, constants, cycles, noise, volatility, wording
from pybasic.data.preparation.background import selection
from pybasic.data.preparation.background.hypothesis import CHANGING, NO_SLOPE, STEADY, Hypothesis, Series
from pybasic.data.preparation.background.learnt import Background
from pybasic.data.preparation.clock import Clock
from pybasic.data.preparation.cycles import Cycles
from pybasic.data.preparation.masks import Masks
from pybasic.data.preparation.plan import Periods, Plan
from pybasic.data.preparation.record import Preparation, too_large

_TRENDS = {
    None: (NO_SLOPE, STEADY, CHANGING),
    True: (STEADY, CHANGING),
    "steady": (STEADY,),
    "changing": (CHANGING,),
}


def prepare(
    panel: Panel,
    *,
    standardize: bool,
    mask_outliers: bool,
    correlated_noise: bool = True,
    period: Periods | bool | None = False,
    threads: int = 1,
) -> tuple[Floats, Preparation]:
    """For a method of levels under independent noise: the (T, J) values that it sees, and the record.

    Standardised values have median 0 and noise of sd 1; a constant sequence becomes all missing.
    """
    every = np.ones(panel.shape[1], dtype=bool)
    plan = Plan(
        kinds=("level",) * len(every),
        scaled=every & standardize,
        masked=every & mask_outliers,
        cyclic=every & (standardize and is_timed(panel) if period is None else bool(period)),
        periods=period if isinstance(period, tuple) else (),
        inflated=every & (standardize and correlated_noise),
        holds=~every,
        dependent=~every,
        varying=~every,
        sloped=~every,
        trend=False,
    )
    preparation = learn(panel, plan, threads)
    return preparation._values(panel), preparation


def is_timed(panel: Panel) -> bool:
    """Whether trends and cycles are looked for unasked."""
    return "chromosome" not in panel.labels


def learn(panel: Panel, plan: Plan, threads: int) -> Preparation:
    count, edges = panel.shape[1], panel.group_edges
    modelled = plan.dependent | plan.varying | plan.sloped
    blank = Preparation(
        centre=np.zeros(count),
        scale=np.ones(count),
        inflation=np.ones(count),
        outliers=np.zeros(panel.shape, dtype=bool, order="F"),
        notes=(),
    )
    if not (plan.scaled | plan.masked | plan.cyclic | modelled).any():
        return blank
    clock = Clock.of(panel)
    times, background = clock.times(panel), Background.none(count)
    values = panel.values.copy(order="F")
    masks = Masks.of_artefacts(values, plan)
    for j in np.flatnonzero(plan.holds):
        background.resolution[j] = artefacts.resolution(_observed(values[:, j]))

    found = _first_cycles(panel, values, plan, clock, times)
    screened = values - found.at(times) if found.periods.size else values.copy(order="F")
    first = masks.with_outliers(screened, plan, edges)
    centre, unit = _centres_and_sds(panel, screened, plan.of_kind("spread"), plan.scaled | modelled | plan.cyclic)
    cells = np.count_nonzero(~np.isnan(screened), axis=0)
    enough = (unit > 0) & (cells >= (4 if plan.trend else constants.FEWEST_CELLS))
    with_cycles = found.amplitudes.any(axis=0)
    for columns in _alike(enough & (modelled | with_cycles), plan):
        series = _series(screened[:, columns], centre[columns], unit[columns], columns, plan, background, times, edges, threads)
        allowed = _allowed(plan, int(columns[0]))
        if series.weights is None:
            fit = selection.select(series, allowed)
        else:
            series, fit, kept = selection.select_weighted(replace(series, weights=None), series.weights, allowed)
            background.volatility[columns] *= kept
        if with_cycles[columns].any():
            found, series, fit = _polish(found, columns, unit[columns], series, fit, allowed, plan, clock)
        if modelled[columns[0]]:
            background.record(columns, series, fit, unit[columns])
    background.volatility[~(plan.varying & plan.of_kind("level"))] = 0
    background.tails[~plan.of_kind("level")] = 0
    background.median[:] = centre
    background.bend[plan.scaled & (unit == 0)] = -1

    scale = np.where(background.sd > 0, background.sd, unit)
    varies = plan.scaled & (unit > 0)
    scale[varies] *= noise.small_sample_factor(cells[varies])
    preparation = replace(
        blank,
        centre=np.where(plan.scaled, centre, 0),
        scale=np.where(varies, scale, 1),
        inflation=background.inflation,
        _plan=plan,
        _background=background,
        _cycles=found.without_unused(),
        _middle=float(times.mean()),
    )
    if (inflated := np.flatnonzero(plan.inflated & varies)).size:
        standard = (_observed(screened[:, j] - centre[j]) / scale[j] for j in inflated)
        preparation.inflation[inflated] = noise.inflation(list(standard))
        preparation.scale[inflated] *= np.sqrt(preparation.inflation[inflated])
    if preparation._cycles or background.slope.any() or background.slope_sd.any() or background.share.any():
        preparation = replace(preparation, _clock=clock, _times=times)
    preparation = replace(preparation, notes=tuple(wording.notes(panel, preparation)))
    if found.periods.size:  # the outliers were judged against the first cycles
        return preparation._for(panel, threads)
    return preparation._finished(panel, values, masks, first, threads)


def _observed(cells: Floats) -> Floats:
    missing = np.isnan(cells)
    return cells[~missing] if missing.any() else cells


def _centres_and_sds(panel: Panel, values: Floats, spread: Bools, wanted: Bools) -> tuple[Floats, Floats]:
    """An sd is 0 where the sequence does not vary."""
    centre, sd = np.zeros((2, len(wanted)))
    for j in np.flatnonzero(wanted).tolist():
        x = _observed(values[:, j])
        centre[j] = noise.median(x) if x.size else 0
        sd[j] = noise.spread_sd(x) if spread[j] else noise.step_sd(x)
        if not np.isfinite(sd[j]):
            raise too_large(panel, j)
    return centre, sd


def _first_cycles(panel: Panel, values: Floats, plan: Plan, clock: Clock, times: Floats) -> Cycles:
    given = [p if isinstance(p, float) else clock.steps_in(pd.Timedelta(p)) for p in plan.periods]
    for period, steps in zip(plan.periods, given, strict=True):
        if not 2 <= steps <= (np.ptp(times) + 1) / 2:
            raise ValueError(
                f"a period of {period} is {steps:g} steps; it must be from 2 steps to half the data's "
                f"{np.ptp(times) + 1:g}"
            )
    centre, unit = _centres_and_sds(panel, values, ~plan.cyclic, plan.cyclic)
    cells = np.count_nonzero(~np.isnan(values), axis=0)
    columns = np.flatnonzero((unit > 0) & (cells >= constants.FEWEST_CELLS))
    found = Cycles.none(len(unit))
    if not columns.size:
        return found
    standard = _standard(values[:, columns], centre[columns], unit[columns])
    own = cycles.find(standard, times, panel.group_edges, given, list(clock.calendar().values()))
    return found.with_columns(columns, own, unit[columns])


def _standard(values: Floats, centre: Floats, unit: Floats) -> Floats:
    """Cells so far out that their squares would overflow are refused later, by name."""
    with np.errstate(over="ignore"):
        return np.clip((values - centre) / unit, -1e15, 1e15)


def _alike(wanted: Bools, plan: Plan) -> list[Ints]:
    """The wanted sequences, in sets for which the same is allowed."""
    keys = np.packbits([plan.dependent, plan.varying, plan.sloped, plan.masked, plan.of_kind("level")], axis=0)[0]
    return [np.flatnonzero(wanted & (keys == key)) for key in np.unique(keys[wanted])]


def _allowed(plan: Plan, j: int) -> selection.Allowed:
    if not (plan.dependent[j] or plan.varying[j] or plan.sloped[j]):  # the background serves to weigh the cycles
        return selection.Allowed(dependent=True, trends=(NO_SLOPE, STEADY), tails=False)
    trends = _TRENDS[plan.trend] if plan.sloped[j] else (NO_SLOPE,)
    return selection.Allowed(bool(plan.dependent[j]), trends, tails=bool(plan.varying[j]))


def _series(values, centre, unit, columns, plan, background, times, edges, threads) -> Series:
    standard, resolution = _standard(values, centre, unit), background.resolution[columns] / unit
    weights = None
    if plan.varying[columns[0]] or plan.kinds[columns[0]] == "both":
        squares = volatility.squared_bends(standard, edges, resolution)
        typical, hazards = volatility.learn(squares, threads)
        background.bend[columns], background.volatility[columns] = np.sqrt(typical) * unit, hazards
        weights = volatility.precisions(squares, typical, hazards, threads)
    least = np.maximum(resolution**2 / 12, np.maximum(1e-8, 1e-12 * np.nanmean(standard**2, axis=0)))
    return Series(standard, weights, times, edges, least, threads)


def _polish(found, columns, unit, series, fit, allowed, plan, clock):
    own = found.take(columns, unit)
    free = np.array([not plan.periods and p not in clock.calendar().values() for p in own.periods])
    for _ in range(2):
        better = cycles.refit(own, series, fit, free)
        series = replace(series, values=series.values + own.at(series.clock) - better.at(series.clock))
        own, fit = better, selection.select(series, allowed)
    return found.with_columns(columns, own, unit), series, fit
