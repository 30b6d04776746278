"""Model-selection criteria for a given segmentation of normal data (Zhang and Siegmund 2007, 2012).

Each approximates the log Bayes factor against no change: higher is better, and no change scores 0.
ℓ is the log likelihood ratio, m the number of changes, δ a fitted jump and n a segment's length.

The arguments that they share:
    data: As for the fits. Missing cells are left out.
    sigma: The noise sd, or one for each sequence. None estimates each sequence's from its residuals.
    groups: A label for each position. Each group has its own segments.
    prior: On the carriers: "pooled" is one probability, "per_change" one for each change, or "poisson".

The terms in log δ² grow without limit as a jump shrinks, so compare only models whose changes are plausible.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pybasic import _checks
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel, as_panel, cell_name, sequence_index
from pybasic.methods import modified_bic
from pybasic.methods.levels import segment_levels
from pybasic.results import tables

__all__ = ["baseline", "bic", "bic1", "bic2", "mbic", "mixture"]

_Region = tuple[int, int, Iterable[int | str]]


def bic(
    data: object, changes: ArrayLike, *, sigma: float | None = None, groups: ArrayLike | None = None
) -> float:
    """Schwarz's criterion for one sequence, with two parameters a change: ℓ − m log T.

    `changes` is a list of positions, or a boolean for each position.

    Returns:
        The criterion. Higher is better, and no change scores 0.

    Examples:
        >>> round(pb.criteria.bic([0] * 20 + [2] * 20, [20], sigma=1), 1)
        16.3

    References:
        Zhang and Siegmund (2012), Model selection for high-dimensional, multi-sequence change-point
        problems, section 1.
    """
    return _of_one("bic", as_panel(data, groups), changes, sigma)


def mbic(
    data: object, changes: ArrayLike, *, sigma: float | None = None, groups: ArrayLike | None = None
) -> float:
    """The 2007 modified BIC for one sequence with few changes: ℓ − ½ Σ log n − (m − ½) log T.

    Returns:
        The criterion. Higher is better, and no change scores 0.

    Examples:
        >>> round(pb.criteria.mbic([0] * 20 + [2] * 20, [20], sigma=1), 1)
        15.2

    References:
        Zhang and Siegmund (2012), Model selection for high-dimensional, multi-sequence change-point
        problems, equation 1.2.
    """
    return _of_one("mbic", as_panel(data, groups), changes, sigma)


def bic1(
    data: object, changes: ArrayLike, *, sigma: float | None = None, groups: ArrayLike | None = None
) -> float:
    """The modified BIC for one sequence with many changes, under the g-prior on the jumps.

    Returns:
        The criterion. Higher is better, and no change scores 0.

    Examples:
        >>> round(pb.criteria.bic1([0] * 20 + [2] * 20, [20], sigma=1), 1)
        13.4

    References:
        Zhang and Siegmund (2012), Model selection for high-dimensional, multi-sequence change-point
        problems, equation 3.11.
    """
    return _of_one("bic1", as_panel(data, groups), changes, sigma)


def bic2(
    data: object, changes: ArrayLike, *, sigma: float | None = None, groups: ArrayLike | None = None
) -> float:
    """The modified BIC for one sequence with many changes, under independent jumps.

    Returns:
        The criterion. Higher is better, and no change scores 0.

    Examples:
        >>> round(pb.criteria.bic2([0] * 20 + [2] * 20, [20], sigma=1), 1)
        13.4

    References:
        Zhang and Siegmund (2012), Model selection for high-dimensional, multi-sequence change-point
        problems, equation 3.12.
    """
    return _of_one("bic2", as_panel(data, groups), changes, sigma)


def mixture(
    data: object,
    changes: ArrayLike,
    *,
    prior: str = "pooled",
    sigma: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> float:
    """The criterion for changes that some of many sequences share.

    `changes` is boolean with the shape of the data, like a result's.

    Returns:
        The criterion. Higher is better, and no change scores 0.

    Examples:
        >>> data = np.zeros((40, 5))
        >>> data[20:, :2] = 2
        >>> changes = np.diff(data, axis=0, prepend=0) != 0
        >>> round(pb.criteria.mixture(data, changes, sigma=1), 1)
        27.0

    References:
        Zhang and Siegmund (2012), Model selection for high-dimensional, multi-sequence change-point
        problems, equation 5.5.
    """
    return _of_changes("bic1", as_panel(data, groups), changes, prior, sigma)


def baseline(
    data: object,
    regions: "pd.DataFrame | Iterable[_Region]",
    *,
    prior: str = "pooled",
    sigma: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> float:
    """The criterion for disjoint regions in which some sequences leave a baseline of 0.

    `regions` is a result's `regions()`, or (start, end, carriers) triples with carriers by name or number.

    Returns:
        The criterion. Higher is better, and no region scores 0.

    Examples:
        >>> data = np.zeros((40, 5))
        >>> data[10:20, :2] = 2
        >>> round(pb.criteria.baseline(data, [(10, 20, [0, 1])], sigma=1), 1)
        22.7

    References:
        Zhang and Siegmund (2012), Model selection for high-dimensional, multi-sequence change-point
        problems, equation 5.8.
    """
    panel = as_panel(data, groups)
    criterion = _criterion(panel, "bic1", prior, ends=2)
    observed, fitted = ~np.isnan(panel.values), np.zeros(panel.shape)
    pairs = []
    for r, (start, end, carriers) in enumerate(_regions(panel, regions)):
        for j in carriers:
            if not observed[start:end, j].any():
                raise ValueError(
                    f"{cell_name(panel, start, j)}: the region has no observed cell; drop this carrier"
                )
            fitted[start:end, j] = np.nanmean(panel.values[start:end, j])
            pairs.append((r, j, start))
    region, sequence, first = np.array(pairs, dtype=np.int64).reshape(-1, 3).T
    likelihood, sd = _likelihood(panel, fitted, np.zeros(panel.shape), observed.sum(axis=0), sigma, sequence)
    return _value(criterion, likelihood, region, fitted[first, sequence] / sd[sequence], log_lengths=np.nan)


def _of_one(name: str, panel: Panel, changes: ArrayLike, sigma: float | None) -> float:
    if panel.shape[1] != 1:
        raise ValueError(f"{name} is for one sequence, not {panel.shape[1]:,}; use mixture or baseline")
    return _of_changes(name, panel, changes, "pooled", sigma)


def _of_changes(name: str, panel: Panel, changes: ArrayLike, prior: str, sigma: ArrayLike | None) -> float:
    criterion = _criterion(panel, name, prior, ends=1)
    flags = _flags(panel, changes)
    counts, whole = (_segment_counts(panel, cuts) for cuts in (flags, np.zeros_like(flags)))
    fitted, null = (
        segment_levels(panel, cuts, np.zeros_like(flags)) for cuts in (flags, np.zeros_like(flags))
    )
    position, sequence = np.nonzero(flags)
    jumps = fitted[position, sequence] - fitted[position - 1, sequence]
    for i in np.flatnonzero(np.isnan(jumps))[:1]:
        raise ValueError(
            f"{cell_name(panel, position[i], sequence[i])}: a segment beside this change has no observed "
            "cell; drop the change"
        )
    freedom = np.maximum(whole - 1, 0).reshape(panel.shape[1], -1).sum(axis=1)
    likelihood, sd = _likelihood(panel, fitted, null, freedom, sigma, sequence)
    log_lengths = np.log(counts[counts > 0]).sum() - np.log(whole[whole > 0]).sum()
    return _value(criterion, likelihood, position, jumps / sd[sequence], log_lengths)


def _criterion(panel: Panel, name: str, prior: str, ends: int) -> modified_bic.Criterion:
    prior = _checks.choice("prior", prior, modified_bic.PRIORS)
    return modified_bic.Criterion.on(~np.isnan(panel.values), panel.group_edges, name, prior, ends)


def _value(
    criterion: modified_bic.Criterion, likelihood: float, change: Ints, jumps: Floats, log_lengths: float
) -> float:
    """The criterion from the (M,) jumps in units of the noise, and a label of each one's change."""
    _, index, carriers = np.unique(change, return_inverse=True, return_counts=True)
    squares = np.bincount(index, jumps**2)
    if criterion.name in ("bic1", "bic2") and (
        not squares.all() or criterion.ends * len(squares) > criterion.places
    ):
        raise ValueError(
            "the criterion is undefined for a change of size 0, or more changes than positions; drop some"
        )
    log_jumps = np.log(squares[squares > 0]).sum()
    count_logs = modified_bic.carrier_log_prior(carriers, criterion.sequences).sum()
    sums = [len(squares), likelihood, len(jumps), log_lengths, squares.sum(), log_jumps, count_logs]
    return float(criterion(modified_bic.Totals(*np.array(sums)[:, None]))[0])


