"""BASIC's answers: against enumeration, and on data whose truth is known."""

from dataclasses import asdict
from itertools import pairwise, product

import conditions
import numpy as np
import pytest
from made_results import with_draws
from scipy import special, stats

import pybasic as pb
from pybasic.models import Bernoulli, LaplaceScale, NormalMean, NormalMeanVar, NormalVar, Poisson

pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning")

QUICK = {"burn_in": 40, "draws": 60}
SPARSE = pb.FrequencyPrior([0, 0.3], [0.96, 0.04])
MODELS = [
    NormalMean(1, 0.2, 2),
    NormalVar(1, 2, 3),
    NormalMeanVar(1, 0.2, 4, 3),
    LaplaceScale(3, 2),
    Poisson(3, 0.5),
    Bernoulli(0.6, 0.9),
]


def on_a_grid(model, x):
    """A segment's marginal likelihood and posterior mean signal, from quantiles of the prior."""
    u, x = (np.arange(20_000) + 0.5) / 20_000, x[~np.isnan(x), None]
    if isinstance(model, NormalMean):
        signal = stats.norm.ppf(u, model.mu0, np.sqrt(model.sigma2 / model.lam))
        density = stats.norm.pdf(x, signal, np.sqrt(model.sigma2))
    elif isinstance(model, NormalMeanVar):
        points = stats.qmc.Halton(2, seed=0).random(len(u)).T
        sd = np.sqrt(model.beta / special.gammaincinv(model.alpha, points[0]))
        signal = stats.norm.ppf(points[1], model.mu0, sd / np.sqrt(model.lam))
        density = stats.norm.pdf(x, signal, sd)
    elif isinstance(model, Bernoulli):
        signal = np.sin(u * np.pi / 2) ** 2  # the weights below undo this change of variable
        density = np.vstack(
            [
                stats.bernoulli.pmf(x, signal),
                stats.beta.pdf(signal, model.alpha, model.beta) * np.sin(u * np.pi) * np.pi / 2,
            ]
        )
    else:
        gamma = special.gammaincinv(model.alpha, u) / model.beta
        signal = {NormalVar: gamma**-0.5, LaplaceScale: 1 / gamma, Poisson: gamma}[type(model)]
        density = {
            NormalVar: lambda: stats.norm.pdf(x, model.mu0, signal),
            LaplaceScale: lambda: stats.laplace.pdf(x, 0, signal),
            Poisson: lambda: stats.poisson.pmf(x, signal),
        }[type(model)]()
    likelihood = density.prod(axis=0)
    return likelihood.mean(), likelihood @ signal / likelihood.sum()


def enumerated(data, models, q, weights, edge):
    """P(change), E[signal], E[q] and the mode, with a group starting at `edge`."""
    length, count = data.shape
    free = [t for t in range(1, length) if t != edge]
    fits = {
        (j, a, b): on_a_grid(models[j], data[a:b, j])
        for j in range(count)
        for b in range(length + 1)
        for a in range(b)
        if not a < edge < b
    }
    rows = []
    for bits in product([0, 1], repeat=len(free) * count):
        changes, signal = np.zeros(data.shape), np.zeros(data.shape)
        changes[free] = np.reshape(bits, (-1, count))
        k = changes[free].sum(axis=1, keepdims=True)
        terms = weights * q**k * (1 - q) ** (count - k)
        weight, prevalence = terms.sum(axis=1).prod(), np.zeros(length)
        prevalence[free] = terms @ q / terms.sum(axis=1)
        for j in range(count):
            for a, b in pairwise(sorted([0, edge, length, *np.flatnonzero(changes[:, j])])):
                weight *= fits[j, a, b][0]
                signal[a:b, j] = fits[j, a, b][1]
        rows.append((weight, changes, signal, prevalence))
    weight, *values = map(np.array, zip(*rows, strict=True))
    return *(np.tensordot(weight / weight.sum(), v, 1) for v in values), values[0][weight.argmax()]


