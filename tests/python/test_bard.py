import dataclasses
from functools import partial

import exact_bard
import numpy as np
import pytest
from scipy import stats

import pybasic as pb

PRIOR = pb.BardPrior((3, 0.05), (5, 0.25), return_probability=0.7, affected=0.25, shift=(0.8, 1.8))


def mean_length(law):
    return 1 + stats.nbinom.mean(*law)


def fixed(data, prior=PRIOR, **options):
    return pb.fit_bard(data, prior, learn_prior=False, **{"threads": 1, **options})


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def spans(result):
    return result.regions()[["start", "end"]].to_numpy().tolist()


@pytest.fixture(scope="module")
def drawn():
    return pb.simulate.bard(400, 12, PRIOR, seed=1)


def test_pruned_agrees_with_exact(drawn):
    exact, pruned = fixed(drawn.data, prune=0), fixed(drawn.data)
    np.testing.assert_allclose(pruned.abnormal_probability, exact.abnormal_probability, atol=0.01)
    np.testing.assert_allclose(pruned.signal, exact.signal, atol=0.02)
    assert pruned.log_likelihood == pytest.approx(exact.log_likelihood, abs=0.05)
    assert pruned.max_particles < exact.max_particles / 3
    assert (exact.max_particles, exact.notes) == (800, ())


@pytest.mark.parametrize("normal_length", [(3, 0.05), (1, 0.02)])
def test_the_filter_agrees_with_an_independent_sum(drawn, normal_length):
    prior, values = dataclasses.replace(PRIOR, normal_length=normal_length), drawn.values[:120]
    exact = exact_bard.abnormal_probability(values, prior)
    np.testing.assert_allclose(fixed(values, prior, prune=0).abnormal_probability, exact, atol=1e-4)


def test_a_smaller_prune_mends_a_start_that_fades_and_returns():
    """The worst of 200 data sets. Starts near 812 fall under the default threshold after 50 positions."""
    values, prior = pb.simulate.bardwell(seed=179).values[650:], pb.BardPrior()
    exact = exact_bard.abnormal_probability(values, prior, longest=130, nodes=10)
    found = (fixed(values, prior, prune=prune, draws=0).abnormal_probability for prune in (1e-4, 1e-6))
    coarse, fine = (np.abs(probability - exact).max() for probability in found)
    assert fine < 0.001 and fine < coarse < 0.15


def test_draws_agree_with_the_backward_pass(drawn):
    result = fixed(drawn.data, draws=4000)
    segments = result.region_draws()
    steps = np.bincount(segments["start"], minlength=401) - np.bincount(segments["end"], minlength=401)
    np.testing.assert_allclose(steps.cumsum()[:-1] / 4000, result.abnormal_probability, atol=0.035)


def test_one_position_in_closed_form():
    result = fixed([[1.3]])
    share = mean_length(PRIOR.abnormal_length) / (16 + 0.7 * 58) * 0.25
    mu = np.outer([-1, 1], np.linspace(0.8005, 1.7995, 1000))
    density = (1 - share) * stats.norm.pdf(1.3) + share * stats.norm.pdf(1.3 - mu).mean()
    assert result.log_likelihood == pytest.approx(np.log(density), abs=1e-5)
    assert result.signal[0, 0] == pytest.approx(
        share * (mu * stats.norm.pdf(1.3 - mu)).mean() / density, abs=1e-5
    )


def test_groups_are_independent(drawn):
    whole = fixed(drawn.values[:90], groups=[0] * 50 + [1] + [2] * 39, prune=0)
    parts = [fixed(part, prune=0) for part in np.split(drawn.values[:90], [50, 51])]
    expected = np.concatenate([part.abnormal_probability for part in parts])
    np.testing.assert_allclose(whole.abnormal_probability, expected, atol=1e-5)
    assert whole.log_likelihood == pytest.approx(sum(part.log_likelihood for part in parts))


def test_missing_data_leaves_the_stationary_prior():
    data = np.full((30, 2), np.nan)
    data[0, 0] = 0
    prior = dataclasses.replace(PRIOR, affected=(1e-9, 0.5))
    np.testing.assert_allclose(
        fixed(data, prior, prune=0).abnormal_probability, 16 / (16 + 0.7 * 58), atol=1e-5
    )


def test_regions_part_at_a_change_of_carriers_and_at_a_group():
    data = noise(300, 10)
    data[100:130, :3] += 4
    data[130:170, 5:7] -= 5
    result = pb.fit_bard(10 + 2 * data, groups=np.arange(300) >= 150)
    regions = result.regions()
    assert spans(result) == [[100, 130], [130, 150], [150, 170]]
    assert list(regions["carriers"]) == [("0", "1", "2"), ("5", "6"), ("5", "6")]
    np.testing.assert_allclose(regions["shift"], [4, -5, -5], atol=0.5)
    np.testing.assert_allclose(result.signal[110], [18] * 3 + [10] * 7, atol=1)
    assert list(result.changepoints(5)) == [130, 170]


def test_gamma_sets_the_probability_that_is_called(drawn):
    for gamma in (0.1, 1, 5):
        result = fixed(drawn.data, gamma=gamma)
        assert np.array_equal(result.abnormal, result.abnormal_probability >= 1 / (1 + gamma))


