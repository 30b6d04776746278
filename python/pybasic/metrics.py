"""Scores of an estimate against the truth. The estimate always comes first."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pybasic import _checks
from pybasic._types import Bools, Floats, Ints

__all__ = [
    "ChangeScores",
    "RegionScores",
    "calibration",
    "change_scores",
    "region_scores",
    "squared_error",
    "zero_one_error",
]


class ChangeScores(NamedTuple):
    """The share of found changes that are true, the share of true ones found, and their harmonic mean."""

    precision: float
    recall: float
    f1: float


class RegionScores(NamedTuple):
    """Bardwell and Fearnhead's measures.

    Attributes:
        detected: The share of true regions that a found one overlaps; NaN if there is no true region.
        dissimilarity: Their "accuracy": the mean over the detected regions of 1 − overlap / √(product of
            the two lengths), for the best match of each. 0 is perfect; NaN if none was detected.
        false_positives: The number of found regions that overlap no true one.
    """

    detected: float
    dissimilarity: float
    false_positives: int


def change_scores(found: ArrayLike, truth: ArrayLike, margin: int = 2) -> ChangeScores:
    """Matches changes one to one, within each sequence and at most `margin` positions apart.

    Both arguments are boolean, (positions,) or (positions, sequences), like a result's `changes`.
    Precision is 1 if nothing was found, and recall is 1 if there was nothing to find.

    Returns:
        The `precision`, the `recall` and their harmonic mean `f1`.

    Examples:
        >>> found, truth = np.isin(range(100), [21, 70]), np.isin(range(100), [20, 50])
        >>> pb.metrics.change_scores(found, truth)
        ChangeScores(precision=0.5, recall=0.5, f1=0.5)
    """
    margin = _checks.whole("margin", margin)
    ours, true = _alike(_flags("found", found), _flags("truth", truth))
    columns = zip(np.atleast_2d(ours.T), np.atleast_2d(true.T), strict=True)
    hits = sum(_matches(np.flatnonzero(a), np.flatnonzero(b), margin) for a, b in columns)
    claimed, real = int(ours.sum()), int(true.sum())
    return ChangeScores(
        precision=hits / claimed if claimed else 1.0,
        recall=hits / real if real else 1.0,
        f1=2 * hits / (claimed + real) if claimed + real else 1.0,
    )


def squared_error(estimate: ArrayLike, truth: ArrayLike) -> float:
    """Σ (estimate − truth)²: of `probability` against the changes, or of `signal` against the true one.

    Returns:
        The sum over all cells. It is NaN if any cell is.

    Examples:
        >>> pb.metrics.squared_error([0, 0.5, 0.5], [False, True, False])
        0.5

    References:
        Fan and Mackey (2017), Empirical Bayesian analysis of simultaneous changepoints in multiple data
        sequences, Table 1.
    """
    ours, true = _alike(np.asarray(estimate, float), np.asarray(truth, float))
    return float(((ours - true) ** 2).sum())


def zero_one_error(found: ArrayLike, truth: ArrayLike) -> int:
    """The number of cells in which two boolean arrays of changes differ.

    Returns:
        The count. A change that is one position off counts twice.

    Examples:
        >>> pb.metrics.zero_one_error([False, True, False], [False, False, True])
        2

    References:
        Fan and Mackey (2017), Empirical Bayesian analysis of simultaneous changepoints in multiple data
        sequences, Table 1.
    """
    ours, true = _alike(_flags("found", found), _flags("truth", truth))
    return int((ours != true).sum())


def region_scores(
    found: ArrayLike | Sequence[tuple[int, int]], truth: ArrayLike | Sequence[tuple[int, int]]
) -> RegionScores:
    """Scores regions. Each argument is [start, end) pairs, a `regions()` table or a boolean `abnormal`.

    Returns:
        The share of the true regions that is `detected`, their `dissimilarity`, and the `false_positives`.

    Examples:
        >>> pb.metrics.region_scores([(10, 15), (80, 90)], [(10, 30), (50, 60)])
        RegionScores(detected=0.5, dissimilarity=0.5, false_positives=1)

    References:
        Bardwell and Fearnhead (2017), Bayesian detection of abnormal segments in multiple time series,
        section 5.
    """
    ours, true = _intervals("found", found), _intervals("truth", truth)
    overlap = np.minimum.outer(true[:, 1], ours[:, 1]) - np.maximum.outer(true[:, 0], ours[:, 0])
    similarity = np.maximum(overlap, 0) / np.sqrt(np.outer(np.diff(true), np.diff(ours)))
    best = similarity.max(axis=1, initial=0)
    return RegionScores(
        detected=float((best > 0).mean()) if len(true) else np.nan,
        dissimilarity=float(1 - best[best > 0].mean()) if best.any() else np.nan,
        false_positives=int((~similarity.any(axis=0)).sum()),
    )


def calibration(probability: ArrayLike, truth: ArrayLike, bins: int | ArrayLike = 10) -> pd.DataFrame:
    """How often the events given each probability are real.

    Args:
        probability: Any shape. Concatenate those of many data sets to fill the bins.
        truth: Whether each event happened.
        bins: A number of equal bins, or increasing edges from 0 to 1.

    Returns:
        A row for each bin that is not empty: its edges `low` and `high`, its `count`, the mean probability
        `predicted`, and the share `observed` that is real.

    Examples:
        >>> pb.metrics.calibration([0.1, 0.3, 0.8, 0.9], [False, False, True, False], bins=2)
           low  high  count  predicted  observed
        0  0.0   0.5      2       0.20       0.0
        1  0.5   1.0      2       0.85       0.5
    """
    stated, real = _alike(np.asarray(probability, float), _flags("truth", truth))
    if not ((stated >= 0) & (stated <= 1)).all():
        raise ValueError("probability must lie from 0 to 1, with no missing value")
    edges = _bin_edges(bins)
    count, total, hits = (np.histogram(stated, edges, weights=w)[0] for w in (None, stated, 1.0 * real))
    used = count > 0
    return pd.DataFrame(
        {
            "low": edges[:-1][used],
            "high": edges[1:][used],
            "count": count[used],
            "predicted": total[used] / count[used],
            "observed": hits[used] / count[used],
        }
    )


def _matches(found: Ints, truth: Ints, margin: int) -> int:
    """The size of the largest matching, which giving each true change its earliest partner attains."""
    hits = free = 0
    for position in truth:
        free = max(free, int(np.searchsorted(found, position - margin)))
        if free < len(found) and found[free] <= position + margin:
            hits, free = hits + 1, free + 1
    return hits


def _flags(name: str, values: ArrayLike) -> Bools:
    array = np.asarray(values)
    if array.dtype != bool and not np.isin(array, (0, 1)).all():
        raise ValueError(f"{name} must be True or False at each position, not positions or probabilities")
    return array.astype(bool)


def _alike(estimate: NDArray[Any], truth: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The two in one shape; (T,) and (T, 1) count as the same."""
    if estimate.squeeze().shape != truth.squeeze().shape or estimate.shape[:1] != truth.shape[:1]:
        raise ValueError(
            f"the estimate has shape {estimate.shape} and the truth {truth.shape}; they must agree"
        )
    return estimate, truth.reshape(estimate.shape)


def _intervals(name: str, regions: object) -> Floats:
    """(regions, 2) starts and ends."""
    array = np.asarray(regions[["start", "end"]] if isinstance(regions, pd.DataFrame) else regions)
    if array.dtype == bool and array.ndim == 1:
        array = np.flatnonzero(np.diff(array, prepend=False, append=False)).reshape(-1, 2)
    if array.size and (array.ndim != 2 or array.shape[1] != 2 or not (array[:, 0] < array[:, 1]).all()):
        raise ValueError(
            f"{name} must be (start, end) pairs with start < end, or a boolean for each position"
        )
    return array.reshape(-1, 2).astype(float)


def _bin_edges(bins: int | ArrayLike) -> Floats:
    if np.ndim(bins) == 0:
        return np.linspace(0, 1, _checks.whole("bins", bins, 1) + 1, dtype=float)
    edges = np.asarray(bins, float)
    if edges.ndim != 1 or len(edges) < 2 or edges[0] != 0 or edges[-1] != 1 or not (np.diff(edges) > 0).all():
        raise ValueError("bins must be a number of bins, or edges that increase from 0 to 1")
    return edges
