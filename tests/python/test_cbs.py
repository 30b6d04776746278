from itertools import permutations

import numpy as np
import pytest
from scipy import stats

import pybasic as pb


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def steps(levels, lengths, seed=0):
    return np.repeat(levels, lengths) + 0.1 * noise(sum(lengths), seed=seed)


def test_finds_the_changes_that_dnacopy_finds_in_the_interest_rate():
    try:
        rate = pb.datasets.real_interest()
    except FileNotFoundError as error:
        pytest.skip(str(error))
    assert pb.fit_cbs(rate).changepoints().tolist() == [47, 79]


@pytest.mark.parametrize(("length", "alpha"), [(30, 0.01), (30, 0.1), (150, 0.05), (600, 0.01), (600, 0.05)])
@pytest.mark.parametrize("skewed", [False, True])
def test_false_alarms_come_at_the_rate_alpha(length, alpha, skewed):
    values = noise(length, 2000, seed=length)
    result = pb.fit_cbs(np.exp(values / 2) if skewed else values, alpha=alpha, permutations=2000)
    rate, error = result.changes.any(axis=0).mean(), np.sqrt(alpha / 2000)
    assert 0.7 * alpha - 3 * error < rate < alpha + 3 * error


def test_the_verdict_turns_at_the_exact_p_value():
    values = np.array([0.1, 0.5, -0.3, 0.2, 1.9, 2.4, 1.2, 0.9])
    orders = np.array(list(permutations(values - values.mean())))
    sums = np.hstack([np.zeros((len(orders), 1)), orders.cumsum(axis=1)])
    scores = np.max(
        [((sums[:, k:] - sums[:, :-k]) ** 2).max(axis=1) / (k * (8 - k)) for k in range(2, 7)], axis=0
    )
    exact = np.mean(scores >= scores[0] - 1e-12)
    for factor, expected in [(0.95, []), (1.05, [4])]:
        result = pb.fit_cbs(values, alpha=factor * exact, permutations=200_000, stopping_risk=0)
        assert result.changepoints().tolist() == expected


def test_the_shortcuts_seldom_change_the_answer():
    values = noise(400, 60)
    values[100:160] += np.linspace(0.3, 1.2, 60)
    full = pb.fit_cbs(values, permutations=1000, tail_approximation=False, stopping_risk=0, certain_t=None)
    quick = pb.fit_cbs(values, permutations=1000)
    assert full.notes == ()
    assert len(quick.notes) == 3
    assert (full.changes == quick.changes).all(axis=0).sum() >= 55


@pytest.mark.parametrize(("length", "t", "found"), [(10, 7.02, True), (10, 6.98, False), (9, 7.5, False)])
def test_a_clear_interval_is_not_hidden_by_outliers(length, t, found):
    """DNAcopy 1.72 draws the line at the same length and t."""
    values = 0.05 * noise(300)
    values[60:170:20] = 10
    inside = (np.arange(300) >= 20) & (np.arange(300) < 20 + length)
    values[inside] += 1
    now = stats.ttest_ind(values[inside], values[~inside]).statistic
    values[inside] += (t / now - 1) * (values[inside].mean() - values[~inside].mean())
    assert pb.fit_cbs(values).changepoints().tolist() == ([20, 20 + length] if found else [])
    assert not pb.fit_cbs(values, certain_t=None).changes.any()


@pytest.mark.parametrize("min_length", [1, 2, 5, 40])
def test_no_segment_is_shorter_than_the_minimum(min_length):
    values = noise(500, 30) + np.repeat(3 * noise(8, 30, seed=1), [3, 97, 4, 46, 200, 30, 118, 2], axis=0)
    lengths = pb.fit_cbs(values, min_length=min_length).segments()["n_observed"]
    assert len(lengths) > 60
    assert lengths.min() >= min_length


def test_groups_missing_cells_and_the_signal():
    values = steps([0, 2, 5, 4], [30, 20, 25, 25])
    values[[0, 29, 30, 31]] = np.nan
    result = pb.fit_cbs(values, groups=np.repeat(["a", "b"], 50))
    assert result.changepoints().tolist() == [32, 75]
    assert result.signal[[0, 31, 49]] == pytest.approx([np.nanmean(values[:32])] * 2 + [values[32:50].mean()])