@pytest.mark.parametrize("pair", [(0, 4), (1, 5), (2, 3)])
def test_every_summary_matches_enumeration(pair):
    models, often = [MODELS[k] for k in pair], pb.FrequencyPrior([0.3], [1])
    data = np.column_stack([pb.simulate.basic(6, 1, MODELS[k], often, seed=k).values for k in pair])
    data[1, 0] = np.nan
    q, weights = np.array([0, 0.3, 0.9]), np.array([0.5, 0.3, 0.2])
    probability, signal, prevalence, mode = enumerated(data, models, q, weights, edge=4)
    result = pb.fit_basic(
        data,
        models,
        frequency=pb.FrequencyPrior(q, weights),
        learn_prior=False,
        groups=list("aaaabb"),
        draws=15_000,
        block=2,
    )
    np.testing.assert_allclose(result.probability, probability, atol=0.012)
    np.testing.assert_allclose(result.signal, signal, rtol=0.01, atol=0.02)
    np.testing.assert_allclose(result.prevalence, prevalence, atol=0.012)
    np.testing.assert_array_equal(result.changes, mode)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_mcem_recovers_both_priors_from_a_name(model):
    truth = pb.simulate.basic(1000, 20, model, SPARSE, seed=1)
    result = pb.fit_basic(truth.data, model.name, standardize=False, mask_outliers=False, draws=10, chains=1)
    assert result.frequency.mean == pytest.approx(truth.changes.mean(), rel=0.3)
    assert asdict(result.models[0]) == pytest.approx(asdict(model), rel=0.35)


def test_mcem_learns_the_weights_of_beta_components():
    truth = pb.simulate.basic(1500, 12, MODELS[0], pb.FrequencyPrior([0], [0.97, 0.03], [(6, 3)]), seed=2)
    start = pb.FrequencyPrior([0], [0.5, 0.25, 0.25], [(6, 3), (1, 9)])
    learnt = pb.fit_basic(truth.data, MODELS[0], frequency=start, draws=10, chains=1).frequency
    assert learnt.weights[1] == pytest.approx(0.03, abs=0.012)
    assert learnt.weights[2] < 0.03


def test_fixed_priors_stay_as_given():
    result = pb.fit_basic(pb.simulate.noise(50, 2), MODELS[0], frequency=SPARSE, learn_prior=False, **QUICK)
    assert (result.frequency, result.models) == (SPARSE, (MODELS[0],) * 2)
    assert result.preparation.notes == ()


@pytest.mark.parametrize("shape", [(400, 1), (400, 3), (300, 30), (30, 100)])
@pytest.mark.parametrize("model", ["normal_mean", "normal_var", "normal_mean_var"])
def test_noise_has_no_changes(shape, model):
    result = pb.fit_basic(pb.simulate.noise(*shape, seed=3), model, draws=50, chains=1)
    assert not result.changes.any()
    assert result.probability.mean() < 0.02


@pytest.fixture(scope="module")
def cohort():
    truth = pb.simulate.tumours(1200, 20, seed=4)
    return truth, pb.fit_basic(truth.data, draws=100)


def test_tumours_need_no_tuning(cohort):
    truth, result = cohort
    assert pb.metrics.change_scores(result.changes, truth.changes).f1 > 0.93
    assert np.sqrt(np.mean((result.signal - truth.signal) ** 2)) < 0.04
    assert result.convergence()["r_hat"].max() < 1.1


def test_events_agree_with_the_draws(cohort):
    _, result = cohort
    events, draws = result.events(), result.draws()
    assert events["n_carriers"].sum() == result.changes.sum()
    for event in events.itertuples():
        columns = [result.panel.names.index(name) for name in event.carriers]
        seen = draws[:, event.lower : event.upper + 1, columns].any(axis=1)
        assert event.lower <= event.position <= event.upper
        assert event.probability == pytest.approx(seen.any(axis=1).mean())
        assert event.carrier_probabilities == pytest.approx(tuple(seen.mean(axis=0)))
    np.testing.assert_allclose(draws.mean(axis=0), result.probability, atol=0.15)
    assert result.change_counts().mean() == pytest.approx(result.probability.sum(), rel=0.01)


