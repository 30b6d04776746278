"""Bai-Perron against brute force, and its table, limits and errors."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy import stats

import pybasic as pb


def steps(levels, length, seed=0):
    return np.repeat(levels, length) + np.random.default_rng(seed).normal(size=len(levels) * length)


def brute_force(x, changes, min_length):
    """The least RSS and its partition."""
    edges = [(0, *cuts, len(x)) for cuts in combinations(range(1, len(x)), changes)]
    allowed = [e for e in edges if np.diff(e).min() >= min_length]
    return min((sum(x[a:b].var() * (b - a) for a, b in pairwise(e)), e[1:-1]) for e in allowed)


@pytest.mark.parametrize(("length", "min_length"), [(4, 2), (9, 2), (12, 2), (12, 3), (13, 4), (7, 4)])
@pytest.mark.parametrize("seed", range(3))
def test_every_partition_matches_brute_force(length, min_length, seed):
    data = np.random.default_rng(seed).normal(size=length)
    result = pb.fit_bai_perron(data, min_length=min_length)
    table = result.criteria()
    assert table["n_changes"].tolist() == list(range(length // min_length))
    for changes, rss in enumerate(table["rss"]):
        least, cuts = brute_force(data, changes, min_length)
        assert rss == pytest.approx(least)
        assert tuple(result.partition(changes)) == cuts


def test_table_holds_the_normal_likelihood_and_its_criteria():
    data = steps([0, 4, 1], 30)
    result = pb.fit_bai_perron(data)
    table = result.criteria()
    (row,) = table[table["chosen"]].itertuples()
    likelihood = stats.norm.logpdf(data, result.signal, result.residuals.std()).sum()
    assert result.changepoints().tolist() == [30, 60]
    assert row.log_likelihood == pytest.approx(likelihood)
    assert row.aic == pytest.approx(2 * 6 - 2 * likelihood)
    assert row.bic == pytest.approx(np.log(90) * 6 - 2 * likelihood)
    assert row.bic == table["bic"].min()


def test_each_sequence_and_group_is_fitted_alone():
    data = np.column_stack([steps([0, 5, 0, 5], 20, seed) for seed in range(3)])
    data[[0, 20, 33], 1] = np.nan
    data[:, 2] = np.nan
    result = pb.fit_bai_perron(data, groups=np.repeat(["a", "b"], 40), threads=2)
    assert [result.changepoints(j).tolist() for j in range(3)] == [[20, 60], [21, 60], []]
    assert np.isnan(result.signal[:, 2]).all()
    alone = pb.fit_bai_perron(data[40:, 1])
    np.testing.assert_array_equal(result.partition(3, 1, "b"), 40 + alone.partition(3))
    rows = result.criteria().query("sequence == '1' and group == 'b'")
    np.testing.assert_array_equal(rows["bic"], alone.criteria()["bic"])
    with pytest.raises(ValueError, match="group"):
        result.partition(1)


def test_a_share_is_rounded_down():
    data = steps([0, 1], 52)
    by_share, by_count = (pb.fit_bai_perron(data, min_length=h).criteria() for h in (0.15, 15))
    assert by_share.equals(by_count)


@pytest.mark.parametrize(("scale", "offset"), [(1e200, 0), (1e-200, 0), (1, 1e12)])
def test_units_make_no_difference(scale, offset):
    assert pb.fit_bai_perron(steps([0, 6], 30) * scale + offset).changepoints().tolist() == [30]


@pytest.mark.parametrize(("levels", "changes"), [([0.1], []), ([0.1, 0.7, 0.3], [20, 40])])
def test_an_exact_fit_takes_the_fewest_changes(levels, changes):
    result = pb.fit_bai_perron(np.repeat(levels, 20), min_length=2)
    assert result.changepoints().tolist() == changes


def test_limits_that_bind_are_noted():
    data = steps([0, 5, 0], 20)
    assert pb.fit_bai_perron(data).notes == ()
    assert "max_changes" in pb.fit_bai_perron(data, max_changes=1).notes[0]
    too_long = pb.fit_bai_perron(data, min_length=100)
    assert "too few" in too_long.notes[0]
    np.testing.assert_allclose(too_long.signal, data.mean())


def test_saves_and_loads(tmp_path):
    result = pb.fit_bai_perron(steps([0, 3], 15))
    result.save(tmp_path / "fit.npz")
    assert pb.load(tmp_path / "fit.npz").criteria().equals(result.criteria())


@pytest.mark.parametrize("value", [1, 1.0, 0, 2.5, -0.1, True, "5"])
def test_bad_min_length(value):
    with pytest.raises((ValueError, TypeError), match="min_length"):
        pb.fit_bai_perron(np.arange(20), min_length=value)


def test_a_search_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match="lower max_changes"):
        pb.fit_bai_perron(np.zeros(1_000_000), min_length=2)
