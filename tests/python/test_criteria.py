from math import log

import numpy as np
import pytest

import pybasic as pb
from pybasic import criteria

# Means 1, 6 and 3 over 2, 4 and 2 positions, about an overall mean of 4.
ONE = np.array([0, 2, 5, 7, 5, 7, 2, 4.0])
CUTS = [2, 6]
BETWEEN, WITHIN, JUMPS = 2 * 9 + 4 * 4 + 2 * 1, 8, (5, -3)
KAPPAS = 1.5 - 2.2703628454614782

# The first sequence is ONE. The second rises by 4 at position 2, and the third does not change.
MANY = np.column_stack([ONE, [1, -1, 3, 5, 3, 5, 3, 5], [1, -1] * 4])
CHANGES = np.zeros((8, 3), dtype=bool)
CHANGES[[2, 6, 2], [0, 0, 1]] = True

# Two changes or regions, with two carriers and one, among three sequences.
CARRIER_TERMS = {
    "pooled": 6 * log(1 / 2),
    "per_change": 2 * (2 * log(2 / 3) + log(1 / 3)),
    "poisson": 3 * log(1 / 2) - 3,
}


def worked_out(likelihood, variance):
    squares = [jump**2 / variance for jump in JUMPS]
    positions = 2 * KAPPAS + log(squares[0]) + log(squares[1]) + log(21)  # C(7, 2)
    lengths = log(2 * 4 * 2) / 2
    return {
        "bic": likelihood - 2 * log(8),
        "mbic": likelihood - lengths - 1.5 * log(8),
        "bic1": likelihood - log(likelihood) - 1 - positions,
        "bic2": likelihood - lengths + log(8) / 2 - log(sum(squares) / 2) - 1 - positions,
    }


@pytest.mark.parametrize("name", ["bic", "mbic", "bic1", "bic2"])
def test_one_sequence(name):
    criterion = getattr(criteria, name)
    assert criterion(ONE, CUTS, sigma=2) == pytest.approx(worked_out(BETWEEN / 8, 4)[name])
    unknown = worked_out(3.5 * log(1 + BETWEEN / WITHIN), WITHIN / 7)[name]
    for values in (ONE, ONE * 1e-170, ONE * 1e170, ONE + 1e6):
        assert criterion(values, CUTS) == pytest.approx(unknown)
    assert criterion(ONE, CHANGES[:, 0]) == pytest.approx(unknown)
    assert criterion(np.insert(ONE, [0, 4], np.nan), [3, 8]) == pytest.approx(unknown)
    assert criterion(ONE, []) == 0


def test_a_weak_fit_pays_no_negative_price_for_its_jumps():
    expected = BETWEEN / 200 - 1 - 2 * KAPPAS - log(0.25 * 0.09) - log(21)
    assert criteria.bic1(ONE, CUTS, sigma=10) == pytest.approx(expected)


@pytest.mark.parametrize("prior", CARRIER_TERMS)
@pytest.mark.parametrize("known", [True, False])
def test_mixture(prior, known):
    between, variance = np.array([BETWEEN, 2 * 9 + 6 * 1]), 1 if known else 8 / 7
    likelihood = between.sum() / 2 if known else 3.5 * np.log1p(between / 8).sum()
    jumps = log((25 + 16) / variance) + log(9 / variance)
    expected = likelihood - 1.5 * log(2 * likelihood / 3) - 1.5 - log(21) - 2 * KAPPAS - jumps
    sds = np.array([1, 10, 0.1])
    value = criteria.mixture(MANY * sds, CHANGES, prior=prior, sigma=sds if known else None)
    assert value == pytest.approx(expected + CARRIER_TERMS[prior])


@pytest.mark.parametrize("prior", CARRIER_TERMS)
@pytest.mark.parametrize("known", [True, False])
def test_baseline(prior, known):
    between = np.array([4 * 36 + 2 * 9, 4 * 16])
    within = np.array([4 + 4 + 2, 2 + 4 + 34])
    variance = np.ones(2) if known else within / 8  # no mean is estimated outside the regions
    likelihood = between.sum() / 2 if known else 4 * np.log1p(between / within).sum()
    jumps = log(36 / variance[0] + 16 / variance[1]) + log(9 / variance[0])
    expected = likelihood - 1.5 * log(2 * likelihood / 3) - 1.5 - log(35) - 4 * KAPPAS - 2 * jumps  # C(7, 4)
    value = criteria.baseline(MANY, [(2, 6, [0, 1]), (6, 8, [0])], prior=prior, sigma=1 if known else None)
    assert value == pytest.approx(expected + CARRIER_TERMS[prior])
    assert criteria.baseline(MANY, []) == 0


def test_each_group_has_its_own_mean():
    values, groups = np.r_[ONE, 99, 101], [0] * 8 + [1] * 2
    expected = worked_out(BETWEEN / 2, 1)["bic1"] + log(21) - log(28)  # C(8, 2)
    assert criteria.bic1(values, CUTS, sigma=1, groups=groups) == pytest.approx(expected)


def test_the_mixture_of_one_sequence_is_bic1():
    assert criteria.mixture(ONE, CUTS) == criteria.bic1(ONE, CUTS)


def test_a_fit_scores_as_it_reports():
    values = np.random.default_rng(0).normal(size=(80, 5))
    values[20:40, :2] += 3
    result = pb.fit_mscbs(values, "baseline", standardize=False)
    assert criteria.baseline(values, result.regions(), sigma=1) == pytest.approx(result.criterion)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: criteria.bic(MANY, CHANGES), "use mixture or baseline"),
        (lambda: criteria.bic(ONE, [0]), "at least 1"),
        (lambda: criteria.bic(ONE, [8]), "at most 7"),
        (lambda: criteria.bic(ONE, [2, 2]), "repeats"),
        (lambda: criteria.bic(ONE, [2], sigma=0), "sigma"),
        (lambda: criteria.bic(ONE, [4], groups=[0] * 4 + [1] * 4), "position 4.*not a change"),
        (lambda: criteria.bic([1, np.nan, 2, 3], [1, 2]), "no observed cell"),
        (lambda: criteria.bic([1, 1, 2, 2], [2]), "give sigma"),
        (lambda: criteria.bic1([1, 2, 1, 2], [2]), "size 0"),
        (lambda: criteria.mixture(MANY, [2]), "booleans of shape"),
        (lambda: criteria.mixture(MANY, CHANGES, sigma=[1, 2]), "one for each"),
        (lambda: criteria.mixture(MANY, CHANGES, prior="flat"), "prior"),
        (lambda: criteria.baseline(MANY, [(2, 6, [0]), (5, 7, [1])]), "overlaps"),
        (lambda: criteria.baseline(MANY, [(2, 9, [0])]), "at most 8"),
        (lambda: criteria.baseline(MANY, [(2, 6, [3])]), "no sequence"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
