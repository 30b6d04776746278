"""Finds the shared noise that a plan allows, in data in its own units."""

from dataclasses import dataclass, replace

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.data.preparation import constants, noise
from pybasic.data.preparation.background.hypothesis import Series
from pybasic.data.preparation.given import Given
from pybasic.data.preparation.plan import Plan
from pybasic.data.preparation.shared import factors, known, positions, removal


@dataclass(frozen=True, eq=False, kw_only=True)
class Shared:
    """What sequences share. Each is None if there is none."""

    noise: Floats | None = None  # (T, J) in the data's units; for counts, the log of a factor
    share: Floats | None = None  # (J,) of the noise's variance
    loadings: Floats | None = None  # (J, K)
    precisions: Floats | None = None  # (T, J)


def find(whole: Series, strays: Bools, plan: Plan, given: Given, loadings: Floats | None = None) -> Shared:
    """`whole` has every sequence, with counts as their logs, and lacks the outliers, `strays`.

    Without `loadings`, they are learnt.
    """
    told = given.reference is not None or given.covariates is not None
    wanted = plan.shared | plan.uneven | (told & plan.correctable)
    columns = np.flatnonzero(wanted & (whole.counts >= constants.FEWEST_CELLS))
    if len(columns) < (1 if told else 2):
        if len(whole.values) < constants.FEWEST_CELLS and (told or (loadings is not None and loadings.any())):
            raise ValueError(
                f"taking out shared noise needs {constants.FEWEST_CELLS} rows, and the data has "
                f"{len(whole.values)}; give more rows, or fit without a reference, covariates or preparation"
            )
        return Shared()
    series, shared, varying = whole.take(columns), plan.shared[columns], plan.uneven[columns]
    if given.context is None:
        covariates = known.regressors(given, series.edges, counts=bool(plan.of_kind("count")[columns].all()))
    else:
        covariates = [column for column in given.context.regressors if np.ptp(column) > 0]
    steps = factors.differences(series.values, series.weights, series.edges)
    uneven = varying.sum() > 1 and positions.differ(steps if varying.all() else steps[:, varying])
    if loadings is None:
        rest = _less(steps, covariates, series.edges)
        rest, constraints = rest if shared.all() else rest[:, shared], int(given.shared_exposure)
        found = factors.of_differences(rest, constraints)
        if found.size and not constraints and (copies := factors.redundant(rest)).any():
            shared[shared], found = ~copies, factors.of_differences(rest[:, ~copies])
        loadings = np.zeros((len(wanted), found.shape[1]))
        loadings[columns[shared]] = found
    if not (loadings.size or covariates or uneven):
        return Shared(loadings=loadings)

    series, unit = _standardised(series)
    sloped = bool(plan.sloped[columns].any() or plan.cyclic[columns].any())
    removed = removal.remove(
        series, loadings[columns], covariates, sloped=sloped, strays=strays[:, columns] if uneven else None
    )
    cells, share = np.zeros(whole.values.shape, order="F"), np.zeros(len(wanted))
    cells[:, columns], share[columns] = removed.noise * unit, removed.share
    return Shared(
        noise=cells if cells.any() else None,
        share=share,
        loadings=loadings,
        precisions=None
        if removed.precisions is None
        else np.where(plan.uneven[:, None], removed.precisions, 1).T,
    )


def _less(steps: Floats, covariates: list[Floats], edges: Ints) -> Floats:
    """The differences without what the covariates explain."""
    if not covariates:
        return steps
    design = factors.differences(np.array(covariates).T, None, edges)
    return (steps - design @ np.linalg.lstsq(design, steps, rcond=None)[0]) * (steps != 0)


def _standardised(series: Series) -> tuple[Series, Floats]:
    observed = [x[~np.isnan(x)] for x in series.values.T]
    centre, unit = np.array([(noise.median(x), noise.step_sd(x) or 1) for x in observed]).T
    values = np.clip((series.values - centre) / unit, -1e15, 1e15, order="F")
    least = np.maximum(1e-8, 1e-12 * np.nanmean(values**2, axis=0))
    weights = None if series.weights is None else series.weights / series.weights.mean(axis=0)
    return replace(series, values=values, weights=weights, least=least), unit
