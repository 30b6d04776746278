import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

from pybasic import metrics


def flags(*positions, size=20):
    return np.isin(np.arange(size), positions)


def test_changes_match_once_and_within_the_margin():
    assert metrics.change_scores(flags(4, 5, 15), flags(5, 12)) == (1 / 3, 1 / 2, 2 / 5)
    assert metrics.change_scores(flags(4, 5, 15), flags(5, 12), margin=3).recall == 1


def test_changes_match_only_within_a_sequence():
    assert metrics.change_scores(np.c_[flags(5), flags()], np.c_[flags(), flags(5)]).f1 == 0


def test_nothing_found_of_nothing_is_perfect():
    assert metrics.change_scores(flags(), flags()[:, None]) == (1, 1, 1)


@pytest.mark.parametrize("seed", range(10))
def test_the_matching_is_the_largest(seed):
    found, truth = np.random.default_rng(seed).random((2, 60)) < 0.3
    near = np.abs(np.subtract.outer(np.flatnonzero(found), np.flatnonzero(truth))) <= 2
    largest = near[linear_sum_assignment(near, maximize=True)].sum()
    assert metrics.change_scores(found, truth).recall == largest / truth.sum()


def test_errors_are_sums():
    assert metrics.squared_error([0.5, 0.0, 1.0], [True, False, False]) == 1.25
    assert metrics.zero_one_error(flags(1, 2), flags(2, 3)) == 2


def test_regions_in_every_form():
    truth = [(0, 4), (10, 12)]
    pairs = [(3, 4), (12, 14)]
    for found in (pairs, flags(3, 12, 13), pd.DataFrame(pairs, columns=["start", "end"])):
        assert metrics.region_scores(found, truth) == (0.5, 0.5, 1)
    np.testing.assert_equal(tuple(metrics.region_scores([], truth)), (0, np.nan, 0))
    np.testing.assert_equal(tuple(metrics.region_scores(pairs, [])), (np.nan, np.nan, 2))


def test_calibration_counts_each_bin():
    table = metrics.calibration([0, 0.2, 0.9, 1], [0, 1, 1, 1], bins=[0, 0.25, 0.5, 1])
    np.testing.assert_allclose(table, [[0, 0.25, 2, 0.1, 0.5], [0.5, 1, 2, 0.95, 1]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: metrics.change_scores([5, 9], [5, 9]), "True or False"),
        (lambda: metrics.squared_error(np.ones((3, 2)), np.ones((2, 3))), "shape"),
        (lambda: metrics.region_scores([(4, 4)], []), "start < end"),
        (lambda: metrics.calibration([1.5], [True]), "from 0 to 1"),
        (lambda: metrics.calibration([0.5], [True], bins=[0, 0.4]), "edges"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