def _likelihood(
    panel: Panel, fitted: Floats, null: Floats, freedom: Ints, sigma: ArrayLike | None, carriers: Ints
) -> tuple[float, Floats]:
    """ℓ of the (T, J) fitted means against the null ones, and the (J,) noise sds."""
    residuals = panel.values - fitted
    shifts = np.where(np.isnan(residuals), 0, fitted - null)
    if sigma is not None:
        sd = _given_sd(sigma, panel.shape[1])
        return float(((shifts / sd) ** 2).sum() / 2), sd
    unit = np.nan_to_num(np.abs(residuals)).max(axis=0)  # keeps the squares in range
    for j in carriers[unit[carriers] == 0][:1]:
        raise ValueError(
            f"sequence {panel.names[j]!r} is fitted exactly, so its noise is unknown; give sigma"
        )
    unit[unit == 0] = 1
    within = np.maximum(np.nansum((residuals / unit) ** 2, axis=0), 1)
    between = ((shifts / unit) ** 2).sum(axis=0)
    sd = unit * np.sqrt(within / np.maximum(freedom, 1))
    return float((freedom * np.log1p(between / within)).sum() / 2), sd


def _given_sd(sigma: ArrayLike, sequences: int) -> Floats:
    sds = np.array([_checks.real("sigma", sd, 0) for sd in np.ravel(sigma).tolist()])
    if len(sds) not in (1, sequences):
        raise ValueError(
            f"sigma has {len(sds):,} values for {sequences:,} sequences; give one, or one for each"
        )
    return np.broadcast_to(sds, sequences)


