"""A fit in parts finds what a fit of the whole does, and never holds a whole array."""

from functools import cache

import conditions
import numpy as np
import pandas as pd
import pytest
from in_parts import COUNT, GROUPS, LENGTH, MEANS, PLAIN, TRUTH, WAVY
from matplotlib.figure import Figure

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning")

QUICK = {"burn_in": 30, "draws": 40}
ARRAYS = ["probability", "changes", "signal", "residuals", "corrected", "outliers", "cycle", "shared_noise"]
TABLES = ["events", "segments", "change_table", "calls", "chromosome_calls", "outlier_table", "focal"]
ROWS = np.arange(LENGTH)[:, None]


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    conditions.small_parts(monkeypatch)


def fit(data, *model, groups=GROUPS, **options):
    return pb.fit_basic(data, *model, groups=groups, **{"in_parts": True} | QUICK | options)


@cache
def wavy():
    return fit(WAVY, threads=1)


def f1(result, truth=TRUTH):
    return pb.metrics.change_scores(result.changes, truth).f1


def genome(values):
    places = {"chromosome": GROUPS + 1, "position": 1000 * (1 + ROWS[:, 0] % 1500)}
    return pd.DataFrame(places | {f"s{j}": own for j, own in enumerate(values.T)})


def awkward():
    values = 5 + PLAIN * np.linspace(0.1, 10, COUNT)
    values[np.random.default_rng(0).random(values.shape) < 0.03] = np.nan
    values[[77, 4321], [1, 2]] = 1e4
    return values


def counts(exposure=1):
    return np.random.default_rng(0).poisson(30 * exposure * 1.3**MEANS)


EXPOSURE = np.random.default_rng(1).uniform(0.5, 2, (LENGTH, 1))
CASES = {
    "plain": (PLAIN, {}),
    "as given": (PLAIN, {"model": pb.models.NormalMean(0, 0.2, 1)}),
    "scales, gaps and outliers": (awkward(), {}),
    "shared noise": (WAVY, {}),
    "covariate": (PLAIN + 3 * EXPOSURE, {"covariates": EXPOSURE}),
    "weights": (MEANS + (PLAIN - MEANS) / EXPOSURE**0.5, {"weights": EXPOSURE[:, 0]}),
    "cycle": (PLAIN + 3 * np.sin(2 * np.pi * ROWS / 37.3 + np.arange(COUNT)), {}),
    "slope": (PLAIN + 0.02 * ROWS, {}),
    "counts": (counts(), {"model": "poisson"}),
    "exposure": (counts(EXPOSURE), {"model": "negative_binomial", "exposure": EXPOSURE[:, 0]}),
    "shared exposure": (counts(EXPOSURE), {"model": "negative_binomial", "exposure": "shared"}),
}


@pytest.mark.parametrize("case", CASES)
def test_it_agrees_with_a_fit_of_the_whole(case):
    data, options = CASES[case]
    parts, whole = fit(data, **options), fit(data, **options, in_parts=False)
    assert f1(parts) > 0.97 and f1(whole) > 0.97
    apart = np.nanstd(parts.residuals - whole.residuals, axis=0) / np.nanstd(whole.residuals, axis=0)
    assert apart.max() < 0.15
    assert "Fitted in 4 parts" in " ".join(parts.notes) and "parts" not in " ".join(whole.notes)