@pytest.mark.parametrize(("length", "shift"), [(10_000, 0.5), (10_000, 50), (80, 5000)])
def test_long_and_strong_regions(length, shift):
    data = noise(length + 200, 4)
    data[100:-100, :2] += shift
    prior = pb.BardPrior((1, 0.01), (1, 1e-4), affected=0.9, shift=(0.4, 1.2 * shift))
    result = fixed(data, prior, draws=10)
    assert result.abnormal_probability[130:-130].min() > 0.99
    np.testing.assert_allclose(result.signal[100 + length // 2], [shift, shift, 0, 0], rtol=0.03, atol=0.01)


def test_em_recovers_the_prior():
    start = pb.BardPrior((2, 0.01), (2, 0.3), return_probability=0.4, affected=0.1, shift=(1.5, 4))
    prior = pb.fit_bard(pb.simulate.bard(8000, 16, PRIOR).data, start, threads=1, draws=0).prior
    assert [mean_length(prior.normal_length), mean_length(prior.abnormal_length)] == pytest.approx(
        [58, 16], rel=0.15
    )
    assert [prior.normal_length[0], prior.abnormal_length[0]] == pytest.approx([3, 5], rel=0.4)
    assert [prior.return_probability, prior.affected, *prior.shift] == pytest.approx(
        [0.7, 0.25, 0.8, 1.8], rel=0.12
    )


def test_em_learns_a_share_for_each_sequence_and_keeps_a_geometric_law():
    truth = dataclasses.replace(PRIOR, affected=(0.9, 0.9, 0.5, 0.1), shift=(2, 3))
    start = dataclasses.replace(truth, affected=(0.4,) * 4, normal_length=(1, 0.02))
    prior = pb.fit_bard(pb.simulate.bard(5000, 4, truth).data, start, threads=1, draws=0).prior
    np.testing.assert_allclose(prior.affected, truth.affected, atol=0.15)
    assert prior.normal_length[0] == 1


def test_the_quick_estimate_finds_the_regions():
    drawn = pb.simulate.bard(1500, 40, PRIOR, seed=2)
    result = pb.fit_bard(drawn.data, learn_prior="pass", threads=1)
    scores = pb.metrics.region_scores(result.regions(), drawn.regions)
    assert scores.detected > 0.9
    assert scores.false_positives == 0
    assert result.prior.affected == pytest.approx(0.25, abs=0.07)


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (3, 500), (40, 2), (500, 1), (300, 30)])
def test_noise_has_no_region(shape):
    result = pb.fit_bard(noise(*shape), threads=1)
    assert spans(result) == []
    assert "0 regions" in result.summary()


@pytest.mark.parametrize("shape", [(20, 50), (100, 100), (500, 1)])
def test_neither_errors_of_scale_nor_em_make_regions_of_noise(shape):
    assert sum(pb.fit_bard(noise(*shape, seed=seed), threads=1).abnormal.any() for seed in range(8)) <= 1


def test_a_wide_region_does_not_move_the_baseline():
    data = noise(600, 6)
    data[200:400, :3] += 5
    assert spans(pb.fit_bard(data, threads=1)) == [[200, 400]]


@pytest.mark.parametrize("groups", [None, np.arange(300) // 60])
def test_threads_do_not_change_the_result(groups):
    data = pb.simulate.bard(300, 100, dataclasses.replace(PRIOR, affected=0.03)).data
    one, two = (fixed(data, groups=groups, threads=threads) for threads in (1, 2))
    assert np.array_equal(one.signal, two.signal)
    assert one.region_draws().equals(two.region_draws())


@pytest.mark.parametrize("fit", [pb.fit_bard, partial(pb.fit_pass, threshold=30)])
def test_correlated_noise_is_allowed_for_and_an_empty_sequence_has_no_signal(fit):
    data = pb.simulate.noise(400, 6, correlation=0.5)
    data[:, 5] = np.nan
    allowing, plain = fit(data, threads=1), fit(data, correlated_noise=False, threads=1)
    assert (allowing.preparation.scale[:5] > 1.3 * plain.preparation.scale[:5]).all()
    assert np.array_equal(np.isnan(allowing.signal), np.isnan(data))


def test_it_saves_and_loads(drawn, tmp_path):
    result = fixed(drawn.data)
    result.save(tmp_path / "fit.npz")
    loaded = pb.load(tmp_path / "fit.npz")
    assert loaded.prior == PRIOR
    assert loaded.regions().equals(result.regions())
    assert loaded.region_draws().equals(result.region_draws())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pb.BardPrior(shift=(0.7, 0.3)), "most shift"),
        (lambda: pb.BardPrior(normal_length=100), r"pair \(size, p\)"),
        (lambda: pb.BardPrior(affected=[0.1, 1.5]), r"affected\[1\]"),
        (lambda: fixed(noise(5, 3), pb.BardPrior(affected=[0.1, 0.2])), "2 affected shares"),
        (lambda: pb.fit_bard(noise(5, 3), learn_prior=False), "needs a prior"),
        (lambda: pb.fit_bard(noise(5, 3), PRIOR, learn_prior="pass"), "its own prior"),
        (lambda: pb.fit_bard(noise(5, 3), {"affected": 0.1}), "BardPrior"),
        (lambda: pb.fit_bard(noise(5, 3), gamma=0), "gamma"),
        (lambda: fixed(1e150 * noise(5, 3)), "position 0.*standardize=True"),
        (lambda: fixed(noise(10**6), prune=0), "prune=0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize("seed", range(3))
def test_dense_faint_regions_are_no_dependent_noise(seed):
    drawn = pb.simulate.bard(1500, 40, PRIOR, seed=seed)
    result = pb.fit_bard(drawn.data)
    assert (result.preparation.inflation == 1).all() and result.preparation.shared_noise is None
    assert pb.metrics.region_scores(result.regions(), drawn.regions).detected > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_a_shared_wander_is_no_region(seed):
    data = pb.simulate.noise(800, 1, correlation=0.98, seed=seed) + pb.simulate.noise(800, 12, seed=seed + 9)
    assert pb.fit_bard(data).regions().empty
