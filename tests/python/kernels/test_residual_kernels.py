"""The kernels for differences, residuals and shared noise, against their plain definitions."""

from itertools import pairwise

import numpy as np
import pytest
from backgrounds import white

from pybasic._contrasts import best_run
from pybasic._engine import shared as engine
from pybasic.noise.shared.factors import scores


@pytest.mark.parametrize("degree", [0, 1])
def test_residuals_are_those_of_weighted_least_squares(degree):
    rng = np.random.default_rng(0)
    values, weights = rng.normal(size=(60, 1)), rng.uniform(0.5, 2, (60, 1)) * (rng.random((60, 1)) > 0.1)
    values[7] = np.nan
    times, starts = np.cumsum(rng.uniform(1, 2, 60)), np.isin(np.arange(60), [15, 44])[:, None]
    found = engine.about_segments(values, weights, times, np.array([0, 30, 60]), starts, np.array([degree]))
    expected, seen = np.full(60, np.nan), np.flatnonzero((weights > 0) & ~np.isnan(values))
    for start, end in pairwise([0, 15, 30, 44, 60]):
        rows = seen[(seen >= start) & (seen < end)]
        line = np.polyfit(times[rows], values[rows, 0], degree, w=np.sqrt(weights[rows, 0]))
        expected[rows] = values[rows, 0] - np.polyval(line, times[rows])
    np.testing.assert_allclose(found[:, 0], expected, atol=1e-10)


def test_a_walk_loses_only_its_jumps():
    moves = np.random.default_rng(0).normal(size=50)
    starts = np.arange(50) == 20
    values = np.cumsum(moves + 30 * starts)[:, None]
    found = engine.about_segments(values, np.ones((50, 1)), np.arange(50.0), [0, 50], starts[:, None], [2])
    path = np.cumsum(moves * ~starts)
    np.testing.assert_allclose(found[:, 0], path - path.mean(), atol=1e-12)


def test_gross_and_missing_cells_hardly_move_an_sd():
    cells = 3 * np.random.default_rng(0).normal(size=(5001, 2))
    cells[::7, 0], cells[5, 1] = np.nan, 300
    np.testing.assert_allclose(engine.clipped_sds(cells, 4), 3, rtol=0.03)
    expected = np.nan_to_num(cells / engine.clipped_sds(cells, 4)).clip(-4, 4)
    np.testing.assert_allclose(engine.clipped_scores(cells, 4), expected)


@pytest.mark.parametrize("reach", [0, 3, 50])
def test_moving_means(reach):
    cells = np.random.default_rng(0).normal(size=(40, 2))
    near = np.abs(np.subtract.outer(np.arange(40), np.arange(40))) <= reach
    np.testing.assert_allclose(engine.moving_means(cells, reach), near @ cells / (2 * reach + 1), atol=1e-12)


@pytest.mark.parametrize("length", [1, 2, 70])
@pytest.mark.parametrize("penalty", [0, 12, 1e8])
def test_the_smoother_solves_its_normal_equations(length, penalty):
    cells, steps = np.random.default_rng(0).normal(size=(length, 2)), np.diff(np.eye(length), axis=0)
    expected = np.linalg.solve(np.eye(length) + penalty * steps.T @ steps, cells)
    np.testing.assert_allclose(engine.smoothed(cells, penalty), expected, atol=1e-6)


@pytest.mark.parametrize("factors", [0, 1, 3])
def test_factor_scores_without_limits_are_posterior_means(factors):
    rng = np.random.default_rng(0)
    cells, loadings, units = rng.normal(size=(70, 6)), rng.normal(size=(6, factors)), rng.uniform(1, 2, 6)

    def gains(own):
        return own @ np.linalg.inv(np.eye(factors) + own.T @ own)

    scores, others = engine.factor_scores(cells * units, units, loadings, gains(loadings), np.full(6, 99), 99)
    np.testing.assert_allclose(scores, cells @ gains(loadings), atol=1e-12)
    expected = cells[:, 1:] @ gains(loadings[1:]) @ loadings[0]
    np.testing.assert_allclose(others[:, 0] / units[0], expected, atol=1e-12)


@pytest.mark.parametrize("jumps", [0, 3, 40])
def test_jumps_are_cut_back_unless_they_are_common(jumps):
    steps = np.random.default_rng(0).normal(1, size=500)
    steps[:jumps] += np.linspace(30, 40, jumps)
    centred = steps - np.median(steps)
    limit = max(np.sort(np.abs(centred))[490], 8 * np.median(np.abs(centred)))
    np.testing.assert_allclose(engine.clipped_jumps(steps[:, None], 8)[:, 0], centred.clip(-limit, limit))


def test_the_periodogram_steps_over_gaps_but_not_between_groups():
    values = np.random.default_rng(0).normal(size=40)
    values[[0, 9, 10, 20]] = np.nan
    rows = np.flatnonzero(~np.isnan(values))
    steps = np.diff(values[rows])
    steps = (steps - np.median(steps)) * (rows[1:] != 21)
    expected = np.bincount(rows[1:], steps - steps.mean())
    found = engine.periodogram_steps(np.c_[values, np.nan * values], [0, 20, 40], 99, threads=1)
    np.testing.assert_allclose(found, np.c_[expected, 0 * expected], atol=1e-12)


def test_standard_steps_are_weighted_and_have_variance_one():
    rng = np.random.default_rng(0)
    values, weights, rows = rng.normal(size=(90, 1)), rng.uniform(1, 3, (90, 1)), np.arange(0, 89, 2)
    values[4] = np.nan
    steps = (values[rows + 1] - values[rows]) / np.sqrt(1 / weights[rows] + 1 / weights[rows + 1])
    expected = np.nan_to_num((steps - np.nanmean(steps)) / np.nanstd(steps))
    np.testing.assert_allclose(engine.standard_steps(values, weights, rows, 99, threads=1), expected)


def test_the_best_run_is_the_best_of_all_runs():
    figures = np.random.default_rng(0).normal(size=(9, 2, 70))
    blocks = np.arange(9)
    runs = [(blocks >= start) & (blocks < end) for start in range(1, 9) for end in range(start + 2, 10)]
    runs = [run for run in runs if run.sum() <= 7]
    gaps = np.array([figures[run].mean(axis=0) - figures[~run].mean(axis=0) for run in runs])
    between = gaps**2 * np.array([run.sum() * (~run).sum() / 9 for run in runs])[:, None, None]
    found = best_run(figures)
    np.testing.assert_allclose(found.between, between.max(axis=0))
    np.testing.assert_allclose(found.gap, np.take_along_axis(gaps, between.argmax(axis=0)[None], 0)[0])


def test_scores_leave_each_sequence_out_as_the_dense_regression_does():
    loadings = 0.3 * white((9, 2)) * [1, 0.7]
    cells = 0.2 * white((50, 9), 1)  # too small for any to be clipped
    covariance = loadings @ loadings.T + np.diag(1 - (loadings**2).sum(axis=1))
    found = scores(loadings, cells, np.ones(cells.shape[1])).from_the_others
    for j in range(9):
        rest = np.arange(9) != j
        expected = cells[:, rest] @ np.linalg.solve(covariance[np.ix_(rest, rest)], covariance[rest, j])
        np.testing.assert_allclose(found[:, j], expected, atol=1e-10)
