"""Barry-Hartigan: the chain against enumeration, and the result on easy, long and degenerate data."""

import numpy as np
import pandas as pd
import pytest
from exact_bcp import CASES, CHAIN, assert_exact

import pybasic as pb


def steps(levels, length, seed=0):
    return np.repeat(levels, length) + np.random.default_rng(seed).normal(size=len(levels) * length)


@pytest.mark.parametrize("slide", [True, False])
@pytest.mark.parametrize(("values", "p0", "w0"), CASES)
def test_chain_matches_enumeration(values, p0, w0, slide):
    result = pb.fit_bcp(list(values), p0=p0, w0=w0, slide=slide, **CHAIN)
    found = {name: getattr(result, name) for name in ("probability", "variance", "variance_of_means")}
    assert_exact(found | {"mean": result.signal}, values, p0, w0)


def test_finds_every_step_of_a_long_sequence():
    result = pb.fit_bcp(steps([0, 2] * 150, 400), burn_in=30, draws=60)
    assert result.block_counts().min() >= 300
    assert len(result.changepoints()) == pytest.approx(299, rel=0.05)
    distance = np.abs(result.changepoints()[:, None] - np.arange(400, 120_000, 400))
    assert distance.min(axis=0).max() < 15


def test_keeps_a_change_that_is_spread_over_neighbours():
    data = np.tile([-1.0, 1.0], 300) + np.repeat([0, 0.6], 300)
    result = pb.fit_bcp(data, draws=2000)
    assert result.probability.max() < 0.2
    assert result.interval_probability(250, 350) > 0.95
    assert result.changepoints() == pytest.approx([300], abs=5)


def test_summaries_agree_with_the_draws():
    data = np.column_stack([steps([0, 3, 1], 20, seed) for seed in (0, 1)])
    data[[0, 20, 41], 1] = np.nan
    result = pb.fit_bcp(data, groups=np.repeat(["a", "b"], [45, 15]), draws=200)
    drawn, means = result.draws(1), result.mean_draws(1)
    np.testing.assert_allclose(drawn.mean(axis=0), result.probability[:, 1])
    np.testing.assert_array_equal(drawn.sum(axis=1) + 2, result.block_counts(1))
    np.testing.assert_allclose(means.mean(axis=0), result.signal[:, 1])
    np.testing.assert_allclose(means.var(axis=0), result.variance_of_means[:, 1])
    assert (result.variance > result.variance_of_means).all()
    assert not drawn[:, [0, 1, 20, 41, 45]].any()
    table = result.posterior().query("sequence == '1'")
    np.testing.assert_allclose(table["sd"] ** 2, result.variance[:, 1])


def test_missing_cells_are_left_out():
    data = steps([0, 5], 20)
    gapped = np.insert(data, [0, 20, 20, 40], np.nan)
    whole, result = pb.fit_bcp(data), pb.fit_bcp(gapped)
    np.testing.assert_array_equal(result.probability[~np.isnan(gapped)], whole.probability)
    assert 23 in result.changepoints()
    np.testing.assert_array_equal(result.signal[[0, 21, 22, 43]], whole.signal[[0, 19, 19, 39]])


def test_seed_alone_settles_the_result():
    data = np.column_stack([steps([0, 2], 30, seed) for seed in range(5)])
    one, three, other = (pb.fit_bcp(data, threads=t, seed=s) for t, s in [(1, 0), (3, 0), (1, 1)])
    np.testing.assert_array_equal(one.signal, three.signal)
    np.testing.assert_array_equal(one.draws(), three.draws())
    assert not np.array_equal(one.signal, other.signal)


@pytest.mark.parametrize(("scale", "offset"), [(1e150, 0), (1e-150, 0), (1, 1e8), (-1, 0)])
def test_units_make_no_difference(scale, offset):
    data = steps([0, 4], 30)
    plain, result = pb.fit_bcp(data), pb.fit_bcp(data * scale + offset)
    np.testing.assert_allclose(result.probability, plain.probability)
    np.testing.assert_allclose((result.signal - offset) / scale, plain.signal, atol=1e-6)
    np.testing.assert_allclose(result.variance / scale**2, plain.variance, rtol=1e-5)


def test_steps_that_dwarf_the_noise_keep_their_variance():
    result = pb.fit_bcp(steps([0, 1e9, 0], 100))
    assert result.changepoints().tolist() == [100, 200]
    np.testing.assert_allclose(result.variance, 0.01, rtol=0.25)


@pytest.mark.parametrize("length", [3, 5, 3000])
def test_noise_free_steps_are_found_and_noted(length):
    data = np.repeat([0.1, 0.7, 0.3], length)
    result = pb.fit_bcp(data)
    np.testing.assert_array_equal(result.probability, np.diff(data, prepend=0.1) != 0)
    np.testing.assert_allclose(result.signal, data)
    assert "exactly" in result.notes[0]


@pytest.mark.parametrize("data", [[2.5], [0.1] * 2, [0.1] * 50, [np.nan, 0.1, np.nan]])
def test_constant_data_has_no_change(data):
    result = pb.fit_bcp(data)
    assert not result.probability.any()
    assert not result.variance.any()
    assert (result.signal == np.nanmax(data)).all()
    assert (result.mean_draws() == np.nanmax(data)).all()


def test_a_sequence_without_data_has_no_mean():
    result = pb.fit_bcp(pd.DataFrame({"empty": np.nan, "full": steps([0, 6], 10)}))
    assert np.isnan(result.signal[:, 0]).all()
    assert (result.block_counts("empty") == 1).all()
    assert 10 in result.changepoints("full")


@pytest.mark.parametrize("seed", range(40))
def test_ties_and_extreme_priors_give_a_proper_answer(seed):
    rng = np.random.default_rng(seed)
    data = rng.integers(0, 3, rng.integers(1, 25)).astype(float)
    p0, w0 = rng.choice([1e-300, 1e-6, 0.2, 1.0], 2)
    result = pb.fit_bcp(data, p0=p0, w0=w0, draws=50)
    assert ((result.probability >= 0) & (result.probability <= 1)).all()
    assert ((result.signal >= data.min() - 1e-9) & (result.signal <= data.max() + 1e-9)).all()
    assert (result.variance >= 0).all()
    assert (result.probability[result.changes] > 0).all()


def test_saves_and_loads(tmp_path):
    result = pb.fit_bcp(steps([0, 3], 15), draws=20)
    result.save(tmp_path / "fit.npz")
    np.testing.assert_array_equal(pb.load(tmp_path / "fit.npz").mean_draws(), result.mean_draws())


@pytest.mark.parametrize("bad", [{"p0": 0}, {"w0": 1.5}, {"draws": 0}, {"burn_in": -1}, {"slide": "yes"}])
def test_bad_arguments_are_named(bad):
    with pytest.raises((ValueError, TypeError), match=next(iter(bad))):
        pb.fit_bcp([1.0, 2.0], **bad)


def test_draws_that_cannot_be_stored_are_refused():
    with pytest.raises(ValueError, match="draws"):
        pb.fit_bcp(np.arange(2000.0).reshape(2, 1000), draws=2**31 - 1)
