"""The likelihood in which each segment has its own dynamics, and the options that go with it."""

import itertools

import conditions
import numpy as np
import pandas as pd
import pytest
from backgrounds import arma, white
from fits import STRICT, assert_same, assert_sound
from scipy.stats import multivariate_t, norm

import pybasic as pb
from pybasic.models import Autoregressive

pytestmark = STRICT

TIME = np.arange(600)
LATE = TIME >= 350


def near(result, *rows, margin=10, sequence=None):
    found = result.changepoints(sequence)
    return len(found) == len(rows) and (np.abs(found - rows) <= margin).all()


def log_segment(x):
    """By SciPy's densities, under Autoregressive(0.5, 2, 1, ...) without a floor."""

    def regressed(design, y):
        return multivariate_t(np.zeros(len(y)), (np.eye(len(y)) + design @ design.T / 0.5) / 2, df=4).logpdf(
            y
        )

    later = regressed(np.c_[np.ones(len(x) - 1), x[:-1]], x[1:]) if len(x) > 1 else 0
    return np.logaddexp(regressed(np.ones((len(x), 1)), x), norm.logpdf(x[0]) + later) - np.log(2)


@pytest.mark.parametrize("power", [1, 0.5])
def test_the_probabilities_match_enumeration(power):
    x, q = np.array([0.1, 0.3, 0.2, 2.5, -1.9, 2.2, -2.0]), 0.2
    patterns = np.array(list(itertools.product([0, 1], repeat=len(x) - 1)))
    logs = [
        power * sum(map(log_segment, np.split(x, np.flatnonzero(cuts) + 1)))
        + cuts.sum() * np.log(q / (1 - q))
        for cuts in patterns
    ]
    exact = np.exp(logs) @ patterns / np.exp(logs).sum()
    model, prior = Autoregressive(0.5, 2, 1, 1e-12), pb.FrequencyPrior([q], [1])
    result = pb.fit_basic(x, model, frequency=prior, learn_prior=False, power=power, draws=4000)
    np.testing.assert_allclose(result.probability[1:], exact, atol=0.02)


def test_each_kind_of_change_is_named_and_measured():
    slow = np.sin(2 * np.pi * np.cumsum(1 / np.where(LATE, 8, 20)))
    data = white((600, 3)) * np.c_[np.ones(600), np.where(LATE, 3, 1), np.ones(600)]
    data += np.c_[50 + 5 * LATE, np.zeros(600), 4 * slow]
    table = pb.fit_basic(data, "autoregressive").change_table()
    assert table["changed"].tolist() == ["level", "spread", "rhythm"]
    np.testing.assert_allclose(table["position"], 350, atol=5)
    np.testing.assert_allclose(table["before"], [50, 1, 20], rtol=0.1)
    np.testing.assert_allclose(table["after"], [55, 3, 8], rtol=0.1)
    np.testing.assert_allclose(table["relative_size"], [0.1, 2, -0.6], rtol=0.2)


def test_a_large_step_is_placed_exactly_either_way():
    for seed, sign in itertools.product(range(5), (1, -1)):
        data = white(600, seed) + 12 * sign * ((TIME >= 200) & (TIME < 260))
        assert pb.fit_basic(data, "autoregressive").changepoints().tolist() == [200, 260]


def test_a_cycle_may_shrink():
    data = white(600) + np.where(LATE, 1, 3) * np.sign(np.sin(2 * np.pi * (TIME + 0.5) / 24))
    assert near(pb.fit_basic(data, "autoregressive", period=24), 350)


def test_a_coefficient_may_change():
    load = white(600, 1)
    data = white(600) + np.where(LATE, -2, 2) * load
    assert near(pb.fit_basic(data, "autoregressive", covariates=load), 350, margin=3)
    assert near(pb.fit_basic(data, "autoregressive"))


def test_partners_show_a_change_of_correlation_in_any_order_of_the_columns():
    table = pd.DataFrame(white((600, 3)), columns=list("abc"))
    table.loc[LATE, "c"] = -0.95 * table["a"] + 0.3 * table["c"]
    result = pb.fit_basic(table, "autoregressive", partners={"a": "c", "c": "a"})
    (event,) = result.events().itertuples()
    assert (event.changed, event.carriers) == ("correlation", ("a", "c"))
    assert event.size == pytest.approx(-0.95, abs=0.15)
    again = pb.fit_basic(table[list("cab")], "autoregressive", preparation=result.preparation)
    assert again.events()["carriers"].tolist() == [("c", "a")]