def test_a_cycle_keeps_its_phase_far_from_the_rows_that_it_was_learnt_on(monkeypatch):
    conditions.short_learning_windows(monkeypatch)
    rows = np.arange(200_000)
    cycle = np.sin(2 * np.pi * rows[:, None] / 100.02 + np.arange(3))
    result = fit(cycle + pb.simulate.noise(len(rows), 3), groups=rows // 10_000)
    assert result.preparation.periods == pytest.approx([100.02], abs=0.002)
    assert np.abs(result.cycle - cycle).max() < 0.15 and not result.changes.any()


@pytest.mark.parametrize("in_parts", [False, True])
def test_groups_that_are_copies_make_no_cycle(in_parts):
    result = fit(np.tile(PLAIN[:1500], (4, 1)), in_parts=in_parts)
    assert result.preparation.periods == () and f1(result, np.tile(TRUTH[:1500], (4, 1))) > 0.97


def test_sequences_that_are_empty_constant_or_late():
    values, truth = PLAIN.copy(), TRUTH.copy()
    values[:, 0], values[:, 1], values[:5700, 2] = np.nan, 4, np.nan
    truth[:, :2] = truth[:5700, 2] = False
    result = fit(values)
    assert f1(result, truth) > 0.97 and not result.probability[:, :2].any()
    assert np.isnan(result.signal[:, 0]).all() and (result.signal[:, 1] == 4).all()
    assert result.preparation.scale[2] == pytest.approx(1, abs=0.2)


def test_nothing_to_fit():
    assert not fit(np.ones((LENGTH, 2))).probability.any()


def test_bins_without_reads(tmp_path):
    values = PLAIN / 5
    values[2020:2040, 3] = -np.inf
    genome(values).to_parquet(tmp_path / "a.parquet")
    parts, whole = fit(tmp_path / "a.parquet", groups=None), fit(genome(values), groups=None, in_parts=False)
    assert parts.changes[[2020, 2040], 3].all() and np.isfinite(parts.panel.values).all()
    np.testing.assert_array_equal(parts.panel.empty_bins, whole.panel.empty_bins)


def test_limits_and_an_earlier_preparation():
    assert f1(fit(WAVY, preparation=wavy().preparation)) > 0.97
    assert f1(fit(WAVY, min_length=5, min_size=1)) > 0.97
    assert not fit(WAVY, min_size=10).changes.any()


def test_it_is_the_default_for_large_data_in_groups(monkeypatch):
    assert not fit(PLAIN, in_parts=None).settings["in_parts"]
    conditions.in_parts_above(monkeypatch, cells=1000)
    assert fit(PLAIN, in_parts=None).settings["in_parts"]
    assert not fit(PLAIN, in_parts=None, groups=None).settings["in_parts"]


def test_threads_do_not_matter(monkeypatch):
    conditions.no_room_for_parts(monkeypatch)
    np.testing.assert_array_equal(wavy().probability, fit(WAVY, threads=5).probability)


def test_no_table_plot_or_file_reads_a_whole_array(tmp_path, monkeypatch):
    genome(WAVY).to_parquet(tmp_path / "a.parquet")
    conditions.small_bands(monkeypatch, cells=3 * LENGTH)
    conditions.small_check(monkeypatch, cells=40_000)
    sizes = conditions.watch_reads(monkeypatch)
    result = fit(tmp_path / "a.parquet", groups=None)
    for name in [*TABLES, "check", "summary"]:
        getattr(result, name)()
    for name in ("plot", "plot_sequence", "plot_frequency"):
        getattr(result, name)(figure=Figure())
    for name in ("to_seg", "to_bed", "to_html", "save"):
        getattr(result, name)(tmp_path / name)
    assert max(sizes) <= LENGTH * COUNT / 2  # the pilot
    monkeypatch.undo()
    saved = pb.load(tmp_path / "save")
    for name in ARRAYS:
        np.testing.assert_array_equal(getattr(saved, name), getattr(result, name))
    assert saved.summary() == result.summary()


@pytest.mark.parametrize("in_parts", [False, True])
def test_an_excerpt_is_a_part_of_the_array(in_parts):
    result = fit(CASES["cycle"][0] + WAVY - PLAIN, in_parts=in_parts)
    for name in ARRAYS:
        stretch, one = result.excerpt(name, start=1400, end=3100), result.excerpt(name, 7)
        whole = getattr(result, name)
        assert type(whole) is np.ndarray and whole.dtype == stretch.dtype
        np.testing.assert_allclose(stretch, whole[1400:3100], atol=1e-9)
        np.testing.assert_allclose(one, whole[:, 7], atol=1e-9)
    assert result.excerpt("signal", start=5, end=5).shape == (0, COUNT)
    with pytest.raises(ValueError, match="name must be"):
        result.excerpt("prevalence")
    with pytest.raises(ValueError, match="end must be"):
        result.excerpt("signal", start=5, end=4)


def test_empty_bins_are_judged_on_all_of_the_data(tmp_path):
    lost, linear = PLAIN / 5, PLAIN + 100 * (ROWS < 4500)
    lost[4500:, 4], lost[:, 5], linear[5000:5100, 1] = -20, -20, -20
    for values in (lost, linear):
        genome(values).to_parquet(tmp_path / "a.parquet")
        parts, whole = fit(tmp_path / "a.parquet", groups=None).panel, pb.read(tmp_path / "a.parquet")
        np.testing.assert_array_equal(parts.values, whole.values)
        assert [note for note in parts.notes if "Bins" in note] == [n for n in whole.notes if "Bins" in n]


def test_a_sequence_that_counts_only_outside_the_pilot():
    values, weights = PLAIN.copy(), np.ones(PLAIN.shape)
    j = TRUTH[1500:2250].sum(axis=0).argmax()
    weights[:1500, j] = weights[2250:, j] = 0
    values[:, j - 1] = np.where(ROWS[:, 0] == 2000, 7, np.nan)
    result = fit(values, weights=weights)
    assert result.changes[1500:2250, j].sum() == TRUTH[1500:2250, j].sum() > 0
    assert result.signal[2000, j - 1] == 7


@pytest.mark.parametrize("rows", [slice(1500, 2250), slice(1500, 3000)], ids=["a stretch", "a whole window"])
def test_noise_that_grows_outside_the_pilot_makes_no_changes(rows, monkeypatch):
    conditions.pilot_on(monkeypatch, [(0, 1500), (3000, 6000)])
    values = PLAIN.copy()
    values[:, 3] -= MEANS[:, 3]
    values[rows, 3] *= 3
    result = fit(values)
    assert result.changes[:, 3].sum() <= 2
    assert np.flatnonzero(result.preparation.background().varying_noise).tolist() == [3]
    assert "Noise that varies in size in '3'" in result.summary()


def test_long_chains_are_thinned_unless_the_draws_are_given(monkeypatch):
    conditions.chains_agree_after(monkeypatch, sweeps=500)
    thinned = fit(PLAIN[:, :4], draws=None)
    again = fit(PLAIN[:, :4], **thinned.settings)
    assert thinned.settings["draws"] == 500 and "one in 4 is kept" in " ".join(thinned.notes)
    np.testing.assert_array_equal(thinned.probability, again.probability)
    np.testing.assert_array_equal(thinned.draws(), again.draws()[::4])


def test_the_warning_of_a_sequence_that_varies_now_points_at_the_caller():
    earlier = fit(PLAIN[:, :3] * [0, 1, 1]).preparation
    with pytest.warns(UserWarning, match="varies now") as caught:
        earlier.apply(PLAIN[:, :3])
        for in_parts in (False, True):
            fit(PLAIN[:, :3], preparation=earlier, in_parts=in_parts)
    assert [own.filename for own in caught if "varies now" in str(own.message)] == 3 * [__file__]