def _segment_counts(panel: Panel, changes: Bools) -> Ints:
    sequence, start, _ = tables.segment_bounds(changes, panel.group_edges)
    return tables.segment_means(panel.values, ~np.isnan(panel.values), sequence, start)[0]


def _flags(panel: Panel, changes: ArrayLike) -> Bools:
    """(T, J) from booleans, or from the positions of one sequence's changes."""
    given = np.asarray(changes)
    length, count = panel.shape
    if given.dtype == bool and (given.shape == panel.shape or (count == 1 and given.shape == (length,))):
        flags = given.reshape(panel.shape)
    elif given.dtype != bool and count == 1 and given.ndim == 1:
        flags = np.zeros(panel.shape, dtype=bool)
        flags[[_checks.whole("a change's position", t, 1, length - 1) for t in given.tolist()]] = True
        if flags.sum() < len(given):
            raise ValueError("changes repeats a position; list each once, or give booleans")
    else:
        raise ValueError(
            f"changes must be booleans of shape {panel.shape}, or the positions of one sequence's changes; "
            f"it is {given.dtype} of shape {given.shape}"
        )
    for g, j in np.argwhere(flags[panel.group_edges[:-1]])[:1]:
        where = cell_name(panel, panel.group_edges[g], j)
        raise ValueError(f"{where}: the first position of the data or of a group is not a change; drop it")
    return flags


def _regions(panel: Panel, regions: "pd.DataFrame | Iterable[_Region]") -> list[tuple[int, int, set[int]]]:
    if isinstance(regions, pd.DataFrame):
        regions = regions.filter(["start", "end", "carriers"]).itertuples(index=False)
    try:
        rows = [(start, end, [j] if isinstance(j, str | int) else list(j)) for start, end, j in regions]
    except (TypeError, ValueError):
        raise TypeError(
            "regions must be (start, end, carriers) triples, or a table with those columns"
        ) from None
    checked, taken = [], np.zeros(panel.shape[0], dtype=bool)
    for start, end, carriers in rows:
        start = _checks.whole("a region's start", start, 0, panel.shape[0] - 1)
        group_end = panel.group_edges[np.searchsorted(panel.group_edges, start, side="right")]
        end = _checks.whole(f"the end of the region from {start}", end, start + 1, group_end)
        if taken[start:end].any() or not carriers:
            raise ValueError(f"the region [{start}, {end}) overlaps another or has no carrier; drop it")
        taken[start:end] = True
        checked.append((start, end, {sequence_index(panel, j) for j in carriers}))
    return checked
