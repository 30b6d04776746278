"""Learns the clones, and the shared noise beside them."""

from dataclasses import replace

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.noise import constants
from pybasic.noise.background import Fit, Freedoms, Series, rough_sds, row_medians, taken
from pybasic.noise.plan import Plan
from pybasic.noise.shared import grouping
from pybasic.noise.shared.clones import Clones
from pybasic.noise.shared.learning import Shared, find
from pybasic.noise.shared.residuals import about_segments

_ASKED = 12  # members of a group, at most, whose own changes are counted


def learn(whole: Series, plan: Plan, known: list[Floats], pooled: bool) -> Clones | None:
    """None if no group is a clone. `known` has (T,) covariates."""
    units = rough_sds(whole.readings)
    columns = np.flatnonzero((whole.counts >= constants.FEWEST_CELLS) & (units > 0))
    if len(columns) < grouping.FEWEST:
        return None
    blocks = grouping.Blocks.of(whole.take(columns), units[columns])
    precisions = np.zeros(len(units))
    precisions[columns] = (np.median(units[columns]) / units[columns]) ** 2

    if (groups := blocks.groups()).max() < 0:
        return None
    witnessed = blocks.has_witnesses(groups)

    def of(groups: Ints, flat: Bools | bool = False) -> Clones:
        labels = np.full(len(units), -1)
        offsets = np.zeros(len(units))
        is_flat = np.zeros(len(units), bool)
        labels[columns] = groups
        offsets[columns] = blocks.offsets(groups)
        is_flat[columns] = flat
        return Clones(
            labels=labels,
            flat=is_flat,
            offsets=offsets,
            precisions=precisions,
            pooled=pooled,
            witnessed=witnessed,
        )

    def fitted(groups: Ints) -> tuple[Floats, Floats]:
        means = _means(whole, plan, known, clones := of(groups))[0]
        return means.values, steps(means, plan, clones)

    means, levels = fitted(groups)
    if (parted := blocks.without_lacking(groups, levels)).max() < 0:
        return None
    if not np.array_equal(parted, groups):
        means, levels = fitted(parted)

    def private_changes(group: int) -> Ints:
        return _private_changes(whole, plan, columns[parted == group])

    found, flat = blocks.judged(parted, means, levels, private_changes)
    return of(found, flat) if found.max() >= 0 else None


def _private_changes(whole: Series, plan: Plan, members: Ints) -> Ints:
    """How many each of some members shows alone, about the members' median."""
    asked = members[:: len(members) // _ASKED + 1]
    about = whole.take(asked).less(row_medians(whole.readings[:, members])[:, None])
    freedoms = taken(Freedoms.of(plan, whole.span, fullest=True), asked)
    return Fit.learn(about, freedoms).starts.sum(axis=0)


def steps(means: Series, plan: Plan, clones: Clones) -> Floats:
    """(T, clones) The step functions that fit their means."""
    fit = Fit.learn(
        means, Freedoms.of(plan.of_means(clones.firsts, clones.witnessed), means.span, fullest=True)
    )
    return means.values - about_segments(fit.weigh(means), fit, means.values)


def shared_noise(
    whole: Series, plan: Plan, known: list[Floats], loadings: Floats | None, constraints: int, clones: Clones
) -> Shared:
    """As `find`, in two parts: what the clones' means share, and what the sequences share about them."""
    (means, between), count = _means(whole, plan, known, clones), len(clones.sizes)
    common = np.zeros(means.values.shape) if between.noise is None else between.noise[:, :count]
    within = find(
        whole.less(clones.spread(means.values + common)), plan, known, loadings, constraints + count
    )
    if within.precisions is not None:
        means = means.weighted(within.precisions.min(axis=1, keepdims=True))
    found = replace(within, clones=replace(clones, loadings=between.loadings), means=means)
    if not common.any():
        return found
    noise = clones.spread(common) + (0 if within.noise is None else within.noise)
    kept = rough_sds(whole.readings - noise) / np.maximum(rough_sds(whole.readings), 1e-300)
    return replace(found, noise=noise, share=np.maximum(1 - kept**2, 0))


def _means(whole: Series, plan: Plan, known: list[Floats], clones: Clones) -> tuple[Series, Shared]:
    """Less the noise that they share. The mean of the other sequences is one more witness of that."""
    witnesses = clones.with_the_rest()
    means = witnesses.means(whole)
    between = find(means, plan.of_means(witnesses.firsts, clones.witnessed), known, clones.loadings, 0)
    return means.less(0 if between.noise is None else between.noise).take(
        np.arange(len(clones.sizes))
    ), between