def test_focal_finds_short_shared_gains_and_losses():
    data = 0.1 * pb.simulate.noise(400, 8, seed=5)
    data[50:56, :3] -= 2
    data[200:210, 2:6] += 1
    data[300:305, 0] += 2  # private
    data[100:180, 4:7] += 1  # broad
    data[340:, :4] += 1  # a staircase is neither a gain nor a loss
    data[350:, :4] += 1
    result = pb.fit_basic(data, **QUICK)
    focal = result.focal(max_positions=15)
    assert focal[["start", "end", "kind"]].to_numpy().tolist() == [[50, 56, "loss"], [200, 210, "gain"]]
    assert list(focal["carriers"]) == [("0", "1", "2"), ("2", "3", "4", "5")]
    assert list(focal["amplitude"]) == pytest.approx([-2, 1], abs=0.1)
    located = pb.Panel(
        values=data, labels=result.panel.labels.assign(coordinate=400 * np.arange(400)), unit="kb"
    )
    assert list(pb.fit_basic(located, **QUICK).focal(max_bases=3e6)["start"]) == [
        50
    ]  # 2.4 Mb, where the gain has 4


def test_the_mode_does_not_sweep_in_sequences_that_the_draws_leave_out():
    data = pb.simulate.noise(100, 60, seed=6)
    data[50:, :20] *= 4
    prior = pb.FrequencyPrior([0, 0.4, 1], [0.98, 0.01, 0.01])
    options = {"frequency": prior, "learn_prior": False, **QUICK}
    bounded, plain = (
        pb.fit_basic(data, NormalVar(0, 1, 1), bounded_mode=on, **options) for on in (True, False)
    )
    assert plain.prevalence[50] < 0.5
    assert plain.changes[50].all()
    assert bounded.changes[50, :20].all()
    assert bounded.changes[50].sum() <= 23
    assert ["held" in " ".join(fit.notes) for fit in (bounded, plain)] == [True, False]


def test_a_large_offset_costs_no_accuracy():
    data = np.round(pb.simulate.noise(5000, 2, seed=7) * 64) / 64
    data[4900:] += 3
    options = {"learn_prior": False, "frequency": SPARSE, "burn_in": 5, "draws": 20}
    near, far = (pb.fit_basic(data + c, NormalMeanVar(c, 0.1, 3, 3), **options) for c in (0, 2.0**40))
    np.testing.assert_allclose(far.probability, near.probability, atol=0.051)
    assert list(far.changepoints()) == [4900]


def test_skipping_quiet_cells_leaves_the_posterior_as_it_is():
    data = pb.simulate.basic(200, 6, MODELS[0], SPARSE, seed=8).data
    options = {"frequency": SPARSE, "learn_prior": False, "draws": 2000, "block": 20}
    full, skipping = (pb.fit_basic(data, MODELS[0], full_sweeps=on, **options) for on in (True, False))
    np.testing.assert_allclose(skipping.probability, full.probability, atol=0.06)
    assert skipping.probability.sum() == pytest.approx(full.probability.sum(), rel=0.02)


def test_a_faint_short_segment_that_many_share_is_found_at_once():
    data = pb.simulate.noise(1000, 60, seed=8)
    data[503:509, :24] += 1.5
    for seed in range(3):
        result = pb.fit_basic(data, burn_in=10, draws=10, chains=1, seed=seed)
        assert result.probability[502:505].sum() > 12


def test_the_default_stops_early_and_its_number_of_draws_repeats_it():
    data = pb.simulate.tumours(400, 10, seed=1).data
    result = pb.fit_basic(data)
    assert result.settings["draws"] == len(result.change_counts()) // 2 <= 250
    again = pb.fit_basic(data, draws=result.settings["draws"])
    np.testing.assert_array_equal(again.draws(), result.draws())
    np.testing.assert_allclose(again.probability, result.probability)


def test_chains_that_do_not_agree_run_to_the_cap(monkeypatch):
    conditions.chains_never_agree(monkeypatch)
    assert pb.fit_basic(pb.simulate.noise(50, 2)).settings["draws"] == 1000


def test_a_change_that_hundreds_share_moves_between_two_equal_places():
    half = pb.simulate.noise(40, 100, seed=11) - 0.5
    half[37:] += 0.5
    half[37:] -= half[37:].mean(axis=0)
    data = np.vstack([half, -half[::-1]])  # mirrored, so that t and 80 - t are equally probable
    data = np.hstack([data, -data])
    prior = pb.FrequencyPrior([0, 0.01, 0.5, 1], [0.9, 0.05, 0.025, 0.025])
    options = {"frequency": prior, "learn_prior": False, "chains": 1, "draws": 500}
    prevalence = pb.fit_basic(data, NormalMean(0, 4, 1), **options).prevalence[1:]
    assert prevalence[:39].max() > 0.3
    np.testing.assert_allclose(prevalence, prevalence[::-1], atol=0.2)


