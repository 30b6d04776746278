"""Outliers. The engine finds each sequence's own; those that many share are a brief change instead."""

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.noise.background import Fit, Freedoms, Series

_SHARES = 2.0 ** -np.arange(0.1, 7)  # of the sequences that carry such a change; each is equally likely


def isolated(values: Floats, edges: Ints, of_spread: Bools) -> Bools:
    """(T, J) The outliers of values that have no model of their own."""
    every, moves = np.ones(len(of_spread), dtype=bool), ~of_spread
    freedoms = Freedoms(
        changes=moves,
        outliers=every,
        dependent=moves,
        varying=every,
        thorough=every,
        flat=every,
        steady=moves,
        changing=~every,
        memory=np.full(len(every), np.inf),
        frugal=~every,
    )
    series = Series(values, None, np.arange(float(len(values))), edges, np.zeros(len(every)))
    return Fit.learn(series, freedoms).outliers


def shared_changes(fit: Fit, of_spread: Bools, open_ended: bool) -> Bools:
    """(T, J) The outliers that a brief change of many sequences explains better.

    A change of level must last two rows, since one alone looks just like a faulty probe. At the end of
    `open_ended` data one is enough, and so it is for a change of spread.
    """
    kept, length = np.zeros(fit.outliers.shape, dtype=bool, order="F"), len(fit.outliers)
    rows, counts = np.flatnonzero(fit.outliers.any(axis=1)), fit.outliers.sum(axis=0)
    rate = np.maximum(counts.mean(), counts - 2) / length

    def ratios(*cells: Floats) -> Floats:
        """The log likelihood ratio of one shift in these cells, against noise or outliers."""
        z, seen = np.nan_to_num(cells).clip(-1e9, 1e9), ~np.isnan(cells).any(axis=0)
        shift = _log_outlier(z.mean(axis=0)) + _log_normal(z - z.mean(axis=0)).sum(axis=0) - _log_normal(0)
        return seen * (shift - np.logaddexp(_log_normal(z), np.log(rate) + _log_outlier(z)).sum(axis=0))

    if not rows.size:
        return kept
    if of_spread.any():
        kept[rows] = _carriers(ratios(fit.scores[rows]) * of_spread, 2 * np.log(length))
    firsts = np.setdiff1d(np.r_[rows - 1, rows], [-1, length - 1])
    changes = np.where(open_ended & (firsts == length - 2), 1, 2)[:, None]
    first = fit.scores[firsts]  # where a sequence changes, the next innovation is about its new level
    second = fit.scores[firsts + 1] + np.where(fit.starts[firsts] & ~fit.outliers[firsts], first, 0)
    pairs = _carriers(ratios(first, second), changes * np.log(length))
    kept[firsts] |= pairs
    kept[firsts + 1] |= pairs
    if open_ended:
        kept[-1:] |= _carriers(ratios(fit.scores[-1:]), np.log(length) / 2)
    return kept & fit.outliers


def _carriers(ratios: Floats, price: Floats) -> Bools:
    """Of each row's event, under BASIC's prior. The other sequences alone must outweigh its `price`."""
    others = np.full(ratios.shape, -np.inf)
    for share in _SHARES:
        terms = np.logaddexp(np.log1p(-share), np.log(share) + ratios)
        others = np.logaddexp(others, terms.sum(axis=1, keepdims=True) - terms)
    return (others - np.log(len(_SHARES)) > price) & (ratios > 0)


def _log_normal(z: Floats | float) -> Floats:
    return -(np.square(z) + np.log(2 * np.pi)) / 2


def _log_outlier(z: Floats) -> Floats:
    """As in the engine's noise/process.hpp."""
    return np.log(0.1) - np.log(25 + z * z) / 2
