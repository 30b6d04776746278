from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import pybasic as pb

FITS = [pb.fit_basic, pb.fit_mscbs, pb.fit_cbs, pb.fit_bcp, pb.fit_bai_perron, pb.fit_bard, pb.fit_pass]
pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ModelWarning", "ignore::pybasic.ConvergenceWarning")


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def main_change(result):
    return result.change_table().iloc[result.events()["rank"].argmin()]


@pytest.mark.parametrize("fit", FITS)
def test_every_method_gives_signed_sizes_from_its_segments(fit):
    data = 10 + 0.2 * noise(200, 5)
    data[50:90, :3] += [2, 3, 4]
    data[140:170, 3:] -= 1.5
    result = fit(data, threads=1)
    events, changes, segments = result.events(), result.change_table(), result.segments()
    first = events[events["rank"] <= 4]
    assert first["position"].tolist() == [50, 90, 140, 170]
    assert first["size"].tolist() == pytest.approx([3, -3, -1.5, 1.5], abs=0.15)
    assert (first["n_up"] - first["n_down"]).tolist() == [3, -3, -2, 2]
    assert set(events["changed"]) == {"level"} and sorted(events["rank"]) == [*range(1, len(events) + 1)]
    np.testing.assert_allclose(changes["before"], segments["mean"][segments["end"] < 200])
    np.testing.assert_allclose(changes["after"], segments["mean"][segments["start"] > 0])
    np.testing.assert_allclose(changes.groupby("event")["size"].mean(), events["size"])
    assert changes.groupby("event")["sequence"].agg(tuple).tolist() == events["carriers"].tolist()
    assert ("size_lower" in changes) == (fit in (pb.fit_basic, pb.fit_bcp))


@pytest.mark.parametrize(
    ("model", "draw", "changed", "before", "ratio"),
    [
        ("normal_var", lambda rng, x: rng.normal(5, x), "spread", 2, 3),
        ("normal_mean_var", lambda rng, x: rng.normal(5, x), "spread", 2, 3),
        ("laplace_scale", lambda rng, x: rng.laplace(0, x), "spread", 2, 0.25),
        ("poisson", lambda rng, x: rng.poisson(x), "rate", 8, 0.5),
        ("bernoulli", lambda rng, x: rng.binomial(1, x), "rate", 0.3, 2.5),
    ],
)
def test_spreads_and_rates_change_by_a_ratio_that_the_intervals_cover(model, draw, changed, before, ratio):
    data = draw(np.random.default_rng(1), np.repeat([[before] * 60, [before * ratio] * 60], 200, axis=0))
    result = pb.fit_basic(data, model, threads=1)
    event = result.events().query("`rank` == 1").iloc[0]
    own = result.change_table().query(f"event == {event.name}")
    assert (event["changed"], event["size"]) == (changed, pytest.approx(ratio, rel=0.05))
    assert own["before"].mean() == pytest.approx(before, rel=0.05)
    np.testing.assert_allclose(own["size"], own["after"] / own["before"])
    assert ((own["size_lower"] < ratio) & (ratio < own["size_upper"])).mean() > 0.85
    width = np.log(own["size_upper"] / own["size_lower"]).mean()
    assert width == pytest.approx(2 * 1.96 * np.log(own["size"]).std(), rel=0.3)


@pytest.mark.parametrize("phi", [0, 0.6])
def test_the_intervals_of_a_level_cover_it_at_their_rate(phi):
    data = signal.lfilter([1], [1, -phi], noise(300, 200), axis=0) + 5 * (np.arange(300) >= 120)[:, None]
    own = (
        pb.fit_basic(data, threads=1, trend=False, shared_noise=False).change_table().query("position == 120")
    )
    assert len(own) == 200
    assert 0.88 < ((own["size_lower"] < 5) & (own["size_upper"] > 5)).mean() < 0.99