@pytest.mark.parametrize(("scale", "offset"), [(1e-160, 0), (1e160, 0), (-1, 1e8)])
def test_units_do_not_matter(scale, offset):
    values = steps([0, 1, 0.2, 0], [100, 30, 200, 200])
    expected = pb.fit_cbs(values, undo_sd=3).changepoints().tolist()
    assert pb.fit_cbs(values * scale + offset, undo_sd=3).changepoints().tolist() == expected == [100, 130]


def test_a_sequence_depends_on_neither_the_others_nor_the_threads():
    values = noise(300, 12) + 0.6 * (np.arange(300) // 50 % 2)[:, None]
    changes = pb.fit_cbs(values, threads=1).changes
    assert changes.any()
    assert np.array_equal(pb.fit_cbs(values[:, ::-1], threads=3).changes[:, ::-1], changes)


@pytest.mark.parametrize("values", [[1.0], [1, 2], [1, 5, 9], [3.0] * 50, [[1, np.nan]] * 9])
def test_too_little_to_split(values):
    result = pb.fit_cbs(values, min_length=1, undo_sd=1)
    assert not result.changes.any()
    assert "CBS" in result.summary()


def test_steps_without_noise():
    values = np.repeat([0.1, 0.7, 0.1, 0.3], [300, 12, 50, 400])
    assert pb.fit_cbs(values, undo_sd=3).changepoints().tolist() == [300, 312, 362]


def test_masking_an_outlier_shows_a_small_step():
    values = steps([0, 0.15], [40, 40])
    values[20] = 30
    result = pb.fit_cbs(values, mask_outliers=True)
    assert np.flatnonzero(result.outliers).tolist() == [20]
    assert result.changepoints() == pytest.approx([40], abs=3)
    assert not pb.fit_cbs(values).changes.any()


def test_the_sd_for_undoing_is_unbiased_and_ignores_steps():
    values = steps([0, 50] * 8 + [0, 10.1, 50, 59.9], [5000] * 20)  # 101 and 99 sds
    result = pb.fit_cbs(values, undo_sd=100, permutations=200)
    assert result.changepoints().tolist() == list(range(5000, 95_000, 5000))


def trimmed_sd(values):
    moves, edge = np.sort(np.abs(np.diff(values))), stats.norm.ppf(0.975)
    return np.sqrt(np.mean(moves[: round(0.95 * len(moves))] ** 2) / 2 / stats.truncnorm.var(-edge, edge))


@pytest.mark.parametrize("seed", range(5))
def test_undoing_matches_a_plain_loop(seed):
    values = steps(0.3 * noise(30, seed=seed), [10] * 30, seed)
    options = {"groups": np.arange(300) // 150, "alpha": 0.3, "permutations": 200}
    splits = pb.fit_cbs(values, **options).changepoints().tolist()
    bounds, least = sorted([0, 150, 300, *splits]), 3 * trimmed_sd(values)
    while True:
        jumps = np.abs(np.diff([np.median(part) for part in np.split(values, bounds[1:-1])]))
        jumps[bounds.index(150) - 1] = np.inf
        if jumps.min() >= least:
            break
        del bounds[jumps.argmin() + 1]
    result = pb.fit_cbs(values, undo_sd=3, **options)
    assert result.changepoints().tolist() == [bound for bound in bounds if bound % 150]
    assert 10 < result.undone < len(splits)


def test_saves_and_loads(tmp_path):
    result = pb.fit_cbs(steps([0, 1, 1.1], [50, 100, 100]), undo_sd=3)
    result.save(tmp_path / "fit.npz")
    assert result.undone == 1
    assert pb.load(tmp_path / "fit.npz").summary() == result.summary()


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 0},
        {"alpha": 1e-5},
        {"min_length": 0},
        {"undo_sd": -1},
        {"stopping_risk": 1},
        {"certain_t": 0},
    ],
)
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        pb.fit_cbs(noise(20), **options)