def test_gaps_and_weights():
    data, weights = arma((600,), 0.6) * np.where(LATE, 3, 1), np.ones(600)
    data[::7], data[100:130] = np.nan, np.nan
    data[200:260], weights[200:260] = 5 * data[200:260], 1 / 25
    assert near(pb.fit_basic(data, "autoregressive", weights=weights, mask_outliers=False), 350)
    assert len(pb.fit_basic(data, "autoregressive").changepoints()) >= 3


def test_in_parts_and_on_a_cluster(monkeypatch):
    distributed = pytest.importorskip("distributed")
    conditions.small_parts(monkeypatch)
    time = np.arange(4500)
    load, noisy = white(4500, 1), (time % 1500 >= 900)[:, None] & (np.arange(4) < 2)
    data = np.exp(0.1 * (white((4500, 4)) * np.where(noisy, 3, 1) + load[:, None]))
    options = {"groups": time // 1500, "in_parts": True, "covariates": load, "transform": "log", "power": 0.5}
    result = pb.fit_basic(data, "autoregressive", **options, transitions=True)
    assert_sound(result)
    assert near(result, 900, 2400, 3900, sequence=0) and not result.changes[:, 2:].any()
    with distributed.Client(
        processes=False, n_workers=2, dashboard_address=None, set_as_default=False
    ) as client:
        assert_same(
            pb.fit_basic(data, "autoregressive", **options, transitions=True, executor=client), result
        )


@pytest.mark.parametrize("transform", ["log", "ranks"])
def test_a_transform_leaves_the_results_in_the_units_of_the_data(transform, tmp_path):
    data = np.where(LATE, 300, 200) * np.exp(0.2 * white(600))
    pb.fit_basic(data, transform=transform).save(tmp_path / "fit.npz")
    result = pb.load(tmp_path / "fit.npz")
    (change,) = result.change_table().itertuples()
    np.testing.assert_allclose([change.before, change.after, change.size], [200, 300, 100], rtol=0.15)
    assert change.size_lower < change.size < change.size_upper < 1.25 * change.size
    np.testing.assert_allclose(result.segments()[["mean", "signal"]], [[200, 200], [300, 300]], rtol=0.05)
    np.testing.assert_allclose(result.signal + result.residuals, data)


def test_the_parts_of_a_transformed_fit_add_up():
    logs = 0.05 * (white((600, 6)) + 2 * white((600, 1), 1)) + 0.3 * np.sin(TIME / 4)[:, None]
    result = pb.fit_basic(np.exp(logs), transform="log")
    assert result.shared_noise.any() and result.cycle.any()
    np.testing.assert_allclose(result.corrected + result.shared_noise, np.exp(logs))
    np.testing.assert_allclose(result.signal - result.cycle, 1, atol=0.05)


def test_a_sequence_that_did_not_move_is_not_named_with_the_rest():
    data = white((120, 40))
    data[50:54, :37] += 3
    free, capped = (pb.fit_basic(data, max_prevalence=most, shared_noise=False) for most in (1, 0.5))
    assert free.probability[50, 37:].mean() > 2 * capped.probability[50, 37:].mean()
    assert capped.changes[50, :37].mean() > 0.8 and not capped.changes[:, 37:].any()


def test_expected_events_fixes_the_prior():
    result = pb.fit_basic(white((600, 4)) + 5 * (TIME // 50 % 2)[:, None], expected_events=3, period=False)
    assert result.frequency.weights[0] == pytest.approx(1 - 3 / 600)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"transform": "log"}, ValueError, "position 1 is -0.5.*no logarithm"),
        ({"transform": "sqrt"}, ValueError, "transform must be one of 'log', 'ranks'"),
        ({"transform": ["ranks"]}, ValueError, "1 transforms for 2 sequences"),
        ({"transform": "ranks", "model": "bernoulli"}, ValueError, "needs 0 or 1"),
        ({"power": 2}, ValueError, r"power must be a finite number in \(0, 1\]"),
        ({"power": [1]}, ValueError, "1 powers for 2 sequences"),
        ({"partners": {0: 1}}, ValueError, "the model 'autoregressive'"),
        ({"partners": [1, 0]}, TypeError, "partners must map"),
        ({"partners": {0: "x"}, "model": "autoregressive"}, ValueError, "'x'"),
        ({"covariates": white((60, 5)), "model": "autoregressive"}, ValueError, "takes 4 columns"),
        ({"expected_events": 1, "frequency": pb.FrequencyPrior([0.1], [1])}, ValueError, "already settles"),
        ({"min_size": "5 percent"}, TypeError, "a percentage such as '5%'"),
    ],
)
def test_bad_options(options, error, message):
    data = np.abs(white((60, 2))) + 0.1
    data[1] = -0.5
    with pytest.raises(error, match=message):
        pb.fit_basic(data, **options)