def test_an_event_whose_place_the_chains_dispute_is_flagged_and_spans_both():
    data = pb.simulate.noise(100, 4, seed=12)
    data[50:] += 8
    result = pb.fit_basic(data, MODELS[0], frequency=SPARSE, learn_prior=False, draws=40, chains=30)
    assert not result.events()["disputed"].any()
    draws = result.draws()
    draws[-40:, [50, 57]] = draws[-40:, [57, 50]]  # the last chain sits elsewhere
    torn = with_draws(result, draws)
    event = torn.events().set_index("position").loc[50]
    assert (event["disputed"], event["lower"], event["upper"]) == (True, 50, 57)
    assert "disagree on the changes at 2 positions" in torn.summary()


def test_whole_rows_give_the_same_mode_as_blocks():
    data = pb.simulate.noise(300, 3, seed=9) + 4 * (np.arange(300) // 70 % 2)[:, None]
    for block in (None, 7, 50):
        assert list(pb.fit_basic(data, block=block, **QUICK).changepoints()) == [70, 140, 210, 280]


def test_scale_models_report_the_scale_in_the_data_units():
    sd = np.where(np.arange(2000) < 1000, 0.01, 0.05)
    data = 7 + sd * pb.simulate.noise(2000, 1, seed=10)[:, 0]
    result = pb.fit_basic(data, "normal_var", **QUICK)
    np.testing.assert_allclose(result.signal[[500, 1500]], [0.01, 0.05], rtol=0.1)
    np.testing.assert_allclose(result.residuals, data - 7, atol=0.002)


def test_short_chains_warn_and_say_what_to_raise():
    with pytest.warns(pb.ConvergenceWarning, match="raise .*draws"):
        pb.fit_basic(pb.simulate.tumours(400, 10).data, burn_in=5, draws=8, chains=1)


def test_a_flood_of_changes_is_called_out():
    with pytest.warns(pb.ConvergenceWarning, match="nearly everywhere"):
        pb.fit_basic(100 * pb.simulate.noise(200, 2), NormalMean(0, 1, 1), **QUICK)


@pytest.mark.parametrize("model", ["normal_var", "normal_mean_var", "laplace_scale"])
def test_exact_zeros_are_not_segments(model):
    data = pb.simulate.noise(600, 3) * (np.random.default_rng(1).random((600, 3)) > 0.45)
    assert pb.fit_basic(data, model, draws=20, chains=1).changes.sum() <= 4


def test_one_wild_cell_does_not_set_the_scale_of_the_rest():
    data = pb.simulate.noise(600, 3)
    data[100, 0] = 1e6
    result = pb.fit_basic(data, "normal_var", mask_outliers=False, **QUICK)
    assert list(result.changepoints()) == [100, 101]
    np.testing.assert_allclose(result.signal[400], 1, rtol=0.1)


def test_diagnostics_match_arviz(cohort):
    arviz = pytest.importorskip("arviz")
    _, result = cohort
    traces, ours = result.to_arviz(), result.convergence()
    assert traces.posterior["sequence_changes"].shape == (2, 100, 20)
    for name in ours.index:
        assert ours.loc[name, "r_hat"] == pytest.approx(float(arviz.rhat(traces, method="split")[name]))
        assert ours.loc[name, "effective_draws"] == pytest.approx(
            float(arviz.ess(traces, method="mean")[name]), rel=0.15
        )


def test_the_prior_and_the_traces_are_plotted(cohort):
    from matplotlib.figure import Figure

    _, result = cohort
    assert result.plot_prior(figure=Figure()).axes[0].lines[0].get_ydata()[0] == result.frequency.weights[0]
    lines = result.plot_traces(figure=Figure()).axes[0].lines
    np.testing.assert_array_equal(
        np.concatenate([line.get_ydata() for line in lines]), result.change_counts()
    )