def test_a_bend_is_a_change_of_slope():
    t = np.arange(300)
    change = main_change(
        pb.fit_basic(0.05 * t - 0.2 * np.maximum(t - 150, 0) + 0.5 * noise(300), trend="changing")
    )
    assert change["changed"] == "slope"
    assert [change["before"], change["after"], change["size"]] == pytest.approx([0.05, -0.15, -0.2], abs=0.01)


@pytest.mark.parametrize("trend", ["steady", "changing"])
def test_a_jump_leaves_out_the_trend(trend):
    t = np.arange(300)
    change = main_change(pb.fit_basic(0.1 * t - 4 * (t >= 100) + 0.3 * noise(300), trend=trend))
    assert [change["before"], change["after"]] == pytest.approx([10, 6], abs=0.2)


def test_a_jump_in_a_random_walk_is_measured_where_it_happens():
    data = noise(2000).cumsum() + 25 * (np.arange(2000) >= 900)
    assert abs(data[900:].mean() - data[:900].mean() - 25) > 10
    assert pb.fit_basic(data, trend=False).change_table().query("position == 900")[
        "size"
    ].item() == pytest.approx(25, abs=4)


def test_a_changes_probability_is_counted_in_the_draws():
    data = np.repeat([0, 0.8, 0, 0.9, 0], 40)[:, None] + noise(200, 3, seed=2)
    result = pb.fit_basic(data, groups=np.repeat([1, 2], 100), trend=False, correlated_noise=False)
    table = result.change_table()
    for name, own in table.groupby("sequence"):
        bounds = np.union1d(own["position"], [0, 100, 200])
        middles = [(a + b) // 2 + 1 for a, b in pairwise(bounds)]
        for row in own.itertuples():
            k = np.searchsorted(bounds, row.position)
            assert row.probability == result.interval_probability(middles[k - 1], middles[k], name)
    assert len(table) > 3 and table["probability"].min() < 1


def test_importance_favours_what_lasts_and_is_shared_whatever_the_units():
    data = 0.1 * noise(400, 4)
    data[100:] += 2
    data[200:204, 0] += 3
    data[300:, 1] += 2
    ranked = pb.fit_cbs(data * [1e6, 1, 1e-6, 1], undo_sd=3).events().sort_values("rank")
    assert ranked["position"].tolist()[:2] == [100, 300]


def test_the_summary_opens_with_findings_and_ends_with_settings():
    data = pd.DataFrame(0.01 * noise(100, 2), pd.date_range("2024-01-01", periods=100), ["flow", "heat"])
    data.iloc[31:, 1] -= 2.5
    lines = pb.fit_cbs(data).summary().splitlines()
    assert lines[1].startswith("Found ")
    assert lines[2].strip() == "1. 2024-02-01 (row 31): the level falls by 2.5 in heat."
    assert lines[-1].startswith("Settings  stopping_risk=0.05, certain_t=7")


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("saved/format_1/*.npz")), ids=lambda path: path.stem
)
def test_files_of_the_release_have_sizes(path):
    result = pb.load(path)
    assert len(result.change_table()) == result.changes.sum()
    assert np.isfinite(result.events()["size"]).all()


def test_focal_regions_include_what_different_deletions_have_in_common():
    data = 0.1 * noise(600, 8)
    for j, (start, end) in enumerate([(280, 310), (300, 360), (250, 320)]):
        data[start:end, j] -= 1
    data[100:500, 3] -= 1  # broad
    data[295:315, 4] += 1  # the other way
    result = pb.fit_basic(data, threads=1)
    (row,) = result.focal().itertuples()
    assert (row.start, row.end, row.kind, row.carriers, row.shared_ends) == (
        300,
        310,
        "loss",
        ("0", "1", "2"),
        False,
    )
    assert row.amplitude == pytest.approx(-1, abs=0.1)
    assert result.focal(overlaps=False).empty and result.focal(min_carriers=4).empty
