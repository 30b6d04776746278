import dataclasses
import io
import itertools
import warnings

import conditions
import numpy as np
import pandas as pd
import pytest
from made_results import make_panel, make_regional, make_result, make_sampled
from matplotlib.figure import Figure
from matplotlib.text import Text
from reports import BENCHMARKS, detected

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("error")


def drawn(plot, *arguments, **options):
    figure = plot(*arguments, figure=Figure(figsize=(7, 5), dpi=30), **options)
    figure.savefig(io.BytesIO(), format="raw")
    return figure


def tick_texts(ax):
    return [text.get_text() for text in ax.get_xticklabels()]


def test_heat_map_marks_each_change_and_names_the_chromosomes():
    chromosome = np.repeat(["chr1", "chrX"], 10)
    values = np.random.default_rng(0).normal(size=(20, 4))
    changes = np.zeros((20, 4), dtype=bool)
    changes[7, [0, 2]] = True
    heat, track = drawn(make_result(make_panel(values, chromosome, chromosome=chromosome), changes).plot).axes
    np.testing.assert_allclose(heat.images[0].get_array(), (values - np.median(values, axis=0)).T)
    assert heat.lines[0].get_xydata()[[0, 1, 3, 4]].tolist() == [
        [6.5, -0.5],
        [6.5, 0.5],
        [6.5, 1.5],
        [6.5, 2.5],
    ]
    assert track.patches[0].get_data().values.tolist() == changes.mean(axis=1).tolist()
    assert (tick_texts(track), track.get_xlabel()) == (["1", "X"], "Chromosome")


def test_a_long_cohort_is_binned_without_losing_a_peak():
    changes = np.zeros((30_001, 4), dtype=bool)
    changes[12_345] = True
    heat, track = drawn(make_result(make_panel(np.zeros(changes.shape)), changes).plot).axes
    assert heat.images[0].get_array().shape == (4, 900)
    peaks, edges, _ = track.patches[0].get_data()
    assert peaks.max() == 1
    assert edges[peaks.argmax()] < 12_345 < edges[peaks.argmax() + 1]


def test_date_ticks_stand_at_their_rows():
    days = pd.bdate_range("2018-06-01", "2023-06-01", tz="Asia/Tokyo")
    (ax,) = drawn(make_result(make_panel(np.zeros(len(days)), date=days)).plot).axes
    assert days[round(ax.get_xticks()[tick_texts(ax).index("2020")])].strftime("%F") == "2020-01-01"


def test_a_sequence_shows_its_probabilities_and_is_not_flattened_by_an_outlier():
    values = np.random.default_rng(0).normal(size=(50, 5))
    values[20, 3] = 1e6
    dense = np.random.default_rng(1).random((8, 50, 5)) < 0.1
    result = make_sampled(make_panel(values), dense, outliers=values > 100)
    data, probability = drawn(result.plot_sequence, "s3", start=10, end=30).axes
    assert data.get_xlim() == (9.5, 29.5)
    assert data.get_ylim()[1] < 5
    assert [line.get_xdata().tolist() for line in data.lines if line.get_label() == "Masked"] == [[20]]
    assert np.array_equal(probability.patches[0].get_data().values, result.probability[10:30, 3])


def test_a_box_goes_round_each_run_of_carriers():
    panel = make_panel(np.zeros((9, 4)))
    carriers = np.array([[True, True, False, True]])
    heat, _ = drawn(make_regional(panel, start=np.array([2]), end=np.array([5]), carriers=carriers).plot).axes
    boxes = [path.get_extents().extents.tolist() for path in heat.collections[0].get_paths()]
    assert boxes == [[1.5, -0.5, 4.5, 1.5], [1.5, 2.5, 4.5, 3.5]]


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize("column", [[1.0], [np.nan] * 3, [1e150, -1e150, 0], [1e-150, 0, np.nan]])
def test_awkward_data_is_drawn_without_a_warning(column, count, raw):
    panel = make_panel(np.tile(column, (count, 1)).T, label=[r"$\oops$"] * len(column))
    assert drawn(make_result(panel).plot, raw=raw).axes[0].get_xlim() == (-0.5, len(column) - 0.5)


def test_bad_arguments_are_named():
    result = make_result(make_panel(np.zeros(5)))
    with pytest.raises(ValueError, match="end must be at least 4"):
        result.plot(start=3, end=3)
    with pytest.raises(ValueError, match="no sequence 'x'"):
        result.plot_sequence("x")
    with pytest.raises(TypeError, match="must be a matplotlib Figure"):
        result.plot(figure="fit.png")
    for plot in (result.plot, result.plot_sequence):
        with pytest.raises(TypeError, match="raw must be True or False"):
            plot(raw="yes")


@pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning")
@pytest.mark.parametrize("chains", [1, 3])
def test_traces_have_a_line_for_each_chain(chains):
    result = pb.fit_basic(pb.simulate.noise(20, 2), burn_in=2, draws=10, chains=chains, threads=1)
    found = [(ax.get_ylabel(), len(ax.lines)) for ax in result.plot_traces(figure=Figure()).axes]
    assert found == [("Changes", chains), ("Log posterior", chains)]


VALUES, WANDER = np.random.default_rng(0).normal(size=(2, 40, 5))
WANDER[:, 4] = 0


def prepared(values=VALUES, settings=None, **taken):
    result = make_result(make_panel(values), signal=np.full(values.shape, 2.0))
    preparation = dataclasses.replace(result.preparation, **taken)
    return dataclasses.replace(result, preparation=preparation, settings=settings or {})


def lines_of(figure):
    return {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}


def words_of(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text))


@pytest.mark.parametrize("raw", [False, True])
def test_the_heat_map_says_which_data_it_is_of(raw):
    (heat, _), shown = drawn(prepared(shared_noise=WANDER).plot, raw=raw).axes, VALUES - WANDER * (not raw)
    np.testing.assert_allclose(heat.images[0].get_array(), (shown - np.median(shown, axis=0)).T)
    for text in (heat.get_title("left"), heat.images[0].colorbar.ax.get_ylabel()):
        assert text.startswith("Raw data" if raw else "Corrected data")
    assert "shared noise was taken out" in heat.get_title("left")


def test_a_corrected_sequence_has_the_raw_data_behind_it():
    result = prepared(shared_noise=WANDER)
    lines = lines_of(drawn(result.plot_sequence, 1, start=10))
    assert list(lines) == ["Corrected data", "Raw data", "Fit"]
    np.testing.assert_array_equal(lines["Corrected data"], result.corrected[10:, 1])
    np.testing.assert_array_equal(lines["Raw data"], VALUES[10:, 1])
    lines = lines_of(drawn(result.plot_sequence, 1, start=10, raw=True))
    assert list(lines) == ["Raw data", "Fit", "Fit with the shared noise"]
    np.testing.assert_array_equal(lines["Raw data"], VALUES[10:, 1])
    np.testing.assert_allclose(lines["Fit with the shared noise"][::2], 2 + WANDER[10:, 1])


def test_the_ranges_of_a_long_sequence_are_named_too():
    values, wander = np.random.default_rng(0).normal(size=(2, 100_001, 1))
    words = words_of(drawn(prepared(values, shared_noise=wander).plot_sequence))
    assert "Range of the corrected data" in words and "Range of the raw data" in words


def test_values_that_are_as_given_are_not_called_corrected():
    untouched = drawn(prepared(shared_noise=WANDER).plot_sequence, 4)
    assert list(lines_of(untouched)) == ["Data", "Fit"]
    for figure in (untouched, drawn(prepared().plot), drawn(prepared(exposure=np.ones(VALUES.shape)).plot)):
        assert "Corrected" not in words_of(figure) and "Raw" not in words_of(figure)


@pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning")
@pytest.mark.parametrize(("model", "name"), [("poisson", "exposure"), ("binomial", "trials")])
def test_raw_counts_come_with_a_fit_in_counts(model, name, tmp_path):
    rng = np.random.default_rng(0)
    amounts = rng.integers(50, 400, 100)
    amounts[5] = 0
    counts = rng.binomial(amounts, 0.1)
    pb.fit_basic(counts, model, burn_in=10, draws=20, threads=1, **{name: amounts}).save(tmp_path / "a.npz")
    result = pb.load(tmp_path / "a.npz")
    figure = drawn(result.plot)
    assert list(lines_of(figure)) == ["Corrected data", "Fit"]
    assert f"divided by their {name}" in words_of(figure)
    lines = lines_of(drawn(result.plot, raw=True))
    np.testing.assert_array_equal(lines["Raw data"], counts)
    np.testing.assert_allclose(
        lines["Expected count"][::2], np.where(amounts, result.signal * amounts, np.nan)
    )


def test_counts_over_a_learnt_exposure_keep_their_units():
    result = prepared(np.full(VALUES.shape, 2.0), {"exposure": "shared"}, exposure=np.exp(WANDER))
    assert list(lines_of(drawn(result.plot_sequence))) == ["Corrected data", "Raw data", "Fit"]


def labelled(ax, label):
    (found,) = [own for own in ax.get_children() if own.get_label() == label]
    return found


def extent(collection):
    x = collection.get_paths()[0].vertices[:, 0]
    return x.min() + 0.5, x.max() + 0.5


def test_the_fit_follows_a_ramp_without_steps():
    ax = drawn(detected().plot_sequence, 0).axes[0]
    x, y = labelled(ax, "Fit").get_data()
    np.testing.assert_allclose(y, 60 + 20 * np.clip((x - 99) / 30, 0, 1), atol=1.5)
    assert np.abs(np.diff(y)).max() < 1
    assert extent(labelled(ax, "Transition")) == pytest.approx((100, 129), abs=3)


