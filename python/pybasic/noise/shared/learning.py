"""Finds the shared noise that a plan allows, in data in its own units."""

from dataclasses import dataclass, replace

import numpy as np

from pybasic._linalg import dot, least_squares
from pybasic._types import Bools, Floats, Ints
from pybasic.noise import constants, copies
from pybasic.noise.background import Freedoms, Series, rough_sds, taken
from pybasic.noise.plan import Plan
from pybasic.noise.shared import factors, positions
from pybasic.noise.shared.clones import Clones
from pybasic.noise.shared.removal import Removal


@dataclass(frozen=True, eq=False, kw_only=True)
class Shared:
    """What sequences share. Each is None if there is none."""

    noise: Floats | None = None  # (T, J) in the data's units; for counts, the log of a factor
    share: Floats | None = None  # (J,) of the noise's variance
    loadings: Floats | None = None  # (J, K)
    precisions: Floats | None = None  # (T, J)
    common: Bools | None = None  # (T,) where the factors themselves change
    clones: Clones | None = None
    means: Series | None = None  # of the clones, less the noise that they share

    def pooled_means(self) -> Floats | None:
        """(T, clones, 2) With their weights, if the method is to fit them."""
        if self.clones is None or self.means is None or self.means.weights is None or not self.clones.pooled:
            return None
        return np.stack([self.means.values, self.means.weights], axis=2)


def find(whole: Series, plan: Plan, known: list[Floats], loadings: Floats | None, constraints: int) -> Shared:
    """`whole` has every sequence, with counts as their logs. Without `loadings`, they are learnt.

    `known` has (T,) covariates. `constraints` counts the directions in which noise was taken out before.
    """
    source, gain = copies.originals(whole.values, plan.shared & ~plan.rates)
    wanted = (plan.shared | plan.varying | (bool(known) & plan.correctable)) & (
        source == np.arange(len(source))
    )
    units = (
        rough_sds(whole.readings, whole.threads)
        if wanted.sum() > (0 if known else 1)
        else np.zeros(len(wanted))
    )
    columns = np.flatnonzero(wanted & (whole.counts >= constants.FEWEST_CELLS) & (units > 0))
    if len(whole.values) < constants.FEWEST_CELLS and (known or (loadings is not None and loadings.any())):
        raise ValueError(
            f"taking out shared noise needs {constants.FEWEST_CELLS} rows, and the data has "
            f"{len(whole.values)}; give more rows, or fit without a reference, covariates or preparation"
        )
    if len(columns) < (1 if known else 2):
        return Shared()
    series, varying = whole.take(columns), plan.varying[columns]
    known = [column for column in known if np.ptp(column) > 0]
    steps = factors.differences(series.readings, series.weights, series.edges, series.threads)
    uneven = varying.sum() > 1 and positions.differ(steps if varying.all() else steps[:, varying])
    if loadings is None:
        found, among = _loadings(_less(steps, known, series.edges), plan.shared[columns], constraints)
        if plan.are_means:  # a wave moves them all one way; a reference that holds some tumour does not
            found = found[:, (found > 0).all(axis=0) | (found < 0).all(axis=0)]
        loadings = np.zeros((len(wanted), found.shape[1]))
        loadings[columns[among]] = found
    if not (loadings.size or known or uneven):
        return Shared(loadings=loadings)

    freedoms = taken(Freedoms.of(plan, series.span, fullest=True), columns)
    series = series.standardised(units[columns])
    removed = Removal(series, loadings[columns], known, plan.timed).run(freedoms, uneven)
    cells, share = np.zeros(whole.values.shape, order="F"), np.zeros(len(wanted))
    cells[:, columns], share[columns] = removed.noise * units[columns], removed.share
    cells, share = np.multiply(cells[:, source], gain, order="F"), share[source]
    shared = Shared(
        noise=cells if cells.any() else None, share=share, loadings=loadings, common=removed.common
    )
    if removed.precisions is None:
        return shared
    return replace(shared, precisions=np.where(plan.varying[:, None], removed.precisions, 1).T)


def _loadings(steps: Floats, among: Bools, constraints: int) -> tuple[Floats, Bools]:
    """Those of some of the columns, and which. Totals, and copies that were rounded, take no part."""
    steps = steps if among.all() else steps[:, among]
    found = factors.of_differences(steps, constraints)
    if found.size and not constraints and (totals := factors.redundant(steps)).any():
        among[among], found = ~totals, factors.of_differences(steps[:, ~totals])
    return found, among


def _less(steps: Floats, covariates: list[Floats], edges: Ints) -> Floats:
    """The differences without what the covariates explain."""
    if not covariates:
        return steps
    design = factors.differences(np.array(covariates).T, None, edges)
    coefficients = least_squares(dot(design.T, design), dot(design.T, steps))
    return (steps - dot(design, coefficients)) * (steps != 0)