def test_the_fit_follows_a_step_that_overshoots_and_settles():
    t = np.arange(400)
    truth = (t >= 200) * (10 + 20 * np.exp(-(t - 200).clip(0) / 8))
    result = pb.detect(truth + np.random.default_rng(100).normal(size=400), threads=1)
    y = labelled(drawn(result.plot).axes[0], "Fit").get_ydata()
    assert result.events()["duration"].item() > 10
    np.testing.assert_allclose(y.reshape(-1, 2).mean(axis=1), truth, atol=2)


def test_a_chart_names_a_change_of_rhythm_and_marks_only_its_own_incidents():
    rhythm, incident = (drawn(detected().plot_sequence, j).axes[0] for j in (1, 2))
    assert [text.get_text() for text in rhythm.texts] == ["period 24 → 9 rows"]
    assert labelled(rhythm, "Change of rhythm").get_xdata() == pytest.approx([300], abs=8)
    assert "Incident" not in rhythm.get_legend_handles_labels()[1]
    assert extent(labelled(incident, "Incident")) == (400, 460)
    assert not drawn(detected().plot_sequence, 1, end=250).axes[0].texts


def test_a_cycle_that_stops_is_a_band_that_narrows():
    t = np.arange(1000)
    values = 6 * np.sin(2 * np.pi * t / 20) * (t < 700) + np.random.default_rng(0).normal(size=1000)
    result = pb.detect(values, period=20, threads=1)
    assert result.cycle[720:].max() > 2
    ax = drawn(result.plot).axes[0]
    assert "Fit with the cycle" not in ax.get_legend_handles_labels()[1]
    x, y = labelled(ax, "Mean ± 2 sd").get_paths()[0].vertices.T
    assert (y[x < 680].max(), y[x > 720].max()) == pytest.approx((8.7, 2), rel=0.2)


def test_a_heat_map_shows_spreads_in_any_units_and_at_any_zoom(monkeypatch):
    conditions.plot_bins(monkeypatch, 160)
    heat = drawn(detected().plot).axes[0]
    cells = heat.images[0].get_array()
    assert cells[3, 145:].std() > 2.5 * cells[3, :145].std()
    assert cells[4, :50].std() > 3 * cells[4, 55:].std()
    assert heat.images[0].get_clim()[1] < 5
    assert labelled(heat, "Change of spread").get_ydata().tolist() == [3, 4]
    assert {"Transition", "Incident"} <= set(heat.get_legend_handles_labels()[1])
    conditions.heat_map_has_words_up_to(monkeypatch, sequences=4)
    assert heat.texts and not drawn(detected().plot).axes[0].texts


def test_a_default_fit_has_no_kinds_or_incidents():
    values = np.random.default_rng(0).normal(size=(200, 4))
    values[80:120] += 5
    result = pb.fit_basic(values, threads=1)
    assert len(result.incidents()) and not drawn(result.plot).legends
    assert drawn(result.plot_sequence).axes[0].get_legend_handles_labels()[1] == ["Data", "Fit", "Change"]


def test_long_names_keep_what_tells_them_apart():
    ticks = [text.get_text() for text in drawn(detected().plot).axes[0].get_yticklabels()]
    assert all(f"variant_{letter}" in tick for letter, tick in zip("abcde", ticks, strict=True))
    assert "variant_c" in drawn(detected().plot_sequence, BENCHMARKS[2]).axes[0].get_ylabel()
    grid = [
        f"suite/{a}/some/long/shared/part/{b}/and/a/shared/end" for a in ("read", "write") for b in (1, 64)
    ]
    result = make_result(pb.Panel(values=np.zeros((2, 4)), names=grid))
    for name in grid:
        short = result.plot_sequence(name, figure=Figure()).axes[0].get_ylabel()
        assert len(short) <= 24 and name.split("/")[1] in short and name.split("/")[6] in short


def test_long_names_that_are_spelled_out_leave_the_axes_their_room():
    warnings.filterwarnings("ignore", "no installed font")
    given = ["温度传感器" * 9 + letter for letter in "abcd"]
    heat = drawn(make_result(pb.Panel(values=np.zeros((50, 4)), names=given)).plot).axes[0]
    assert heat.get_position().width > 0.4
    assert [text.get_text()[-1] for text in heat.get_yticklabels()] == list("abcd")


@pytest.mark.parametrize("count", [1, 5])
def test_long_row_labels_leave_the_axes_their_room(count):
    labels = ["first", *(f"c{row}" + "\nword" * 200 for row in range(98)), "last"]
    figure = drawn(make_result(make_panel(np.zeros((100, count)), label=labels)).plot)
    box = figure.axes[0].get_position()
    assert box.width > 0.6 and box.height > 0.4
    ticks = [text.get_window_extent() for text in figure.axes[-1].get_xticklabels() if text.get_text()]
    assert len(ticks) > 1 and not any(a.overlaps(b) for a, b in itertools.pairwise(ticks))
